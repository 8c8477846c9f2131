"""A model as smooth functions that are wanted low: one for each side of a goal or a constraint.

A deviation has a kink at its target, and is flat beyond it. Its sides have neither.
"""

import numpy as np

from methods.core.evaluator import Evaluator
from problems.goals import objective_limits, sides_of
from problems.model import Indices, Mask, Matrix, Vector
from problems.points import Points


class Sides:
    """Call it with points, and get a column for each side: the goals', then the constraints'.

    A goal's objective is the largest of its sides and its `floor`. A constraint holds where its
    sides are at most 0.
    """

    def __init__(self, evaluate: Evaluator) -> None:
        goals = len(evaluate.goals)
        sides: list[tuple[int, float, float]] = []  # column, sign, and the value that counts as 0
        for column, goal in enumerate(evaluate.goals):
            sides += [(column, sign, target) for sign, target in reversed(sides_of(goal))]
        for column, constraint in enumerate(evaluate.constraints, goals):
            signs = (1.0, -1.0) if constraint.relation == "==" else (1.0,)
            sides += [(column, sign, 0.0) for sign in signs]
        columns, self._sign, self._zero = np.array(sides).T
        self.owner: Indices = columns.astype(np.intp)  # a goal, or a constraint after the goals
        self.hard: Mask = self.owner >= goals
        self.floor: Vector = objective_limits(evaluate.goals)[2]
        # Which of the constraints' sides belong to inequalities.
        self.one_sided: Mask = (np.bincount(self.owner)[self.owner] == 1)[self.hard]

    def __call__(self, points: Points) -> Matrix:
        table = np.concatenate([points.f, points.residual], axis=1)
        values: Matrix = (table[:, self.owner] - self._zero) * self._sign
        return values
