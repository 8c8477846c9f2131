"""One number from a set of designs, such as `largest x1` or `count distance <= 0.02`."""

from collections.abc import Callable, Mapping

import numpy as np

from benchmarks.claims.formulas import margin, value_of
from benchmarks.claims.numbers import allowed, read, show_beside, without_noise
from benchmarks.claims.schema import OnFront
from benchmarks.claims.subject import Subject
from benchmarks.claims.verdicts import Finding, untestable
from problems.model import Vector

_SUMMARIES: dict[str, Callable[[Vector], float]] = {
    "least": np.min,
    "largest": np.max,
    "median": np.median,
    "spread": np.ptp,
}


def measured(measure: str, names: Mapping[str, Vector]) -> float:
    """NaN if there are no designs to summarise.

    >>> measured("spread 2*x", {"x": np.array([1.0, 4.0])})
    6.0
    >>> measured("largest x where x <= 3", {"x": np.array([1.0, 4.0])})
    1.0
    """
    measure, _, condition = measure.partition(" where ")
    if condition:
        kept = value_of(margin(condition), names) >= 0
        names = {name: values[kept] for name, values in names.items()}
    summary, formula = measure.split(maxsplit=1)
    if summary == "count":
        return float((value_of(margin(formula), names) >= 0).sum())
    values = value_of(formula, names)
    return float(_SUMMARIES[summary](values)) if len(values) else np.nan


def on_front(subject: Subject, claim: OnFront) -> Finding:
    """`every` holds if both the least and the largest value do."""
    if subject.front is None:
        return untestable(subject.no_front)
    reference, text = subject.front.reference, claim.equals or claim.published
    names, number = subject.formulas.at(reference.x), read(text)
    summary, formula = claim.measure.split(maxsplit=1)
    summaries = ("least", "largest") if summary == "every" else (summary,)
    values = [without_noise(measured(f"{word} {formula}", names)) for word in summaries]
    worst = max(values, key=lambda value: abs(value - number.value))
    low, high = allowed(number)
    found = " to ".join(dict.fromkeys(show_beside(value, text) for value in values))
    what = {"every": formula, "spread": f"the spread of {formula}"}.get(
        summary, f"the {claim.measure}"
    )
    return Finding(
        "reproduced" if low <= worst <= high else "misprint",
        show_beside(worst, text),
        f"On the true front {what} is {found}.",
    )
