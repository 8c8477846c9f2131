"""The convex region that bounds and linear constraints leave, in which GENOCOP's points stay."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.optimize import linprog

from methods.solvers.program import Breakdown
from problems.model import Indices, Mask, Matrix, Variable, Vector
from problems.symbolic import LinearConstraints

_ROUNDING = (
    1e-13  # relative to its terms, how far a point may pass a constraint along which it moves
)
_FLAT = 1e-9  # of the box's width: a region that is thinner has a hidden equality
_SWEEPS = 5  # of uniform mutation over every gene, to spread the first points


class Region:
    """The genes g with `matrix @ g <= bound`, and the designs that they stand for.

    As in the original GENOCOP, each equality eliminates one variable. The others are the genes.
    The gene of an integer or listed variable is continuous, and its design takes the nearest
    value. Where that breaks a constraint, the point is infeasible and is repaired like any other.
    """

    def __init__(self, variables: Sequence[Variable], linear: LinearConstraints) -> None:
        # A list is searched by place, so that all its values get the same chance, unless a
        # linear constraint needs the values themselves.
        self._lists = [
            (i, np.array(v.values), np.array(v.values if used else range(len(v.values)), float))
            for i, (v, used) in enumerate(zip(variables, linear.matrix.any(axis=0), strict=True))
            if v.values
        ]
        self._whole = np.array([v.kind in ("integer", "binary") for v in variables])
        self._discrete = np.array([v.kind != "continuous" for v in variables])
        self._lower = np.array([v.lower for v in variables], dtype=float)
        self._upper = np.array([v.upper for v in variables], dtype=float)
        for column, _, marks in self._lists:
            self._lower[column], self._upper[column] = marks[0], marks[-1]
        unit = np.eye(len(variables))
        matrix = np.vstack([linear.matrix, unit, -unit])
        bound = np.concatenate([linear.bound, self._upper, -self._lower])
        equality = np.concatenate([linear.equality, np.tile(self._lower == self._upper, 2)])
        centre, equality, self.empty = _centre(matrix, bound, equality, self._lower, self._upper)
        if self.empty:
            equality = np.arange(len(bound)) >= len(linear.bound)
            bound = np.concatenate([linear.bound, centre, -centre])
        self._genes, self._origin, self._basis = _eliminated(
            matrix[equality], bound[equality], self._discrete, self._upper - self._lower
        )
        rows = matrix[~equality]
        reduced = rows @ self._basis.T
        reduced[abs(reduced) <= _ROUNDING * (abs(rows) @ abs(self._basis.T))] = 0
        kept = reduced.any(axis=1)
        self.matrix: Matrix = reduced[kept]
        self.bound: Vector = (bound[~equality] - rows @ self._origin)[kept]
        self._centre = centre[self._genes]

    def __len__(self) -> int:
        return len(self._genes)

    def span(self, genes: Matrix, directions: Matrix) -> tuple[Vector, Vector]:
        """The least and the greatest t for which each `genes + t * directions` stays inside."""
        rounding = _ROUNDING * (abs(self.matrix) @ abs(genes.T)) + 1e-150
        room = self.bound[:, None] - self.matrix @ genes.T
        rate = self.matrix @ directions.T
        # Without this, a move between two points of one face would be stopped by that face.
        rate[(abs(rate) <= rounding) & (room >= -rounding)] *= 1e-3
        with np.errstate(over="ignore"):
            share = rate / np.maximum(room, 1e-3 * rounding)
        return 1 / share.min(axis=0, initial=-1e-100), 1 / share.max(axis=0, initial=1e-100)

    def sample(self, count: int, rng: Generator) -> Matrix:
        """Random points: uniform in a box, and close to that in any other region."""
        genes = np.tile(self._centre, (count, 1))
        for axis in np.tile(np.eye(len(self)), (_SWEEPS, 1)):
            low, high = self.span(genes, np.broadcast_to(axis, genes.shape))
            genes += np.outer(rng.uniform(low, high), axis)
        return genes

    def designs(self, genes: Matrix) -> Matrix:
        if self._discrete.any():
            # The variables that equalities eliminated must follow from the rounded genes.
            genes = self._nearest(self._origin + genes @ self._basis)[:, self._genes]
        x = self._nearest(self._origin + genes @ self._basis)
        for column, values, marks in self._lists:
            x[:, column] = values[np.searchsorted(marks, x[:, column])]
        return x

    def genes(self, designs: Matrix) -> Matrix:
        x = designs.copy()
        for column, values, marks in self._lists:
            x[:, column] = marks[np.searchsorted(values, x[:, column])]
        return x[:, self._genes]

    def _nearest(self, x: Matrix) -> Matrix:
        x = np.minimum(np.maximum(x, self._lower), self._upper)
        np.rint(x, out=x, where=self._whole)
        for column, _, marks in self._lists:
            x[:, column] = marks[np.searchsorted((marks[1:] + marks[:-1]) / 2, x[:, column])]
        return x + 0.0


def _centre(
    matrix: Matrix, bound: Vector, equality: Mask, lower: Vector, upper: Vector
) -> tuple[Vector, Mask, bool]:
    """The centre of the largest ball inside, the rows that cannot be slack, and whether the
    region is empty. If it is, the point is the one that misses the constraints least.

    A pair such as x + y <= 1 and x + y >= 1 would leave no room for any mutation, so it has to be
    found and treated as the equality that it is.
    """
    count, width = len(lower), upper - lower
    scaled, room = matrix * width, bound - matrix @ lower  # in the unit box
    norms = np.where(scaled.any(axis=1), np.linalg.norm(scaled, axis=1), 1)
    scaled, room = scaled / norms[:, None], room / norms
    cost, box = -np.eye(1, count + 1, count)[0], [(0, 1)] * count
    equality = equality.copy()
    while True:
        loose = np.flatnonzero(~equality & (scaled.any(axis=1) | (room < 0)))
        ball = linprog(
            cost,
            np.column_stack([scaled[loose], np.ones(len(loose))]),
            room[loose],
            np.pad(scaled[equality], [(0, 0), (0, 1)]),
            room[equality],
            bounds=[*box, (-_FLAT, 1)],
            options={"primal_feasibility_tolerance": 1e-10},
        )
        if not ball.success:
            break
        tight = loose[ball.ineqlin.marginals < -1e-9]
        if ball.x[-1] > _FLAT or not len(tight):
            return lower + width * ball.x[:-1], equality, False
        equality[tight] = True
    both = np.vstack([scaled, -scaled[equality]])
    nearest = linprog(
        np.repeat([0, 1], [count, len(both)]),
        np.hstack([both, -np.eye(len(both))]),
        np.concatenate([room, -room[equality]]),
        bounds=[*box, *[(0, None)] * len(both)],
    )
    if not nearest.success:
        raise Breakdown(f"GENOCOP found no start within the linear constraints: {nearest.message}")
    return lower + width * nearest.x[:count], equality, True


def _eliminated(
    matrix: Matrix, bound: Vector, discrete: Mask, width: Vector
) -> tuple[Indices, Vector, Matrix]:
    """Solve equalities by Gauss-Jordan: the genes' places, and x = origin + genes @ basis."""
    table = np.column_stack([matrix, bound])
    solved: dict[int, int] = {}  # the row that gives each eliminated variable
    for row in range(len(table)):
        size = abs(table[row, :-1])
        if (continuous := (size > 0) & ~discrete).any():
            # The variable with the most reach can make up for the widest moves of the others.
            column = int(np.argmax(np.where(continuous, size * width, -1)))
        elif size.any():
            # The smallest coefficient is the likeliest to leave a whole number.
            column = int(np.lexsort((-width, np.where(size > 0, size, np.inf)))[0])
        else:
            continue
        pivot = table[row] / table[row, column]
        change = np.outer(table[:, column], pivot)
        table -= change
        table[abs(table) <= 1e-11 * abs(change)] = 0
        table[row], solved[column] = pivot, row
    genes = np.setdiff1d(np.arange(len(width)), list(solved))
    origin, basis = np.zeros(len(width)), np.eye(len(width))[genes]
    for column, row in solved.items():
        origin[column], basis[:, column] = table[row, -1], -table[row, genes]
    return genes, origin, basis
