"""The quadratic program that gives a local solve its next step."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from methods.compiling import kernel
from methods.hybrid.aims import Aim
from problems.model import Indices, Mask, Matrix, Vector

# The program must be strictly convex. These curvatures, relative to the costs, make it so. They
# act on changes, so they do not move the point at which a solve comes to rest.
_AUXILIARY_CURVATURE = 1e-2
_STEP_CURVATURE = 1e-8
_FEASIBILITY_FIRST = 1e3  # the cost of missing a constraint, relative to that of the goals


def shortest(rows: Matrix, limits: Vector) -> tuple[Vector, Vector] | None:
    """The shortest z with rows @ z <= limits, and its multipliers. None if there is none.

    This is Lawson and Hanson's reduction of least distance to non-negative least squares.

    >>> shortest(np.array([[-1.0, -1.0]]), np.array([-2.0]))[0].round(9).tolist()
    [1.0, 1.0]
    """
    system, norms, length = _least_distance_system(rows, limits)
    if length == 0:
        return np.zeros(rows.shape[1]), np.zeros(len(rows))
    wanted = np.zeros(len(system))
    wanted[-1] = 1.0
    try:
        dual, residual = nnls(system, wanted, maxiter=10 * len(rows) + 50)
    except (RuntimeError, ValueError):  # it cycled, or a value overflowed
        return None
    if residual < 1e-7:
        return None
    dual *= length / residual**2
    return system[:-1] @ dual, dual / norms


@kernel("Tuple((f8[:, ::1], f8[::1], f8))(f8[:, :], f8[:])")
def _least_distance_system(rows: Matrix, limits: Vector) -> tuple[Matrix, Vector, float]:
    """Rows of length 1, and limits over the distance to the farthest row, as columns."""
    count, size = rows.shape
    system, norms, length = np.empty((size + 1, count)), np.empty(count), 0.0
    for row in range(count):
        squares = 0.0
        for column in range(size):
            squares += rows[row, column] ** 2
        norms[row] = np.sqrt(squares) if squares > 0 else 1.0
        for column in range(size):
            system[column, row] = -rows[row, column] / norms[row]
        system[size, row] = -limits[row] / norms[row]
        length = max(length, system[size, row])
    for row in range(count):
        system[size, row] /= length
    return system, norms, length


class Subproblem:
    """Minimise an aim, on planes that stand for the sides, over steps z within [-1, 1].

    Beside z, its variables are the changes in each goal's level, in the largest balanced level,
    and in the largest miss of a constraint. Each is scaled to about 1, and so is each plane: a
    constraint's miss is thus the distance to it.
    """

    def __init__(
        self,
        aim: Aim,
        objective: Vector,
        floor: Vector,
        owner: Indices,
        slopes: Matrix,
        room: tuple[Vector, Vector],
    ) -> None:
        self._room, self._fence_slope = room, 0.0
        self._planes, self._size = slopes.shape
        self._rows, self._limits, self._costs, self.norms = _program(
            (objective - aim.centre) / aim.scale,
            objective - floor,
            aim.scale,
            aim.weights,
            aim.balanced,
            owner,
            slopes,
            *room,
        )
        self._hard = owner >= len(objective)
        self._present = np.append(objective, 0.0)[np.minimum(owner, len(objective))]

    def fence(self, row: Vector) -> None:
        """Allow only steps with row @ z <= 1. Call this before `bend`."""
        self._rows = np.vstack([self._rows, np.append(row, np.zeros(len(self._costs)))])
        self._limits = np.append(self._limits, 1.0)
        self._fence_slope = float(np.linalg.norm(row))

    def bend(self, hessian: Matrix | None) -> None:
        """Take the Lagrangian's curvature, without its negative part. Call this before `solve`."""
        size, costs = self._size, self._costs
        least = _STEP_CURVATURE * costs[-1] / _FEASIBILITY_FIRST
        # In the variables w, where (z, changes) = basis @ w + free, the cost is |w|² / 2.
        self._basis = np.diag(np.append(np.full(size, least), _AUXILIARY_CURVATURE * costs) ** -0.5)
        if hessian is not None and np.isfinite(hessian).all():
            curvatures, directions = np.linalg.eigh(hessian)
            self._basis[:size, :size] = directions / np.sqrt(np.maximum(curvatures, least))
        self._turned = self._rows @ self._basis
        self._shifted = self._limits + self._rows[:, size:].sum(axis=1) / _AUXILIARY_CURVATURE

    def miss(self, values: Vector) -> float:
        """The distance to the farthest constraint, where the planes have these values."""
        return max([0.0, *(values / self.norms)[self._hard].tolist()])

    def solve(self, values: Vector, retreat: float = 0.0) -> "Step | None":
        """The best step, if the planes have these values at z = 0, `retreat` inside any fence."""
        miss, planes, size = self.miss(values), self._planes, self._size
        limits = self._shifted.copy()
        limits[:planes] += (self._present - values) / self.norms + miss * self._hard
        limits[planes] += miss
        limits[-1] -= retreat * self._fence_slope
        found = shortest(self._turned, limits)
        if found is None:
            return None
        w, multipliers = found[0], found[1][:planes]
        solution = self._basis @ w
        if not np.isfinite(solution).all():
            return None
        changes = solution[size:] - 1 / _AUXILIARY_CURVATURE
        low, high = self._room
        z = solution[:size]
        return Step(
            z=np.where(z < low + 1e-6, low, np.where(z > high - 1e-6, high, z)),
            gain=-float(self._costs[:-1] @ changes[:-1] + w[:size] @ w[:size] / 2),
            miss=max(miss + float(changes[-1]), 0.0),
            multipliers=multipliers / self.norms,
            price=float(multipliers @ self._hard),
        )


@dataclass(frozen=True, slots=True)
class Step:
    z: Vector
    gain: float  # by which the aim should fall
    miss: float  # that should be left
    multipliers: Vector  # of the planes
    price: float  # what the aim would gain from each unit of miss


@kernel(
    "Tuple((f8[:, ::1], f8[::1], f8[::1], f8[::1]))"
    "(f8[:], f8[:], f8[:], f8[:], b1[:], intp[:], f8[:, :], f8[:], f8[:])"
)
def _program(
    levels: Vector,
    above_floor: Vector,
    scale: Vector,
    weights: Vector,
    balanced: Mask,
    owner: Indices,
    slopes: Matrix,
    low: Vector,
    high: Vector,
) -> tuple[Matrix, Vector, Vector, Vector]:
    """Rows and limits, the changes' costs, and what each plane was divided by."""
    (planes, size), goals = slopes.shape, len(levels)
    peak, miss = size + goals, size + goals + 1  # the columns of the last two changes
    rows = np.zeros((planes + 2 + 2 * goals + 2 * size, miss + 1))
    limits, costs, norms = np.zeros(len(rows)), np.empty(goals + 2), np.empty(planes)

    # How far a step can move each objective and constraint. All planes of one share this unit:
    # if each cut had its own, a miss would be measured differently before a step and after it.
    reach = np.zeros(owner.max() + 1)
    reach[:goals] = 1e-12 * scale
    for plane in range(planes):
        reach[owner[plane]] = max(reach[owner[plane]], np.sqrt((slopes[plane] ** 2).sum()))
    for plane in range(planes):
        norms[plane] = reach[owner[plane]]
        if norms[plane] == 0:  # No step moves this constraint, so it is left out.
            norms[plane] = np.inf
        for column in range(size):
            rows[plane, column] = slopes[plane, column] / norms[plane]
        rows[plane, size + owner[plane] if owner[plane] < goals else miss] = -1.0
    rows[planes, miss] = -1.0  # no miss is below 0

    highest, peak_reach = -np.inf, 1e-12
    for goal in range(goals):
        costs[goal] = weights[goal] * reach[goal] / scale[goal]
        if balanced[goal]:
            highest = max(highest, levels[goal])
            peak_reach = max(peak_reach, reach[goal] / scale[goal])
    costs[goals] = peak_reach
    costs[goals + 1] = _FEASIBILITY_FIRST * costs[: goals + 1].sum()
    row = planes + 1
    if not balanced.any():
        rows[row, peak] = -1.0
        row += 1
    for goal in range(goals):
        if above_floor[goal] < size * reach[goal]:
            rows[row, size + goal], limits[row] = -1.0, above_floor[goal] / reach[goal]
            row += 1
        if balanced[goal]:
            rows[row, size + goal], rows[row, peak] = reach[goal] / scale[goal] / peak_reach, -1.0
            limits[row] = (highest - levels[goal]) / peak_reach
            row += 1
    for column in range(size):
        rows[row, column], limits[row] = 1.0, high[column]
        rows[row + 1, column], limits[row + 1] = -1.0, -low[column]
        row += 2
    return rows[:row], limits[:row], costs, norms
