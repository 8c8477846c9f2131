"""Work out a problem's criteria and constraints for whole populations."""

from typing import Any

import numpy as np

from problems.expressions import compiled
from problems.goals import objective_function
from problems.model import Matrix, Problem
from problems.points import Points
from problems.simulating import simulate


class Evaluation:
    """A problem's formulas, compiled once. Call it with one row of variable values per design.

    It counts nothing and checks no bounds: methods go through `methods.evaluator.Evaluator`.

    >>> from problems import load_problem
    >>> Evaluation(load_problem("p1"))(np.array([[0.2, 5.0]])).f.tolist()
    [[2.0, 5.0]]
    """

    def __init__(self, problem: Problem) -> None:
        constraints = problem.constraints
        self._problem = problem
        self._names = [variable.name for variable in problem.variables]
        self._steps = [(name, compiled(step)) for name, step in problem.steps]
        self._formulas = [compiled(goal.criterion) for goal in problem.goals]
        self._formulas += [compiled(constraint.expression) for constraint in constraints]
        outputs = problem.simulation.outputs if problem.simulation else ()
        self._intermediate = [*outputs, *(name for name, _ in problem.steps)]
        self._objective = objective_function(problem.goals)
        # Columns, to go with the table: NumPy is quickest with the designs along the last axis.
        self._bound = _column([constraint.bound for constraint in constraints])
        self._scale = _column([-c.size if c.relation == ">=" else c.size for c in constraints])
        self._other_side = _column([-1.0 if c.relation == "==" else 0.0 for c in constraints])

    @np.errstate(all="ignore")
    def __call__(self, x: Matrix) -> Points:
        goals, formulas = len(self._problem.goals), len(self._formulas)
        table = self._table(x)
        f = table[:goals].T
        residual = (table[goals:formulas] - self._bound) / self._scale
        miss = np.fmax(residual, residual * self._other_side)
        violation = np.add.reduce(miss * (miss > self._problem.tolerance))
        points = Points(x, f.copy(), self._objective(f).copy(), residual.T.copy(), violation)
        if np.count_nonzero(finite := np.isfinite(table)) < table.size:
            undefined = ~finite.all(axis=0)
            points.f[undefined] = np.nan
            for values in (points.objective, points.residual, violation):
                values[undefined] = np.inf
        return points

    def misses(self, residual: Matrix) -> Matrix:
        """By how much each constraint is missed, over its size. Zero where there is room."""
        miss: Matrix = np.where(self._other_side.T < 0, abs(residual), np.maximum(residual, 0.0))
        return miss

    def _table(self, x: Matrix) -> Matrix:
        """A row for each criterion, constraint, output and step; a column for each design."""
        table = np.empty((len(self._formulas) + len(self._intermediate), len(x)))
        if len(x) == 0:
            return table
        values: dict[str, Any] = dict(zip(self._names, np.ascontiguousarray(x.T), strict=True))
        if self._problem.simulation:
            values |= simulate(self._problem.simulation, self._names, x)
        for name, step in self._steps:
            values[name] = step(values)
        for row, formula in enumerate(self._formulas):
            table[row] = formula(values)
        for row, name in enumerate(self._intermediate, len(self._formulas)):
            table[row] = values[name]
        return table


def _column(values: list[float]) -> Matrix:
    return np.array(values, dtype=float).reshape(-1, 1)
