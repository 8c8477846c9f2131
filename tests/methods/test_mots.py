import numpy as np
import pytest

from benchmarks import solve
from methods import Evaluator, Points
from methods.mots import Lists, Moves, acceptable, select_and_update
from problems import define


def solutions(*rows):
    """Rows of (x1, x2, f1, f2), with both criteria maximised as in the paper's example."""
    table = np.array(rows, dtype=float).reshape(-1, 4)
    return Points(table[:, :2], table[:, 2:], -table[:, 2:], table[:, :0], np.zeros(len(table)))


def listed(seed, candidates):
    lists = Lists(goals=2)
    select_and_update(lists, seed, np.random.default_rng(0))
    lists.add(candidates)
    return lists


SEED = (4.8, 4.6, 52.4, 40.93)
NEIGHBOURS = [(6.3, 6.1, 60.08, 47.09), (6, 6, 58.78, 46.54), (6.4, 6, 60.39, 46.86)]


def test_the_papers_worked_update_of_the_lists():
    endings = set()
    for draw in range(20):
        lists = listed(solutions(SEED), solutions((4, 3, 46.93, 33.98), (3, 4, 42.64, 36.93)))
        seed = select_and_update(lists, solutions(*NEIGHBOURS), np.random.default_rng(draw))
        after = lists.solutions().x
        assert (len(lists.pareto), after[0].tolist()) == (1, seed.x[0].tolist())
        endings.add(tuple(map(tuple, after)))
    # The paper's random choice is the first of these.
    assert endings == {((6.4, 6), (6.3, 6.1)), ((6.3, 6.1), (6.4, 6))}


def test_with_no_new_candidate_the_oldest_becomes_the_seed_and_then_the_search_stops():
    lists = listed(solutions((0, 0, 5, 5)), solutions((1, 1, 9, 1), (2, 2, 1, 9)))
    beaten, rng, seeds = solutions((3, 3, 4, 4)), np.random.default_rng(0), []
    for _ in range(3):
        seed = select_and_update(lists, beaten, rng)
        seeds.append(seed and seed.x[0, 0])
    assert seeds == [1, 2, None]
    assert (lists.solutions().x[:, 0].tolist(), len(lists.candidates)) == ([0, 1, 2], 0)


def test_a_design_that_is_met_again_is_listed_once():
    lists = listed(solutions((0, 0, 5, 5)), solutions((1, 1, 9, 1), (1, 1, 9, 1)))
    lists.add(solutions((-0.0, 0, 5, 5), (1, 1, 9, 1)))
    assert lists.solutions().x.tolist() == [[0, 0], [1, 1]]


def test_a_tabu_neighbour_is_accepted_only_by_aspiration():
    seed = solutions((0, 0, 5, 5))
    lists = listed(seed, solutions((1, 1, 9, 2)))
    drawn = solutions((2, 2, 8, 1), (3, 3, 8, 1), (4, 4, 1, 9), (5, 5, 4, 5))
    tabu = [drawn.x[1].tobytes(), drawn.x[2].tobytes()]
    assert acceptable(drawn, seed, lists, tabu).tolist() == [True, False, True, False]


def test_the_seed_is_no_neighbour_of_itself_but_another_design_as_good_is():
    seed = solutions((0, 0, 5, 5))
    drawn = solutions((0, 0, 5, 5), (-0.0, 0, 5, 5), (0, 1, 5, 5))
    accepted = acceptable(drawn, seed, listed(seed, solutions()), [seed.x[0].tobytes()])
    assert accepted.tolist() == [False, False, True]


@pytest.mark.parametrize("move", ["all", "one"])
def test_the_search_ends_at_a_seed_from_which_only_a_move_of_nothing_is_no_worse(move):
    whole = {"bounds": [0, 5], "integer": True}
    problem = define(variables={"a": whole, "b": whole}, goals={"g": "minimize a + b"})
    run = solve(problem, "mots", move=move)
    assert (run.x.tolist(), run.details["stop"]) == ([[0, 0]], "no candidates")
    assert run.details["iterations"] <= 11  # each but the last lowers a + b


def test_the_four_moves():
    variables = {
        "whole": {"bounds": [0, 20], "integer": True},
        "switch": "binary",
        "size": {"values": [1, 2, 4, 8, 16, 32]},
        "real": [0, 10],
    }
    space = Evaluator(define(variables=variables, goals={"g": "minimize real"})).space
    moved = Moves(space, (3, 1, 2, 2)).draw(
        np.array([[1.0, 1, 8, 9.5]]), 5000, np.random.default_rng(0)
    )
    # integer[] cuts (-3, 3) to -2 ... 2, with 0 twice as likely. The bound rules out -2.
    shares = [np.mean(moved[:, 0] == value) for value in range(4)]
    assert shares == pytest.approx([0.2, 0.4, 0.2, 0.2], abs=0.02)
    assert set(moved[:, 1]) == {0, 1}
    assert set(moved[:, 2]) == {4, 8, 16}
    assert np.quantile(moved[:, 3], [0, 0.5, 1]) == pytest.approx([7.5, 8.75, 10], abs=0.05)


def test_both_ways_to_stop():
    cut, spent = solve("p1", "mots", iterations=7).details, solve("p1", "mots").details
    assert (cut["stop"], cut["iterations"]) == ("iterations", 7)
    assert (spent["stop"], spent["candidate_list"]) == ("no candidates", 0)
    assert spent["iterations"] < 1000


def test_a_budget_replaces_the_limit_on_iterations():
    run = solve("p1", "mots", iterations=2, budget=500)
    assert (run.evaluations, run.details["stop"]) == (500, "budget")


@pytest.mark.parametrize("seed", range(5))
def test_a_start_is_found_where_random_points_are_not_feasible(seed):
    assert solve("sakawa_yauchi", "mots", seed=seed, iterations=200).status == "ok"


def test_the_wrong_number_of_steps_is_named():
    assert "needs 2 numbers" in solve("p1", "mots", steps=[1]).message


def _moved(**reading):
    variables = {"switch": "binary", "near": [0, 10], "far": [0, 10]}
    space = Evaluator(define(variables=variables, goals={"g": "minimize near"})).space
    start = np.array([[1.0, 9, 5]])
    return start, Moves(space, (1, 2, 2), **reading).draw(start, 6000, np.random.default_rng(0))


def test_a_clipped_move_stops_at_the_bound():
    # A quarter of the moves from 9, which reach from 7 to 11, would pass 10.
    assert np.mean(_moved(clip=True)[1][:, 1] == 10) == pytest.approx(0.25, abs=0.02)
    assert (_moved()[1][:, 1] < 10).all()


def test_one_variable_moves_at_a_time_and_each_as_often():
    start, moved = _moved(only_one=True)
    assert ((moved != start).sum(axis=1) == 1).all()
    assert (moved != start).mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.02)


def test_only_clipping_reaches_the_bound_on_which_p2s_front_lies():
    redrawn, clipped = (
        solve("p2", "mots", iterations=50, at_bounds=way).x[:, 1] for way in ("redraw", "clip")
    )
    assert (redrawn > 0).all()
    assert np.median(clipped) == 0
