"""A front from single-objective programs: minimise one objective while the others are capped."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge
from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.caps import Answered, each_goal_alone
from methods.formulations.deviations import objective
from methods.formulations.session import Session
from methods.programs.program import Answer, Program, SolverOptions
from methods.programs.terms import Term, total
from problems.model import Matrix, Vector
from problems.points import Points, nondominated

# The weight of the capped objectives, which keeps a program from stopping at a dominated design.
_AUGMENTATION = 1e-4
_EFFORT = 0.2  # a program between the ends can start from its neighbours


@dataclass(frozen=True)
class Options(SolverOptions):
    points: Annotated[int, Ge(2)]


def epsilon_constraint(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    session, goals = Session(evaluate, rng, options), evaluate.goals
    objectives = [objective(goal, place) for place, goal in enumerate(goals)]
    answers, ends = _ends(session, objectives)
    ideal, width = ends.objective.min(axis=0), np.ptp(ends.objective, axis=0)
    size = session.scales(abs(ends.f).max(axis=0))
    same = session.noise * size  # objectives this close count as equal
    found = [ends]
    if (width > same).any():
        unit = np.where(width > same, width, size)
        plan = _caps(len(goals), options.points - len(goals), rng)
        answered = Answered(len(goals))
        for turn, (free, shares) in enumerate(plan):
            caps = ideal + shares * width
            if not evaluate.remaining or answered.covers(free, caps):
                continue
            others = [place for place in range(len(goals)) if place != free]
            rest = total(objectives[place] / unit[place] for place in others)
            program = Program(
                objectives[free] + _AUGMENTATION * unit[free] * rest,
                tuple(objectives[place] - caps[place] for place in others),
            )
            name = f"least {goals[free].name} under caps"
            answer = session.solve(name, program, 1 / (len(plan) - turn), _EFFORT)
            if answer.bound == math.inf:
                answered.add(free, caps, None)
            elif answer.proved:
                answered.add(free, caps, answer.point.objective[0])
            if answer.feasible:
                answers.append(answer)
                found.append(answer.point)
    session.report(answers)
    return _distinct(Points.join(found), same)


def _ends(session: Session, objectives: list[Term]) -> tuple[list[Answer], Points]:
    """Each goal's own optimum, and among its ties a design that no other dominates."""
    answers, ends = each_goal_alone(session, later=3 * len(objectives)), []
    for own, answer in zip(objectives, answers, strict=True):
        portion = 1 / (8 * len(objectives))
        ends.append(session.break_tie(answer.point, [own - answer.value], portion))
    return answers, Points.join(ends)


def _caps(goals: int, count: int, rng: Generator) -> list[tuple[int, Vector]]:
    """For each program the goal to minimise, and the others' caps as shares of their widths.

    The goals take turns, so that steep and flat parts of the front are both covered. The caps
    form a Latin hypercube. For two goals they are alternate steps of one even grid, taken from
    opposite ends, so that on a straight front no two give the same point. The loosest come first.
    """
    plan = []
    for free in range(goals if goals > 1 else 0):
        own = len(range(free, count, goals))
        grid = np.arange(1, own + 1) / (own + 1)
        if goals == 2:
            grid = abs(free - np.arange(free + 1, count + 1, 2) / (count + 1))
        # The root leaves the same share of the box under the caps for any number of goals.
        shares: Matrix = np.column_stack([rng.permutation(grid) for _ in range(goals)])
        shares **= 1 / (goals - 1)
        shares[:, free] = 1
        plan += [(free, row) for row in shares[np.argsort(-shares.sum(axis=1), kind="stable")]]
    return plan


def _distinct(points: Points, same: Vector) -> Points:
    """Two programs that end at one design give it twice, with different rounding errors."""
    points = points[nondominated(points.objective)]
    kept: list[int] = []
    for row, values in enumerate(points.objective):
        if not (points.objective[kept] <= values + same).all(axis=1).any():
            kept.append(row)
    return points[kept]
