"""Work out a problem's criteria and constraints for whole populations."""

import sys
from functools import cached_property

import numpy as np

from problems.evaluation.feasibility import Limits
from problems.evaluation.simulating import simulate
from problems.evaluation.tape import Tape
from problems.formulas.graph import Graph
from problems.goals import objective_function
from problems.model import Mask, Matrix, Problem, Vector
from problems.points import Points

_FIRST_REACH = 1e6  # any number gives the same verdicts


class Evaluation:
    """A problem's formulas, compiled once. Call it with one row of variable values per design.

    It counts nothing and checks no bounds: methods go through `methods.core.evaluator.Evaluator`.

    >>> from problems import load_problem
    >>> Evaluation(load_problem("p1"))(np.array([[0.2, 5.0]])).f.tolist()
    [[2.0, 5.0]]
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, constraints = problem, problem.constraints
        self._names = [variable.name for variable in problem.variables]
        self._outputs = problem.simulation.outputs if problem.simulation else ()
        formulas = [g.criterion for g in problem.goals] + [c.expression for c in constraints]
        self.graph = graph = Graph([*self._names, *self._outputs], problem.steps, formulas)
        self.criteria = [graph.add(goal.criterion) for goal in problem.goals]  # slots of the graph
        self.sides = [graph.add(constraint.expression) for constraint in constraints]
        # A design is undefined where an output or a step is not finite, even an unused one.
        named = [graph.slots[name] for name in (*self._outputs, *dict(problem.steps))]
        self.tape = Tape(graph, [*self.criteria, *self.sides, *named])
        self._lower = np.maximum([v.lower for v in problem.variables], -sys.float_info.max)
        self._upper = np.minimum([v.upper for v in problem.variables], sys.float_info.max)
        self._objective = objective_function(problem.goals)
        # Columns, to go with the table: NumPy is quickest with the designs along the last axis.
        self._bound = _column([constraint.bound for constraint in constraints])
        self.limits = Limits(problem, graph, self.sides, self._bound[:, 0])
        self._scale = _column([-c.size if c.relation == ">=" else c.size for c in constraints])
        self._equalities = [i for i, c in enumerate(constraints) if c.relation == "=="]
        self._largest = float(np.maximum(-self._lower, self._upper).max())
        self._reach, self._doubtful = -1.0, np.empty(0)

    @np.errstate(all="ignore")
    def __call__(self, x: Matrix) -> Points:
        goals = len(self.problem.goals)
        table = self.tape(self._input_rows(x))
        f = table[:goals].T
        miss = (table[goals : goals + len(self._bound)] - self._bound) / self._scale
        residual = miss.T.copy()
        if self._equalities:
            miss[self._equalities] = abs(miss[self._equalities])
        miss[miss < 0] = 0.0
        points = Points(x, f.copy(), self._objective(f).copy(), residual, np.add.reduce(miss))
        if np.count_nonzero(finite := np.isfinite(table)) < table.size:
            undefined = ~finite.all(axis=0)
            points.f[undefined] = np.nan
            for values in (points.objective, points.residual, points.violation):
                values[undefined] = np.inf
        if np.count_nonzero((miss > 0) & (miss <= self._doubtful_below(x)[:, None])):
            self._forgive(points)
        return points

    def broken(self, points: Points) -> Mask:
        """Which constraints each design misses by more than is forgiven."""
        miss = self.misses(points.residual)
        broken: Mask = miss > 0
        doubtful = broken & (miss <= self._doubtful_below(points.x)) & np.isfinite(miss)
        excess = points.residual * self._scale.T
        return broken & ~self.limits.forgives(points.x, excess, doubtful)

    def met(self, points: Points) -> Mask:
        """Which goals each design meets, by the rule for constraints. None without a target."""
        goals, f = self.problem.goals, points.f
        lower, upper = np.array([(goal.lower, goal.upper) for goal in goals]).T
        met = (lower <= f) & (f <= upper) & (np.isfinite(lower) | np.isfinite(upper))
        for limits, end, missed in zip(
            self._targets, (lower, upper), (f < lower, f > upper), strict=True
        ):
            met |= limits.forgives(points.x, f - end, missed)
        return np.asarray(met)

    @np.errstate(all="ignore")
    def relative_miss(self, points: Points) -> Vector:
        """Each design's largest miss, beyond rounding, over the size of that constraint's terms."""
        misses = self.misses(points.residual) * abs(self._scale.T)
        shares = self.limits.relative_miss(points.x, misses)
        return np.asarray(np.fmax.reduce(shares, axis=1, initial=0.0))

    @np.errstate(all="ignore")
    def term_sizes(self, points: Points) -> Matrix:
        """How large the numbers are that make up each criterion. 0 where that is not known."""
        sizes = np.maximum(abs(points.f), self._targets[0].sizes(points.x))
        return np.where(np.isfinite(sizes), sizes, 0.0)

    @cached_property
    def _targets(self) -> list[Limits]:
        """The criteria against the lower ends of their goals, and against the upper ends."""
        ends = np.array([(goal.lower, goal.upper) for goal in self.problem.goals]).T
        return [Limits(self.problem, self.graph, self.criteria, end) for end in ends]

    def misses(self, residual: Matrix) -> Matrix:
        """By how much each constraint is missed, over its size. Zero where there is room."""
        miss: Matrix = np.maximum(residual, 0.0)
        if self._equalities:
            miss[..., self._equalities] = abs(residual[..., self._equalities])
        return miss

    def within_bounds(self, x: Matrix) -> Mask:
        """Which values are finite and within their variable's bounds."""
        return (self._lower <= x) & (x <= self._upper)

    def _forgive(self, points: Points) -> None:
        points.violation[:] = self.misses(points.residual).sum(axis=1, where=self.broken(points))
        points.violation[np.isnan(points.f[:, 0])] = np.inf

    def _doubtful_below(self, x: Matrix) -> Vector:
        """For each constraint, the residual beyond which these designs need no closer look."""
        if self._reach < self._largest and self.limits:
            largest = float(abs(x).max(initial=0.0))
            if largest > self._reach:
                self._reach = min(max(_FIRST_REACH, 1e3 * largest), self._largest)
                self._doubtful = self.limits.doubtful_below(self._reach) / abs(self._scale[:, 0])
        return self._doubtful

    def _input_rows(self, x: Matrix) -> Matrix:
        """A row for each variable and each output of the simulation; a column for each design."""
        simulation = self.problem.simulation
        if len(x) == 0:
            return np.empty((len(self._names) + len(self._outputs), 0))
        if x.shape[1] != len(self._names):
            raise ValueError(f"A design has {len(self._names)} values, not {x.shape[1]}.")
        if simulation is None:
            return np.ascontiguousarray(x.T, dtype=float)
        outputs = simulate(self.problem, x)
        return np.array([*x.T, *(outputs[name] for name in self._outputs)])


def _column(values: list[float]) -> Matrix:
    return np.array(values, dtype=float).reshape(-1, 1)
