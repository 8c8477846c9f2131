"""What every search by ε-constraints does: each goal alone first, and no capped program twice."""

import numpy as np

from methods.formulations.deviations import objective, unbounded
from methods.formulations.session import Session
from methods.programs.program import Answer, Program, Unbounded
from problems.model import Vector


def each_goal_alone(session: Session, later: int = 0) -> list[Answer]:
    """With `later`, the budget is shared with so many programs after these."""
    answers, goals = [], session.goals
    for place, goal in enumerate(goals):
        portion = 1 / (len(goals) + later - place) if later else 1.0
        program = Program(objective(goal, place))
        try:
            answers.append(session.solve(f"ideal of {goal.name}", program, portion))
        except Unbounded:
            raise Unbounded(unbounded(goal)) from None
    return answers


class Answered:
    """A program's optimum also answers any with tighter caps that it meets. So does "none"."""

    def __init__(self, goals: int, slack: Vector | float = 0.0) -> None:
        self._slack = slack
        self._caps = [np.empty((0, goals))] * goals
        self._reached = [np.empty((0, goals))] * goals

    def add(self, free: int, caps: Vector, reached: Vector | None) -> None:
        """`reached` has the objectives at the optimum of goal `free`, if the caps allow any."""
        reached = np.full(len(caps), -np.inf) if reached is None else reached
        self._caps[free] = np.vstack([self._caps[free], caps])
        self._reached[free] = np.vstack([self._reached[free], reached])

    def covers(self, free: int, caps: Vector) -> bool:
        between = (caps <= self._caps[free]) & (self._reached[free] <= caps + self._slack)
        return bool(np.delete(between, free, axis=1).all(axis=1).any())
