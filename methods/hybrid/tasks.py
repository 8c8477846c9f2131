"""Which local solve comes next: for an end of the front or for its middle, from near or afar."""

from dataclasses import dataclass

import numpy as np

from methods.core.compiled_thinning import PLAIN, distances
from methods.hybrid import tuning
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


class Tasks:
    def __init__(self, trials: Trials) -> None:
        self._trials, self._archive, self._rng = trials, trials.archive, trials.rng
        self.floor = objective_limits(trials.evaluate.goals)[2]
        # An end favours one goal or, among three or more, gives up just one.
        alone = np.eye(len(self.floor), dtype=bool)
        self._favoured = np.vstack([alone, ~alone]) if len(alone) > 2 else alone
        self._ends = np.full(self._favoured.shape, np.inf)  # where each was when last solved for
        self._fine = np.arange(len(self._favoured)) >= len(alone)  # solved finely, or needing none

    def next(self) -> Task:
        archive, rng = self._archive, self._rng
        if not len(archive.front):
            start = (
                self._random() if len(archive.solved) and rng.random() < 0.5 else archive.nearest
            )
            return Task(
                start, self._weighted(archive.ideal, np.full(len(self.floor), tuning.TIE_WEIGHT))
            )
        ends = archive.guides[self._end_rows()]
        moved = (abs(ends.objective - self._ends) > tuning.END_MOVED * archive.scale).any(axis=1)
        cost = len(self._trials.box.continuous) + len(tuning.STEP_LENGTHS)  # of a step
        ripe = self._trials.evaluate.count > tuning.FINE_AFTER * cost**2
        due = np.flatnonzero(moved | (ripe & ~self._fine))
        share = 1.0 if ripe and not self._fine.all() else tuning.END_SOLVES[not len(due)]
        if not (ripe or len(archive.solved)) or rng.random() > share:
            return self._middle()
        end = int(rng.choice(due if len(due) else len(ends)))
        fine = bool(ripe and not self._fine[end])
        weights = np.where(self._favoured[end], 1.0, tuning.FINE_END if fine else tuning.TIE_WEIGHT)
        if self._met(ends.objective[end])[self._favoured[end]].all():
            weights = np.where(self._favoured[end], tuning.MET_END_WEIGHT, 1.0)
        aim = self._weighted(ends.objective[end], weights)
        if not len(due):
            return Task(self._leap(ends[[end]]) if rng.random() < 0.5 else self._random(), aim)
        self._fine[end] = fine or end >= len(self.floor)  # after a coarse solve, a fine one is due
        return Task(ends[[end]], aim, tuning.FINE_END if fine else 1.0, end)

    def finish(self, task: Task, point: Points) -> None:
        self._archive.solved = Points.join([self._archive.solved, point])[-tuning.GUIDES :]
        if task.end is not None:
            self._ends[task.end] = self._archive.guides.objective[self._end_rows()[task.end]]

    def _end_rows(self) -> list[int]:
        weights = np.where(self._favoured, 1.0, tuning.TIE_WEIGHT)
        levels = self._archive.levels(self._archive.guides.objective)
        return list((levels @ weights.T).argmin(axis=0))

    def _met(self, objective: Vector) -> Mask:
        return objective - self.floor < _MET * self._archive.scale

    def _weighted(self, centre: Vector, weights: Vector) -> Aim:
        return Aim(centre, self._archive.scale, weights, np.zeros(len(weights), dtype=bool))

    def _middle(self) -> Task:
        """Improve on a guide far from earlier solves: in all goals alike, but those it meets."""
        archive, guides = self._archive, self._archive.guides
        away = distances(
            archive.levels(guides.objective), archive.levels(archive.solved.objective), PLAIN
        )
        guide = guides[[int(np.argmax(away.clip(max=1) * self._rng.uniform(0.5, 1, len(away))))]]
        met = self._met(guide.objective[0])
        early = len(archive.solved) < tuning.EARLY_SOLVES
        weights = np.where(
            met, tuning.MET_WEIGHT, tuning.EARLY_WEIGHT if early else tuning.TIE_WEIGHT
        )
        restart = len(archive.solved) and self._rng.random() < tuning.RESTARTS
        start = self._random() if restart else guide
        return Task(start, Aim(guide.objective[0], archive.scale, weights, ~met))

    def _leap(self, end: Points) -> Points:
        """On past an end, where the front may go on beyond a gap."""
        space, guides = self._trials.box.space, self._archive.guides
        own, other = space.encode(np.vstack([end.x, self._rng.choice(guides.x)]))
        step = self._rng.uniform(*tuning.LEAPS) * (own - other) * ~space.unordered
        return self._trials.new(space.decode((own + step)[None]))

    def _random(self) -> Points:
        return self._trials.new(self._trials.box.sample(1, self._rng))
