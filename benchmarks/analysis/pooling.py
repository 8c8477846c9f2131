"""The best of what all runs returned, which stands in where no front is certified."""

from collections.abc import Sequence

import numpy as np

from benchmarks.analysis.indicators import Yardstick
from benchmarks.analysis.summaries import RunSummary
from methods.core.thinning import spread
from problems.model import Matrix, Vector
from problems.points import nondominated

POOLED_POINTS = 500  # the cost of scoring a run grows with it


def pooled_best(summaries: Sequence[RunSummary]) -> tuple[Matrix, Matrix]:
    """The objectives and the criteria of the non-dominated points, thinned if they are many."""
    objective = np.vstack([summary.objective for summary in summaries])
    f = np.vstack([summary.f for summary in summaries])
    best = nondominated(objective).nonzero()[0]
    best = best[np.unique(objective[best], axis=0, return_index=True)[1]]
    if len(best) > POOLED_POINTS:
        yardstick = Yardstick.of(objective[best], f[best], usual_sizes(summaries))
        best = best[np.sort(spread(yardstick.scaled(objective[best]), POOLED_POINTS))]
    return objective[best], f[best]


def usual_sizes(summaries: Sequence[RunSummary]) -> Vector:
    """Each objective's median size, zeros aside, at the first feasible points of the runs."""
    sizes = abs(np.vstack([summary.first_objectives for summary in summaries]))
    return np.array([np.median(size[size > 0]) if size.any() else 0.0 for size in sizes.T])
