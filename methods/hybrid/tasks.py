"""Which local solve comes next: from a point of the front, or from afar."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from methods.core.compiled_thinning import PLAIN, distances
from methods.hybrid import tuning
from methods.hybrid.archive import reached
from methods.hybrid.subproblem import Aim
from methods.hybrid.trials import Trials
from problems.goals import objective_limits
from problems.model import Mask, Vector
from problems.points import Points

_MET = 1e-6  # of an objective's scale


@dataclass(frozen=True)
class Task:
    start: Points  # one row, or none if no new design was found
    aim: Aim
    precision: float = 1.0  # its tolerance, relative to the run's
    end: int | None = None  # the end that it starts at


class Tasks(ABC):
    def __init__(self, trials: Trials) -> None:
        self._trials, self._archive, self._rng = trials, trials.archive, trials.rng
        self.floor = objective_limits(trials.evaluate.goals)[2]
        # An end favours one goal or, among three or more, gives up just one.
        alone = np.eye(len(self.floor), dtype=bool)
        self._favoured = np.vstack([alone, ~alone]) if len(alone) > 2 else alone

    def next(self) -> Task:
        archive = self._archive
        if len(archive.front):
            return self._choose()
        start = self._random() if len(archive.solved) and self._coin() else archive.nearest
        weights = np.full(len(self.floor), tuning.TIE_WEIGHT)
        return Task(start, Aim(archive.ideal, archive.scale, weights, weights == 0))

    def finish(self, task: Task, point: Points) -> None:
        self._archive.solved = Points.join([self._archive.solved, point])[-tuning.GUIDES :]

    @abstractmethod
    def _choose(self) -> Task:
        """Where there is a front."""

    def _ends(self) -> Points:
        weights, guides = np.where(self._favoured, 1.0, tuning.TIE_WEIGHT), self._archive.guides
        return guides[(self._archive.levels(guides.objective) @ weights.T).argmin(axis=0)]

    def _outward(self, centre: Vector, end: int, others: float = tuning.TIE_WEIGHT) -> Aim:
        """The goals that an end favours. Once it meets them, the others."""
        favoured = self._favoured[end]
        if self._met(centre)[favoured].all():
            weights = np.where(favoured, tuning.MET_END_WEIGHT, 1.0)
        else:
            weights = np.where(favoured, 1.0, others)
        return Aim(centre, self._archive.scale, weights, np.zeros_like(favoured))

    def _forward(self, centre: Vector) -> Aim:
        """All goals alike, but those that are met."""
        met, early = self._met(centre), len(self._archive.solved) < tuning.EARLY_SOLVES
        weight = tuning.EARLY_WEIGHT if early else tuning.TIE_WEIGHT
        return Aim(centre, self._archive.scale, np.where(met, tuning.MET_WEIGHT, weight), ~met)

    def _met(self, objective: Vector) -> Mask:
        return objective - self.floor < _MET * self._archive.scale

    def _random(self) -> Points:
        return self._trials.new(self._trials.box.sample(1, self._rng))

    def _coin(self, chance: float = 0.5) -> bool:
        return bool(self._rng.random() < chance)


class Polish(Tasks):
    """An end is solved whenever it has moved, and later once more, finely. Otherwise the middle."""

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials)
        self._solved_at = np.full(self._favoured.shape, np.inf)  # for each end
        self._rough = np.arange(len(self._favoured)) < len(self.floor)  # is owed a fine solve

    def _choose(self) -> Task:
        archive, ends = self._archive, self._ends()
        cost = len(self._trials.box.continuous) + len(tuning.STEP_LENGTHS)  # of a step
        owed = self._rough & (self._trials.evaluate.count > tuning.FINE_AFTER * cost**2)
        moved = abs(ends.objective - self._solved_at) > tuning.END_MOVED * archive.scale
        due = np.flatnonzero(owed | moved.any(axis=1))
        if owed.any() or (len(due) and len(archive.solved) and self._coin(tuning.END_SOLVES)):
            end = int(self._rng.choice(due))
            self._rough[end] = not owed[end] and end < len(self.floor)
            others, precision = (tuning.FINE_END,) * 2 if owed[end] else (tuning.TIE_WEIGHT, 1.0)
            aim = self._outward(ends.objective[end], end, others)
            return Task(ends[[end]], aim, precision, end)
        guide = self._far_from_solves()
        return Task(guide, self._forward(guide.objective[0]))

    def finish(self, task: Task, point: Points) -> None:
        super().finish(task, point)
        if task.end is not None:
            self._solved_at[task.end] = self._ends().objective[task.end]

    def _far_from_solves(self) -> Points:
        guides, solved, levels = self._archive.guides, self._archive.solved, self._archive.levels
        away = distances(levels(guides.objective), levels(solved.objective), PLAIN).clip(max=1)
        return guides[[int(np.argmax(away * (1 + self._rng.random(len(away)))))]]


class Hops(Tasks):
    """Solves that start away from the front, for other basins and other pieces of it."""

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials)
        self._landed = trials.archive.front[:0]  # where the last one that got ahead ended

    def _choose(self) -> Task:
        archive, rng = self._archive, self._rng
        if self._coin(tuning.END_HOPS):
            base = self._ends()[[end := int(rng.integers(len(self.floor)))]]
            aim = self._outward(base.objective[0], end)
            if self._coin(tuning.LEAP_SHARE):
                return Task(self._leap(base), aim)
        else:
            base = archive.guide_near(self._landed)
            aim = self._forward(base.objective[0])
        return Task(self._random() if self._coin(tuning.RESTARTS) else self._hop(base), aim)

    def finish(self, task: Task, point: Points) -> None:
        super().finish(task, point)
        if task.aim.balanced.any() and task.aim(point.objective)[0] < -tuning.NOTABLE_VALLEY:
            self._landed = point

    def _hop(self, base: Points) -> Points:
        """The best of a few designs, each a long way from `base` in one variable or in all."""
        box, rng = self._trials.box, self._rng
        codes = box.space.encode(base.x)
        if self._coin():
            values = [box.lower, box.upper, box.space.encode(box.sample(1, rng))[0]]
            column = rng.choice(box.movable)
            codes[0, column] = rng.choice(values)[column]
        else:
            reach = np.exp(rng.uniform(*np.log(tuning.HOPS))) * box.span * ~box.space.unordered
            codes += rng.normal(0, reach)
        return self._trials.new(box.space.decode(codes), base.x)

    def _leap(self, end: Points) -> Points:
        """On past an end, where the front may go on beyond a gap."""
        space, guides = self._trials.box.space, self._archive.guides
        own, other = space.encode(np.vstack([end.x, self._rng.choice(guides.x)]))
        step = self._rng.uniform(*tuning.LEAPS) * (own - other) * ~space.unordered
        return self._trials.new(space.decode((own + step)[None]))
