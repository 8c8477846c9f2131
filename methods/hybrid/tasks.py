"""Which local solves to run: for the ends of the front, for its middle, and from afar."""

import numpy as np
from numpy.random import Generator

from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.descent import Task
from methods.hybrid.spacing import PLAIN, distances, farthest
from methods.hybrid.subproblem import Aim
from problems.model import Mask, Matrix, Vector
from problems.points import Points

# The weight of the other goals in the first solve for an end, in the second, and in the last.
_END_WEIGHTS = (1e-2, 1e-4, 1e-6)
_TIE_WEIGHT = 1e-3  # of each goal beside the largest level, so that no result is weakly dominated
_MET_WEIGHT = 10.0  # of a goal that is met and should stay so
_MOST_POLISHED = 1000


class Tasks:
    def __init__(self, archive: Archive, box: Box, floor: Vector, rng: Generator) -> None:
        self._archive, self._box, self._floor, self._rng = archive, box, floor, rng
        goals = len(floor)
        # An end favours one goal. Among three goals or more, a corner gives up just one.
        self._favoured: Mask = np.eye(goals, dtype=bool)
        if goals > 2:
            self._favoured = np.vstack([self._favoured, ~self._favoured])
        self._end_solves = np.zeros(len(self._favoured), dtype=int)
        self._end_objectives = np.full(self._favoured.shape, np.inf)
        self._polished: Matrix = np.empty((0, goals))

    def ends(self, most: int, tolerance: float, refine: bool) -> list[Task]:
        """A solve for each end that has moved since its last one, or that can be refined."""
        archive = self._archive
        if not len(archive.front):
            return []
        levels = archive.levels(archive.front.objective)
        tasks: list[Task] = []
        for end in np.argsort(self._end_solves, kind="stable"):
            favoured = self._favoured[end]
            row = int((levels @ np.where(favoured, 1.0, _END_WEIGHTS[0])).argmin())
            if abs(levels[row] - archive.levels(self._end_objectives[end])).max() > 0.1:
                self._end_solves[end] = 0
            solves = self._end_solves[end]
            if solves >= (len(_END_WEIGHTS) if refine else 1) or len(tasks) == most:
                continue
            self._end_solves[end] += 1
            self._end_objectives[end] = archive.front.objective[row]
            weights = np.where(favoured, 1.0, _END_WEIGHTS[solves])
            start = archive.front[[int((levels @ weights).argmin())]]
            aim = self._weighted(start.objective[0], weights)
            tasks.append(Task(start, aim, tolerance * 10 * _END_WEIGHTS[solves], 0.3))
        return tasks

    def polishes(self, count: int, tolerance: float) -> list[Task]:
        """Solves from the points of the front that lie farthest from any earlier solve."""
        archive = self._archive
        if not len(archive.front):
            return [self.restart(archive.best(1), tolerance)][:count]
        levels = archive.levels(archive.front.objective)
        known = np.concatenate([self._polished, self._end_objectives])
        away = np.minimum(distances(levels, archive.levels(known), PLAIN), 10.0)
        rows = farthest(levels, away, count, 1e-4, PLAIN)
        self._polished = np.concatenate([self._polished, archive.front.objective[rows]])
        self._polished = self._polished[-_MOST_POLISHED:]
        starts = [archive.front[[row]] for row in rows]
        return [Task(at, self._towards(at.objective[0]), tolerance, 0.1) for at in starts]

    def far_starts(self, count: int) -> tuple[Matrix, Matrix]:
        """Designs to restart from, and for each the objectives that it should try to beat.

        Most are points of the front with a few variables changed a lot. The rest are random.
        """
        box, rng = self._box, self._rng
        guides = self._archive.best(50, closest=1e-3)
        first, second = rng.integers(len(guides), size=(2, count))
        designs = box.mutate(box.space.encode(guides.x[first]), 0.1, rng)
        fresh = rng.random(count) < (0.3 if len(self._archive.front) else 0.8)
        designs[fresh] = box.sample(count, rng)[fresh]
        # Some aim between two points, where a piece of the front may still be missing.
        share = rng.random((count, 1)) * (rng.random((count, 1)) < 0.3)
        return designs, guides.objective[first] * (1 - share) + guides.objective[second] * share

    def restart(self, start: Points, tolerance: float, rival: Vector | None = None) -> Task:
        archive, rng = self._archive, self._rng
        if not len(archive.front) or rival is None:
            aim = self._weighted(start.objective[0], np.ones(len(self._floor)))
            return Task(start, aim, 10 * tolerance, 0.3)
        if rng.random() < 0.3:
            weights = np.where(rng.choice(self._favoured), 1.0, _END_WEIGHTS[0])
            best = (archive.levels(archive.front.objective) @ weights).argmin()
            aim = self._weighted(archive.front.objective[best], weights)
        else:
            aim = self._towards(rival)
        return Task(start, aim, tolerance, 0.2, must_beat_centre=True)

    def _weighted(self, centre: Vector, weights: Vector) -> Aim:
        return Aim(centre, self._archive.scale, weights, np.zeros(len(centre), dtype=bool))

    def _towards(self, centre: Vector) -> Aim:
        """Improve on `centre` in all goals alike, but for those that it meets."""
        scale = self._archive.scale
        met = centre - self._floor < 1e-6 * scale
        return Aim(centre, scale, np.where(met, _MET_WEIGHT, _TIE_WEIGHT), ~met)
