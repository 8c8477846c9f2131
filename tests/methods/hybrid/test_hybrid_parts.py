"""The hybrid method's numerical parts, against SciPy, brute force and closed forms."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from methods.core.compiled_thinning import PLAIN, distances
from methods.core.evaluator import Evaluator
from methods.hybrid.aims import Aim
from methods.hybrid.archive import Archive
from methods.hybrid.box import Box
from methods.hybrid.derivatives import Differences, learn_curvature
from methods.hybrid.descent import descend
from methods.hybrid.edges import edge_near
from methods.hybrid.lockstep import run_together
from methods.hybrid.repair import repair
from methods.hybrid.scans import Scans, combined
from methods.hybrid.sides import Sides
from methods.hybrid.spacing import neighbours, spread
from methods.hybrid.subproblem import Subproblem, shortest
from methods.hybrid.tasks import Task
from problems import define, load_problem


def differences(evaluate):
    return Differences(Box(evaluate.space), Sides(evaluate), 1e-6)


def run(job, evaluate):
    return run_together([job], evaluate)[0][0]


def solved(problem, start, weights, balanced=False, centre=0.0):
    evaluate, ones = Evaluator(problem), np.ones(len(weights))
    aim = Aim(centre * ones, ones, np.array(weights, dtype=float), np.full(len(ones), balanced))
    task = Task(np.array([start], dtype=float), np.arange(len(start)), aim, 0.3)
    job = descend(task, 1e-9, differences(evaluate), np.random.default_rng(0))
    return run(job, evaluate).point


@pytest.mark.parametrize("seed", range(20))
def test_the_shortest_solution_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    rows, limits = rng.normal(size=(6, 3)), rng.normal(size=6)
    found = shortest(rows, limits)
    assert (found is not None) == linprog(np.zeros(3), rows, limits, bounds=(None, None)).success
    if found is not None:
        # It is the shortest point on the planes of at most three rows, which are all tried.
        tight = [list(some) for count in (1, 2, 3) for some in combinations(range(6), count)]
        points = [np.zeros(3), *(np.linalg.pinv(rows[some]) @ limits[some] for some in tight)]
        true = min((z for z in points if (rows @ z <= limits + 1e-9).all()), key=np.linalg.norm)
        assert found[0] == pytest.approx(true, abs=1e-5)
        assert -rows.T @ found[1] == pytest.approx(true, abs=1e-5)


def test_sides_give_back_the_objectives_and_the_misses():
    goals = ["x <= 1", "x >= 2", "x == 3", "1 <= x <= 2", "minimize x", "maximize x"]
    problem = define(
        variables={"x": [0, 4]},
        goals={f"g{i}": goal for i, goal in enumerate(goals)},
        constraints=["x <= 3", "x >= 1", "x == 2"],
    )
    evaluate = Evaluator(problem)
    sides, points = Sides(evaluate), evaluate(np.linspace(0, 4, 9)[:, None])
    largest = np.column_stack([sides(points)[:, sides.owner == i].max(axis=1) for i in range(9)])
    assert np.maximum(largest[:, :6], sides.floor) == pytest.approx(points.objective)
    assert np.maximum(largest[:, 6:], 0) == pytest.approx(evaluate.misses(points))


def test_slopes_at_a_bound_and_at_the_edge_of_the_defined_region():
    problem = define(
        variables={"x": [0, 2], "y": [0, 2]}, goals={"f": "minimize x^3 + 5*y + 0*sqrt(1 - y)"}
    )
    evaluate = Evaluator(problem)
    with np.errstate(invalid="ignore"):
        at = run(differences(evaluate).tangent(evaluate([2, 1]), np.arange(2)), evaluate)
    assert at.slopes[0] == pytest.approx([12, 5], rel=1e-5)


def test_the_edge_of_the_defined_region_is_measured_along_the_axes():
    problem = define(
        variables={name: [-1, 1] for name in "xyz"}, goals={"f": "minimize sqrt(1 - 5*x + 40*y)"}
    )
    evaluate = Evaluator(problem)
    job = edge_near(evaluate([0, 0, 1]), np.arange(3), np.full(3, 0.5), Box(evaluate.space))
    assert run(job, evaluate) == pytest.approx([5, -40, 0], rel=0.16)


def test_an_updated_hessian_explains_the_last_change_in_slope():
    hessians, move, change = np.eye(2)[None] * 9, np.array([1.0, 0.5]), np.array([[2.0, 3.0]])
    learn_curvature(hessians, move, change, np.ones(2))
    assert hessians[0] @ move == pytest.approx(change[0])
    assert hessians[0] == pytest.approx(hessians[0].T)


def test_a_solve_reaches_the_least_cost_of_the_welded_beam_from_an_infeasible_start():
    end = solved(load_problem("welded_beam_low_cost"), [3, 1, 2, 1], [1, 1e-3])
    assert end.violation[0] == 0
    assert end.f[0, 0] == pytest.approx(2.381134, abs=1e-5)


def test_a_balanced_aim_reaches_the_middle_of_a_concave_front():
    problem = define(
        variables={"x": [0, 2], "y": [0, 2]},
        goals={"x": "minimize x", "y": "minimize y"},
        constraints=["x^2 + y^2 >= 1"],
    )
    end = solved(problem, [1.5, 1.0], [1e-3, 1e-3], balanced=True)
    assert end.x[0] == pytest.approx([0.5**0.5] * 2, abs=1e-5)


def test_a_solve_follows_a_kink_that_no_axis_does():
    problem = define(
        variables={"x": [-3, 3], "y": [-3, 3]},
        goals={"f": "minimize 10*abs(x - 2*y) + abs(x + y - 3)"},
    )
    assert solved(problem, [-2, -1], [1]).x[0] == pytest.approx([2, 1], abs=1e-3)


@pytest.mark.parametrize(("formula", "smooth"), [("50*x^2", True), ("x", True), ("abs(x)", False)])
def test_a_sharp_bend_is_not_taken_for_a_kink(formula, smooth):
    evaluate = Evaluator(define(variables={"x": [-2, 2]}, goals={"f": f"minimize {formula}"}))
    here, there = (
        run(differences(evaluate).tangent(evaluate([x]), np.arange(1)), evaluate) for x in (-0.1, 1)
    )
    assert here.joins_smoothly(there) == smooth


def test_a_flat_cut_does_not_magnify_the_miss_of_its_constraint():
    one = np.ones(1)
    owner, slopes = np.array([0, 1, 0, 1]), np.array([[1.0], [4.0], [1.0], [0.01]])
    program = Subproblem(Aim(one, one, one, one < 0), one, -one, owner, slopes, (-one, one))
    assert program.miss(np.array([1.0, 2.0, 1.0, 2.0])) == 2 / 4


def test_scans_find_the_deepest_valley_of_each_variable_and_join_them():
    problem = define(
        variables={"x": [-5, 5], "y": [-5, 5]},
        goals={"f": "minimize (x - 1)^2 - 9*cos(3*(x - 1)) + (y + 2)^2 - 9*cos(3*(y + 2))"},
    )
    evaluate = Evaluator(problem)
    base = evaluate([-3, 2])
    scans = Scans(Archive(base, 10, 1000), Box(evaluate.space), np.random.default_rng(0))
    bests, _ = run_together([scans.scan(base, column, 1) for column in (0, 1)], evaluate)
    assert combined(base, bests)[0] == pytest.approx([1, -2], abs=0.02)


def test_repair_meets_a_curved_equality_on_slopes_from_nearby():
    problem = define(
        variables={"x": [0, 2], "y": [0, 2]},
        goals={"f": "minimize x"},
        constraints=["x^2 + y^2 == 1"],
    )
    evaluate = Evaluator(problem)
    near = run(differences(evaluate).tangent(evaluate([0.6, 0.8]), np.arange(2)), evaluate)
    end = run(repair(evaluate([0.8, 0.7]), near, differences(evaluate)), evaluate)
    assert np.hypot(*end.x[0]) == pytest.approx(1, abs=1e-6)


def test_neighbours_include_every_pair_with_an_empty_ball():
    points = np.random.default_rng(0).random((40, 2))
    squares = cdist(points, points, "sqeuclidean")
    gabriel = {
        (a, b)
        for a in range(40)
        for b in range(a + 1, 40)
        if (squares[a] + squares[b] >= squares[a, b]).all()
    }
    assert set(map(tuple, neighbours(points, 10).tolist())) >= gabriel
    assert len(neighbours(points, 10)) < 2 * len(gabriel)


def test_distances_agree_with_scipy():
    points, known = np.random.default_rng(0).random((2, 30, 3))
    assert distances(points, known, PLAIN) == pytest.approx(cdist(points, known).min(axis=1))


def test_spread_takes_the_ends_and_then_halves_the_gaps():
    t = np.arange(65) / 64
    assert sorted(t[spread(np.c_[t, 1 - t], 5)]) == [0, 0.25, 0.5, 0.75, 1]


def test_a_point_that_is_best_by_a_rounding_error_does_not_set_the_scale():
    problem = define(
        variables={"x": [0, 1], "y": [0, 1000]}, goals={"x": "minimize x", "y": "minimize y"}
    )
    archive = Archive(Evaluator(problem)([[0, 900], [1e-17, 1], [0.5, 0.5], [1, 0]]), 10, 10)
    assert archive.scale.tolist() == [1, 1]


def test_a_cluster_of_rounding_errors_does_not_shut_out_a_real_trade_off():
    problem = define(
        variables={"x": [0, 1], "y": [0, 2]}, goals={"x": "minimize x", "y": "minimize y"}
    )
    evaluate = Evaluator(problem)
    archive = Archive(evaluate([[k * 1e-17, 2 - k / 10] for k in range(9)]), 10, 10)
    archive.add([evaluate([1, 0])], [])
    assert [1, 0] in archive.front.x.tolist()
