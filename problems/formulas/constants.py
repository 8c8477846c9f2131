"""Work out a formula's constant parts as the decimals that were typed.

In floating point 1 - 0.9999 is 9.9999999999989e-05, and a limit of that would refuse 0.0001.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from problems.formulas.expressions import NUMPY

_TYPED_DIGITS = 15  # a float that needs more was not typed, but computed
_MOST_BITS, _HIGHEST_POWER = 4000, 64
_CLOSE = float(np.finfo(float).eps)  # relative: a result this close is left as it is
_RATIONAL: dict[str, Callable[..., Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
}


class _Computed(float):
    exact: Fraction | None
    rounded: float


def as_rounded(number: float) -> float:
    """What floating point alone makes of a constant. A model's hash is made of these."""
    return number.rounded if isinstance(number, _Computed) else number


def chained(first: float, rest: Iterable[tuple[str, float]]) -> float:
    """
    >>> chained(1.0, [("-", 0.9999)]), chained(2.1, [("/", 0.7)])
    (0.0001, 3.0)
    """
    return reduce(lambda left, link: called(link[0], [left, link[1]]), rest, first)


@np.errstate(all="ignore")
def called(function: str, arguments: Sequence[float]) -> float:
    value, rounded = (
        float(NUMPY[function](*map(NUMPY["number"], each)))
        for each in (arguments, map(as_rounded, arguments))
    )
    exact = _exactly(function, list(map(_fraction, arguments)))
    if exact is not None:
        nearest = float(exact)
        is_close = abs(rounded - nearest) <= _CLOSE * abs(nearest) and exact.denominator > 1
        value = rounded if is_close or rounded == nearest else nearest
    if value == rounded and exact == _fraction(value):
        return value
    number = _Computed(value)
    number.exact, number.rounded = exact, rounded
    return number


def _fraction(number: float) -> Fraction | None:
    if isinstance(number, _Computed):
        return number.exact
    text = f"{number:.{_TYPED_DIGITS}g}"
    return Fraction(text) if abs(float(text)) < 1e308 and float(text) == number else None


def _exactly(function: str, arguments: list[Any]) -> Fraction | None:
    if None in arguments or (function in ("/", "power") and 0 in arguments):
        return None
    result: Fraction | None = None
    if function in _RATIONAL:
        result = _RATIONAL[function](*arguments)
    elif function == "power" and arguments[1] in range(-_HIGHEST_POWER, _HIGHEST_POWER + 1):
        result = arguments[0] ** int(arguments[1])
    if result is None or result.denominator.bit_length() > _MOST_BITS or abs(result) > 1e308:
        return None
    return result
