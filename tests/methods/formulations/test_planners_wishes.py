"""Leeway on a priority level, and gains that cost nothing."""

import pytest

from benchmarks import solve
from problems import define

BOX = {"x": [0, 10], "y": [0, 10]}


@pytest.mark.parametrize(
    ("first", "leeways", "x", "optimum"),
    [
        ("x >= 14", [3], 7, 4),
        ("x >= 14", ["25%"], 9, 4),
        ("maximize x", ["20%"], 8, 0),
        ("x >= 14", [3, "12.5%"], 9.5, 8),
    ],
)
def test_a_level_gives_up_the_least_leeway_that_it_states(first, leeways, x, optimum):
    goals = {f"g{i}": {"goal": first, "priority": 1, "leeway": v} for i, v in enumerate(leeways)}
    goals["later"] = {"goal": "x <= 0", "priority": 2}
    run = solve(define(variables=BOX, goals=goals), "lexicographic")
    assert run.x[0, 0] == pytest.approx(x) and run.details["proved"]
    assert run.details["achievement"] == pytest.approx([optimum, x])


def test_leeway_that_no_later_level_can_use_is_not_given_up():
    goals = {"a": {"goal": "x == 14", "leeway": 3}, "b": "y == 2"}
    assert solve(define(variables=BOX, goals=goals), "lexicographic").x[0] == pytest.approx([10, 2])


@pytest.mark.parametrize(
    "method", ["weighted", "lexicographic", "minimax", "min_sum_loss", "fuzzy_max_min"]
)
def test_a_target_that_is_met_still_takes_what_is_free(method):
    goals = {"cost": "x + y <= 15", "output": "x*(1 + 0*y) == 4"}
    run = solve(define(variables=BOX, goals=goals, constraints=["y >= x/4"]), method)
    assert run.x[0] == pytest.approx([4, 1]) and run.met.all()


def test_a_criterion_that_could_improve_without_end_is_left_alone():
    goals = {"cheap": "x <= 8", "plenty": "y >= 3"}
    run = solve(define(variables={"x": [2, 9], "y": [0, "inf"]}, goals=goals), "weighted")
    assert run.x[0, 0] == 2 and 3 <= run.x[0, 1] < 100 and run.details["achievement"] == 0
