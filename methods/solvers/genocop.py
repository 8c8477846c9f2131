"""GENOCOP III (Li, Hu and Teng 2004, section 4.1.2; Michalewicz 1996, chapter 7).

Search points keep the linear constraints, and reference points keep all. An infeasible search
point is worth as much as its repair: a feasible point on the segment to a reference point.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from methods.errors import NotApplicable
from methods.evaluator import Evaluator
from methods.solvers.genocop_operators import OPERATORS, offspring, ranked
from methods.solvers.genocop_region import Region
from methods.solvers.program import Answer, Program, SolverOptions
from problems.model import Indices, Matrix, Vector
from problems.points import Points

EVALUATIONS = 150_000  # for each program, where the run has no budget
POPULATION = 70  # of each kind of point
REPAIR_TRIES = 20
REPLACEMENT = 0.15  # p_r, the chance that a repair replaces its search point
_GATHERING = 0.1  # the most of the budget that goes on reference points once one is found
_REFERENCE_BROOD = 35


def genocop(
    evaluate: Evaluator, rng: Generator, program: Program, options: SolverOptions
) -> Answer:
    _refuse_curved_equalities(evaluate)
    region = Region(evaluate.space.variables, evaluate.linear)
    judge = _Judge(evaluate, program, region)
    if not len(region):  # the linear constraints leave one point, or none
        judge(np.empty((1, 0)))
        return judge.answer(iterations=0)

    reference = _first_reference_points(judge, rng)
    search = _Population(region.sample(POPULATION, rng), np.full(POPULATION, np.inf))
    trials = _Trials(search.genes.copy())
    iterations = 0
    while judge.remaining:
        children = reference.breed(_REFERENCE_BROOD, judge, rng)
        tried = trials.next_points(reference, rng)
        value, violation = judge(np.vstack([tried, children]))
        value[violation > 0] = np.inf
        done = trials.settle(tried, value[:POPULATION], search, reference, rng)
        reference.admit(children, value[POPULATION:])
        trials.restart(done, search.breed(len(done), judge, rng), reference, rng)
        iterations += 1
    return judge.answer(iterations=iterations)


class _Judge:
    """Scores genes through the evaluator, within the budget, and remembers the best design."""

    def __init__(self, evaluate: Evaluator, program: Program, region: Region) -> None:
        self.program, self.region, self._evaluate = program, region, evaluate
        self.budget = EVALUATIONS if evaluate.budget is None else evaluate.remaining
        self.remaining = self.budget
        self._best: Points = evaluate(np.empty((0, len(evaluate.variables))))
        self._record = (np.inf, np.inf)

    @property
    def progress(self) -> float:
        return 1 - self.remaining / max(self.budget, 1)

    def __call__(self, genes: Matrix) -> tuple[Vector, Vector]:
        """Values and violations. Both are infinite for the rows that the budget does not reach."""
        value, violation = np.full((2, len(genes)), np.inf)
        if count := min(len(genes), self.remaining):
            points = self._evaluate(self.region.designs(genes[:count]))
            self.remaining -= count
            value[:count], violation[:count] = self.program.score(points)
            best = int(np.lexsort((value, violation))[0])
            if (violation[best], value[best]) < self._record or not len(self._best):
                self._best, self._record = points[[best]], (violation[best], value[best])
        return value, violation

    def answer(self, iterations: int) -> Answer:
        return self.program.answer(self._best, iterations=iterations)


@dataclass
class _Population:
    genes: Matrix
    value: Vector

    def choose(self, count: int, rng: Generator) -> Indices:
        return self.value.argsort(kind="stable")[ranked(len(self.value), count, rng)]

    def breed(self, count: int, judge: _Judge, rng: Generator) -> Matrix:
        one, other = self.choose(count, rng), rng.integers(len(self.value), size=count)
        ahead = self.value[one] <= self.value[other]
        better = self.genes[np.where(ahead, one, other)]
        worse = self.genes[np.where(ahead, other, one)]
        operators = rng.integers(len(OPERATORS), size=count)
        return offspring(judge.region, better, worse, operators, judge.progress, rng)

    def admit(self, genes: Matrix, value: Vector) -> None:
        """Newcomers take the places of worse points. A repeated value gets in only to fill up."""
        size = len(self.value)
        values = np.concatenate([value, self.value])
        order = values.argsort(kind="stable")
        repeated = np.concatenate([[False], values[order[1:]] == values[order[:-1]]])
        stays = np.zeros(len(values), dtype=bool)
        stays[order[np.lexsort((repeated, np.isinf(values[order])))[:size]]] = True
        coming, going = stays[: len(value)], ~stays[len(value) :]
        self.genes[going], self.value[going] = genes[coming], value[coming]


class _Trials:
    """The new search points that wait for a value."""

    def __init__(self, genes: Matrix) -> None:
        self.genes = genes
        self.partner = np.arange(len(genes))
        self.tries = np.zeros(len(genes), dtype=int)

    def next_points(self, reference: _Population, rng: Generator) -> Matrix:
        a = np.where(self.tries == 0, 1, rng.random(len(self.tries)))[:, None]
        z: Matrix = a * self.genes + (1 - a) * reference.genes[self.partner]
        return z

    def settle(
        self, z: Matrix, value: Vector, search: _Population, reference: _Population, rng: Generator
    ) -> Indices:
        self.tries += 1
        found = value < np.inf
        done = np.flatnonzero(found | (self.tries > REPAIR_TRIES))
        found, partner = found[done], self.partner[done]
        z = np.where(found[:, None], z[done], reference.genes[partner])
        value = np.where(found, value[done], reference.value[partner])
        for i in np.flatnonzero(value < reference.value[partner]):
            if value[i] < reference.value[partner[i]] and value[i] not in reference.value:
                reference.genes[partner[i]], reference.value[partner[i]] = z[i], value[i]
        replaced = rng.random((len(done), 1)) < REPLACEMENT
        search.admit(np.where(replaced, z, self.genes[done]), value)
        return done

    def restart(self, done: Indices, genes: Matrix, reference: _Population, rng: Generator) -> None:
        self.genes[done], self.tries[done] = genes, 0
        self.partner[done] = reference.choose(len(done), rng)


def _first_reference_points(judge: _Judge, rng: Generator) -> _Population:
    """Minimise the violation with the same operators, until there are enough feasible points."""
    region, known = judge.region, judge.program.known
    found = _Population(np.zeros((POPULATION, len(region))), np.full(POPULATION, np.inf))
    genes = region.sample(POPULATION, rng)
    seekers = _Population(genes.copy(), np.full(POPULATION, np.inf))
    value, violation = judge(genes)
    if known is not None:
        genes = np.vstack([region.genes(known.x), genes])
        value, violation = np.hstack([judge.program.score(known), [value, violation]])
    count, spent = 0, 0
    while True:
        feasible = violation == 0
        found.admit(genes[feasible], value[feasible])
        seekers.admit(genes, violation)
        count += int(feasible.sum())
        spent += POPULATION if count else 0
        if count >= POPULATION or spent >= _GATHERING * judge.budget or not judge.remaining:
            break
        genes = seekers.breed(POPULATION, judge, rng)
        value, violation = judge(genes)
    rows = np.resize(np.flatnonzero(found.value < np.inf), POPULATION)
    return _Population(found.genes[rows], found.value[rows])


def _refuse_curved_equalities(evaluate: Evaluator) -> None:
    for place, constraint in enumerate(evaluate.constraints):
        if constraint.relation == "==" and place not in evaluate.linear.places:
            raise NotApplicable(
                f'GENOCOP cannot keep the equality "{constraint.name}", which is not a linear'
                " formula: its repair needs a feasible region with an inside. Use"
                " method.solver=auto, or allow the constraint a range."
            )
