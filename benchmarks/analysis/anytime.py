"""How a run's quality grows with its evaluations.

These measures use everything feasible that a run has evaluated so far, not the points it returns.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.analysis.indicators import Yardstick
from problems.model import Indices, Matrix, Vector

# The values of IGD+ that a run is asked to reach: 1 down to 0.001, with five in each decade.
TARGETS = 10 ** (-np.arange(16) / 5)

_BLOCK = 128  # rows of a trace that are compared with the reference front at once


@dataclass(frozen=True, eq=False)
class Progress:
    """The IGD+ of all points so far, after each evaluation that may have lowered it.

    >>> yardstick = Yardstick.of(np.array([[0.0, 1], [1, 0]]))
    >>> progress = Progress.of(yardstick, np.array([3, 8]), np.array([[0.0, 1], [1, 0]]))
    >>> progress.at([2, 3, 100]).tolist(), float(progress.evaluations_to(0.01))
    ([inf, 0.5, 0.0], 8.0)
    """

    evaluations: Indices
    igd_plus: Vector

    @staticmethod
    def of(yardstick: Yardstick, evaluations: Indices, objective: Matrix) -> "Progress":
        """From a trace, whose rows are in the order of their evaluations.

        moocore would score each prefix afresh. Keeping each reference point's least distance so
        far gives the same values in one pass.
        """
        points, front = yardstick.scaled(objective), yardstick.front
        igd_plus = np.empty(len(points))
        least = np.full(len(front), np.inf)  # squared
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            squares = np.zeros((len(block), len(front)))
            with np.errstate(over="ignore"):
                for ours, theirs in zip(block.T, front.T, strict=True):
                    squares += np.maximum(ours[:, None] - theirs, 0) ** 2
            squares[0] = np.minimum(squares[0], least)
            squares = np.minimum.accumulate(squares)
            igd_plus[start : start + _BLOCK] = np.sqrt(squares).mean(axis=1)
            least = squares[-1]
        return Progress(evaluations, igd_plus)

    def at(self, evaluations: ArrayLike) -> Vector:
        """Infinite before the first feasible point. A run that has ended keeps its last value."""
        done = np.searchsorted(self.evaluations, np.asarray(evaluations), side="right")
        return np.concatenate([[np.inf], self.igd_plus])[done]

    def evaluations_to(self, targets: ArrayLike) -> Vector:
        """The first evaluation at which IGD+ is at most each target: infinite if there is none."""
        first = np.searchsorted(-self.igd_plus, -np.asarray(targets), side="left")
        return np.concatenate([self.evaluations, [np.inf]])[first]


def share_reached(needed: Matrix, evaluations: Vector) -> Vector:
    """The ECDF: the share of all pairs of a run and a target that is reached by each count.

    `needed` has the evaluations that each run, a row, needed for each target.
    """
    return np.searchsorted(np.sort(needed, axis=None), evaluations, side="right") / needed.size
