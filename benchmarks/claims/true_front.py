"""How far designs lie from a problem's true front."""

from dataclasses import replace

import numpy as np

from benchmarks.analysis.indicators import Yardstick
from problems.model import Matrix, Vector
from problems.reference import ReferenceFront

NEAR = 0.02  # of the front's range: within this, a heuristic's sample is not held against it

_BETWEEN = 10  # points put between neighbours
_BREAK = 3  # a step this many times the median one is a break in the front, and is left open


class TrueFront:
    """A reference front, joined up so that its spacing adds nothing to a distance."""

    def __init__(self, reference: ReferenceFront) -> None:
        self.reference = reference
        yardstick = Yardstick.of(reference.objective, reference.f)
        self._yardstick = replace(yardstick, front=_joined(yardstick.front))
        self.unit = "the front's range" if len(yardstick.front) > 1 else "the criterion's value"

    def distance(self, objective: Matrix) -> Vector:
        """The way to the nearest point, counted in the objectives that are worse, as for IGD+."""
        return self._yardstick.distances(objective) if len(objective) else np.empty(0)

    def nearest(self, objective: Vector, others: Matrix) -> int:
        """The nearest row of `others`, among those that dominate `objective` if any do."""
        distance = np.linalg.norm((others - objective) / self._yardstick.unit, axis=1)
        return int(np.lexsort((distance, (others > objective).any(axis=1)))[0])


def _joined(points: Matrix) -> Matrix:
    if len(points) < 2 or points.shape[1] != 2:
        return points
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    short = lengths <= _BREAK * np.median(lengths)
    shares = np.linspace(0, 1, _BETWEEN + 2)[1:-1]
    return np.vstack([points, *(points[:-1][short] + share * steps[short] for share in shares)])
