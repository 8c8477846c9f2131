"""What a local solve minimises, to reach an end of the front or a place along it."""

from dataclasses import dataclass

import numpy as np

from methods.hybrid.archive import Archive
from problems.model import Mask, Vector

_TIE_WEIGHT = 1e-3  # of each goal beside the largest level, so that no result is weakly dominated
_MET_WEIGHT = 10.0  # of a goal that is met and should stay so


@dataclass(frozen=True)
class Aim:
    """A weighted sum of levels, plus the largest of the balanced ones. It is 0 at `centre`.

    A goal's level is its objective's distance above `centre`, over `scale`. With every goal
    balanced this is an achievement function, which reaches the non-convex parts of a front too.
    """

    centre: Vector
    scale: Vector
    weights: Vector
    balanced: Mask

    def __call__(self, objective: Vector) -> float:
        levels = (objective - self.centre) / self.scale
        return float(self.weights @ levels + max(levels[self.balanced].tolist(), default=0.0))


def beyond(centre: Vector, floor: Vector, archive: Archive) -> Aim:
    """Improve on `centre` in all goals alike, but for those that it meets."""
    met = centre - floor < 1e-6 * archive.scale
    return Aim(centre, archive.scale, np.where(met, _MET_WEIGHT, _TIE_WEIGHT), ~met)


def weighted(weights: Vector, archive: Archive) -> tuple[Aim, int]:
    """Improve on the front's best weighted sum. Also gives the row that has it."""
    objective = archive.front.objective
    row = int((archive.levels(objective) @ weights).argmin())
    return Aim(objective[row], archive.scale, weights, np.zeros(len(weights), dtype=bool)), row


def end_weights(end: int, goals: int, others: float = 1e-2) -> Vector:
    """The first `goals` ends each favour one goal. The next ones each give up just one."""
    favoured = (np.arange(goals) == end % goals) == (end < goals)
    return np.where(favoured, 1.0, others)


def count_ends(goals: int) -> int:
    return goals if goals <= 2 else 2 * goals
