"""Which local solves to run: for the ends of the front, for its middle, and from afar."""

import numpy as np
from numpy.random import Generator

from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.descent import Task
from methods.hybrid.spacing import PLAIN, distances, farthest
from methods.hybrid.subproblem import Aim
from problems.model import Indices, Mask, Matrix, Vector
from problems.points import Points

# The weight of the other goals in the first solve for an end, in the second, and in the last.
_END_WEIGHTS = (1e-2, 1e-4, 1e-6)
_TIE_WEIGHT = 1e-3  # of each goal beside the largest level, so that no result is weakly dominated
_MET_WEIGHT = 10.0  # of a goal that is met and should stay so
_MOST_POLISHED = 1000
MOST_SOLVED_VARIABLES = 40  # A solve takes a random choice of any more.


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
            tasks.append(
                Task(start, self._columns(), aim, tolerance * 10 * _END_WEIGHTS[solves], 0.3)
            )
        return tasks

    def polishes(self, count: int, tolerance: float) -> list[Task]:
        """Solves from the points of the front that lie farthest from any earlier solve."""
        archive = self._archive
        if not len(archive.front):
            start = archive.best(1)
            return [self._to_feasibility(start, tolerance)] if start.violation[0] < np.inf else []
        levels = archive.levels(archive.front.objective)
        known = np.concatenate([self._polished, self._end_objectives])
        away = np.minimum(distances(levels, archive.levels(known), PLAIN), 10.0)
        rows = farthest(levels, away, count, 1e-4, PLAIN)
        self._polished = np.concatenate([self._polished, archive.front.objective[rows]])
        self._polished = self._polished[-_MOST_POLISHED:]
        starts = [archive.front[[row]] for row in rows]
        return [
            Task(at, self._columns(), self._towards(at.objective[0]), tolerance, 0.1)
            for at in starts
        ]

    def far_starts(self, count: int) -> tuple[Matrix, Points]:
        """Designs to restart from, and for each a point of the front that it should try to beat.

        Most are that point with a few variables changed a lot. The rest are random.
        """
        box, rng = self._box, self._rng
        guides = self._archive.best(50, closest=1e-3)
        origins = guides[rng.integers(len(guides), size=count)]
        designs = box.mutate(box.space.encode(origins.x), 0.1, rng)
        fresh = rng.random(count) < (0.3 if len(self._archive.front) else 0.8)
        designs[fresh] = box.sample(count, rng)[fresh]
        return designs, origins

    def restarts(self, starts: Points, origins: Points, tolerance: float) -> list[Task]:
        front, rng = self._archive.front, self._rng
        tasks = []
        for row in np.flatnonzero(np.isfinite(starts.violation)):
            start, rival = starts[[row]], origins.objective[row]
            if not len(front):
                tasks.append(self._to_feasibility(start, tolerance))
                continue
            columns = self._columns()
            changed = columns[start.x[0, columns] != origins.x[row, columns]]
            kind = rng.random()
            if kind < 0.4 and 0 < len(changed) < len(columns) / 2:
                # Settling just the changed variables is cheap, and enough if they act alone.
                aim, columns = self._towards(rival), changed
            elif kind < 0.6:
                aim = self._towards(rival)
            elif kind < 0.7:  # between two points, where a piece of the front may be missing
                aim = self._towards(rival + rng.random() * (rng.choice(front.objective) - rival))
            else:
                aim = self._past_end(rng.choice(self._favoured))
            tasks.append(Task(start, columns, aim, tolerance, 0.2, must_beat_centre=True))
        return tasks

    def sequels(self, leader: Points, tolerance: float) -> list[Task]:
        """Solves from one point: straight on, and towards a few of the front's ends."""
        ends = self._rng.permutation(self._favoured[: len(self._floor)])[:3]
        aims = [self._towards(leader.objective[0]), *map(self._past_end, ends)]
        return [Task(leader, self._columns(), aim, tolerance, 0.1) for aim in aims]

    def _to_feasibility(self, start: Points, tolerance: float) -> Task:
        aim = self._weighted(start.objective[0], np.ones(len(self._floor)))
        return Task(start, self._columns(), aim, 10 * tolerance, 0.3)

    def _columns(self) -> Indices:
        columns = self._box.continuous
        if len(columns) <= MOST_SOLVED_VARIABLES:
            return columns
        return self._rng.choice(columns, MOST_SOLVED_VARIABLES, replace=False)

    def _past_end(self, favoured: Mask) -> Aim:
        objective = self._archive.front.objective
        weights = np.where(favoured, 1.0, _END_WEIGHTS[0])
        return self._weighted(
            objective[(self._archive.levels(objective) @ weights).argmin()], weights
        )

    def _weighted(self, centre: Vector, weights: Vector) -> Aim:
        return Aim(centre, self._archive.scale, weights, np.zeros(len(centre), dtype=bool))

    def _towards(self, centre: Vector) -> Aim:
        """Improve on `centre` in all goals alike, but for those that it meets."""
        scale = self._archive.scale
        met = centre - self._floor < 1e-6 * scale
        return Aim(centre, scale, np.where(met, _MET_WEIGHT, _TIE_WEIGHT), ~met)
