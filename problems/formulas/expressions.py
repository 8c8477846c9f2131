"""Formulas as trees, and their evaluation on any kind of number: NumPy, SymPy or SCIP.

Sums and products hold all their terms in one node, so a tree is only as deep as its brackets.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias, cast

import numpy as np


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Chain:
    """`first`, then each operator and operand from left to right: `+ -`, or `* /`."""

    first: "Expression"
    rest: tuple[tuple[str, "Expression"], ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A function of `FUNCTIONS`, or the operator `negate` or `power`."""

    function: str
    arguments: tuple["Expression", ...]


Expression: TypeAlias = Number | Name | Chain | Call
Algebra: TypeAlias = Mapping[str, Callable[..., Any]]
Compiled: TypeAlias = Callable[[Mapping[str, Any]], Any]

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "abs", "min", "max")

OPERATORS: Algebra = {
    "number": float,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "power": operator.pow,
}


def _power(base: Any, exponent: Any) -> Any:
    """NumPy's own makes 1 of 1^NaN and NaN^0, and so would give a value where there is none."""
    if np.ndim(exponent) == 0 and exponent != 0:
        return np.power(base, exponent)
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


NUMPY: Algebra = {
    **OPERATORS,
    "number": np.array,  # NumPy would convert a Python float at every use
    # Python's own floats would raise, or turn complex, where NumPy's give inf or NaN.
    "/": np.divide,
    "power": _power,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "abs": np.abs,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


def compiled(expression: Expression, algebra: Algebra = NUMPY) -> Compiled:
    """A function that evaluates `expression`, given a value for each of its names.

    `algebra` says what each operator and function does.

    >>> float(compiled(Call("sqrt", (Name("x"),)))({"x": 9.0}))
    3.0
    """
    match expression:
        case Number(value):
            number = algebra["number"](value)
            return lambda values: number
        case Name(name):
            return cast(Compiled, operator.itemgetter(name))
        case Call(function, arguments):
            return _applied(algebra[function], [compiled(part, algebra) for part in arguments])
        case Chain(first, rest):
            steps = [(algebra[sign], compiled(part, algebra)) for sign, part in rest]
            return _chained(compiled(first, algebra), steps)


def _applied(function: Callable[..., Any], parts: list[Compiled]) -> Compiled:
    match parts:
        case [only]:
            return lambda values: function(only(values))
        case [left, right]:
            return lambda values: function(left(values), right(values))
    return lambda values: function(*[part(values) for part in parts])


def _chained(first: Compiled, steps: list[tuple[Callable[..., Any], Compiled]]) -> Compiled:
    def evaluate(values: Mapping[str, Any]) -> Any:
        total = first(values)
        for combine, part in steps:
            total = combine(total, part(values))
        return total

    return evaluate


def children(expression: Expression) -> tuple[Expression, ...]:
    match expression:
        case Call(_, arguments):
            return arguments
        case Chain(first, rest):
            return (first, *(part for _, part in rest))
    return ()


def names_in(expression: Expression) -> Iterator[str]:
    """Each use of a name, from left to right."""
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Name):
            yield node.name
        waiting.extend(reversed(children(node)))


def difference(left: Expression, right: Expression) -> Expression:
    return Chain(left, (("-", right),))
