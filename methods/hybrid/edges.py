"""The edge of the region in which a model has values, which no slope can show."""

import numpy as np

from methods.hybrid.box import Box
from methods.hybrid.lockstep import Job
from problems.model import Indices, Mask, Vector
from problems.points import Points

_NEAREST = 1e-4  # as a share of the reach
_HALVINGS = 6  # of the logarithm of a distance, which leaves it within 16%


def edge_near(point: Points, columns: Indices, reach: Vector, box: Box) -> Job[Vector]:
    """A plane for the edge: moves of `columns` with `plane @ move <= 1` should have values.

    It passes through the places where the axes from `point` meet the edge, within `reach`.
    """
    axes = np.tile(np.arange(len(columns)), 2)  # of each ray: first forwards, and then backwards
    x, lower, upper = (values[columns[axes]] for values in (point.x[0], box.lower, box.upper))
    moves = np.clip(x + np.append(reach, -reach), lower, upper) - x

    def undefined(rays: Indices, shares: Vector) -> Job[Mask]:
        if not len(rays):
            return np.zeros(0, dtype=bool)
        designs = point.x.repeat(len(rays), axis=0)
        places = np.clip(x[rays] + shares * moves[rays], lower[rays], upper[rays])
        designs[np.arange(len(rays)), columns[axes[rays]]] = places
        probes = yield designs
        beyond: Mask = probes.violation == np.inf
        return beyond

    rays = np.flatnonzero(moves)
    rays = rays[(yield from undefined(rays, np.ones(len(rays))))]
    inside, outside = np.full(len(rays), _NEAREST), np.ones(len(rays))
    for _ in range(_HALVINGS):
        middle = np.sqrt(inside * outside)
        beyond = yield from undefined(rays, middle)
        inside, outside = np.where(beyond, inside, middle), np.where(beyond, middle, outside)
    plane = np.zeros(len(columns))
    np.add.at(plane, axes[rays], 1 / (inside * moves[rays]))
    return plane
