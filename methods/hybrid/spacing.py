"""Distances on a front: which points are neighbours, which lag, and which stand for the rest."""

import numpy as np
from scipy.spatial.distance import cdist

from methods.compiling import kernel
from methods.core.compiled_thinning import ONE_SIDED, distances, farthest
from problems.model import Indices, Matrix, Vector


@kernel("f8[::1](f8[:, :], f8[:, :])")
def lags(points: Matrix, front: Matrix) -> Vector:
    """The mean margin by which each point is dominated, at the most."""
    largest = np.zeros(len(points))
    for row in range(len(points)):
        for other in range(len(front)):
            least, total = 0.0, 0.0
            for column in range(points.shape[1]):
                margin = points[row, column] - front[other, column]
                least, total = min(least, margin), total + margin
            if least == 0:
                largest[row] = max(largest[row], total / points.shape[1])
    return largest


def spread(levels: Matrix, count: int, closest: float = 0.0) -> Indices:
    """Up to `count` rows that stand for them all: the best for each goal, and then the farthest."""
    ends = np.unique(levels.argmin(axis=0))[:count]
    away = distances(levels, levels[ends], ONE_SIDED)
    return np.append(ends, farthest(levels, away, count - len(ends), closest, ONE_SIDED))


def neighbours(points: Matrix, most: int) -> Indices:
    """Pairs of rows with no point between them, each in rising order: about a Gabriel graph.

    Each point takes the nearest that does not lie behind one taken already, `most` times. So the
    pairs span the gaps between clusters, which those of the nearest few points would not.

    >>> neighbours(np.array([[0.0], [9.0], [1.0], [10.0]]), 2).tolist()
    [[0, 2], [1, 2], [1, 3]]
    """
    pairs = np.sort(_unobstructed(cdist(points, points, "sqeuclidean"), most), axis=1)
    return pairs[np.unique(pairs @ [len(points), 1], return_index=True)[1]]


@kernel("intp[:, ::1](f8[:, :], intp)")
def _unobstructed(squares: Matrix, most: int) -> Indices:
    count = len(squares)
    pairs, found = np.empty((count * most, 2), dtype=np.intp), 0
    for row in range(count):
        open_ = squares[row].copy()
        open_[row] = np.inf
        for _ in range(most):
            taken = open_.argmin()
            if open_[taken] == np.inf:
                break
            pairs[found, 0], pairs[found, 1] = row, taken
            found += 1
            for other in range(count):
                if squares[row, other] >= squares[row, taken] + squares[taken, other]:
                    open_[other] = np.inf
    return pairs[:found]
