"""The record of a run's progress: each point that improved on all that came before it."""

import numpy as np

from problems.model import Indices, Mask, Matrix, Vector
from problems.points import nondominated

_CHUNK = 2048


class Trace:
    """Keeps the points that no earlier point dominates or equals.

    With its evaluation number as one more objective, such a point is simply non-dominated. So
    points wait in a buffer, and one dominance filter settles thousands at a time.
    """

    def __init__(self, goals: int) -> None:
        self._archive: Matrix = np.empty((0, goals + 1))
        self._kept: list[Matrix] = [self._archive]
        self._objectives: list[Matrix] = []
        self._violations: list[Vector] = []
        self._settled = self._waiting = 0

    def add(self, objective: Matrix, violation: Vector) -> None:
        """Take the next evaluations, in order."""
        self._objectives.append(objective.copy())
        self._violations.append(violation.copy())
        self._waiting += len(violation)
        if self._waiting >= max(_CHUNK, len(self._archive)):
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
        rows = np.flatnonzero(
            (np.concatenate(self._violations) == 0) & self._may_improve(objective)
        )
        new = np.column_stack([objective[rows], self._settled + 1 + rows])
        self._settled += self._waiting
        self._objectives, self._violations, self._waiting = [], [], 0
        improving = new[nondominated(np.vstack([self._archive, new]))[len(self._archive) :]]
        self._kept.append(improving)
        archive = np.vstack([self._archive, improving])
        self._archive = archive[nondominated(archive[:, :-1])]

    def _may_improve(self, objective: Matrix) -> Mask:
        """A quick first sieve: is a point beyond the one that precedes it in the first objective?

        With two objectives that is the whole test against the archive.
        """
        if not len(self._archive):
            return np.ones(len(objective), dtype=bool)
        archive = self._archive[self._archive[:, 0].argsort(), :-1]
        rivals = archive[(archive[:, 0].searchsorted(objective[:, 0], side="right") - 1).clip(0)]
        beyond: Mask = np.logical_or.reduce(np.less(objective.T, rivals.T, order="C"))
        return beyond
