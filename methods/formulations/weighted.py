"""Weighted goal programming (Deb 1998, section 2.1; Baykasoğlu 2001, equation 3)."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt
from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.free_gains import undominated
from methods.formulations.penalties import (
    WeightOptions,
    one_for_each_goal,
    value_at,
    weighted_sides,
    without_constant,
)
from methods.formulations.session import BEFORE_TIES, Session
from methods.programs.terms import largest, total
from problems.points import Points


@dataclass(frozen=True)
class Options(WeightOptions):
    knees: tuple[Annotated[float, Ge(0)], ...] | None
    steepness: Annotated[float, Gt(0)]


def weighted(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    """Minimise the sum of the weighted deviations (equation 3)."""
    one_for_each_goal("knees", options.knees, evaluate.goals)
    session = Session(evaluate, rng, options)
    sides = weighted_sides(session, options)
    penalty = total(side.weight * side.deviation for side in sides)
    if options.knees is not None:  # the second slope of figure 3(c)
        beyond = (s.weight * largest([0, s.miss - options.knees[s.goal]]) for s in sides)
        penalty += (options.steepness - 1) * total(beyond)

    # With every weight above 0, no optimum is dominated.
    ties = not all(side.weight for side in sides)
    stage = "weighted sum", without_constant(penalty)
    point, held = session.in_turn([stage], portion=BEFORE_TIES if ties else 1)
    point = undominated(session, session.break_tie(point, held) if ties else point)
    return session.finish(point, achievement=value_at(penalty, point))
