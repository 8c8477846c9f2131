"""Which objective vectors the runs of a method attain: match or beat in every objective.

A run with no point attains nothing, and still counts as a run.
"""

from collections.abc import Sequence

import moocore
import numpy as np

from problems.model import Matrix, Vector


def majority(runs: int) -> int:
    """How many runs the median surface stands for: more than half."""
    return runs // 2 + 1


def surface(fronts: Sequence[Matrix], runs: int) -> Matrix:
    """For two goals: the corners of the region that at least `runs` of the fronts attain."""
    found = [front for front in fronts if len(front)]
    if runs > len(found):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(found)), [len(front) for front in found])
    corners = moocore.eaf(np.vstack(found), sets, percentiles=[100 * runs / len(found)])[:, :2]
    return np.asarray(corners[np.argsort(corners[:, 0])], dtype=float)


def heights(fronts: Sequence[Matrix], runs: int, first: Vector, second: Vector) -> Matrix:
    """For three goals: the least third objective that at least `runs` of the fronts attain.

    Entry [i, j] allows `first[i]` and `second[j]` in the other two, which must be in rising
    order. It is infinite where too few attain those at all.
    """
    best = np.full((len(fronts), len(first) + 1, len(second) + 1), np.inf)
    for grid, front in zip(best, fronts, strict=True):
        cells = np.searchsorted(first, front[:, 0]), np.searchsorted(second, front[:, 1])
        np.minimum.at(grid, cells, front[:, 2])
    best = np.minimum.accumulate(np.minimum.accumulate(best, axis=1), axis=2)
    level: Matrix = np.sort(best, axis=0)[runs - 1, :-1, :-1]
    return level
