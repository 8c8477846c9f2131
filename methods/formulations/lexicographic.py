"""Lexicographic goal programming (Deb 1998, section 2.2; Baykasoğlu 2001, equation 2)."""

from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.deviations import levels, unbounded
from methods.formulations.free_gains import undominated
from methods.formulations.penalties import WeightOptions, value_at, weighted_sides, without_constant
from methods.formulations.session import BEFORE_TIES, Session
from methods.programs.program import Unbounded
from methods.programs.terms import total
from problems.points import Points


def lexicographic(evaluate: Evaluator, rng: Generator, options: WeightOptions) -> Points:
    """Minimise each level's weighted deviations, at no cost to the levels before it."""
    session, goals = Session(evaluate, rng, options), evaluate.goals
    # An earlier level may limit a goal that the constraints alone do not.
    sides = weighted_sides(session, options, allow_unbounded=True)
    order = levels(goals)
    penalties = [
        total(s.weight * s.deviation for s in sides if s.goal in level) for level in map(set, order)
    ]
    stages = [(f"level {n}", without_constant(term)) for n, term in enumerate(penalties, 1)]

    ties = not all(side.weight for side in sides)
    try:
        point, held = session.in_turn(stages, portion=BEFORE_TIES if ties else 1)
    except Unbounded:
        ideal = evaluate.details.get("ideal", [0] * len(goals))
        endless = [
            i
            for level in order[session.stages :]
            for i in level
            if not goals[i].targets and ideal[i] is None
        ]
        if not endless:
            raise
        raise Unbounded(unbounded(goals[endless[0]])) from None
    point = undominated(session, session.break_tie(point, held) if ties else point)
    return session.finish(
        point,
        achievement=[value_at(penalty, point) for penalty in penalties],
        levels=[[goals[place].name for place in level] for level in order],
    )
