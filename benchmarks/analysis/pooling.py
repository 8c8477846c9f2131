"""The best of what all runs returned, which stands in where no front is certified."""

from collections.abc import Sequence

import numpy as np

from benchmarks.analysis.entries import Entry
from benchmarks.analysis.indicators import Yardstick
from problems.model import Indices, Matrix
from problems.points import nondominated

POOLED_POINTS = 500  # the cost of scoring a run grows with it


def pooled_best(entries: Sequence[Entry]) -> tuple[Matrix, Matrix]:
    """The objectives and the criteria of the non-dominated points, thinned if they are many."""
    objective = np.vstack([entry.objective for entry in entries])
    f = np.vstack([entry.f for entry in entries])
    best = nondominated(objective).nonzero()[0]
    best = best[np.unique(objective[best], axis=0, return_index=True)[1]]
    if len(best) > POOLED_POINTS:
        scaled = Yardstick.of(objective[best], f[best]).scaled(objective[best])
        best = best[np.sort(spread(scaled, POOLED_POINTS))]
    return objective[best], f[best]


def spread(points: Matrix, most: int) -> Indices:
    """Up to `most` rows: each column's extremes, then always the furthest from those taken.

    So any first part of the result is well spread too.

    >>> spread(np.array([[0.0], [1], [5], [9], [10]]), 3).tolist()
    [0, 4, 2]
    """
    extremes = list(dict.fromkeys([*points.argmin(axis=0), *points.argmax(axis=0)]))
    taken = np.empty(min(most, len(points)), dtype=np.intp)
    columns, gaps = np.ascontiguousarray(points.T), np.full(len(points), np.inf)
    for place in range(len(taken)):
        row = taken[place] = extremes[place] if place < len(extremes) else gaps.argmax()
        gaps = np.minimum(gaps, ((columns - columns[:, [row]]) ** 2).sum(axis=0))
        gaps[row] = -1
    return taken
