"""Which local solves to run: for the ends of the front, for its middle, and from afar."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from methods.core.compiled_thinning import PLAIN, distances, farthest
from methods.hybrid.aims import Aim, beyond, count_ends, end_weights, weighted
from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.spacing import neighbours
from problems.model import Indices, Matrix, Vector
from problems.points import Points

MOST_SOLVED_VARIABLES = 100  # Where there are more, each solve takes a random choice.
# For an end's first solve, its second and its last: the other goals' weight, and the precision.
_END_STAGES = ((1e-2, 1e-1), (1e-4, 1e-3), (1e-6, 1e-7))
_GUIDES = 200  # the most points of the front to choose from
_MOST_POLISHED = 1000


@dataclass(frozen=True)
class Task:
    start: Points | Matrix  # one row: a known point, or a design to evaluate first
    columns: Indices  # the variables that may change
    aim: Aim
    radius: float  # of the first trust region: 1 lets each variable change by thrice its size
    precision: float = 1.0  # its tolerance, relative to the run's
    must_beat_centre: bool = False  # if so, it ends as soon as that looks hopeless


class Tasks:
    def __init__(self, archive: Archive, box: Box, floor: Vector, rng: Generator) -> None:
        self._archive, self._box, self._floor, self._rng = archive, box, floor, rng
        self._goals = len(floor)
        self._end_solves = np.zeros(count_ends(self._goals), dtype=int)
        self._end_objectives = np.full((len(self._end_solves), self._goals), np.inf)
        self._polished: Matrix = np.empty((0, self._goals))

    def ends(self, most: int, refine: bool) -> list[Task]:
        """A solve for each end that has moved since its last one, or that can be refined."""
        archive = self._archive
        tasks: list[Task] = []
        for end in np.argsort(self._end_solves, kind="stable").tolist():
            if len(tasks) >= most or not len(archive.front):
                break
            present = weighted(end_weights(end, self._goals), archive)[0].centre
            if (abs(present - self._end_objectives[end]) > 0.1 * archive.scale).any():
                self._end_solves[end] = 0
            if (stage := self._end_solves[end]) < (len(_END_STAGES) if refine else 1):
                others, precision = _END_STAGES[stage]
                self._end_solves[end] += 1
                self._end_objectives[end] = present
                aim, row = weighted(end_weights(end, self._goals, others), archive)
                start = archive.front[[row]]
                tasks.append(Task(start, self._columns(), aim, 0.3, precision))
                if stage == 1 and end < self._goals:
                    # The end's own branch may hold more of the front than has been found.
                    aim = self._past_end((end + 1) % self._goals)
                    tasks.append(Task(start, self._columns(), aim, 0.1))
        return tasks

    def polishes(self, count: int) -> list[Task]:
        """Solves for the places along the front that lie farthest from any earlier solve.

        A place is a point, or lies in a gap that interpolation has left open. A solve for that
        starts on the far side, whose branch of the front may run on across the gap.
        """
        archive = self._archive
        if not len(archive.front):
            return [self._to_feasibility(archive.best(1))]
        guides = archive.best(_GUIDES, closest=1e-3)
        levels = archive.levels(guides.objective)
        pairs = neighbours(levels, min(2 * self._goals, 10))
        lengths = np.linalg.norm(levels[pairs[:, 0]] - levels[pairs[:, 1]], axis=1)
        wide = pairs[lengths > 5 * np.median(lengths)] if len(pairs) else pairs
        far, near = np.vstack([wide, wide[:, ::-1]]).T
        starts = np.append(np.arange(len(guides)), far)
        places = np.vstack(
            [guides.objective, (guides.objective[far] + 2 * guides.objective[near]) / 3]
        )

        levels = archive.levels(places)
        known = archive.levels(np.vstack([self._polished, self._end_objectives]))
        away = np.minimum(distances(levels, known, PLAIN), 10)
        away[len(guides) :] *= 2  # An open gap is the likelier place for a fault.
        rows = farthest(levels, away, count, 1e-4, PLAIN)
        self._polished = np.vstack([self._polished, places[rows]])[-_MOST_POLISHED:]
        return [
            Task(guides[[starts[row]]], self._columns(), self._beyond(places[row]), 0.1)
            for row in rows
        ]

    def restarts(self, count: int) -> list[Task]:
        """Solves that start away from the front's best points, and try to beat them."""
        box, rng = self._box, self._rng
        fresh = box.sample(count, rng)
        if not len(self._archive.front):
            return [self._to_feasibility(design[None]) for design in fresh]
        # Guides come with the ends first, and then the points beside the widest gaps.
        guides = self._archive.best(50, closest=1e-3)
        first, second = (len(guides) * rng.random((2, count)) ** 2).astype(np.intp)
        kicked = box.mutate(box.space.encode(guides.x[first]), 0.3, rng)
        tasks = []
        for row, kind in enumerate(rng.random(count)):
            own, other = guides[[first[row]]], guides[[second[row]]]
            columns = self._columns()
            start: Points | Matrix
            if kind < 0.35:
                start, aim = fresh[[row]], self._past_end(rng.integers(len(self._end_solves)))
            elif kind < 0.5 and first[row] != second[row]:
                # A point's branch of the front may run on past where it has been followed.
                start, aim = own, self._beyond(other.objective[0])
            else:
                start, aim = kicked[[row]], self._beyond(own.objective[0])
                changed = columns[kicked[row, columns] != own.x[0, columns]]
                if kind < 0.75 and len(changed):
                    columns = changed  # This is cheap, and enough for variables that act alone.
            tasks.append(Task(start, columns, aim, 0.2, must_beat_centre=True))
        return tasks

    def follow_ups(self, leader: Points) -> list[Task]:
        """Solves from one point: straight on, and towards a few of the front's ends."""
        ends = self._rng.permutation(self._goals)[:3] if self._goals > 1 else ()
        aims = [self._beyond(leader.objective[0]), *map(self._past_end, ends)]
        return [Task(leader, self._columns(), aim, 0.1) for aim in aims]

    def _to_feasibility(self, start: Points | Matrix) -> Task:
        level = np.zeros(self._goals)
        aim = Aim(level, self._archive.scale, level + 1, level > 0)
        return Task(start, self._columns(), aim, 0.3, precision=10.0)

    def _beyond(self, centre: Vector) -> Aim:
        return beyond(centre, self._floor, self._archive)

    def _past_end(self, end: int | np.integer) -> Aim:
        return weighted(end_weights(int(end), self._goals), self._archive)[0]

    def _columns(self) -> Indices:
        columns = self._box.continuous
        if len(columns) <= MOST_SOLVED_VARIABLES:
            return columns
        return self._rng.choice(columns, MOST_SOLVED_VARIABLES, replace=False)
