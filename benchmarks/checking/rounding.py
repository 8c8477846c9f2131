"""What printed numbers stand for, and what follows from a printed design within its rounding.

A printed continuous input stands for every value that rounds to it. Integer and listed values are
exact. A printed output may be off by one in its last place.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from problems.evaluation import Evaluation
from problems.model import Matrix, Problem, Variable, Vector
from problems.points import Points

Quantity = Callable[[Points], Vector]

_INPUT_NOISE = 1e-12  # relative: digits beyond this differ with the order of operations
_OUTPUT_NOISE = 1e-6  # relative: another program may have worked in single precision
_SEARCH_ERROR = 1e-3  # of a span's width: a search can stop this short of an extreme at a kink
_SAMPLES, _STARTS = 64, 3
_STEP = 1e-4  # of the box's width, for finite differences


@dataclass(frozen=True, slots=True)
class Printed:
    """A number, and the `unit` of its last printed place."""

    value: float
    unit: float

    @property
    def low(self) -> float:
        return self.value - self.unit / 2

    @property
    def high(self) -> float:
        return self.value + self.unit / 2

    @property
    def as_output(self) -> tuple[float, float]:
        """The values that round to it, or to its neighbour in the last place."""
        margin = 1.5 * self.unit
        return self.value - margin, self.value + margin


def printed(text: str) -> Printed:
    """Read a plain decimal number. Raises `ValueError` unless it is one, and finite.

    >>> printed("0.250"), printed("1.2e3")
    (Printed(value=0.25, unit=0.001), Printed(value=1200.0, unit=100.0))
    """
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number.") from None
    value, unit = float(number), float(f"1e{number.as_tuple().exponent}")
    if not math.isfinite(abs(value) + 2 * unit):
        raise ValueError(f"{text!r} is too large.")
    return Printed(value + 0.0, unit)


def output_interval(output: Printed) -> tuple[float, float]:
    """`Printed.as_output`, with room for another program's floating-point error."""
    noise = _OUTPUT_NOISE * abs(output.value) + _INPUT_NOISE
    low, high = output.as_output
    return min(low, output.value - noise), max(high, output.value + noise)


class RoundingBox:
    """All designs within the variables' bounds that round to a printed one.

    Extremes over the box come from samples and local searches, so every value that is reported is
    one that a design in the box attains.

    >>> from problems import load_problem
    >>> box = RoundingBox(load_problem("p5"), [printed("3.6"), printed("3.0")])
    >>> bool(box.centre.feasible[0]), box.breaches()
    (False, [])
    >>> [round(end, 4) for end in box.span(0)]
    [10.4725, 11.1325]
    """

    def __init__(
        self, problem: Problem, cells: Sequence[Printed], evaluation: Evaluation | None = None
    ) -> None:
        """Pass the problem's `evaluation` to save compiling it for each of many designs."""
        self._problem = problem
        self._evaluation = evaluation or Evaluation(problem)
        sides = [_side(v, cell, problem) for v, cell in zip(problem.variables, cells, strict=True)]
        self.lower: Vector = np.array([low for low, _, _ in sides])
        self.upper: Vector = np.array([high for _, high, _ in sides])
        self.outside = [fault for _, _, fault in sides if fault]  # values that no design has
        self._x = np.clip([cell.value for cell in cells], self.lower, self.upper)
        self._free = np.flatnonzero(self.upper > self.lower)

    @property
    def can_evaluate(self) -> bool:
        """A simulation is never called for a design that its variables do not allow."""
        return not (self.outside and self._problem.simulation)

    @cached_property
    def centre(self) -> Points:
        """The design as printed."""
        return self._evaluation(self._x[None])

    @cached_property
    def probes(self) -> Points:
        """The design as printed, its faces, and the corners where each criterion rises or falls."""
        count = len(self._free)
        if not count:
            return self.centre
        middle = (self._x - self.lower)[self._free] / (self.upper - self.lower)[self._free]
        axes = np.eye(count, dtype=bool)
        faces = self._at(np.vstack([np.where(axes, 1.0, middle), np.where(axes, 0.0, middle)]))
        values = np.column_stack([faces.f, self._sides(faces).max(axis=1, initial=-np.inf)])
        rising = (values[:count] > values[count:]).T
        return Points.join(
            [self.centre, faces, self._at(np.vstack([rising, ~rising]).astype(float))]
        )

    def least_violation(self) -> Points:
        """A design that meets the constraints, or else the one whose largest miss is least."""
        return self._nearest

    def breaches(self) -> list[str]:
        """Why no design that rounds to this one is feasible. Empty if one is."""
        if self.outside:
            return self.outside
        if np.isnan(self._nearest.f).any():
            return ["a formula or an output has no finite value"]
        broken = self._evaluation.broken(self._nearest)[0]
        misses = self._evaluation.misses(self._nearest.residual)[0] * broken
        return [
            f'it misses "{constraint.name}" by {miss * constraint.size:.4g}'
            for constraint, miss in zip(self._problem.constraints, misses, strict=True)
            if miss
        ]

    def span(self, goal: int) -> tuple[float, float]:
        """The least and greatest value of a goal's criterion. NaN if it has none in the box."""
        return self.span_of(lambda points: points.f[:, goal])

    def span_of(self, quantity: Quantity) -> tuple[float, float]:
        """The same for anything that follows from a design, such as a deviation or a weight."""
        least = self._least(lambda points: quantity(points)[:, None], -np.inf)
        greatest = self._least(lambda points: -quantity(points)[:, None], -np.inf)
        return float(quantity(least)[0]), float(quantity(greatest)[0])

    def gives(self, goal: int, output: Printed) -> bool:
        """Whether some design in the box has this printed value of a goal's criterion."""
        low, high = output_interval(output)
        if low <= self.centre.f[0, goal] <= high:
            return True
        values = self.probes.f[:, goal]
        if (values <= high).any() and (values >= low).any():
            return True
        least, greatest = self.span(goal)
        margin = _SEARCH_ERROR * (greatest - least)
        return least - margin <= high and low <= greatest + margin

    @cached_property
    def _nearest(self) -> Points:
        if self.centre.feasible[0]:
            return self.centre
        return self._least(self._sides, self._problem.tolerance)

    def _sides(self, points: Points) -> Matrix:
        """What must be at most 0: each residual, that of an equality with both signs, and 0."""
        equal = [constraint.relation == "==" for constraint in self._problem.constraints]
        defined = np.where(np.isnan(points.f[:, :1]), np.inf, 0.0)
        return np.hstack([points.residual, -points.residual[:, equal], defined])

    def _at(self, shares: Matrix) -> Points:
        """The designs at these shares of the way along each side of the box that has a width."""
        x = np.tile(self._x, (len(shares), 1))
        x[:, self._free] = self.lower[self._free] + shares * (self.upper - self.lower)[self._free]
        return self._evaluation(np.clip(x, self.lower, self.upper))

    @cached_property
    def _samples(self) -> Points:
        shares = np.random.default_rng(0).uniform(-0.25, 1.25, (_SAMPLES, len(self._free)))
        return Points.join([self.probes, self._at(shares.clip(0, 1))])

    def _least(self, terms: Callable[[Points], Matrix], enough: float) -> Points:
        """The design whose largest term is least, or the first for which that is `enough`."""

        def largest(points: Points) -> Vector:
            values: Vector = terms(points).max(axis=1)
            return np.where(np.isfinite(values), values, np.inf)

        best = self.probes[[int(largest(self.probes).argmin())]]
        if largest(best)[0] <= enough or not len(self._free):
            return best
        values = largest(self._samples)
        order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
        if not len(order):
            return best
        best = self._samples[order[:1]]
        spread = float(values[order[-1]] - values[order[0]])
        for row in order[:_STARTS] if spread else ():
            if largest(best)[0] <= enough:
                break
            both = Points.join([best, self._descend(terms, self._samples[[row]], spread)])
            best = both[[int(largest(both).argmin())]]
        return best

    def _descend(self, terms: Callable[[Points], Matrix], start: Points, spread: float) -> Points:
        """Minimise a ceiling on the terms by SQP. Its variables are the shares and the ceiling."""
        count, origin = len(self._free), terms(start).max()

        def scaled(shares: Matrix) -> Matrix:
            with np.errstate(all="ignore"):
                values = (terms(self._at(shares)) - origin) / spread
            return np.where(np.isfinite(values), values, 10.0)  # worse than any sample

        def slopes(point: Vector) -> Matrix:
            steps = _STEP * np.eye(count)
            ahead, behind = (point[:-1] + steps).clip(0, 1), (point[:-1] - steps).clip(0, 1)
            values = scaled(np.vstack([ahead, behind]))
            slope = (values[:count] - values[count:]).T / (ahead - behind).diagonal()
            return np.column_stack([-slope, np.ones(len(slope))])

        shares = (start.x[0] - self.lower)[self._free] / (self.upper - self.lower)[self._free]
        answer = minimize(
            lambda point: point[-1],
            np.append(shares.clip(0, 1), 0.0),
            jac=lambda point: np.eye(1, count + 1, count)[0],
            method="SLSQP",
            bounds=[(0, 1)] * count + [(None, None)],
            constraints={
                "type": "ineq",
                "fun": lambda point: point[-1] - scaled(point[None, :-1])[0],
                "jac": slopes,
            },
            options={"maxiter": 50, "ftol": 1e-10},
        )
        return self._at(answer.x[None, :-1]) if np.isfinite(answer.x).all() else start


def _side(variable: Variable, cell: Printed, problem: Problem) -> tuple[float, float, str]:
    """The ends of one side of the box, and what is wrong if the variable cannot lie there."""
    opening = f"{variable.name} = {cell.value:.12g}"
    if variable.kind == "continuous":
        margin = max(cell.unit / 2, _INPUT_NOISE * abs(cell.value))
        low, high = cell.value - margin, cell.value + margin
    else:
        allowed = variable.values or (float(round(cell.value)),)
        low = high = min(allowed, key=lambda value: abs(value - cell.value))
        size = abs(low) if variable.values else 1.0
        if abs(low - cell.value) > _OUTPUT_NOISE * size:
            wanted = "one of its listed values" if variable.values else "a whole number"
            return cell.value, cell.value, f"{opening} is not {wanted}"
    if low <= variable.upper and variable.lower <= high:
        return max(low, variable.lower), min(high, variable.upper), ""
    side, bound, miss = (
        ("below", variable.lower, variable.lower - high)
        if high < variable.lower
        else ("above", variable.upper, low - variable.upper)
    )
    overstep = min(problem.tolerance, _OUTPUT_NOISE)
    if variable.kind != "continuous" or miss > overstep * max(1.0, abs(bound)):
        return low, high, f"{opening} is {side} its bound of {bound:.12g}"
    # Solvers overstep bounds by a little, but a simulation is not called there.
    return (bound, bound, "") if problem.simulation else (min(low, bound), max(high, bound), "")
