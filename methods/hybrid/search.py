"""The hybrid method: rounds of local solves, interpolation and evolution on one archive."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.random import Generator
from scipy.spatial.distance import cdist

from methods.core.evaluator import Evaluator
from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.derivatives import Differences, Tangent
from methods.hybrid.descent import Solved, descend
from methods.hybrid.evolution import offspring
from methods.hybrid.gaps import Gaps
from methods.hybrid.lockstep import run_together
from methods.hybrid.repair import repair
from methods.hybrid.scans import Scans, combined
from methods.hybrid.schedule import Schedule, Work
from methods.hybrid.sides import Sides
from methods.hybrid.tasks import MOST_SOLVED_VARIABLES, Task, Tasks
from problems.model import Matrix
from problems.points import Points

_LEAST_GENERATION = 100
_LEAST_BROOD = 5  # A smaller remainder is saved for the next round.
_MOST_SOLVES = 8  # at once. In few variables a solve takes few evaluations, but as long to plan.
_MOST_BARREN_ROUNDS = 20  # with no new design to be found, as when a discrete model has none left


@dataclass(frozen=True)
class Options:
    evaluations: Annotated[int, Ge(1)]
    points: Annotated[int, Ge(1), Le(10_000)]
    step: Annotated[float, Ge(1e-12), Le(0.1)]


def hybrid(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    evaluate.default_budget(options.evaluations)
    # Undefined points are infinite, and every step that could meet one checks its result.
    with np.errstate(all="ignore"):
        search = _Search(evaluate, rng, options)
        while evaluate.remaining and search.barren_rounds < _MOST_BARREN_ROUNDS:
            search.schedule.open_round(search.shortfall)
            search.work_on("ends", search.solve_ends)
            search.work_on("gaps", search.fill_gaps)
            search.work_on("polish", search.polish)
            search.work_on("scans", search.scan)
            search.work_on("restarts", search.restart)
            search.work_on("evolution", search.evolve)
        evaluate.note(spent_on=dict(search.schedule.spent))
        return search.archive.best(options.points)


class _Search:
    """Each kind of work is a method that spends about `credit` evaluations."""

    def __init__(self, evaluate: Evaluator, rng: Generator, options: Options) -> None:
        self.evaluate, self.rng = evaluate, rng
        self.box, self.sides = Box(evaluate.space), Sides(evaluate)
        self.differences = Differences(self.box, self.sides, options.step)
        solved_variables = min(len(self.box.continuous), MOST_SOLVED_VARIABLES)
        self.schedule = Schedule(solve_cost=4 * (solved_variables + 2))

        designs = self.box.sample(min(6 + 2 * len(self.box.movable), 60), rng)
        sample = evaluate(designs[np.sort(np.unique(designs, axis=0, return_index=True)[1])])
        self.schedule.charge("sample", len(sample))
        # With a continuous variable, only a recent design is likely to come up again.
        remembered = 5_000 if solved_variables else 200_000
        self.archive = Archive(sample, max(2 * options.points, 600), remembered)
        self.archive.unseen(sample.x)
        if len(known := evaluate.take_known()):
            self.archive.add([known], [known])
            self.archive.unseen(known.x)

        self.gaps = Gaps(self.archive, self.box, rng)
        self.tasks = Tasks(self.archive, self.box, self.sides.floor, rng)
        self.scans = Scans(self.archive, self.box, rng)
        self.tangents: deque[Tangent] = deque(maxlen=100)
        self.shortfall = 0.01  # what polishing has lately gained on a point
        self.barren_rounds = 0

    def work_on(self, work: Work, method: Callable[[float], None]) -> None:
        credit = self.schedule.credit[work]
        if credit > 0 and self.evaluate.remaining:
            front, count = self.archive.front, self.evaluate.count
            method(credit)
            self.schedule.charge(work, self.evaluate.count - count, self.archive.gain_on(front))

    def solve_ends(self, credit: float) -> None:
        most = int(credit / self.schedule.solve_cost) + 2
        refine = self.evaluate.count > 20 * self.schedule.solve_cost
        self._solve(self.tasks.ends(most, refine))

    def fill_gaps(self, credit: float) -> None:
        """Gaps narrower than what polishing still gains can wait, and so can very fine ones."""
        stop = self.evaluate.count + int(credit)
        fine = 0.1 / math.sqrt(self.evaluate.count)
        narrowest = min(max(self.shortfall, fine), 5 * fine)
        while (count := min(stop - self.evaluate.count, max(len(self.archive.front), 3))) > 0:
            designs = self.gaps.widest(count, narrowest)
            if self._try(designs, repairing=True) < count:
                return

    def polish(self, credit: float) -> None:
        stop = self.evaluate.count + credit
        for _ in range(2):
            count = math.ceil((stop - self.evaluate.count) / self.schedule.solve_cost)
            if count > 0:
                for solved in self._solve(self.tasks.polishes(min(count, _MOST_SOLVES))):
                    self.shortfall += 0.3 * (min(solved.gain, 0.1) - self.shortfall)

    def scan(self, credit: float) -> None:
        count = self.evaluate.count
        columns = self.scans.due(count, credit)
        if len(columns) and len(self.archive.front):
            base = self.scans.base()
            jobs = [self.scans.scan(base, column, count) for column in columns]
            bests, evaluated = run_together(jobs, self.evaluate)
            self.archive.add(evaluated, bests)
            self._try(combined(base, bests), repairing=False)
            self._follow_leader()

    def restart(self, credit: float) -> None:
        if count := int(credit / self.schedule.solve_cost):
            self._solve(self.tasks.restarts(min(count, _MOST_SOLVES)))
            self._follow_leader()

    def evolve(self, credit: float) -> None:
        stop = self.evaluate.count + int(credit)
        repairing = not self.sides.one_sided.all()  # next to no child meets an equality unaided
        generation = max(_LEAST_GENERATION, self.evaluate.count // 25)
        while (count := min(stop - self.evaluate.count, generation)) >= _LEAST_BROOD:
            parents, spent = self.archive.population, 0
            if np.isfinite(parents.violation).any():
                spent = self._try(offspring(parents, count, self.box, self.rng), repairing)
            if spent < count / 4:  # No parent has a value, or their surroundings are used up.
                spent += self._try(self.box.sample(count - spent, self.rng), repairing)
            self.barren_rounds = 0 if spent else self.barren_rounds + 1
            if not spent:
                return
            self._follow_leader()

    def _follow_leader(self) -> None:
        """A point that beats solved ones lies in another basin: follow that to its ends."""
        if len(leader := self.archive.leader()):
            self._solve(self.tasks.follow_ups(leader))

    def _solve(self, tasks: list[Task]) -> list[Solved]:
        """Run local solves, to a tolerance that tightens as the run goes on."""
        tolerance = min(1e-3, 0.3 / self.evaluate.count)
        differences = replace(self.differences, step=self.archive.step(self.differences.step))
        jobs = [descend(t, tolerance, differences, self.rng) for t in tasks if len(t.columns)]
        ended, evaluated = run_together(jobs, self.evaluate)
        results = [result for result in ended if result is not None]
        if evaluated:
            self.tangents.extend(result.tangent for result in results)
            ends = Points.join([evaluated[0][:0], *(result.point for result in results)])
            self.archive.add(evaluated, [ends])
            new = self.archive.add_solved(ends[ends.feasible])
            self._try(self.gaps.bridges(new), repairing=True)
        return results

    def _try(self, designs: Matrix, repairing: bool) -> int:
        """Evaluate the designs that are new, and repair them. Gives the evaluations taken."""
        designs = designs[self.archive.unseen(designs)]
        if not len(designs) or not self.evaluate.remaining:
            return 0
        evaluated = [self.evaluate(designs)]
        missed = evaluated[0][~evaluated[0].feasible]
        if repairing and len(missed) and self.tangents:
            places = self.box.unit(np.concatenate([t.point.x for t in self.tangents]))
            nearest = cdist(self.box.unit(missed.x), places, "sqeuclidean").argmin(axis=1)
            jobs = [
                repair(missed[row : row + 1], self.tangents[near], self.differences)
                for row, near in enumerate(nearest)
            ]
            evaluated += run_together(jobs, self.evaluate)[1]
        self.archive.add(evaluated, evaluated)
        return sum(map(len, evaluated))
