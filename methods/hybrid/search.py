"""The hybrid method: rounds of local solves, interpolation and evolution on one archive."""

from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from numpy.random import Generator
from scipy.spatial.distance import cdist

from methods.evaluator import Evaluator
from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.derivatives import Differences, Tangent
from methods.hybrid.descent import Task, descend
from methods.hybrid.evolution import offspring
from methods.hybrid.gaps import Gaps
from methods.hybrid.lockstep import run_together
from methods.hybrid.repair import repair
from methods.hybrid.sides import Sides
from methods.hybrid.tasks import Tasks
from problems.model import Indices, Matrix
from problems.points import Points

_MOST_SOLVED_VARIABLES = 40
_MOST_IDLE_ROUNDS = 20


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
        idle = 0
        while evaluate.remaining and idle < _MOST_IDLE_ROUNDS:
            before = evaluate.count
            search.open_round()
            search.solve_ends()
            search.fill_gaps()
            search.polish()
            search.restart()
            search.evolve()
            idle = idle + 1 if evaluate.count == before else 0
        evaluate.note(spent_on=dict(search.spent))
        return search.archive.best(options.points)


class _Search:
    def __init__(self, evaluate: Evaluator, rng: Generator, options: Options) -> None:
        self.evaluate, self.rng = evaluate, rng
        self.box, self.sides = Box(evaluate.space), Sides(evaluate)
        self.differences = Differences(self.box, self.sides, options.step)
        designs = self.box.sample(min(6 + 2 * len(self.box.movable), 60), rng)
        sample = evaluate(designs[np.sort(np.unique(designs, axis=0, return_index=True)[1])])
        self.archive = Archive(sample, max(2 * options.points, 600))
        self.archive.unseen(sample.x)
        self.gaps = Gaps(self.archive, self.box, rng)
        self.tasks = Tasks(self.archive, self.box, self.sides.floor, rng)
        self.tangents: deque[Tangent] = deque(maxlen=100)
        self.spent = Counter({"sample": len(sample)})
        self.credit: Counter[str] = Counter()
        self.shortfall = 0.01
        self.solve_cost = 4 * (min(len(self.box.continuous), _MOST_SOLVED_VARIABLES) + 2)

    def open_round(self) -> None:
        count = self.evaluate.count
        allowance = min(max(0.2 * count, 30), 1000)
        late = count / (count + 300)
        cheap = min(1, (self.solve_cost / 40) ** (count / (count + 2000)))
        shares = {
            "gaps": 0.5 - 0.3 * late,
            "polish": (0.5 - 0.3 * late) * cheap,
            "restarts": (0.1 + 0.25 * late) * cheap,
            "evolution": 0.05 + 0.25 * late,
        }
        for name, share in shares.items():
            self.credit[name] = min(self.credit[name], 2 * self.solve_cost) + allowance * share
        self.tolerance = min(1e-3, 0.3 / count)

    def solve_ends(self) -> None:
        if self.credit["ends"] < -0.15 * self.evaluate.count - 10 * self.solve_cost:
            return
        with self._charged_to("ends"):
            refine = self.evaluate.count > 20 * self.solve_cost
            self._solve(self.tasks.ends(6, self.tolerance, refine))

    def fill_gaps(self) -> None:
        while self.credit["gaps"] >= 1 and self.evaluate.remaining:
            before = self.evaluate.count
            count = min(int(self.credit["gaps"]), max(len(self.archive.front), 3))
            with self._charged_to("gaps"):
                self._try(self.gaps.widest(count, min(self.shortfall, 0.05)), repairing=True)
            if self.evaluate.count - before < count:
                return

    def polish(self) -> None:
        for _ in range(2):
            if self.credit["polish"] > 0:
                count = int(self.credit["polish"] // self.solve_cost) + 1
                with self._charged_to("polish"):
                    tasks = self.tasks.polishes(count, self.tolerance)
                    gains = self._solve(tasks)
                for gain in gains:
                    self.shortfall += 0.3 * (min(gain, 0.1) - self.shortfall)

    def restart(self) -> None:
        count = int(self.credit["restarts"] // (2 * self.solve_cost))
        if count > 0 and self.evaluate.remaining and len(self.box.continuous):
            with self._charged_to("restarts"):
                designs, rivals = self.tasks.far_starts(count)
                starts = self.evaluate(designs)
                self.archive.add([starts], [])
                self._solve(
                    [
                        self.tasks.restart(starts[[row]], self.tolerance, rivals[row])
                        for row in range(len(starts))
                    ]
                )

    def evolve(self) -> None:
        while self.credit["evolution"] >= 5 and self.evaluate.remaining:
            before = self.evaluate.count
            count = min(int(self.credit["evolution"]), 100)
            designs = offspring(self.archive.population, count, self.box, self.rng)
            with self._charged_to("evolution"):
                self._try(designs, repairing=not self.sides.one_sided.all())
                if self.evaluate.count == before:
                    self._try(self.box.sample(count, self.rng), repairing=False)
                    return

    def _solve(self, tasks: list[Task]) -> list[float]:
        if not len(self.box.continuous):
            return []
        jobs = [
            descend(task, self._columns(), self.differences)
            for task in tasks
            if np.isfinite(task.start.violation[0])
        ]
        results, evaluated = run_together(jobs, self.evaluate)
        if not evaluated:
            return []
        self.tangents.extend(result.tangent for result in results)
        ends = Points.join([evaluated[0][:0], *(result.point for result in results)])
        self.archive.add(evaluated, [ends])
        self._try(self.gaps.bridges(ends[ends.feasible]), repairing=True)
        return [result.gain for result in results]

    def _columns(self) -> Indices:
        columns = self.box.continuous
        if len(columns) <= _MOST_SOLVED_VARIABLES:
            return columns
        return self.rng.choice(columns, _MOST_SOLVED_VARIABLES, replace=False)

    def _try(self, designs: Matrix, repairing: bool) -> None:
        designs = designs[self.archive.unseen(designs)]
        if not len(designs) or not self.evaluate.remaining:
            return
        points = self.evaluate(designs)
        evaluated = [points]
        missed = points[~points.feasible]
        if repairing and len(missed) and self.tangents:
            places = self.box.unit(np.concatenate([t.point.x for t in self.tangents]))
            nearest = cdist(self.box.unit(missed.x), places, "sqeuclidean").argmin(axis=1)
            jobs = [
                repair(missed[row : row + 1], self.tangents[near], self.differences)
                for row, near in enumerate(nearest)
            ]
            evaluated += run_together(jobs, self.evaluate)[1]
        self.archive.add(evaluated, evaluated)

    @contextmanager
    def _charged_to(self, name: str) -> Iterator[None]:
        before = self.evaluate.count
        yield
        self.spent[name] += self.evaluate.count - before
        self.credit[name] -= self.evaluate.count - before
