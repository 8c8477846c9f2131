"""The sizes of variables, and random designs and changes on every scale that a box allows."""

import numpy as np
from numpy.random import Generator

from methods.space.box import Space
from problems.model import Indices, Matrix, Vector

_WIDE = 100  # a variable is wide if its range is this many times its least size


class Box:
    """A range says little of a variable's size: one in [0, 1e6] may well be best near 1."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.lower, self.upper = space.lower, space.upper
        self.span: Vector = space.upper - space.lower
        self.span[self.span < np.finfo(float).tiny] = 0.0  # Any share of it would round to 0.
        self.movable: Indices = np.flatnonzero(self.span > 0)
        self.continuous: Indices = np.flatnonzero((self.span > 0) & ~space.discrete)
        # Bounds that keep a variable off zero say that small values of it differ.
        off_zero = (self.lower > 0) | (self.upper < 0)
        self._least = np.minimum(self.span, 1.0) * np.where(off_zero, 1e-4, 1.0)
        # The share of its size that moves a variable well clear of rounding.
        far = np.maximum(abs(self.lower), abs(self.upper))
        self.least_step: Vector = (
            64 * np.spacing(far) / np.maximum(self.span, 640 * np.spacing(far))
        )

    def size(self, x: Matrix) -> Matrix:
        """The change in each variable that counts as large, at these values."""
        size: Matrix = np.minimum(self.span, np.maximum(abs(x), self._least))
        return size

    def unit(self, x: Matrix) -> Matrix:
        """Designs in the unit box, for measuring distances."""
        codes = self.space.encode(x)
        unit: Matrix = (codes - self.lower) / np.where(self.span > 0, self.span, 1)
        return self.space.places(codes, unit) if self.space.any_unordered else unit

    def sample(self, count: int, rng: Generator) -> Matrix:
        """A Latin hypercube. Half of the designs take wide variables on a logarithmic scale."""
        strata = rng.permuted(np.tile(np.arange(count), (len(self.span), 1)), axis=1).T
        shares = (strata + rng.random(strata.shape)) / count
        margin = 0.5 * self.space.discrete
        codes = self.lower - margin + shares * (self.span + 2 * margin)
        least = self.size(np.clip(0.0, self.lower, self.upper))
        wide = np.flatnonzero((self.span > _WIDE * least) & ~self.space.unordered)
        low, high = (np.arcsinh(end[wide] / least[wide]) for end in (self.lower, self.upper))
        rows = np.ix_(rng.random(count) < 0.5, wide)
        codes[rows] = least[wide] * np.sinh(low + shares[rows] * (high - low))
        return self.space.decode(codes)

    def mutate(self, codes: Matrix, finest: float, rng: Generator) -> Matrix:
        """Designs with one variable changed in each, or a few, by `finest` of its size or more."""
        codes = codes.copy()
        rows = np.arange(len(codes) if len(self.movable) else 0)
        while len(rows):
            columns = rng.choice(self.movable, len(rows))
            discrete = self.space.discrete[columns]
            least = finest * self.size(codes[rows])[np.arange(len(rows)), columns]
            least = np.where(discrete, 1.0, least)
            # Steps may pass the far bound and be cut there, since bounds are often best.
            length = least * (2 * self.span[columns] / least) ** rng.random(len(rows))
            sign = rng.choice([-1.0, 1.0], len(rows))
            sign[codes[rows, columns] <= self.lower[columns]] = 1.0
            sign[codes[rows, columns] >= self.upper[columns]] = -1.0
            moved = codes[rows, columns] + sign * length
            if self.space.any_unordered:
                others = self.space.other_choices(codes[rows], rng)[np.arange(len(rows)), columns]
                moved = np.where(self.space.unordered[columns], others, moved)
            codes[rows, columns] = moved
            rows = rows[rng.random(len(rows)) < 0.3]
        return self.space.decode(codes)
