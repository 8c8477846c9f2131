"""Judge rows of results: feasibility, the given criteria, dominance, and the reference front.

Nothing is held against a row that some rounding of its printed numbers explains.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from benchmarks.analysis.indicators import Yardstick
from benchmarks.checking.reading import Entry
from benchmarks.checking.rounding import RoundingBox, output_interval
from problems.evaluation import Evaluation
from problems.goals import objectives
from problems.model import Goal, Indices, Mask, Matrix, Problem, Vector
from problems.points import nondominated
from problems.reference import PROVED_GAP, ReferenceFront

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
    compared: int  # how many given values were recomputed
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
    entries: Sequence[Entry],
    reference: ReferenceFront | None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> Audit:
    evaluation = Evaluation(problem)
    faults: list[Fault] = []
    rounded, standing, compared = [], [], 0
    for done, entry in enumerate(entries):
        report(done, len(entries))
        if not entry.x:
            standing.append(_criteria(entry, None, []))
            continue
        box = RoundingBox(problem, entry.x, evaluation)
        if breaches := box.breaches():
            faults.append(Fault(entry.line, "infeasible", "; ".join(breaches)))
        if not box.can_evaluate or (breaches and np.isnan(box.probes.f).all()):
            continue
        wrong = [goal for goal, given in enumerate(entry.f) if given and not box.gives(goal, given)]
        compared += sum(given is not None for given in entry.f)
        faults += [_wrong_value(problem, entry, box, goal) for goal in wrong]
        if not breaches:
            standing.append(_criteria(entry, box, wrong))
            rounded += [] if _feasible_as_printed(problem, entry, box) else [entry.line]

    lines = np.array([row.line for row in standing], dtype=np.intp)
    value, low, high, error = (
        np.array([getattr(row, name) for row in standing]).reshape(-1, len(problem.goals))
        for name in ("value", "low", "high", "error")
    )
    if reference is not None:
        at_worst = _objective_intervals(problem.goals, low - error, high + error)[1]
        faults += (impossible := _impossible(problem.goals, lines, at_worst, reference))
        # No design has such criteria, so they must not dominate a row or improve the IGD+.
        possible = ~np.isin(lines, [fault.line for fault in impossible])
        lines, value, low, high = (part[possible] for part in (lines, value, low, high))
    objective = objectives(problem.goals, value)
    best, worst = _objective_intervals(problem.goals, low, high)
    behind = np.zeros(len(lines), dtype=bool)
    distance, igd_plus = np.full(len(lines), np.nan), np.nan
    if reference is not None:
        yardstick = Yardstick.of(reference.objective, reference.f)
        distance, igd_plus = yardstick.distances(objective), yardstick.igd_plus(objective)
        behind = _dominators(best - _negligible(reference), _cleaned(reference), best) >= 0
    better = _dominators(best, worst, best)
    return Audit(
        faults=tuple(sorted(faults, key=lambda fault: fault.line)),
        feasible_if_rounded=tuple(rounded),
        compared=compared,
        lines=lines,
        dominated_by=np.where(better >= 0, lines[better], 0),
        dominated_as_printed=~nondominated(objective),
        behind_reference=behind,
        distance=distance,
        igd_plus=igd_plus,
    )


def _feasible_as_printed(problem: Problem, entry: Entry, box: RoundingBox) -> bool:
    """The box moves its centre into the bounds, so they are checked here."""
    return bool(box.centre.feasible[0]) and all(
        max(variable.lower - cell.value, cell.value - variable.upper)
        <= problem.tolerance * max(1.0, abs(cell.value))
        for variable, cell in zip(problem.variables, entry.x, strict=True)
    )


def _wrong_value(problem: Problem, entry: Entry, box: RoundingBox, goal: int) -> Fault:
    given = entry.f[goal]
    assert given is not None
    low, high = (f"{end:.8g}" for end in box.span(goal))
    found = low if low == high else f"{low} to {high} within their rounding"
    name = problem.goals[goal].name
    return Fault(
        entry.line, "wrong value", f"{name} is {given.value:.12g}, but the variables give {found}"
    )


def _criteria(entry: Entry, box: RoundingBox | None, wrong: list[int]) -> _Criteria:
    """Each criterion as it is given, or as it is recomputed if that is sharper or it is wrong."""
    columns = []
    for goal, given in enumerate(entry.f):
        choices = []
        if box is not None:
            value = box.least_violation().f[0, goal]
            values = np.append(box.probes.f[:, goal], value)
            choices.append((value, np.nanmin(values), np.nanmax(values), 0.0))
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


def _impossible(
    goals: Sequence[Goal], lines: Indices, worst: Matrix, reference: ReferenceFront
) -> list[Fault]:
    """The rows that lie under a floor, even at the worst end of their rounding."""
    faults = []
    for line, row in zip(lines.tolist(), worst, strict=True):
        under = reference.floors[(row <= reference.floors).all(axis=1)]
        if len(under):
            # The floor that it clears by most makes the plainest evidence.
            floor = under[((under - row) / reference.certificate.scale).min(axis=1).argmax()]
            wishes = [
                _in_words(goal, level)
                for goal, level in zip(goals, floor, strict=True)
                if np.isfinite(level)
            ]
            evidence = f"it is proved that no feasible design has {' and '.join(wishes)}"
            faults.append(Fault(line, "beats the proved front", evidence))
    return faults


def _in_words(goal: Goal, level: float) -> str:
    """The values of a criterion at which its objective is at most `level`."""
    match goal.kind:
        case "minimize":
            return f"{goal.name} <= {level:.8g}"
        case "maximize":
            return f"{goal.name} >= {-level:.8g}"
        case "at_most":
            return f"{goal.name} <= {goal.upper + level:.8g}"
        case "at_least":
            return f"{goal.name} >= {goal.lower - level:.8g}"
    return f"{goal.lower - level:.8g} <= {goal.name} <= {goal.upper + level:.8g}"
