"""What a run knows: its front, the scale of each objective, and a population to breed from."""

from collections.abc import Sequence

import moocore
import numpy as np

from methods.hybrid.spacing import lags, spread
from problems.model import Mask, Matrix, Vector
from problems.points import Points, nondominated

_POPULATION = 60
_ROUNDING = 1e-10  # a difference below this share of a value, or of a range, is not a trade-off
_MOST_RANKED_GOALS = 255  # moocore's limit
_SLIGHT_LAG, _CLEAR_LEAD = 1e-3, 1e-2  # as shares of the front's range
_MOST_SOLVED = 200


class Archive:
    def __init__(self, sample: Points, capacity: int, remembered: int) -> None:
        """It thins the front to `capacity` points, and knows up to `remembered` designs again."""
        self.front = sample[:0]  # feasible, and distinct in objective
        self.population = sample[:0]
        self.solved = sample[:0]  # where local solves ended, on or near the front
        self._capacity, self._remembered = capacity, remembered
        self._seen: set[int] = set()
        # How much each criterion varies over the box: its scale while the front has no range.
        self._usual: Vector = np.ones(sample.f.shape[1])
        defined = sample.f[np.isfinite(sample.violation)]
        if len(defined):
            deviation = np.median(abs(defined - np.median(defined, axis=0)), axis=0)
            self._usual = np.where(deviation > 0, deviation, 1.0)
        self.ideal: Vector = np.zeros_like(self._usual)
        self.scale = self._usual
        self.add([sample], [sample])

    def levels(self, objective: Matrix) -> Matrix:
        """Objectives on the scale where the front runs from 0 to 1."""
        levels: Matrix = (objective - self.ideal) / self.scale
        return levels

    def add(self, evaluated: Sequence[Points], breeders: Sequence[Points]) -> None:
        """Take new points. Only `breeders` may join the population, which probes would flood."""
        known = Points.join([self.front, *evaluated])
        if known.feasible.any():
            self._set_front(known[known.feasible])
        if breeders:
            self._set_population(Points.join([self.population, *breeders]))
        if len(self.front) == 1:
            self.scale = self._usual * self._zoom()

    def step(self, wanted: float) -> float:
        """The share of a variable's size for finite differences, given the one that is wanted.

        It is less where the front is a speck in the box, and more where a criterion is so large
        beside its changes that rounding would swamp them. Both take the criteria for parabolas.
        """
        speck = np.sqrt((self.scale / self._usual).min())
        rounding = np.finfo(float).eps * abs(self.front.f).max(axis=0, initial=0.0) / self._usual
        return float(max(wanted * np.clip(1e3 * speck, 1e-4, 1), min(rounding.max() ** 0.5, 1e-3)))

    def add_solved(self, points: Points) -> int:
        """Take feasible ends of local solves, and say how many of them the front does not beat."""
        known = Points.join([self.solved, points])
        kept = np.flatnonzero(self._lags(known) < _SLIGHT_LAG)[-_MOST_SOLVED:]
        new = int((kept >= len(self.solved)).sum())
        self.solved = known[kept]
        return new

    def gain_on(self, earlier: Points) -> float:
        """The mean margin by which the front beats an earlier one."""
        if not len(earlier):
            return 0.0
        return float(np.minimum(self._lags(earlier[:: len(earlier) // 50 + 1]), 1.0).mean())

    def leader(self) -> Points:
        """The point that beats a solved one by most, if any does so clearly."""
        solved = self.solved[:: len(self.solved) // 50 + 1]
        leads = lags(-self.levels(self.front.objective), -self.levels(solved.objective))
        return self.front[[int(leads.argmax())] if leads.max(initial=0.0) > _CLEAR_LEAD else []]

    def unseen(self, designs: Matrix) -> list[int]:
        """The rows that have not been through here before."""
        if len(self._seen) > self._remembered:
            self._seen.clear()
        rows = []
        for row, design in enumerate(designs + 0.0):
            key = hash(design.tobytes())
            if key not in self._seen:
                self._seen.add(key)
                rows.append(row)
        return rows

    def best(self, count: int, closest: float = 0.0) -> Points:
        """Up to `count` well-spread points of the front. With no front, the least violation."""
        if not len(self.front):
            return self.population[:1]
        return self.front[spread(self.levels(self.front.objective), count, closest)]

    def _zoom(self) -> float:
        """How near the runners-up are to a front of one point, beside the criteria's usual changes.

        Without this, solves in a wide box would stop long before the front could open out.
        """
        rivals = self.population.objective[self.population.feasible]
        behind = ((rivals - self.ideal) / self._usual).max(axis=1)
        least = max(_ROUNDING * (abs(self.front.f) / self._usual).max(), _ROUNDING**2)
        return float(np.sort(np.append(behind[behind > least], [1.0] * 2))[1])

    def _lags(self, points: Points) -> Vector:
        return lags(self.levels(points.objective), self.levels(self.front.objective))

    def _set_front(self, feasible: Points) -> None:
        front = feasible[nondominated(feasible.objective)]
        front = front[np.lexsort(front.objective.T)]
        front = front[np.append(True, np.diff(front.objective, axis=0).any(axis=1))]
        # A point that is best in one goal by a rounding error would stretch the others' scales.
        # Either yardstick alone can mislead: the range is set by outliers, the median by clusters.
        above = front.objective - front.objective.min(axis=0)
        span = above.max(axis=0)
        real = span > _ROUNDING * abs(front.f).max(axis=0)
        kept = _trade_off(above / np.where(real, span, self._usual))
        if not kept.all():
            middle = np.median(above, axis=0)
            kept |= _trade_off(
                above / np.where(real, np.where(middle > 0, middle, span), self._usual)
            )
        self.front = front[kept]

        self.ideal = self.front.objective.min(axis=0)
        span = self.front.objective.max(axis=0) - self.ideal
        self.scale = np.where(span > _ROUNDING * abs(self.front.f).max(axis=0), span, self._usual)
        if len(self.front) > 2 * self._capacity:
            self.front = self.best(self._capacity)

    def _set_population(self, points: Points) -> None:
        """Feasible points by their rank of dominance, and then the others by violation."""
        feasible, others = points[points.feasible], points[~points.feasible]
        if len(feasible) > _POPULATION:
            levels = self.levels(feasible.objective)
            ranks = moocore.pareto_rank(levels[:, :_MOST_RANKED_GOALS])
            last = np.sort(ranks)[_POPULATION - 1]
            sure, tied = np.flatnonzero(ranks < last), np.flatnonzero(ranks == last)
            # Of equal points the newest is chosen, so that the population drifts over a plateau.
            tied = tied[::-1]
            feasible = feasible[
                np.append(sure, tied[spread(levels[tied], _POPULATION - len(sure))])
            ]
        least = np.argsort(others.violation, kind="stable")[: _POPULATION - len(feasible)]
        self.population = Points.join([feasible, others[least]])


def _trade_off(levels: Matrix) -> Mask:
    """Which rows are still non-dominated when each objective takes on a trace of the others."""
    return nondominated(levels + _ROUNDING * levels.sum(axis=1, keepdims=True))
