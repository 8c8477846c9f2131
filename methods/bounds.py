"""Bounds that a model leaves out, derived from its constraints."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from problems.model import Problem, Variable, Vector
from problems.symbolic import LinearConstraints, linear_constraints

_SOLVED, _INFEASIBLE = 0, 2  # linprog's status


def implied_bounds(problem: Problem) -> tuple[Variable, ...]:
    """The variables, each infinite bound replaced by what the constraints imply, if anything."""
    linear = linear_constraints(problem)
    count = len(problem.variables)
    box = [(variable.lower, variable.upper) for variable in problem.variables]
    matrix = np.vstack([linear.matrix, -linear.matrix[linear.equality]])
    bound = np.concatenate([linear.bound, -linear.bound[linear.equality]])
    if not len(bound):
        return problem.variables
    if linprog(np.zeros(count), matrix, bound, bounds=box).status == _INFEASIBLE:
        # Any box will do. One that ends at the nearest miss lets the run name the cause.
        nearest = _nearest_miss(linear, box)
        return tuple(_closed(v, x, x) for v, x in zip(problem.variables, nearest, strict=True))

    def extreme(column: int, sign: int) -> float:
        if math.isfinite(box[column][sign < 0]) or not matrix[:, column].any():
            return -sign * math.inf
        answer = linprog(sign * np.eye(1, count, column)[0], matrix, bound, bounds=box)
        return float(answer.x[column]) if answer.status == _SOLVED else -sign * math.inf

    return tuple(
        _closed(variable, extreme(column, 1), extreme(column, -1))
        for column, variable in enumerate(problem.variables)
    )


def _nearest_miss(linear: LinearConstraints, box: list[tuple[float, float]]) -> Vector:
    """The point in the box with the least sum of misses."""
    rows = len(linear.bound)
    both = np.hstack([linear.matrix, -np.eye(rows)])
    other = np.hstack([-linear.matrix, -np.eye(rows)])[linear.equality]
    answer = linprog(
        np.concatenate([np.zeros(len(box)), 1 / np.maximum(1, abs(linear.bound))]),
        np.vstack([both, other]),
        np.concatenate([linear.bound, -linear.bound[linear.equality]]),
        bounds=[*box, *[(0, math.inf)] * rows],
    )
    return np.asarray(answer.x[: len(box)], dtype=float)


def _closed(variable: Variable, low: float, high: float) -> Variable:
    """The variable with `low` and `high` in place of its infinite bounds."""
    if variable.kind == "integer":
        low, high = float(np.ceil(low - 1e-6)), float(np.floor(high + 1e-6))
    low = variable.lower if math.isfinite(variable.lower) else min(low, variable.upper)
    high = variable.upper if math.isfinite(variable.upper) else max(high, low)
    return replace(variable, lower=low + 0.0, upper=high + 0.0)
