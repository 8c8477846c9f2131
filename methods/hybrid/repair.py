"""Bring a design back within the constraints, on slopes that were measured nearby."""

import numpy as np

from methods.hybrid.derivatives import Differences, Tangent
from methods.hybrid.lockstep import Job
from methods.hybrid.subproblem import shortest
from problems.points import Points

_MOST_STEPS = 6
_OVERSHOOT = 0.05  # of an inequality's miss, so that one step mostly lands inside


def repair(point: Points, near: Tangent, differences: Differences) -> Job[Points]:
    """Newton steps of least length, with Broyden's update. Gives the best point that it met."""
    box, sides, columns = differences.box, differences.sides, near.columns
    if not 0 < point.violation[0] < np.inf:
        return point
    size = box.size(point.x[0])[columns]
    lower, upper = box.lower[columns], box.upper[columns]
    slopes = near.slopes[sides.hard] * size
    values = sides(point)[0, sides.hard]
    identity = np.eye(len(columns))
    for _ in range(_MOST_STEPS):
        x = point.x[0, columns]
        rows = np.concatenate([slopes, identity, -identity])
        limits = np.concatenate([-values, (upper - x) / size, (x - lower) / size])
        inside = limits.copy()
        inside[: len(values)] -= _OVERSHOOT * np.maximum(values, 0.0) * sides.one_sided
        found = shortest(rows, inside) or shortest(rows, limits)
        if found is None or not found[0].any():
            break
        design = point.x.copy()
        design[0, columns] = np.minimum(np.maximum(x + found[0] * size, lower), upper)
        trial = yield design
        if not trial.violation[0] < point.violation[0]:
            break
        point = trial
        if point.violation[0] == 0:
            break
        move, before, values = (design[0, columns] - x) / size, values, sides(point)[0, sides.hard]
        slopes += np.outer(values - before - slopes @ move, move / (move @ move))
    return point
