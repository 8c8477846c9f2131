"""The record of a run's progress: each point that improved on all that came before it."""

import numpy as np

from problems.model import Indices, Matrix
from problems.points import nondominated

_CHUNK = 8192


class Trace:
    """Keeps the points that no earlier point dominates or equals.

    With its evaluation number as one more objective, such a point is simply non-dominated. So
    points wait in a buffer, and one dominance filter settles thousands at a time.
    """

    def __init__(self, goals: int) -> None:
        self._archive: Matrix = np.empty((0, goals + 1))
        self._kept: list[Matrix] = [self._archive]
        self._numbers: list[Indices] = []
        self._objectives: list[Matrix] = []
        self._waiting = 0

    def add(self, numbers: Indices, objective: Matrix) -> None:
        """Take feasible points, and the 1-based numbers of their evaluations."""
        self._numbers.append(numbers)
        self._objectives.append(objective)
        self._waiting += len(numbers)
        if self._waiting >= max(_CHUNK, len(self._archive)):
            self._settle()

    def rows(self) -> tuple[Indices, Matrix]:
        """The evaluation numbers and the objectives of the improving points."""
        self._settle()
        kept = np.concatenate(self._kept)
        return kept[:, -1].astype(np.intp), kept[:, :-1]

    def _settle(self) -> None:
        if not self._numbers:
            return
        new = np.column_stack([np.concatenate(self._objectives), np.concatenate(self._numbers)])
        self._numbers, self._objectives, self._waiting = [], [], 0
        improving = new[nondominated(np.vstack([self._archive, new]))[len(self._archive) :]]
        self._kept.append(improving)
        archive = np.vstack([self._archive, improving])
        self._archive = archive[nondominated(archive[:, :-1])]
