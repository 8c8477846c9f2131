"""The penalties of weighted goal programming, and their contours (Deb 1998, section 2.1)."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from benchmarks.reporting.figures.planes import Plane, squares
from benchmarks.reporting.figures.regions import grid
from problems.goals import objectives
from problems.model import Matrix, Vector

Penalty: TypeAlias = Callable[[Matrix], Vector]  # from deviations, with a column for each goal

STEEPER = 3  # α′/α. The paper gives no figure.


def weighted(*weights: float) -> Penalty:
    return lambda deviations: deviations @ np.array(weights)


def two_slopes(knees: Vector) -> Penalty:
    """Figure 3(c): each deviation has slope 1 up to its knee, and a steeper one beyond.

    >>> two_slopes(np.array([1.0]))(np.array([[0.5], [2.0]])).tolist()
    [0.5, 4.0]
    """
    return lambda deviations: (deviations + (STEEPER - 1) * (deviations - knees).clip(0)).sum(1)


def least_contour(plane: Plane, penalty: Penalty, label: str, colour: str, line: str) -> None:
    """Draw the penalty's lowest contour that touches the true front."""
    f = grid(plane.window, side=801)
    heights = penalty(objectives(plane.sources.problem.goals, f))
    # A penalty of zero covers an area. A level just above it gives that area's edge.
    level = max(penalty(plane.sources.front.objective).min(), 1e-6 * heights.max())
    plane.axes.contour(
        *squares(f, heights), [level], colors=colour, linestyles=line, linewidths=1.6, zorder=3
    )
    plane.axes.plot([], [], color=colour, linestyle=line, linewidth=1.6, label=label)
