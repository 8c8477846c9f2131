"""Slopes and curvatures of the sides, from finite differences and from the steps taken."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from methods.compiling import kernel
from methods.hybrid.box import Box
from methods.hybrid.lockstep import Job
from methods.hybrid.sides import Sides
from problems.model import Indices, Matrix, Vector
from problems.points import Points


@dataclass(frozen=True, slots=True)
class Tangent:
    """The sides' values at a point, and their slopes along some of the variables."""

    point: Points  # one row
    values: Vector
    columns: Indices
    slopes: Matrix  # a row for each side, a column for each of `columns`

    def joins_smoothly(self, other: "Tangent") -> bool:
        """Do all sides change by the mean of their two slopes, as along a parabola?

        Across a kink they do so only if it lies about halfway.
        """
        move = (other.point.x - self.point.x)[0, self.columns]
        first, last = self.slopes @ move, other.slopes @ move
        error = abs(other.values - self.values - (first + last) / 2)
        return bool((error <= 0.2 * abs(last - first) + 1e-3 * abs(first)).all())


@dataclass(frozen=True)
class Differences:
    box: Box
    sides: Sides
    step: float  # as a share of a variable's size

    def tangent(
        self, point: Points, columns: Indices, rng: Generator | None = None
    ) -> Job[Tangent]:
        """Forward differences. Where the model has no value ahead they look back.

        On a kink they would mix the slopes of its faces. Given `rng`, they are taken a little
        way off in a random direction, and so on one face.
        """
        values = self.sides(point)[0]
        if rng is not None:
            design = point.x.copy()
            reach = min(100 * self.step, 0.1) * self.box.size(design[0])[columns]
            design[0, columns] += rng.uniform(-reach, reach)
            aside = yield self.box.space.decode(self.box.space.encode(design))
            if np.isfinite(aside.violation[0]):
                face = yield from self.tangent(aside, columns)
                return Tangent(point, values, columns, face.slopes)
        shares = self._shares(columns)
        slopes, _ = yield from self._secants(point, values, columns, shares)
        undefined = ~np.isfinite(slopes).all(axis=0)
        if undefined.any():
            behind, _ = yield from self._secants(
                point, values, columns[undefined], -shares[undefined]
            )
            slopes[:, undefined] = np.where(np.isfinite(behind), behind, 0.0)
        return Tangent(point, values, columns, slopes)

    def curvatures(self, at: Tangent) -> Job[Matrix]:
        """A Hessian for each side, with only its diagonal, from a longer step in each variable."""
        shares = np.sqrt(self._shares(at.columns))
        secants, moves = yield from self._secants(at.point, at.values, at.columns, shares)
        diagonals = 2 * (secants - at.slopes) / moves
        diagonals[~np.isfinite(diagonals)] = 0.0
        return diagonals[:, :, None] * np.eye(len(at.columns))

    def _shares(self, columns: Indices) -> Vector:
        """The step, but more than rounding would swallow where a narrow range lies far from 0."""
        shares: Vector = np.maximum(self.step, self.box.least_step[columns])
        return shares

    def _secants(
        self, point: Points, values: Vector, columns: Indices, shares: Vector
    ) -> Job[tuple[Matrix, Vector]]:
        x = point.x[0, columns]
        lower, upper = self.box.lower[columns], self.box.upper[columns]
        moves = shares * self.box.size(point.x[0])[columns]
        ahead = x + moves
        ahead = np.where((lower <= ahead) & (ahead <= upper), ahead, x - moves)
        designs = point.x.repeat(len(columns), axis=0)
        designs[np.arange(len(columns)), columns] = ahead
        probes = yield designs
        return (self.sides(probes) - values).T / (ahead - x), ahead - x


@kernel("void(f8[:, :, :], f8[:], f8[:, :], f8[:])")
def learn_curvature(hessians: Matrix, move: Vector, changes: Matrix, size: Vector) -> None:
    """Update each Hessian, in place, to the change in its side's slopes over a move.

    This is the symmetric rank-one update. A Hessian that proved far too large is first shrunk as a
    whole, because too much curvature in a direction not yet tried would end a solve early.
    """
    count = len(move)
    expected = np.empty(count)
    for side in range(len(hessians)):
        hessian = hessians[side]
        for row in range(count):
            expected[row] = (hessian[row] * move).sum()
        seen, foreseen = abs((changes[side] * move).sum()), abs((expected * move).sum())
        # Shrinking to an exact fit would leave the update a denominator of zero.
        shrink = max(0.7 * seen / foreseen, 0.1) if seen < 0.2 * foreseen else 1.0
        error = changes[side] - shrink * expected
        along = (error * move).sum()
        lengths = np.sqrt(((error * size) ** 2).sum() * ((move / size) ** 2).sum())
        gain = 1 / along if abs(along) > 1e-2 * lengths else 0.0
        for row in range(count):
            for column in range(count):
                update = gain * error[row] * error[column]
                hessian[row, column] = shrink * hessian[row, column] + update
