"""The record of a run's progress: each point that improved on all that came before it."""

import numpy as np

from problems.model import Indices, Mask, Matrix, Vector
from problems.points import nondominated

_CHUNK = 4096


class Trace:
    """Keeps the points that no earlier point dominates or equals.

    With its evaluation number as one more objective, such a point is simply non-dominated. So
    points wait in a buffer, and one dominance filter settles thousands at a time.
    """

    def __init__(self, goals: int) -> None:
        self._front: Matrix = np.empty((0, goals))  # so far, in order of the first objective
        self._kept: list[Matrix] = [np.empty((0, goals + 1))]
        self._objectives: list[Matrix] = []
        self._violations: list[Vector] = []
        self._settled = self._waiting = 0

    def add(self, objective: Matrix, violation: Vector) -> None:
        """Take the next evaluations, in order."""
        self._objectives.append(objective.copy())
        self._violations.append(violation.copy())
        self._waiting += len(violation)
        if self._waiting >= _CHUNK and self._waiting >= len(self._front):
            self._settle()

    def rows(self) -> tuple[Indices, Matrix]:
        """The evaluation numbers, from 1, and the objectives of the improving points."""
        self._settle()
        kept = np.concatenate(self._kept)
        return kept[:, -1].astype(np.intp), kept[:, :-1]

    def _settle(self) -> None:
        if not self._waiting:
            return
        objective = np.concatenate(self._objectives)
        rows = np.flatnonzero(np.concatenate(self._violations) == 0)
        rows = rows[objective[:, 0][rows].argsort()]  # it is quicker to search for sorted values
        rows = np.sort(rows[self._may_improve(objective.take(rows, axis=0))])
        new = np.column_stack([objective.take(rows, axis=0), self._settled + 1 + rows])
        self._settled += self._waiting
        self._objectives, self._violations, self._waiting = [], [], 0
        if objective.shape[1] <= 2:
            improving = new.compress(nondominated(new), axis=0)
        else:
            earlier = np.column_stack([self._front, np.zeros(len(self._front))])
            improving = new[nondominated(np.vstack([earlier, new]))[len(earlier) :]]
        self._kept.append(improving)
        self._front = _sorted_front(np.concatenate([self._front, improving[:, :-1]]))

    def _may_improve(self, objective: Matrix) -> Mask:
        """A quick first sieve: is a point beyond the one that precedes it in the first objective?

        With one or two objectives that is the whole test against the front.
        """
        if not len(self._front):
            return np.ones(len(objective), dtype=bool)
        places = self._front[1:, 0].searchsorted(objective[:, 0], side="right")
        rivals = self._front.take(places, axis=0)
        beyond: Mask = np.logical_or.reduce(np.less(objective.T, rivals.T, order="C"))
        return beyond


def _sorted_front(objective: Matrix) -> Matrix:
    """In order of the first objective. With two, the second falls from each row to the next."""
    objective = objective.take(objective[:, 0].argsort(), axis=0)
    if objective.shape[1] > 2:
        return objective.compress(nondominated(objective), axis=0)
    least = np.minimum.accumulate(objective[:, -1])
    return objective.compress(np.diff(least, prepend=np.inf) < 0, axis=0)
