"""Judge rows of results: feasibility, the given criteria, dominance, and the reference front.

Nothing is held against a row that some rounding of its printed numbers explains, and no
floor is held against a row unless the file's feasible designs leave the certificate standing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from benchmarks.analysis.indicators import Yardstick
from benchmarks.checking.floors import floor_above, in_words, refuted_floor
from benchmarks.checking.reading import ResultRow
from benchmarks.checking.rounding import RoundingBox, output_interval
from problems.evaluation.population import Evaluation
from problems.goals import objectives
from problems.library.reference import PROVED_GAP, ReferenceFront
from problems.model import Goal, Indices, Mask, Matrix, Problem, Vector
from problems.points import nondominated

FaultKind: TypeAlias = Literal["infeasible", "wrong value", "beats the proved front"]

_NOISE = 1e-9  # relative: what floating-point arithmetic may leave of a zero


@dataclass(frozen=True)
class Fault:
    line: int
    kind: FaultKind
    evidence: str


@dataclass(frozen=True, eq=False)
class Audit:
    """What was found. The arrays have a row for each entry that is neither infeasible nor
    beats the proved front.
    """

    faults: tuple[Fault, ...]
    feasible_if_rounded: tuple[int, ...]  # the lines that miss a limit only as printed
    refuting: dict[int, str]  # the lines of feasible designs under a floor, with what it rules out
    under_doubtful_floor: tuple[int, ...]  # other lines under a floor that cannot be trusted
    compared: int  # how many given values were recomputed
    wrong_in_sign: tuple[int, ...]  # goals whose wrong values mostly follow with the other sign
    lines: Indices
    dominated_by: Indices  # the line of a row that is better whatever the rounding, or 0
    dominated_as_printed: Mask
    behind_reference: Mask  # a reference point is better whatever the rounding
    distance: Vector  # behind the reference front, in its scale. NaN if there is none.
    igd_plus: float


@dataclass(frozen=True)
class _Criteria:
    """A row's criteria, and the interval that rounding leaves for each."""

    line: int
    value: Vector
    low: Vector
    high: Vector
    error: Vector  # how far beyond that interval a misrounded last place could reach


def audit(
    problem: Problem,
    entries: Sequence[ResultRow],
    reference: ReferenceFront | None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> Audit:
    evaluation = Evaluation(problem)
    faults: list[Fault] = []
    rounded, standing, compared = [], [], 0
    refuting, sign_votes = {}, np.zeros(len(problem.goals))
    sizes = [
        max(abs(c.value) for c in cells) for cells in zip(*(e.x for e in entries), strict=True)
    ]
    for done, entry in enumerate(entries):
        report(done, len(entries))
        if not entry.x:
            standing.append(_criteria(entry, None, []))
            continue
        box = RoundingBox(problem, entry.x, evaluation, sizes)
        if breaches := box.breaches():
            faults.append(Fault(entry.line, "infeasible", "; ".join(breaches)))
        if not box.can_evaluate or (breaches and np.isnan(box.probes.f).all()):
            continue
        given = {goal: cell for goal, cell in enumerate(entry.f) if cell}
        wrong = [goal for goal, cell in given.items() if not box.gives(goal, cell)]
        compared += len(given)
        sign_votes[wrong] += [1 if box.gives(goal, -given[goal]) else -1 for goal in wrong]
        faults += [_wrong_value(problem, entry, box, goal) for goal in wrong]
        if breaches:
            continue
        standing.append(row := _criteria(entry, box, wrong))
        rounded += [] if box.feasible_as_printed else [entry.line]
        if reference is not None:
            floor = refuted_floor(box, _at_worst(problem.goals, row), reference)
            if floor is not None:
                refuting[entry.line] = in_words(problem.goals, floor)

    under = _under_floors(problem.goals, standing, reference) if reference is not None else {}
    if reference is not None and not reference.outdated and not refuting:
        for line, ruled_out in under.items():
            evidence = f"it is proved that no feasible design has {ruled_out}"
            faults.append(Fault(line, "beats the proved front", evidence))
        # No design has such criteria, so they must not dominate a row or improve the IGD+.
        standing, under = [row for row in standing if row.line not in under], {}
    lines = np.array([row.line for row in standing], dtype=np.intp)
    value, low, high = (
        np.array([getattr(row, name) for row in standing]).reshape(-1, len(problem.goals))
        for name in ("value", "low", "high")
    )
    objective = objectives(problem.goals, value)
    best, worst = _objective_intervals(problem.goals, low, high)
    behind = np.zeros(len(lines), dtype=bool)
    distance, igd_plus = np.full(len(lines), np.nan), np.nan
    if reference is not None:
        yardstick = Yardstick.of(reference.objective, reference.f, reference.certificate.scale)
        distance = yardstick.distances(objective)
        igd_plus = Yardstick.certified(reference).igd_plus(objective)
        behind = _dominators(best - _negligible(reference), _cleaned(reference), best) >= 0
    better = _dominators(best, worst, best)
    return Audit(
        faults=tuple(sorted(faults, key=lambda fault: fault.line)),
        feasible_if_rounded=tuple(rounded),
        refuting=refuting,
        under_doubtful_floor=tuple(line for line in under if line not in refuting),
        compared=compared,
        wrong_in_sign=tuple(np.flatnonzero(sign_votes > 0).tolist()),
        lines=lines,
        dominated_by=np.where(better >= 0, lines[better], 0),
        dominated_as_printed=~nondominated(objective),
        behind_reference=behind,
        distance=distance,
        igd_plus=igd_plus,
    )


def _wrong_value(problem: Problem, entry: ResultRow, box: RoundingBox, goal: int) -> Fault:
    given = entry.f[goal]
    assert given is not None
    low, high = (f"{end:.8g}" for end in box.span(goal))
    found = low if low == high else f"{low} to {high} within their rounding"
    name = problem.goals[goal].name
    return Fault(
        entry.line, "wrong value", f"{name} is {given.value:.12g}, but the variables give {found}"
    )


def _criteria(entry: ResultRow, box: RoundingBox | None, wrong: list[int]) -> _Criteria:
    """Each criterion as it is given, or as it is recomputed if that is sharper or it is wrong."""
    columns = []
    for goal, given in enumerate(entry.f):
        choices = []
        if box is not None:
            value = box.least_violation().f[0, goal]
            values, bend = np.append(box.probes.f[:, goal], value), box.bend[goal]
            choices.append((value, np.nanmin(values) - bend, np.nanmax(values) + bend, 0.0))
        if given is not None and goal not in wrong:
            error = output_interval(given)[1] - given.high
            choices.append((given.value, given.low, given.high, error))
        columns.append(min(choices, key=lambda choice: choice[2] - choice[1]))
    return _Criteria(entry.line, *np.array(columns).T)


def _objective_intervals(goals: Sequence[Goal], low: Matrix, high: Matrix) -> tuple[Matrix, Matrix]:
    """The least and greatest objectives of criteria between `low` and `high`."""
    wanted = [np.inf if g.kind == "maximize" else min(g.targets, default=-np.inf) for g in goals]
    best = objectives(goals, np.clip(wanted, low, high))
    return best, np.maximum(objectives(goals, low), objectives(goals, high))


def _dominators(beaten: Matrix, rivals: Matrix, matched: Matrix) -> Indices:
    """For each row, a rival that is nowhere above `matched` and somewhere below `beaten`, or -1."""
    found = np.full(len(beaten), -1, dtype=np.intp)
    strongest = np.flatnonzero(nondominated(rivals))
    candidates = rivals[strongest].T.copy()
    for row in range(len(beaten)):
        better = (candidates <= matched[row, :, None]).all(axis=0)
        if better.any():
            better &= (candidates < beaten[row, :, None]).any(axis=0)
            found[row] = strongest[better.argmax()] if better.any() else -1
    return found


def _negligible(reference: ReferenceFront) -> Vector:
    """A reference point may itself be this far from the true front."""
    return np.array([PROVED_GAP * scale for scale in reference.certificate.scale])


def _cleaned(reference: ReferenceFront) -> Matrix:
    """Its objectives. A point that misses a goal by 1e-12 ties with a row that meets it."""
    noise = _NOISE * np.array(reference.certificate.scale)
    return np.where(abs(reference.objective) <= noise, 0.0, reference.objective)


def _at_worst(goals: Sequence[Goal], row: _Criteria) -> Vector:
    """The greatest objectives that a row's printed numbers allow."""
    worst: Vector = objectives(goals, np.array([row.low - row.error, row.high + row.error])).max(0)
    return worst


def _under_floors(
    goals: Sequence[Goal], rows: Sequence[_Criteria], reference: ReferenceFront
) -> dict[int, str]:
    """The lines that lie under a floor however they were rounded, with what it rules out."""
    floors = {row.line: floor_above(_at_worst(goals, row), reference) for row in rows}
    return {line: in_words(goals, floor) for line, floor in floors.items() if floor is not None}
