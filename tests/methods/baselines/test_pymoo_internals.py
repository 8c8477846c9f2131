"""A release of pymoo that changes what we lean on fails here first."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mixed import MixedVariableDuplicateElimination
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from methods.baselines.pymoo_internals import fresh_algorithm, spea2


def test_mixed_duplicates_are_those_that_pymoo_finds():
    rng = np.random.default_rng(0)
    new, old = (
        Population.new(X=[{"a": a, "b": b} for a, b in rng.integers(5, size=(count, 2))])
        for count in (30, 8)
    )
    ours = fresh_algorithm(NSGA2, 10, mixed=True).eliminate_duplicates.do(new, old)
    theirs = MixedVariableDuplicateElimination().do(new, old)
    designs = [sorted(tuple(each.X.values()) for each in kept) for kept in (ours, theirs)]
    assert designs[0] == designs[1] and 0 < len(ours) < len(new)


def test_algorithms_share_no_operator():
    first, second = (fresh_algorithm(NSGA2, 10, mixed=False) for _ in range(2))
    assert first.survival is not second.survival
    assert first.mating.mutation is not second.mating.mutation


def test_spea2_keeps_the_best_where_every_point_meets_a_goal():
    population = Population.new(F=np.c_[np.zeros(6), [5.0, 3, 0, 4, 1, 2]])
    kept = spea2(2).survival.do(Problem(1, 2), population, n_survive=3)
    assert sorted(kept.get("F")[:, 1]) == [0, 1, 2]
    assert np.isfinite(kept.get("SPEA_F")).all()
