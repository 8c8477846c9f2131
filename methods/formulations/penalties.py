"""Weighted deviations, which the weighted, lexicographic and minimax formulations share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Ge

from methods.errors import NotApplicable
from methods.formulations.deviations import direction, unbounded
from methods.formulations.ranges import criterion_ranges
from methods.formulations.session import Session
from methods.programs.program import Program, SolverOptions, Unbounded
from methods.programs.terms import Term, criterion, largest
from problems.goals import sides_of
from problems.model import Goal
from problems.points import Points


@dataclass(frozen=True)
class WeightOptions(SolverOptions):
    weights: tuple[Annotated[float, Ge(0)], ...] | None
    normalise: Literal["none", "target", "range"]

    def __post_init__(self) -> None:
        if self.weights and not any(self.weights):
            raise ValueError("method.weights are all 0. At least one must be above 0")


@dataclass(frozen=True)
class Side:
    """One direction in which a goal can be missed."""

    goal: int
    weight: float
    miss: Term  # how far the criterion is beyond the target; below 0 where it is not
    targeted: bool  # else the target is the criterion's best value, which nothing beats

    @property
    def deviation(self) -> Term:
        """Deb's n or p."""
        return largest([0, self.miss]) if self.targeted else self.miss


def one_for_each_goal(option: str, values: Sequence[float] | None, goals: Sequence[Goal]) -> None:
    if values is not None and len(values) != len(goals):
        raise NotApplicable(
            f"method.{option} has {len(values)} value{'s' * (len(values) != 1)}, and the model has"
            f" {len(goals)} goal{'s' * (len(goals) != 1)}. Give one for each, in the model's order."
        )


def weighted_sides(
    session: Session, options: WeightOptions, allow_unbounded: bool = False
) -> list[Side]:
    """Every side of every goal. The best value of a `minimize` or `maximize` is its target.

    With `allow_unbounded`, a criterion that has no best value is measured from 0.
    """
    goals = session.goals
    one_for_each_goal("weights", options.weights, goals)
    wanted = [(i, direction(goal)) for i, goal in enumerate(goals) if not goal.targets]
    ideal = dict(zip((i for i, _ in wanted), session.extremes(wanted), strict=True))
    for place, best in ideal.items():
        if math.isinf(best) and not allow_unbounded:
            raise Unbounded(unbounded(goals[place]))
    if ideal:
        found = {place: best for place, best in ideal.items() if math.isfinite(best)}
        session.evaluate.note(ideal=[found.get(place) for place in range(len(goals))])
    spans = criterion_ranges(session, both_ends=True) if options.normalise == "range" else None

    sides = []
    for place, goal in enumerate(goals):
        under, over = (
            (goal.under, goal.over) if options.weights is None else [options.weights[place]] * 2
        )
        for sign, target in sides_of(goal):
            weight = over if sign > 0 else under
            if math.isfinite(ideal.get(place, math.inf)):
                target = ideal[place]
            if spans:
                weight /= spans[place][1] - spans[place][0] or 1
            elif options.normalise == "target":
                found_zero = place in ideal and abs(target) < 1e-6 * session.sizes[place]
                weight /= 1 if found_zero else abs(target) or 1
            sides.append(
                Side(place, weight, sign * (criterion(place) - target), place not in ideal)
            )
    return sides


def without_constant(term: Term) -> Term:
    """The same objective to a solver, whose gap is then relative to the criteria themselves."""
    return term - term.constant


def value_at(term: Term, point: Points) -> float:
    return Program(term).at(point).value + 0.0
