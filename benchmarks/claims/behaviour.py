"""Does a method behave as its paper says? A claim is held against the range of 31 seeds."""

import math
from collections.abc import Sequence

import numpy as np

from benchmarks.claims.entries import Behaviour, Runs
from benchmarks.claims.formulas import is_relation, margin, value_of
from benchmarks.claims.measures import measured
from benchmarks.claims.numbers import read, show
from benchmarks.claims.subject import Subject
from benchmarks.claims.verdicts import Finding, untestable
from benchmarks.records import Run
from problems.model import Mask, Vector

_DIGITS, _PLACES = 5, 6  # what lies beyond is a solver's noise
_SOLVER_ERROR = 1e-3  # relative: for a measure that every seed gives alike
_OURS = " The runs are of our own implementation."


def behaviour(subject: Subject, claim: Behaviour) -> Finding:
    if subject.front is None and any("distance" in text for text in claim.let.values()):
        return untestable(subject.no_front)
    names = _numbers(subject, claim, claim.runs)
    if claim.against:
        other = _numbers(subject, claim, claim.against)
        names |= {f"other_{name}": values for name, values in other.items()}
    if is_relation(claim.measure):
        return _yes_or_no(claim, value_of(margin(claim.measure), names) >= 0)
    return in_range(claim, value_of(claim.measure, names))


def in_range(claim: Behaviour, values: Vector) -> Finding:
    """Whether the claim lies in the range of `values`, widened by half its width at each end."""
    seeds, values = len(values), values[np.isfinite(values)].round(_PLACES)
    if not len(values):
        return Finding("not_reproduced", "", f"No run returned a feasible design.{_OURS}")
    low, high = _claimed(claim)
    least, most, median = values.min(), values.max(), float(np.median(values))
    half, beyond = (most - least) / 2, max(least - high, low - most)
    within, close = bool(beyond <= half), bool(half / 2 < beyond < 2 * half)
    wanted = claim.claimed or claim.published
    wanted = wanted.replace("<=", "at most").replace(">=", "at least").replace("== ", "")
    ours = [show(value, _DIGITS) for value in (least, most, median)]
    if seeds == 1:
        evidence = f"Here {claim.called} is {ours[0]}, where the claim needs {wanted}."
    else:
        evidence = (
            f"Over {len(values)} seeds, {claim.called} runs from {ours[0]} to {ours[1]}, with"
            f" median {ours[2]}. The claim, {wanted}, lies {'within' if within else 'outside'}"
            " that range widened by half at each end."
        )
        if math.isinf(high - low):
            met = ((low <= values) & (values <= high)).sum()
            evidence += f" It holds outright in {met or 'none'} of them."
    drift = half + _SOLVER_ERROR * abs(median) + 10**-_PLACES
    if close:
        evidence += " That is a close call, which other seeds could change."
    return _finding(within, ours[2], evidence, drift, close)


def _yes_or_no(claim: Behaviour, met: Mask) -> Finding:
    """The range of the seeds takes in "yes" as soon as one seed gives it."""
    count = int(met.sum())
    computed = f"{count} of {len(met)} seeds"
    drift = 2 * math.sqrt(len(met))  # near three standard deviations of two counts' difference
    return _finding(count > 0, computed, f"In {computed}, {claim.called}.", drift, count <= 2)


def _finding(holds: bool, computed: str, evidence: str, drift: float, close: bool) -> Finding:
    if holds:
        return Finding("reproduced", computed, evidence, drift, close)
    return Finding("not_reproduced", computed, evidence + _OURS, drift, close)


def _claimed(claim: Behaviour) -> tuple[float, float]:
    if not claim.claimed:
        number = read(claim.published)
        return number.low, number.high
    sign, text = claim.claimed.split()
    value = float(text)
    return {"<=": (-math.inf, value), ">=": (value, math.inf), "==": (value, value)}[sign]


def _numbers(subject: Subject, claim: Behaviour, runs: Runs) -> dict[str, Vector]:
    """Each name's value in each seed. It is NaN where a run has none."""
    seeds = [_seed_numbers(subject, claim, subject.stored(tasks)) for tasks in subject.tasks(runs)]
    names = {name for seed in seeds for name in seed}
    return {name: np.array([seed.get(name, np.nan) for seed in seeds]) for name in names}


def _seed_numbers(subject: Subject, claim: Behaviour, runs: Sequence[Run]) -> dict[str, float]:
    """The numbers in the first variant's details, and measures of all the variants' designs."""
    x = np.vstack([run.x for run in runs])
    names = subject.formulas.at(x)
    if subject.front and any("distance" in text for text in claim.let.values()):
        names["distance"] = subject.front.distance(np.vstack([run.objective for run in runs]))
    return {
        **{key: value for key, value in runs[0].details.items() if isinstance(value, int | float)},
        "solutions": len(x),
        **{name: measured(measure, names) for name, measure in claim.let.items()},
    }
