import numpy as np
import pytest

from problems import define, load_problem
from problems.evaluation.population import Evaluation
from problems.goals import implied_weights, memberships, near_targets
from problems.points import nondominated


def goals(*texts):
    return define(variables={"x": [0, 1]}, goals=dict(enumerate(texts))).goals


def test_implied_weights_are_those_of_debs_table_1():
    f = np.array([[2.6260, 3.8083], [3.1448, 3.1802], [4.9688, 2.0135]])
    expected = [[0.7428, 0.2572], [0.5076, 0.4923], [0.0045, 0.9955]]
    np.testing.assert_allclose(implied_weights(load_problem("p1").goals, f), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("texts", "f", "expected"),
    [
        (("x <= 2", "x <= 2"), [2, 5], [1, 0]),
        (("x <= 2", "x >= 3", "x <= 1"), [2, 3, 7], [0.5, 0.5, 0]),
        (("x <= 2", "x <= 2"), [1, 5], [0.75, 0.25]),  # as printed, also where a goal is beaten
        (("x <= 0", "x <= 2"), [3, 4], [0.25, 0.75]),  # a zero target has size 1
        (("1 <= x <= 4", "x <= 2"), [5, 4], [0.8, 0.2]),  # the nearer end
    ],
)
def test_implied_weights_at_the_edges(texts, f, expected):
    assert implied_weights(goals(*texts), np.array([f], dtype=float))[0] == pytest.approx(expected)


def test_there_are_no_implied_weights_without_targets():
    assert implied_weights(goals("x <= 1", "minimize x"), np.ones((1, 2))) is None


def test_with_no_formulas_a_goal_is_met_within_a_share_of_its_target():
    stated = goals("x <= 1000", "x >= 0", "x == 10", "minimize x")
    f = np.array([[1000.0009, -9e-7, 10.000009, 0], [1000.0011, -2e-6, 9.999989, 0]])
    assert near_targets(stated, f, 1e-6).tolist() == [[True] * 3 + [False], [False] * 4]


def test_memberships_are_those_of_lis_table_1():
    problem = load_problem("sakawa_yano")
    f = Evaluation(problem)(np.array([[6.9182, 0, 7.2207]])).f
    found = memberships(problem.goals, f, [goal.range for goal in problem.goals])
    assert found[0] == pytest.approx([0.7386, 0.5288, 0.9484], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x == 2", [0, 0.5, 1, 0.75, 0.5, 0]),
        ("x <= 2", [1, 1, 1, 0.75, 0.5, 0]),
        ("x >= 2", [0, 0.5, 1, 1, 1, 1]),
        ("2 <= x <= 4", [0, 0.5, 1, 1, 2 / 3, 0]),
    ],
)
def test_membership_shapes(text, expected):
    found = memberships(goals(text), np.c_[[-1.0, 1, 2, 4, 6, 11]], [(0, 10)])
    assert found[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("columns", [1, 2, 3, 5, 300])
def test_dominance_is_that_of_the_definition(columns):
    rows = np.random.default_rng(columns).integers(0, 4, (60, min(columns, 5))).astype(float)
    rows = np.resize(rows.T, (columns, 60)).T
    expected = [not any((b <= a).all() and (b < a).any() for b in rows) for a in rows]
    assert nondominated(rows).tolist() == expected
