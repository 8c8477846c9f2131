import numpy as np
import pytest
from pymoo.problems import get_problem

from methods import Evaluator
from problems import load_problem
from problems.evaluation.population import Evaluation
from problems.library.registry import builtin_models
from tests.paper_formulas import FORMULAS, paper_values


def sampled(name):
    evaluate = Evaluator(load_problem(name))
    points = evaluate(evaluate.space.sample(500, np.random.default_rng(0)))
    return points, -points.residual * [constraint.size for constraint in evaluate.constraints]


def test_the_papers_problems_are_all_built_in():
    assert set(FORMULAS) <= set(builtin_models())
    assert len(FORMULAS) == 19


@pytest.mark.parametrize("name", FORMULAS)
def test_a_model_gives_its_papers_criteria_and_constraints(name):
    points, slacks = sampled(name)
    criteria, expected = paper_values(name, points.x)
    np.testing.assert_allclose(points.f, criteria, rtol=1e-11, atol=1e-10)
    np.testing.assert_allclose(slacks, expected, rtol=1e-11, atol=1e-10)


@pytest.mark.parametrize(
    ("name", "theirs", "rtol"),
    [
        ("narayan_srn_printed", "srn", 1e-12),
        ("narayan_osy", "osy", 1e-12),
        ("welded_beam", "welded_beam", 2e-4),  # pymoo has sqrt(0.5) where Deb prints 0.707
    ],
)
def test_a_model_agrees_with_pymoo(name, theirs, rtol):
    original = get_problem(theirs)
    points, slacks = sampled(name)
    criteria, excess = original.evaluate(points.x, return_values_of=["F", "G"])
    bounds = [(variable.lower, variable.upper) for variable in load_problem(name).variables]
    np.testing.assert_array_equal(bounds, np.column_stack([original.xl, original.xu]))
    np.testing.assert_allclose(points.f, criteria, rtol=1e-12)
    # pymoo divides each constraint by a constant of its own.
    for ours, scaled in zip(slacks.T, -excess.T, strict=True):
        factor = np.median(ours / scaled)
        assert factor > 0
        np.testing.assert_allclose(ours, factor * scaled, rtol=2 * rtol, atol=rtol * factor)


@pytest.mark.parametrize(
    ("name", "x", "objective"),
    [
        ("p1", [0.2, 5], [0, 3]),  # Deb's point B
        ("p2", [0.5, 0], [0.4, 0.05]),
        ("p3", [0.1, 0], [0.15, 0.3]),
        ("p4", [0.9, 0], [0.15, 0.05]),
        ("p5", [3.5, 3], [5.5, 0.25]),
        ("linear_goals", [6, 0], [2, 0, 0]),
        ("narayan_media", [2, 1], [-7, 5]),
        ("i_beam", [80, 50, 5, 5], [850 - 127.46, 0.00590261 - 0.0059]),
        ("welded_beam", [1, 1, 10, 1], [1.10471 + 7.2165 - 5, 0.0011952]),
        ("welded_beam_low_cost", [1, 1, 10, 1], [1.10471 + 7.2165 - 2, 0]),
    ],
)
def test_targets_give_the_deviations_worked_out_on_paper(name, x, objective):
    found = Evaluation(load_problem(name))(np.array([x], dtype=float)).objective[0]
    assert found == pytest.approx(objective, abs=1e-8)


def test_the_spindle_constants_give_the_first_row_of_table_2():
    point = Evaluation(load_problem("spindle"))(np.array([[59.08, 189.17, 90, 75]]))
    assert point.f[0] == pytest.approx([606765.47, 0.032463], rel=3e-4)
    assert point.objective[0] == pytest.approx(point.f[0] - [450000, 0.011])


def test_names_ignore_case_and_hyphens():
    assert load_problem("Welded-Beam").name == "welded_beam"
