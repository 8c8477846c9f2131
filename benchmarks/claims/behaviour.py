"""Does a method behave as its paper says, over 31 seeds and under each fair reading?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.analysis.statistics import LEVEL, pairwise
from benchmarks.claims.formulas import is_relation, margin, value_of
from benchmarks.claims.measures import measured
from benchmarks.claims.numbers import SOLVER_NOISE, read, show, without_noise
from benchmarks.claims.schema import Behaviour, Reading, Runs
from benchmarks.claims.subject import Subject
from benchmarks.claims.verdicts import Finding, Verdict, untestable
from benchmarks.storage.records import Run
from problems.goals import objectives
from problems.model import Mask, Vector

_ENOUGH = 1 / 4  # of the seeds, for a statement to hold
_CENTRAL = (0.05, 0.95)  # the quantiles between which a printed number must lie
_DIGITS = 5  # significant ones, of a median
_SOLVER_ERROR = 1e-3  # relative: for a measure that every seed gives alike


@dataclass(frozen=True)
class Trial:
    """A claim under one reading."""

    holds: bool
    computed: str
    found: str  # a clause of the evidence
    drift: float
    close: bool
    side: int = 0  # 1 if the seeds lie above a printed number, and -1 if below


def behaviour(subject: Subject, claim: Behaviour) -> Finding:
    lets = (claim.let, *(reading.let for reading in claim.readings))
    if subject.front is None and any("distance" in text for let in lets for text in let.values()):
        return untestable(subject.no_front)
    trials = {reading.name: _trial(subject, claim, reading) for reading in claim.readings}
    return under_each_reading(_test(claim), trials)


def under_each_reading(test: str, trials: Mapping[str, Trial]) -> Finding:
    """`computed` is that of the first reading, which is the method's default."""
    each = list(trials.values())
    verdict: Verdict
    if all(trial.holds for trial in each):
        verdict, ending = "reproduced", ""
    elif any(trial.holds for trial in each):
        verdict, ending = "undecided", "So the verdict depends on the reading."
    elif {-1, 1} <= {trial.side for trial in each}:
        verdict, ending = "undecided", "So the readings fall on both sides of the printed number."
    else:
        verdict, ending = "not_reproduced", "The runs are of our own implementation."
    sentences = [
        f"{f'With {name},' if name else 'Here'} {trial.found}{' (a close call)' * trial.close}."
        for name, trial in trials.items()
    ]
    evidence = " ".join(filter(None, (test, *sentences, ending)))
    return Finding(verdict, each[0].computed, evidence, each[0].drift, any(t.close for t in each))


def printed_number(text: str, values: Vector) -> Trial:
    """Whether it lies within the central 90% of the seeds."""
    number, known = read(text), values[np.isfinite(values)]
    if not len(known):
        return Trial(False, "", "no run gives a value", 0.0, False)
    low, high = np.quantile(known, _CENTRAL)
    side = int(low > number.high) - int(high < number.low)
    close = bool(min(abs(number.value - low), abs(number.value - high)) < (high - low) / 4)
    found = (
        f"the central 90% of {len(known)} seeds run from {show(low, 4)} to {show(high, 4)},"
        f" with median {_median(known)}"
    )
    return Trial(not side, _median(known), found, _drift(known), close, side)


def statement(met: Mask) -> Trial:
    """Whether it holds outright in enough seeds."""
    count, seeds = int(met.sum()), len(met)
    computed = f"{count} of {seeds} seeds"
    deviation = math.sqrt(seeds * _ENOUGH * (1 - _ENOUGH))  # of a count on the border
    close = seeds > 1 and abs(count - _ENOUGH * seeds) < 2 * deviation
    drift = 2 * math.sqrt(seeds)  # near three standard deviations of two counts' difference
    return Trial(count >= _ENOUGH * seeds, computed, f"it holds in {computed}", drift, close)


def bound(claimed: str, values: Vector) -> Trial:
    """The statement that a measure keeps a limit. A seed that gives no value does not keep it."""
    trial = statement(value_of(margin(f"measure {claimed}"), {"measure": values}) >= 0)
    if not len(known := values[np.isfinite(values)]):
        return trial
    median = _median(known)
    found = f"{trial.found}, and the median is {median}" if len(values) > 1 else f"it is {median}"
    return Trial(trial.holds, median, found, _drift(known), trial.close)


def no_difference(own: Vector, other: Vector) -> Trial:
    """Whether Mann and Whitney's test finds none. A seed that gives no value ranks last."""
    own, other = (np.nan_to_num(values, nan=np.inf) for values in (own, other))
    (pair,) = pairwise({"own": own, "other": other})
    computed = f"p = {pair.p:.3f}"
    found = (
        f"{computed if pair.p >= 0.001 else 'p < 0.001'}, the medians of {len(own)} seeds are"
        f" {_median(own)} and {_median(other)},"
        f" and the first is lower in {pair.effect:.0%} of pairs"
    )
    return Trial(pair.p >= LEVEL, computed, found, 1.0, LEVEL / 10 < pair.p < LEVEL * 10)


def _test(claim: Behaviour) -> str:
    if claim.no_difference:
        return f"Mann and Whitney's test, at the level {LEVEL}, compares {claim.called}."
    if is_relation(claim.measure):
        return f"The test is that {claim.called}."
    if claim.claimed:
        limit = claim.claimed.replace("<=", "at most").replace(">=", "at least")
        return f"The test is that {claim.called} is {limit}."
    return f"The measure is {claim.called}."


def _trial(subject: Subject, claim: Behaviour, reading: Reading) -> Trial:
    let = claim.let | reading.let
    names = _numbers(subject, claim.runs.under(reading), let)
    other = _numbers(subject, claim.against, let) if claim.against else {}
    if claim.no_difference:
        return no_difference(value_of(claim.measure, names), value_of(claim.measure, other))
    names |= {f"other_{name}": values for name, values in other.items()}
    if is_relation(claim.measure):
        return statement(value_of(margin(claim.measure), names) >= 0)
    values = np.array([without_noise(value) for value in value_of(claim.measure, names)])
    if claim.claimed:
        return bound(claim.claimed, values)
    return printed_number(claim.published, values)


def _median(values: Vector) -> str:
    return show(float(np.median(values)), _DIGITS)


def _drift(values: Vector) -> float:
    return float(np.ptp(values) / 2 + _SOLVER_ERROR * abs(np.median(values)) + 2 * SOLVER_NOISE)


def _numbers(subject: Subject, runs: Runs, let: Mapping[str, str]) -> dict[str, Vector]:
    """Each name's value in each seed. It is NaN where a run has none."""
    stored = (subject.stored(tasks, runs.folder) for tasks in subject.tasks(runs))
    seeds = [_seed_numbers(subject, variants, let) for variants in stored]
    names = {name for seed in seeds for name in seed}
    return {name: np.array([seed.get(name, np.nan) for seed in seeds]) for name in names}


def _seed_numbers(
    subject: Subject, runs: Sequence[Run], let: Mapping[str, str]
) -> dict[str, float]:
    """The numbers in the first variant's details, and measures of all the variants' designs.

    The designs of a run that kept its last population are that population.
    """
    x = np.vstack([run.details.get("last_population", run.x) for run in runs])
    names, goals = subject.formulas.at(x), subject.problem.goals
    if subject.front and any("distance" in text for text in let.values()):
        f = np.column_stack([names[goal.name] for goal in goals])
        names["distance"] = subject.front.distance(objectives(goals, f))
    return {
        **{key: value for key, value in runs[0].details.items() if isinstance(value, int | float)},
        "solutions": len(np.unique(x, axis=0)),
        **{name: measured(measure, names) for name, measure in let.items()},
    }
