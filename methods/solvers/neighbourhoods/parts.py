"""Neighbourhoods that free a part of the best design, hold the rest, and go to branch and bound.

Each kind puts the columns in an order, and learns how many of them it can afford to free
(Hendel, 2022). While rows are missed they are elastic, so the same steps find a first design.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np
from numpy.random import Generator

from methods.solvers.claim import Deadline
from methods.solvers.highs import adapter as highs
from methods.solvers.neighbourhoods.ground import Ground
from methods.solvers.neighbourhoods.solving import PartSolver, Step
from problems.model import Indices, Mask, Vector

_FIRST_SIZE, _GROWTH = 60, 1.25  # whole columns, and the factor by which that changes
_LOOSE = 4e-6  # seconds for each weight, which a step takes at least if all flows are free
_WALK = 5  # steps from column to column, by their rows

# From a design, a column to start from and a size, to a key for each column. The lowest are freed,
# with any infinite ones that share their rows. NaN stays held.
Order = Callable[[Vector, int, int], Vector]


@dataclass
class Part:
    """Continuous columns outside it are held as well, unless it is `loose` and can afford them."""

    name: str
    parts: "Parts"
    order: Order
    loose: bool
    size: float = _FIRST_SIZE
    share: float = 1.0

    def step(self, x: Vector, effort: float, deadline: Deadline) -> Step:
        parts, whole = self.parts, self.parts.ground.program.whole
        size = int(np.clip(self.size * parts.rng.uniform(0.8, 1.25), 2, whole.sum()))
        keys = self.order(x, seed := parts.seed(x), size)
        chosen = _lowest(keys, whole, size)
        if chosen[whole].sum() > 2 * size:  # one member is too many
            chosen = _lowest(np.where(chosen, parts.neighbours(x, seed, size), np.nan), whole, size)
        beside = parts.ground.links.T @ (parts.ground.links @ chosen) > 0
        loose = self.loose and _LOOSE * parts.ground.links.nnz <= effort
        free = chosen | (np.isinf(keys) & beside) | (parts.flowing & loose)
        step, ended = parts.solver.best(x, free, 2 * effort, deadline)
        cost = parts.ground.program.cost
        gained = step.design is not None and cost @ step.design < cost @ x - 1e-9 * abs(cost @ x)
        parts.exhausted |= ended and bool(free[~parts.ground.followers].all())
        if step.work > effort or not ended:
            self.size = max(self.size / _GROWTH ** (1 + (step.work > 2 * effort)), 2)
        elif not gained or parts.ground.misses(x).any():
            self.size = min(self.size * _GROWTH, whole.sum())
        return step


def _lowest(keys: Vector, whole: Mask, size: int) -> Mask:
    return np.asarray(np.isfinite(keys) & ~(keys > np.partition(keys[whole], size - 1)[size - 1]))


class Parts:
    def __init__(self, ground: Ground, rng: Generator) -> None:
        self.ground, self.rng = ground, rng
        self.flowing = ~ground.program.whole & ~ground.followers
        self.relaxed: highs.Relaxed | None = None
        self.exhausted = False  # a part has grown to be the whole program, and was solved
        self.solver = PartSolver(ground, rng)

    def kinds(self) -> Iterator[Part]:
        axes = self.ground.axes
        orders: dict[str, Order] = {"neighbours": self.neighbours}
        for i, axis in enumerate(axes):
            orders[f"members of set {i + 1}"] = partial(self._members, axis)
            if axis.max() > 3:
                orders[f"a run of set {i + 1}"] = partial(self._run, axis)
        for (i, one), (j, other) in permutations(enumerate(axes), 2):
            if other.max() > 7 and one.max() > 3 and ((one >= 0) & (other >= 0)).any():
                orders[f"members of set {i + 1} in a run of set {j + 1}"] = partial(
                    self._both, one, other
                )
        for name, order in orders.items():
            yield Part(name, self, order, False)
            if self.flowing.any():
                yield Part(f"{name}, loosely", self, order, True)
        if self.relaxed:
            yield Part("relaxation", self, self._disputed, True, share=2.0)

    def seed(self, x: Vector) -> int:
        """A column in a missed row, or more often than not in that of a missed goal."""
        ground, links = self.ground, self.ground.links
        rows = np.flatnonzero(ground.misses(x))
        if not len(rows) and self.rng.random() < 0.6:
            values = x[ground.floored]
            above = (values - ground.program.lower[ground.floored]).clip(0)
            weights = above * (ground.needs(x) > values - 1e-6 * above)
            weights *= ground.program.cost[ground.floored]
            if weights.sum() > 0:
                rows = self.rng.choice(ground.floors, 1, p=weights / weights.sum())
        if len(rows):
            row = self.rng.choice(rows)
            columns = links.indices[links.indptr[row] : links.indptr[row + 1]]
            if len(columns := columns[~ground.followers[columns]]):
                return int(self.rng.choice(columns))
        return int(self.rng.choice(np.flatnonzero(ground.program.whole)))

    def _members(self, axis: Indices, x: Vector, seed: int, size: int) -> Vector:
        ranks = self.rng.random(axis.max() + 2)
        if self.rng.random() < 0.5:  # those that have most to do with the seed's
            start = axis == axis[seed] if axis[seed] >= 0 else np.arange(len(x)) == seed
            near = np.bincount(axis + 1, self._reached(x, start), len(ranks))
            ranks = -np.roll(near, -1) * (0.5 + ranks) + 1e-30 * ranks
        ranks[axis[seed]], ranks[-1] = ranks.min() - 1, math.inf
        return np.asarray(ranks[axis])

    def _run(self, axis: Indices, x: Vector, seed: int, size: int) -> Vector:
        middle = axis[seed] if axis[seed] >= 0 else self.rng.integers(axis.max() + 1)
        return np.where(axis < 0, math.inf, abs(axis - middle - self.rng.uniform(-0.9, 0.9)))

    def _both(self, one: Indices, other: Indices, x: Vector, seed: int, size: int) -> Vector:
        """The run has a share of its set between that of the whole part, and 1."""
        reach = (size / self.ground.program.whole.sum()) ** self.rng.uniform(0.3, 0.7)
        along = self._run(other, x, seed, size)
        inside = (along <= max(reach * other.max() / 2, 1)) | (other < 0)
        members = self._members(one, x, seed, size)
        return np.where(inside, members, math.nan)

    def neighbours(self, x: Vector, seed: int, size: int) -> Vector:
        reached = self._reached(x, np.arange(len(x)) == seed)
        return -reached + 1e-30 * self.rng.random(len(x))

    def _disputed(self, x: Vector, seed: int, size: int) -> Vector:
        """Where the relaxation differs (Danna and others, 2005), and then by its prices."""
        assert self.relaxed is not None
        prices = abs(self.relaxed.reduced) * self.rng.uniform(0.2, 1, len(x))
        keys = np.where(abs(self.relaxed.x - x) > 1e-4, self.neighbours(x, seed, size) - 1, prices)
        return keys + 1e-9 * self.rng.random(len(x))

    def _reached(self, x: Vector, start: Mask) -> Vector:
        """How much of a random walk comes to each column. It favours those that are in use."""
        links, lower = self.ground.links, self.ground.program.lower
        used = (x > lower + 1e-9) * 1.0
        if self.relaxed:
            used += self.relaxed.x > lower + 1e-4
        appeal = (used + 0.01) * self.rng.uniform(0.3, 1, len(x)) * ~self.ground.followers
        totals = links @ appeal + 1e-9
        ways = self.rng.random(len(totals)) ** 2 / np.sqrt(np.diff(links.indptr))
        here, leaving = start * 1.0, links.T @ ways + 1e-9
        reached = here.copy()
        for _ in range(_WALK):
            visits = links.T @ (ways * (links @ (here / leaving)) / totals)
            here = visits * appeal
            reached += visits * np.sqrt(appeal)
        return np.asarray(reached)
