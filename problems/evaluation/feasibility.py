"""Whether a design meets a constraint or a target, whatever the units and the arrangement.

A miss is forgiven if rounding explains it, or if a nudge to the continuous variables mends it. A
nudge is `tolerance` times a variable's own value, or times its range if that is less. So a large
constant buys no allowance, and a relation of whole numbers holds exactly.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from problems.evaluation.sensitivity import Sensitivity, typing_error
from problems.formulas.graph import Graph
from problems.model import Mask, Matrix, Problem, Variable, Vector, most_forgiven

_ALL_BUT_ZERO = 1e-15  # what rounding leaves of a variable that is 0, in a range of 1 or more


class Limit:
    """A formula of a graph, and the constant `bound` that it is compared with."""

    def __init__(self, problem: Problem, graph: Graph, slot: int, bound: float) -> None:
        self._problem, self._graph, self._slot, self._bound = problem, graph, slot, bound
        self.most = most_forgiven(bound, problem.tolerance)
        self._near = abs(bound) + self.most

    @cached_property
    def formula(self) -> Sensitivity:
        return Sensitivity(self._graph, self._slot, self._problem.variables)

    @np.errstate(all="ignore")
    def doubtful_below(self, reach: float) -> float:
        """No greater miss is forgiven, while no variable's size passes `reach`."""
        opaque = self.formula.uses_simulation
        rounding = 0.0 if opaque else self.formula.most_change(self._near, reach)
        return 2 * (self.most + rounding + float(typing_error(self._bound)))

    @cached_property
    @np.errstate(all="ignore")
    def most_room(self) -> float:
        """The greatest miss that `tolerance` excuses anywhere in the box."""
        tolerance = self._problem.tolerance
        if not self.formula.continuous:
            return 0.0
        if tolerance > 1e-3:  # too coarse for an estimate from slopes
            return self.most
        return min(self.most, 2 * self.formula.most_change(self._near, 1e100, tolerance))

    def relative_miss(self, x: Matrix, miss: Vector) -> Vector:
        """The part of each miss that rounding does not explain, over the size of the terms."""
        if self.formula.uses_simulation:
            return miss / (abs(self._bound) or 1.0)
        beyond = (miss - self.formula.rounding(x)).clip(min=0)
        share = np.where(beyond > 0, beyond / np.maximum(self.formula.size(x), miss), 0.0)
        # Huge terms that cancel can hide a miss that is large beside the relation's constant.
        plain = miss / self._constant
        return np.where(plain > 1e-6, np.maximum(share, plain), share)

    @cached_property
    def _constant(self) -> float:
        """Its distance from its bound where all variables are 0, or infinity if it has none."""
        origin = np.zeros((1, len(self._problem.variables)))
        distance = abs(float(self.formula.value(origin)[0]) - self._bound)
        return distance if distance > 1e3 * self.formula.rounding(origin)[0] else np.inf

    @np.errstate(all="ignore")
    def forgives(self, x: Matrix, excess: Vector) -> Mask:
        """`excess` is the formula's value less the bound, at designs that miss it."""
        formula, miss = self.formula, abs(excess)
        if formula.uses_simulation:  # nothing is known of how it depends on the variables
            return miss <= self.most + float(typing_error(self._bound))
        rounding = formula.rounding(x) + typing_error(self._bound)
        forgiven: Mask = miss <= rounding
        if len(rows := np.flatnonzero(~forgiven & (miss <= self.most + rounding))):
            forgiven[rows] = self._mended(x[rows], excess[rows], rounding[rows])
        return forgiven

    def _mended(self, x: Matrix, excess: Vector, rounding: Vector) -> Mask:
        """Whether a nudge is found that takes the formula to its bound."""
        columns, variables = self.formula.continuous, self._problem.variables
        if not columns:
            return np.zeros(len(x), dtype=bool)
        slopes, values = self.formula.slopes(x), x[:, columns]
        widths = _widths([variables[column] for column in columns])
        nudges = self._problem.tolerance * np.minimum(abs(values), widths)
        share = abs(excess) / (abs(slopes) * nudges).sum(axis=1)
        away = np.sign(excess)[:, None] * np.sign(slopes) * nudges
        # Newton's step, twice that for a formula that only touches its bound, and the whole nudge.
        trials = np.tile(x, (4, 1, 1))
        for trial, times in zip(trials, (1, 2, np.inf), strict=False):
            trial[:, columns] = values - np.minimum(times * share, 1)[:, None] * away
        near_zero = abs(values) <= _ALL_BUT_ZERO * np.minimum(widths, 1)
        trials[3][:, columns] = np.where(near_zero, 0.0, values)
        left = self.formula.value(trials.reshape(-1, x.shape[1])).reshape(4, -1) - self._bound
        left *= np.sign(excess)
        left[3] = abs(left[3])  # only a limit of 0 itself can take such a value for 0
        return np.asarray((left <= rounding).any(axis=0))


def _widths(variables: Sequence[Variable]) -> Vector:
    return np.array([variable.upper - variable.lower for variable in variables])
