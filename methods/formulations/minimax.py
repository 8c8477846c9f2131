"""Minimax goal programming (Deb 1998, section 2.3)."""

from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.free_gains import undominated
from methods.formulations.penalties import WeightOptions, value_at, weighted_sides
from methods.formulations.session import BEFORE_TIES, Session
from methods.programs.terms import largest
from problems.points import Points


def minimax(evaluate: Evaluator, rng: Generator, options: WeightOptions) -> Points:
    """Minimise d, the largest weighted deviation (equation 6)."""
    session = Session(evaluate, rng, options)
    d = largest([0, *(side.weight * side.miss for side in weighted_sides(session, options))])
    point, held = session.in_turn([("largest deviation", d)], portion=BEFORE_TIES)
    point = undominated(session, session.break_tie(point, held))
    return session.finish(point, achievement=value_at(d, point))
