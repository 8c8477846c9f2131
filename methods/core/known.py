"""Designs that are known before a run, from which its method begins."""

import numpy as np

from methods.core.thinning import spread
from problems.model import Indices, Matrix
from problems.points import Points, nondominated

_MOST_RANKED = 1000  # no population takes more, and the order costs their square


class Known:
    """They are evaluated first. A method that then asks for one gets it for nothing, once."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._unclaimed = {design.tobytes(): row for row, design in enumerate(points.x + 0.0)}

    def best_first(self) -> Matrix:
        """The front, with any first part of it well spread, and then the others by violation."""
        points = self.points
        (front,) = np.nonzero(points.feasible)
        if len(front):
            front = front[nondominated(points.objective[front])]
            span = np.ptp(points.objective[front], axis=0)
            front = front[spread(points.objective[front] / (span + (span == 0)), _MOST_RANKED)]
        others = np.setdiff1d(np.flatnonzero(np.isfinite(points.violation)), front)
        others = others[points.violation[others].argsort(kind="stable")]
        return points[np.concatenate([front, others])].x

    def claim(self, x: Matrix) -> Indices:
        """Each design's row in `points`, or -1 if it must be evaluated."""
        rows = [self._unclaimed.pop(design.tobytes(), -1) for design in x + 0.0]
        return np.array(rows, dtype=np.intp)

    def added_to(self, found: Points) -> Points:
        """With the known designs that none of those `found` is as good as."""
        rivals, own = found.objective[found.feasible], self.points[self.points.feasible]
        better = [not (rivals <= values).all(axis=1).any() for values in own.objective]
        return Points.join([found, own[np.array(better, dtype=bool)]])
