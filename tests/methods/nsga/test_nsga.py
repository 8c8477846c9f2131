"""Each step of Deb's section 3.1 against values worked out from its equations."""

from dataclasses import fields

import moocore
import numpy as np
import pytest

from benchmarks import solve
from methods import Evaluator
from methods.nsga.algorithm import Options, mutation_schedule, ranking
from methods.nsga.operators import (
    crossover,
    front_ranks,
    mutate,
    shared_fitness,
    stochastic_remainder,
)
from problems import define

ZERO, TEN = np.zeros(1), np.full(1, 10.0)


def ranks(designs, penalties):
    problem = define(
        variables={"a": [0, 9], "b": [0, 9]},
        goals={"a": "minimize a", "b": "minimize b + 0*sqrt(8 - b)"},
        constraints=["a + b >= 4"],
    )
    evaluate = Evaluator(problem)
    found = ranking(evaluate, penalties)(evaluate(designs))
    return np.unique(found, return_inverse=True)[1].tolist()


def test_fronts_are_peeled_and_infeasible_points_follow_by_violation():
    designs = [[1, 3], [3, 1], [1, 3], [1, 4], [5, 5], [0, 0], [1, 1], [0, 9]]
    assert ranks(designs, None) == [0, 0, 0, 1, 2, 4, 3, 5]


@pytest.mark.parametrize("goals", [2, 3, 5])
@pytest.mark.parametrize("levels", [3, 10, 1000])
def test_ranks_are_moocores(goals, levels):
    objective = np.random.default_rng(goals).integers(0, levels, (200, goals)).astype(float)
    assert front_ranks(objective, np.zeros(200)).tolist() == moocore.pareto_rank(objective).tolist()


def test_the_bracket_penalty_is_the_squared_miss_times_each_goals_factor():
    # (1, 1) misses by 2, so its objectives are 1 + 4 R.
    assert ranks([[1, 1], [3, 2], [0, 9]], (0.49, 0.24)) == [0, 1, 2]
    assert ranks([[1, 1], [3, 2], [0, 9]], (0.51, 0.24)) == [0, 0, 1]
    assert ranks([[1, 1], [3, 2], [0, 9]], (0.51, 0.26)) == [1, 0, 2]


def test_fitness_is_shared_within_each_front():
    points, widths = np.array([[0, 0], [0, 0], [0.03, 0.4], [0, 0], [1, 10]]), np.array([1.0, 10])
    fitness = shared_fitness(np.array([1, 0, 0, 1, 0]), points, widths, 0.1, 0.1)
    crowded = 5 / (1 + (1 - 0.5**2))
    assert fitness == pytest.approx([0.9 * crowded / 2, crowded, crowded, 0.9 * crowded / 2, 5])


def test_selection_gives_whole_copies_for_sure_and_fractions_by_chance():
    expected, rng = np.array([2.5, 1.25, 1.0, 0.2, 0.05]), np.random.default_rng(0)
    copies = np.array(
        [
            np.bincount(stochastic_remainder(7 * expected, rng.random(5)), minlength=5)
            for _ in range(4000)
        ]
    )
    assert (copies >= np.floor(expected)).all()
    assert copies.mean(axis=0) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(("u", "beta_q"), [(0.25, (0.25 * 1.75) ** 0.5), (0.8, (1 / 0.6) ** 0.5)])
def test_crossover_is_equation_8(u, beta_q):
    # Parents 1 and 3 in [0, 10] give β = 2, and with η = 1, α = 1.75.
    children = crossover(np.c_[[3.0, 1]], np.c_[[True]], np.c_[[u]], ZERO, TEN, 1.0)
    assert children[:, 0] == pytest.approx([2 - beta_q, 2 + beta_q])


@pytest.mark.parametrize(("u", "step"), [(0.25, 0.82**0.5 - 1), (0.75, 1 - 0.82**0.5), (0, -0.2)])
def test_mutation_is_equation_9(u, step):
    # 2 in [0, 10] gives δ = 0.2, and with η = 1, (1 - δ)² = 0.64.
    child = mutate(np.c_[[2.0, 2]], np.c_[[True, False]], np.c_[[u, u]] * 1.0, ZERO, TEN, 1.0)
    assert child[:, 0] == pytest.approx([2 + 10 * step, 2])


def test_both_mutation_schedules():
    given = dict.fromkeys(field.name for field in fields(Options))
    options = Options(**given | {"eta_m": 100, "eta_m_growth": 1})
    schedule = [mutation_schedule(t, 51, 4, options) for t in (0, 25, 50)]
    assert schedule == [(0.25, 100), (0.625, 125), (1, 150)]


def test_no_elite_is_kept():
    batches = []

    def outputs(x):
        batches.append(x)
        return {"y": x}

    problem = define(variables={"x": [0, 1]}, outputs=outputs, goals={"g": "y == 0.5"})
    run = solve(problem, "nsga", population=20, generations=30)
    assert [len(batch) for batch in batches] == [20] * 31
    assert run.x[0, 0] in batches[-1]
    assert run.objective[0, 0] > abs(np.concatenate(batches) - 0.5).min()


def test_the_papers_settings_are_used_and_a_budget_replaces_the_generations():
    assert solve("p1", "nsga").evaluations == 50 * 51
    assert solve("p1", "nsga", budget=7001).evaluations == 7001


def test_p3_ends_near_its_one_solution():
    ends = [solve("p3", "nsga", seed=seed).x[0] for seed in range(11)]
    assert np.median(np.abs(np.array(ends) - [0.5, 0]), axis=0).max() < 0.01


def test_both_regions_of_p4_are_found_in_most_seeds():
    runs = [solve("p4", "nsga", seed=seed).x[:, 0] for seed in range(11)]
    assert sum((x1 < 0.26).any() and (x1 > 0.74).any() for x1 in runs) >= 6


def test_the_last_population_is_kept_on_request_and_holds_the_answer():
    plain, kept = (solve("p3", "nsga", keep_population=keep) for keep in (False, True))
    assert "last_population" not in plain.details
    assert len(kept.details["last_population"]) == 50
    assert plain.x.tolist() == kept.x.tolist()
    assert kept.x[0].tolist() in kept.details["last_population"]
