from pathlib import Path

import numpy as np
import pytest

from methods import Evaluator, NotApplicable
from methods.core.running import run_method
from methods.errors import BudgetSpent
from problems import define, load_problem

CASES = Path(__file__).parents[2] / "cases"


def test_the_last_batch_is_cut_to_the_budget():
    evaluate = Evaluator(load_problem("p1"), budget=5)
    assert [len(evaluate([[0.5, 5]] * 3)) for _ in range(2)] == [3, 2]
    with pytest.raises(BudgetSpent):
        evaluate([[0.5, 5]])
    assert evaluate.count == 5


@pytest.mark.parametrize(
    "design", [[13, 4, 0], [1.5, 4, 0], [1, 3, 0], [1, 4, 0.5], [np.nan, 4, 0], [1, 4]]
)
def test_a_design_that_the_model_does_not_allow_is_never_evaluated(design):
    evaluate = Evaluator(load_problem(CASES / "fleet.yaml"))
    with pytest.raises(ValueError, match=r"cannot be|one row each"):
        evaluate([design])
    assert evaluate.count == 0


@pytest.mark.parametrize("name", ["welded_beam", "sakawa_yano", "p3", CASES / "fleet.yaml"])
def test_the_trace_holds_each_point_that_improved_the_archive(name, monkeypatch):
    monkeypatch.setattr("methods.core.trace._CHUNK", 64)
    evaluate, rng = Evaluator(load_problem(name)), np.random.default_rng(1)
    seen, expected, number = np.empty((0, len(evaluate.goals))), [], 0
    for size in rng.integers(1, 60, 40):
        points = evaluate(evaluate.space.sample(size, rng))
        for objective, feasible in zip(points.objective, points.feasible, strict=True):
            number += 1
            if feasible and not (seen <= objective).all(axis=1).any():
                seen = np.vstack([seen, objective])
                expected.append(number)
    numbers, objectives = evaluate.trace.rows()
    assert numbers.tolist() == expected
    np.testing.assert_array_equal(objectives, seen)


def test_missing_bounds_follow_from_the_constraints():
    space = Evaluator(load_problem(CASES / "advertising.yaml")).space
    assert (space.lower.tolist(), space.upper.tolist()) == ([0, 0], pytest.approx([6, 10]))


def test_bounds_that_do_not_follow_are_asked_for_by_name():
    with pytest.raises(NotApplicable, match='upper bounds on "bowls" and "mugs"'):
        _ = Evaluator(load_problem(CASES / "pottery.yaml")).space


def test_each_discrete_value_is_sampled_equally_often():
    space = Evaluator(load_problem(CASES / "fleet.yaml")).space
    x = space.sample(26_000, np.random.default_rng(0))
    for column, values in zip(x.T, (range(13), [1.5, 2.5, 4], [0, 1]), strict=True):
        shares = [np.mean(column == value) for value in values]
        assert shares == pytest.approx([1 / len(values)] * len(values), abs=0.01)


def test_an_infeasible_run_names_the_miss_of_its_best_attempt():
    problem = define(
        variables={"x": [0, 9]}, goals={"g": "x <= 1"}, constraints={"reach": "x >= 200"}
    )

    def method(evaluate, rng, options):
        evaluate([[2], [8]])
        return evaluate([[5]])

    outcome = run_method(method, None, Evaluator(problem), 0)
    assert (outcome.status, outcome.front) == ("infeasible", None)
    assert '"reach" by 192' in outcome.message


@pytest.mark.parametrize("simulated", [False, True])
@pytest.mark.parametrize("array", ["x", "f", "objective", "violation"])
def test_a_point_that_a_method_altered_is_refused(simulated, array):
    keys = {"outputs": lambda x: {"y": 2 * x}} if simulated else {"let": {"y": "2*x"}}
    problem = define(variables={"x": [0, 9]}, goals={"g": "y <= 1"}, constraints=["x <= 5"], **keys)

    def method(evaluate, rng, options):
        points = evaluate([[8 if array == "violation" else 4]])
        getattr(points, array)[:] = 0
        return points

    with pytest.raises(ValueError, match="differ from those evaluated"):
        run_method(method, None, Evaluator(problem), 0)


def test_a_late_default_budget_leaves_no_negative_remainder():
    evaluate = Evaluator(load_problem("p1"))
    evaluate([[0.2, 5]] * 3)
    evaluate.default_budget(2)
    assert evaluate.remaining == 0
