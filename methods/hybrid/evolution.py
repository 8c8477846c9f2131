"""Offspring, for what slopes cannot show: discrete choices, other basins, steps and noise."""

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from methods.hybrid.box import Box
from problems.model import Matrix
from problems.points import Points

_NEIGHBOURHOOD = 8


def offspring(parents: Points, count: int, box: Box, rng: Generator) -> Matrix:
    """Children by differential evolution, by uniform crossover and by mutation."""
    codes, unit = box.space.encode(parents.x), box.unit(parents.x)
    nearest = np.argsort(cdist(unit, unit, "sqeuclidean"), axis=1, kind="stable")
    base = rng.integers(len(parents), size=count)
    # Half of the children have both mates nearby, so that their steps follow the front.
    choices = np.where(rng.random(count) < 0.5, min(_NEIGHBOURHOOD, len(parents)), len(parents))
    mate, other = (codes[nearest[base, rng.integers(choices)]] for _ in range(2))
    children = codes[base]

    kind = rng.choice(3, count, p=[0.35, 0.25, 0.4])
    differential, crossed = kind == 0, kind == 1
    moved = rng.random(children.shape) < rng.choice([0.3, 1.0], (count, 1))
    steps = rng.uniform(0.3, 1.0, (count, 1)) * (mate - other) * moved
    # Names have no differences. Where the mates' differ, the child takes the first one's.
    steps = np.where(box.space.unordered, (steps != 0) * (mate - children), steps)
    children[differential] += steps[differential]
    swapped = crossed[:, None] & (rng.random(children.shape) < 0.5)
    children[swapped] = codes[rng.integers(len(parents), size=count)][swapped]

    designs = box.space.decode(children)
    unchanged = (designs == parents.x[base]).all(axis=1)
    designs[unchanged] = box.mutate(codes[base[unchanged]], 3e-3, rng)
    return designs
