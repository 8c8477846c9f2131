"""Lexicographic goal programming (Deb 1998, section 2.2; Baykasoğlu 2001, equation 2)."""

from collections.abc import Sequence

from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.deviations import levels, unbounded
from methods.formulations.free_gains import undominated
from methods.formulations.penalties import (
    Side,
    WeightOptions,
    value_at,
    weighted_sides,
    without_constant,
)
from methods.formulations.session import BEFORE_TIES, Session
from methods.programs.program import Program, Unbounded
from methods.programs.terms import Term, total
from problems.model import Goal
from problems.points import Points


def lexicographic(evaluate: Evaluator, rng: Generator, options: WeightOptions) -> Points:
    """Minimise each level's weighted deviations, at no cost to the levels before it."""
    session, goals = Session(evaluate, rng, options), evaluate.goals
    # An earlier level may limit a goal that the constraints alone do not.
    sides = weighted_sides(session, options, allow_unbounded=True)
    order = levels(goals)
    members = list(map(set, order))
    penalties = [
        total(s.weight * s.deviation for s in sides if s.goal in level) for level in members
    ]
    stages = [(f"level {n}", without_constant(term)) for n, term in enumerate(penalties, 1)]

    ties = not all(side.weight for side in sides)
    held: list[Term] = []
    optima: dict[int, float] = {}  # of the levels that give some of it up
    try:
        for turn, (name, term) in enumerate(stages):
            share = 1 / (len(stages) / (BEFORE_TIES if ties else 1) - turn)
            answer = session.optimum(name, Program(term, tuple(held)), share)
            own = [side for side in sides if side.goal in members[turn]]
            if leeway := _leeway(goals, own, answer.point):
                session.loosen(answer)
                optima[turn] = value_at(penalties[turn], answer.point)
            held.append(term - (answer.value + leeway))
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
    point = session.break_tie(answer.point, held) if ties else answer.point
    point = undominated(session, point, held, always=bool(optima))
    return session.finish(
        point,
        achievement=[optima.get(turn, value_at(own, point)) for turn, own in enumerate(penalties)],
        levels=[[goals[place].name for place in level] for level in order],
    )


def _leeway(goals: Sequence[Goal], level: list[Side], point: Points) -> float:
    """The least that the level's goals state. A criterion with no target counts whole."""
    stated = [leeway for side in level if (leeway := goals[side.goal].leeway)]
    if not stated:
        return 0.0
    whole = sum(side.weight * abs(point.f[0, side.goal]) for side in level if not side.targeted)
    whole += value_at(total(side.weight * side.deviation for side in level if side.targeted), point)
    return float(min(each.amount * (whole if each.is_share else 1) for each in stated))
