"""Distances on a front: which points are neighbours, and which lie farthest from the rest."""

import numpy as np
from scipy.spatial.distance import cdist

from methods.compiling import kernel
from problems.model import Indices, Matrix, Vector

# A point stands in for another but for the objectives in which it is worse, as in IGD+. Those in
# which it is better count this much, so that the flat parts of a front keep some points too.
ONE_SIDED = 0.1
PLAIN = 1.0


@kernel("void(f8[::1], f8[:, ::1], f8[:], f8, f8[::1])")
def _approach(squares: Vector, columns: Matrix, known: Vector, better: float, work: Vector) -> None:
    """Lower each point's squared distance to that from `known`, if that is less.

    The points come with a row for each objective, so that the inner loops are vectorised.
    """
    work[:] = 0.0
    for goal in range(len(columns)):
        value = known[goal]
        for row in range(len(work)):
            worse_by = value - columns[goal, row]
            work[row] += max(worse_by, -better * worse_by) ** 2
    for row in range(len(work)):
        squares[row] = min(squares[row], work[row])


@kernel("f8[::1](f8[:, :], f8[:, :], f8)")
def distances(points: Matrix, known: Matrix, better: float) -> Vector:
    """From each point to the nearest known one. `better` is ONE_SIDED or PLAIN."""
    columns, work = np.ascontiguousarray(points.T), np.empty(len(points))
    squares = np.full(len(points), np.inf)
    for other in range(len(known)):
        _approach(squares, columns, known[other], better, work)
    nearest: Vector = np.sqrt(squares)
    return nearest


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


@kernel("intp[::1](f8[:, :], f8[:], intp, f8, f8)")
def farthest(points: Matrix, away: Vector, count: int, closest: float, better: float) -> Indices:
    """Choose up to `count` points, each the farthest from those before it, until all are close.

    `away` is each point's distance from what is known at the start.
    """
    columns, work = np.ascontiguousarray(points.T), np.empty(len(points))
    squares = away**2
    chosen = np.empty(min(count, len(points)), dtype=np.intp)
    for turn in range(len(chosen)):
        best = int(squares.argmax())
        if squares[best] <= closest**2:
            return chosen[:turn]
        chosen[turn] = best
        _approach(squares, columns, points[best], better, work)
    return chosen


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
