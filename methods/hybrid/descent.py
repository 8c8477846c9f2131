"""A local solve: sequential quadratic programming in a trust region, with cuts for kinks."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from methods.hybrid.derivatives import Differences, Tangent, learn_curvature
from methods.hybrid.edges import edge_near
from methods.hybrid.lockstep import Job
from methods.hybrid.repair import repair
from methods.hybrid.subproblem import Step, Subproblem
from methods.hybrid.tasks import Task
from problems.model import Indices, Matrix, Vector
from problems.points import Points

_MOST_TRIALS = 40
_MOST_CUTS = 12
_CORRECTIONS = 2
_POOR, _FAIR, _GOOD = 0.05, 0.25, 0.7  # shares of a step's promised gain that come true


@dataclass(frozen=True)
class Solved:
    point: Points  # one row
    tangent: Tangent  # the last that was measured
    gain: float  # by which it beats the aim's centre


def descend(
    task: Task, tolerance: float, differences: Differences, rng: Generator
) -> Job[Solved | None]:
    """Minimise the task's aim. Gives None for a start from which no step can help."""
    columns = task.columns
    start = task.start if isinstance(task.start, Points) else (yield task.start)
    if start.violation[0] == np.inf:
        return None
    here = yield from differences.tangent(start, columns)
    stuck = differences.sides.hard & (here.values > 0) & ~here.slopes.any(axis=1)
    if task.must_beat_centre and start.violation[0] > 0 and stuck.any():
        return None

    solve = _Solve(task, tolerance * task.precision, differences, here)
    failures = 0
    for _ in range(_MOST_TRIALS):
        step = solve.plan()
        if step is not None and solve.hessians is None and not solve.is_done(step):
            solve.hessians = yield from differences.curvatures(solve.here)
            step = solve.plan()
        if step is None or solve.is_done(step):
            break
        trial, success = yield from solve.attempt(step)
        length = float(abs(step.z).max())
        failures = 0 if success > _POOR else failures + 1
        if not failures:
            there = yield from differences.tangent(trial, columns, rng if solve.cuts else None)
            solve.learn(there)
            if solve.cuts or (success < _GOOD and not solve.here.joins_smoothly(there)):
                solve.cut(solve.here)
            solve.here, solve.edge = there, None
            growth = 2.5 if success > _GOOD else 1.0 if success > _FAIR else 0.5
            solve.radius = min(solve.radius * max(growth * length, 0.5), 1.0)
        elif trial.violation[0] == np.inf and solve.edge is None:
            solve.edge = yield from edge_near(solve.here.point, columns, 2 * solve.reach, solve.box)
            failures = 0
            if not solve.edge.any():
                solve.radius *= 0.3 * length
        elif (failures > 1 or solve.cuts) and trial.violation[0] < np.inf:
            # A smooth model is right over a shorter step. One that fails again may have met a kink.
            there = yield from differences.tangent(trial, columns, rng)
            if solve.cuts:
                solve.cut(there)
            elif solve.here.joins_smoothly(there):
                solve.learn(there)
            else:
                solve.here = yield from differences.tangent(solve.here.point, columns, rng)
                solve.cut(there)
            solve.radius *= (0.7 if solve.cuts else 0.5) * length
        else:
            solve.radius *= 0.3 * length
        if solve.radius < differences.step:
            break

    end = solve.here.point
    if solve.miss < 0.1:
        end = yield from repair(end, solve.here, differences)
    gain = -task.aim(end.objective[0]) if end.violation[0] == 0 else 0.0
    return Solved(end, solve.here, max(gain, 0.0))


class _Solve:
    """Where a solve stands, and what it has learnt of the sides nearby."""

    def __init__(
        self, task: Task, tolerance: float, differences: Differences, here: Tangent
    ) -> None:
        self.task, self.tolerance, self.here, self.radius = task, tolerance, here, task.radius
        self.box, self.sides = differences.box, differences.sides
        self.lower, self.upper = self.box.lower[here.columns], self.box.upper[here.columns]
        self.origin = min(task.aim(here.point.objective[0]), 0.0)
        self.hessians: Matrix | None = None  # measured only once a step looks worth taking
        self.multipliers: Vector = np.zeros(len(here.values))
        self.cuts: list[Tangent] = []  # from the other faces of kinks
        self.edge: Vector | None = None  # of the region with values, once a step from here left it

    def plan(self) -> Step | None:
        """Set up the subproblem for the present point and radius, and solve it."""
        here = self.here
        self.x = here.point.x[0, here.columns]
        size = self.box.size(here.point.x[0])[here.columns]
        self.reach = self.radius * np.minimum(self.upper - self.lower, 3 * size)  # of z = 1
        self.side, self.values, slopes = self._planes()
        self.slopes = slopes * self.reach
        low = np.maximum((self.lower - self.x) / self.reach, -1.0)
        high = np.minimum((self.upper - self.x) / self.reach, 1.0)
        objective, owner = here.point.objective[0], self.sides.owner[self.side]
        self.program = Subproblem(
            self.task.aim, objective, self.sides.floor, owner, self.slopes, (low, high)
        )
        if self.edge is not None:
            self.program.fence(self.edge * self.reach)
        self.miss = self.program.miss(self.values)
        # The curvature rests on the multipliers, so solve again if they have changed much.
        for _ in range(2):
            before = self.multipliers
            if self.hessians is None:
                self.program.bend(None)
            else:
                self.program.bend((self.hessians.T @ before) * self.reach * self.reach[:, None])
            step = self.program.solve(self.values)
            if step is None:
                return None
            self.multipliers = step.multipliers.reshape(-1, len(before)).sum(axis=0)
            if self.hessians is None:
                break
            move = step.z * self.reach
            bends = self.hessians @ move @ move
            if abs(bends @ (self.multipliers - before)) <= 0.3 * abs(bends @ before):
                break
        return step

    def is_done(self, step: Step) -> bool:
        if step.miss > 1e-6:  # The constraints are out of this step's reach.
            return self.miss - step.miss < 1e-3 * min(self.miss, 1.0)
        value = self.task.aim(self.here.point.objective[0])
        tolerance = self.tolerance * max(self.origin - value, 1.0)
        if self.task.must_beat_centre:
            tolerance = max(tolerance, 0.03 * value)
        if abs(step.z).max() > 0.99 and self.edge is None:  # A longer step may gain more.
            tolerance *= max(self.radius, 0.01)
        close = self.here.point.violation[0] == 0 or self.miss * self.radius < 1e-3
        return bool(close and abs(step.gain) + step.price * self.miss < tolerance)

    def attempt(self, step: Step) -> Job[tuple[Points, float]]:
        """Take a step. Gives the point, and the share of the promised gain that came true.

        If curvature spoils it, shift the planes to the values that were found and solve again:
        this second-order correction costs one evaluation, where new slopes cost one a variable.
        """
        aim = self.task.aim
        penalty = max(2 * step.price, abs(step.gain))
        before = aim(self.here.point.objective[0]) + penalty * self.miss
        promised = max(step.gain + penalty * (self.miss - step.miss), 1e-300)
        best, z, sides = None, step.z, len(self.multipliers)
        values = self.values.copy()
        for corrections_left in range(_CORRECTIONS, -1, -1):
            design = self.here.point.x.copy()
            design[0, self.here.columns] = np.minimum(
                np.maximum(self.x + z * self.reach, self.lower), self.upper
            )
            trial = yield design
            if not np.isfinite(trial.violation[0]):
                if best or self.edge is None or not self.edge.any() or not corrections_left:
                    return best or (trial, -np.inf)
                # The edge may curve inwards from its plane.
                inner = self.program.solve(values, retreat=0.4 / corrections_left**2)
                if inner is None or inner.gain <= 0:
                    return trial, -np.inf
                z = inner.z
                continue
            found = self.sides(trial)[0]
            after = aim(trial.objective[0]) + penalty * self.program.miss(found[self.side])
            success = (before - after) / promised
            if best is not None and success <= best[1]:
                break
            best = trial, success
            if success > (_FAIR if self.cuts else _GOOD) or not corrections_left:
                break
            values[:sides] = found - self.slopes[:sides] @ z
            corrected = self.program.solve(values)
            if corrected is None or not 1e-9 < abs(corrected.z - z).max() < abs(step.z).max():
                break
            z = corrected.z
        assert best is not None
        return best

    def learn(self, there: Tangent) -> None:
        here = self.here
        if self.hessians is not None:
            move = there.point.x[0, here.columns] - self.x
            learn_curvature(self.hessians, move, there.slopes - here.slopes, self.reach)

    def cut(self, tangent: Tangent) -> None:
        self.cuts = [*self.cuts, tangent][-_MOST_CUTS:]

    def _planes(self) -> tuple[Indices, Vector, Matrix]:
        """Each plane's side, its value here and its slopes: the tangent's, and then the cuts'.

        As in a bundle method, a cut that passes above the value here is mirrored to lie below.
        """
        here = self.here
        values, slopes = [here.values], [here.slopes]
        for cut in self.cuts:
            reached = cut.values + cut.slopes @ (self.x - cut.point.x[0, here.columns])
            values.append(here.values - abs(here.values - reached))
            slopes.append(cut.slopes)
        side = np.arange(len(values) * len(here.values)) % len(here.values)
        return side, np.concatenate(values), np.concatenate(slopes)
