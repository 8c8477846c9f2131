"""A program with one convex quadratic criterion, solved and proved through its convexity.

A column t stands for the criterion q(x), and the tie q(x) <= t moves into the cost at a price. Each
price gives a quadratic program, whose tangent plane gives a linear one, whose prices give a bound.
Two designs on either side of the tie give the next price, and a design between them that keeps it.
"""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.optimize import brentq

from methods.errors import Breakdown
from methods.highs.engine import Engine
from methods.programs.program import Answer, SolverOptions
from methods.proofs.incumbent import Incumbent
from problems.model import Vector

_MOST_PRICES = 60
_AIM = 1e-10  # the relative gap at which the prices stop

_columns: WeakKeyDictionary[Engine, dict[int, int]] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Corner:
    columns: Vector
    cost: float
    excess: float  # q(x) - t


def minimise_convex(
    engine: Engine, best: Incumbent, goal: int, slack: Vector, options: SolverOptions
) -> Answer:
    tie = _Tie(engine, best, goal, slack, options.time_limit)
    under = tie.corner(0.0, 1.0)
    over = under if under.excess > 0 else tie.corner(1.0, 0.0)
    bound, price = tie.bound(over, 0.0), 0.0
    for _ in range(_MOST_PRICES):
        if over.excess <= 0 or under.excess > 0:
            break
        price = (under.cost - over.cost) / (over.excess - under.excess)
        new = tie.corner(1.0, price)
        level, old = new.cost + price * new.excess, under.cost + price * under.excess
        under, over = (under, new) if new.excess > 0 else (new, over)
        if old - level <= _AIM * (abs(old) + abs(price * new.columns[tie.column])):
            break
    if price:
        bound = max(bound, tie.bound(new, price))
    columns = over.columns if over.excess <= 0 or under is over else tie.between(under, over)
    best.offer(engine.design(columns, len(best.evaluate.variables)))
    if under.excess > 0 and best.feasible:  # the tie holds only at q's least, but for rounding
        steepness = np.logspace(1, 7, 4) * (np.abs(tie.cost).max() or 1.0)
        bound = max(tie.bound(tie.corner(1.0, each), each) for each in steepness)
    bound = bound if tie.has_room(columns) else -math.inf
    engine.set_cost(tie.cost)
    return best.answer(engine.value(bound), status="optimal", nodes=0, proof="convexity")


class _Tie:
    """q is the criterion, or for one that is maximised its negative, in units of the column."""

    def __init__(
        self, engine: Engine, best: Incumbent, goal: int, slack: Vector, seconds: float
    ) -> None:
        model, count = engine.model, len(best.evaluate.variables)
        self._engine, self._seconds = engine, seconds
        sign = -1 if best.evaluate.goals[goal].kind in ("at_least", "maximize") else 1
        hessian = model.quadratic[goal] * np.outer(engine.units[:count], engine.units[:count])
        slope = model.criteria[[goal]].toarray()[0, :count] * engine.units[:count]
        known = _columns.setdefault(engine, {})
        if goal not in known:
            known[goal] = engine.column_for(goal, sign * float(np.diag(sign * hessian).mean()))
        self.column, unit = known[goal], engine.units[known[goal]]
        self._hessian, self._slope = hessian / unit, slope / unit
        self._constant = model.constants[goal] / unit
        engine.state(best.program.objective, best.program.constraints, slack)
        self.cost = engine.program.cost
        # No optimum needs t beyond what q can be, and every price then has an optimum.
        reach = np.maximum(abs(engine.program.lower[:count]), abs(engine.program.upper[:count]))
        seen = abs(best.design[:count] / engine.units[:count]).max()
        self._is_boxed = bool((reach < 100 * max(seen, 1.0)).all())
        reach = np.minimum(reach, 100 * max(seen, 1.0))
        most = (
            reach @ abs(self._hessian) @ reach / 2 + abs(self._slope) @ reach + abs(self._constant)
        )
        self._most = np.array([most])

    def corner(self, weight: float, price: float) -> _Corner:
        """The least of weight·cost + price·(q(x) - t)."""
        engine, count = self._engine, len(self._slope)
        cost = weight * self.cost
        cost[:count] += price * self._slope
        cost[self.column] -= price
        unit = price or 1.0  # HiGHS does best with second derivatives near 1
        engine.set_bounds(np.array([self.column]), -self._most, self._most)
        engine.set_cost(cost / unit, self._hessian if price else None)
        if (columns := engine.run(self._seconds).columns) is None:
            raise Breakdown("HiGHS found no optimum of a quadratic program.")
        return _Corner(columns, float(self.cost @ columns), self._excess(columns))

    def bound(self, corner: _Corner, price: float) -> float:
        """q lies above its tangent plane at the corner, so that plane's program gives a bound."""
        x = corner.columns[: len(self._slope)]
        cost = self.cost.copy()
        cost[: len(x)] += price * (self._slope + self._hessian @ x)
        cost[self.column] -= price
        unit = price or 1.0
        self._engine.set_cost(cost / unit)
        offset = price * (self._constant - x @ self._hessian @ x / 2)
        return float(self._engine.run(self._seconds).bound * unit + offset)

    def has_room(self, columns: Vector) -> bool:
        """If the bounds that t was given do not bind, then by convexity they cut off nothing."""
        return (
            self._is_boxed or abs(self._excess(columns) + columns[self.column]) < self._most[0] / 2
        )

    def between(self, under: _Corner, over: _Corner) -> Vector:
        def at(share: float) -> Vector:
            return under.columns + share * (over.columns - under.columns)

        return at(brentq(lambda share: self._excess(at(share)), 0, 1, xtol=1e-300, disp=False))

    def _excess(self, columns: Vector) -> float:
        x = columns[: len(self._slope)]
        q = self._constant + x @ (self._slope + self._hessian @ x / 2)
        return float(q - columns[self.column])
