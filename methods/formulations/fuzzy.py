"""The earlier fuzzy formulations that Li, Hu and Teng (2004) review, in sections 1 and 2."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.deviations import levels
from methods.formulations.free_gains import undominated
from methods.formulations.ranges import criterion_ranges, lost_memberships
from methods.formulations.session import BEFORE_TIES, Session
from methods.programs.program import TOLERANCE, Program, SolverOptions
from methods.programs.terms import Term, largest, total
from problems.goals import memberships
from problems.points import Points

IN_RANGE = "that keeps every criterion within its range. Widen the goals' ranges"
_IN_ORDER = (
    "whose criteria are within their ranges and whose memberships follow the priority order."
    " The fuzzy and fuzzy_sequential methods do not insist on that order"
)


class FuzzyGoals:
    """A problem's goals with their ranges. `losses` holds 1 - membership for each."""

    def __init__(self, evaluate: Evaluator, rng: Generator, options: SolverOptions) -> None:
        self.session = Session(evaluate, rng, options)
        self.goals, self.levels = evaluate.goals, levels(evaluate.goals)
        self.spans = criterion_ranges(self.session)
        self.losses, self.crisp = lost_memberships(self.goals, self.spans)

    @property
    def in_range(self) -> list[Term]:
        """x lies in F (equation 4). A range that was found holds of itself."""
        stated = (loss for loss, goal in zip(self.losses, self.goals, strict=True) if goal.range)
        return [*self.crisp, *(loss - 1 for loss in stated if loss.parts)]

    @property
    def in_order(self) -> list[Term]:
        """Equation 10: no goal has a lower membership than a less important one."""
        return [self.losses[high] - self.losses[low] for high, low in self._ranked_pairs()]

    def memberships(self, point: Points) -> list[float]:
        return [float(value) for value in memberships(self.goals, point.f, self.spans)[0]]

    def order_holds(self, point: Points) -> bool:
        mu = self.memberships(point)
        return all(mu[high] >= mu[low] - 10 * TOLERANCE for high, low in self._ranked_pairs())

    def solve(
        self, stages: Sequence[tuple[str, Term]], rules: Sequence[Term], unmet: str
    ) -> Points:
        point = self.session.break_tie(*self.session.in_turn(stages, rules, BEFORE_TIES, unmet))
        better = undominated(self.session, point)
        # A free gain in one membership could put it out of order.
        keeps_rules = Program(Term(), tuple(rules)).at(better).feasible
        return better if keeps_rules else point

    def finish(self, point: Points, **findings: Any) -> Points:
        return self.session.finish(
            point,
            sign=-1,
            **findings,
            memberships=self.memberships(point),
            order_holds=self.order_holds(point),
            ranges=[list(span) for span in self.spans],
        )

    def _ranked_pairs(self) -> list[tuple[int, int]]:
        return [(a, b) for upper, lower in pairwise(self.levels) for a in upper for b in lower]


def fuzzy_max_min(evaluate: Evaluator, rng: Generator, options: SolverOptions) -> Points:
    """Equation 6: maximise α, the least membership."""
    fuzzy = FuzzyGoals(evaluate, rng, options)
    point = fuzzy.solve([("alpha", largest(fuzzy.losses) - 1)], fuzzy.in_range, IN_RANGE)
    alpha = min(fuzzy.memberships(point))
    return fuzzy.finish(point, achievement=alpha, alpha=alpha)


def fuzzy_ordered(evaluate: Evaluator, rng: Generator, options: SolverOptions) -> Points:
    """Equation 14: maximise α with the memberships in priority order. Equation 13 breaks ties."""
    fuzzy = FuzzyGoals(evaluate, rng, options)
    stages = [("alpha", largest(fuzzy.losses) - 1)]
    ranked = [place for level in fuzzy.levels for place in level]
    # If the last level has one goal, its membership is α.
    for place in ranked[:-1] if len(fuzzy.levels[-1]) == 1 else ranked:
        stages.append((f"membership of {fuzzy.goals[place].name}", fuzzy.losses[place] - 1))
    point = fuzzy.solve(stages, fuzzy.in_range + fuzzy.in_order, _IN_ORDER)
    alpha = min(fuzzy.memberships(point))
    return fuzzy.finish(point, achievement=alpha, alpha=alpha)


def fuzzy_additive(evaluate: Evaluator, rng: Generator, options: SolverOptions) -> Points:
    """Equation 11: maximise the sum of the memberships, with them in priority order."""
    fuzzy = FuzzyGoals(evaluate, rng, options)
    stage = "sum of memberships", total(loss - 1 for loss in fuzzy.losses)
    point = fuzzy.solve([stage], fuzzy.in_range + fuzzy.in_order, _IN_ORDER)
    return fuzzy.finish(point, achievement=sum(fuzzy.memberships(point)))


def fuzzy_sequential(evaluate: Evaluator, rng: Generator, options: SolverOptions) -> Points:
    """Section 1: maximise each level's memberships, and hold them while the next level is solved.

    A later goal's range does not bind an earlier level, so its membership may end at 0.
    """
    fuzzy = FuzzyGoals(evaluate, rng, options)
    stages = [
        (f"level {number}", total(fuzzy.losses[place] - 1 for place in level))
        for number, level in enumerate(fuzzy.levels, 1)
    ]
    point = fuzzy.solve(stages, fuzzy.crisp, IN_RANGE)
    mu = fuzzy.memberships(point)
    return fuzzy.finish(point, achievement=[sum(mu[i] for i in level) for level in fuzzy.levels])
