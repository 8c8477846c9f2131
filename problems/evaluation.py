"""Work out a problem's criteria and constraints for whole populations."""

import sys

import numpy as np

from problems.expressions import Name
from problems.goals import objective_function
from problems.model import Mask, Matrix, Problem
from problems.points import Points
from problems.simulating import simulate
from problems.tape import Tape


class Evaluation:
    """A problem's formulas, compiled once. Call it with one row of variable values per design.

    It counts nothing and checks no bounds: methods go through `methods.evaluator.Evaluator`.

    >>> from problems import load_problem
    >>> Evaluation(load_problem("p1"))(np.array([[0.2, 5.0]])).f.tolist()
    [[2.0, 5.0]]
    """

    def __init__(self, problem: Problem, tape: Tape | None = None) -> None:
        constraints = problem.constraints
        self.problem, self.tape = problem, tape or _recorded(problem)
        self._names = [variable.name for variable in problem.variables]
        self._outputs = problem.simulation.outputs if problem.simulation else ()
        self._lower = np.array([max(v.lower, -sys.float_info.max) for v in problem.variables])
        self._upper = np.array([min(v.upper, sys.float_info.max) for v in problem.variables])
        self._objective = objective_function(problem.goals)
        # Columns, to go with the table: NumPy is quickest with the designs along the last axis.
        self._bound = _column([constraint.bound for constraint in constraints])
        self._scale = _column([-c.size if c.relation == ">=" else c.size for c in constraints])
        self._equalities = [i for i, c in enumerate(constraints) if c.relation == "=="]

    @np.errstate(all="ignore")
    def __call__(self, x: Matrix) -> Points:
        goals = len(self.problem.goals)
        table = self.tape(self._input_rows(x))
        f = table[:goals].T
        miss = (table[goals : goals + len(self._bound)] - self._bound) / self._scale
        residual = miss.T.copy()
        if self._equalities:
            miss[self._equalities] = abs(miss[self._equalities])
        miss[miss <= self.problem.tolerance] = 0.0
        points = Points(x, f.copy(), self._objective(f).copy(), residual, np.add.reduce(miss))
        if np.count_nonzero(finite := np.isfinite(table)) < table.size:
            undefined = ~finite.all(axis=0)
            points.f[undefined] = np.nan
            for values in (points.objective, points.residual, points.violation):
                values[undefined] = np.inf
        return points

    def misses(self, residual: Matrix) -> Matrix:
        """By how much each constraint is missed, over its size. Zero where there is room."""
        miss: Matrix = np.maximum(residual, 0.0)
        if self._equalities:
            miss[..., self._equalities] = abs(residual[..., self._equalities])
        return miss

    def within_bounds(self, x: Matrix) -> Mask:
        """Which values are finite and within their variable's bounds."""
        return (self._lower <= x) & (x <= self._upper)

    def _input_rows(self, x: Matrix) -> Matrix:
        """A row for each variable and each output of the simulation; a column for each design."""
        simulation = self.problem.simulation
        if len(x) == 0:
            return np.empty((len(self._names) + len(self._outputs), 0))
        if x.shape[1] != len(self._names):
            raise ValueError(f"A design has {len(self._names)} values, not {x.shape[1]}.")
        if simulation is None:
            return np.ascontiguousarray(x.T, dtype=float)
        outputs = simulate(simulation, self._names, x)
        return np.array([*x.T, *(outputs[name] for name in self._outputs)])


def _recorded(problem: Problem) -> Tape:
    """It gives a row for each criterion, each constraint, and then each output and step.

    The last two are there because a design is undefined where one of them is not finite.
    """
    outputs = problem.simulation.outputs if problem.simulation else ()
    wanted = [goal.criterion for goal in problem.goals]
    wanted += [constraint.expression for constraint in problem.constraints]
    wanted += map(Name, [*outputs, *(name for name, _ in problem.steps)])
    return Tape([*(v.name for v in problem.variables), *outputs], problem.steps, wanted)


def _column(values: list[float]) -> Matrix:
    return np.array(values, dtype=float).reshape(-1, 1)
