import itertools

import numpy as np
import pytest

from benchmarks.checking.rounding import RoundingBox
from problems import define, load_problem
from problems.evaluation.population import Evaluation
from problems.files.tables.cells import printed


def box(problem, row):
    problem = load_problem(problem) if isinstance(problem, str) else problem
    return RoundingBox(problem, [printed(cell) for cell in row.split()])


def one_goal(formula, **keys):
    keys.setdefault("variables", {"x": [-10, 10]})
    return define(goals={"g": f"minimize {formula}"}, **keys)


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [("5", 4.5, 5.5), ("5.00", 4.995, 5.005), ("-1.5e-3", -0.00155, -0.00145), (".2", 0.15, 0.25)],
)
def test_the_last_place_sets_the_interval(text, low, high):
    assert (printed(text).low, printed(text).high) == pytest.approx((low, high))


@pytest.mark.parametrize("text", ["", "one", "nan", "inf", "1e999", "0e999"])
def test_only_finite_numbers_are_read(text):
    with pytest.raises(ValueError):
        printed(text)


def test_a_span_reaches_an_extreme_inside_the_box():
    assert box(one_goal("(x - 0.3)^2"), "0").span(0) == pytest.approx((0, 0.64), abs=1e-8)


def test_a_span_stays_within_the_bounds():
    assert box("p1", "0.1 5").span(0) == pytest.approx((1, 1.5))


def test_spans_agree_with_a_grid():
    beam = box("welded_beam", "0.4 3 9.5 0.6")
    sides = np.linspace(beam.lower, beam.upper, 5).T
    f = Evaluation(load_problem("welded_beam"))(np.array(list(itertools.product(*sides)))).f
    for goal in (0, 1):
        assert beam.span(goal) == pytest.approx((f[:, goal].min(), f[:, goal].max()))


@pytest.mark.parametrize(
    ("output", "follows"),
    [("2.549", True), ("2.551", True), ("2.553", False), ("2.449", True), ("2.447", False)],
)
def test_an_output_may_be_off_by_one_in_its_last_place(output, follows):
    assert box("p1", "0.25 5").gives(0, printed(output)) is follows  # f1 is in [2.45, 2.55]


def test_the_value_at_a_kink_follows():
    assert box(one_goal("abs(x - 1/3)"), "0.33").gives(0, printed("0.000000000000"))


def test_a_design_is_infeasible_only_if_all_its_roundings_are():
    assert box("p5", "3.6 3.0").breaches() == []  # 6*3.55 + 7*2.95 = 41.95
    assert box("p5", "3.60 3.00").breaches() == ['it misses "g1" by 0.535']


def test_rounded_shares_can_meet_two_equalities():
    problem = one_goal(
        "a",
        variables={name: [0, 1] for name in "abc"},
        constraints=["a + b + c == 1", "a^2 + b^2 == 0.259"],  # the first leaves 0.2577 to 0.2617
    )
    assert box(problem, "0.32 0.39 0.28").breaches() == []
    assert box(problem, "0.32 0.39 0.27").breaches() != []


def test_constraints_must_hold_at_one_design():
    problem = one_goal("x", constraints={"low": "x <= 0.8", "high": "x >= 1.2"})
    assert len(box(problem, "1").breaches()) == 2


def test_a_formula_needs_a_value_somewhere_in_the_box():
    problem = one_goal("sqrt(x - 0.4)")
    assert box(problem, "0").breaches() == []
    assert box(problem, "0.0").breaches() == ["a formula or an output has no finite value"]


@pytest.mark.parametrize(
    ("row", "breach"),
    [
        ("5 4 1", None),
        ("4.9999999999 4 1", None),
        ("5.4 4 1", "vans = 5.4 is not a whole number"),
        ("5 2 1", "capacity = 2 is not one of its listed values"),
        ("5 4 2", "depot = 2 is above its bound of 1"),
        ("8 4 0", 'it misses "parking" by 1'),
    ],
)
def test_whole_and_listed_values_are_exact(row, breach):
    assert box("tests/cases/fleet.yaml", row).breaches() == ([breach] if breach else [])


def test_a_bound_may_be_overstepped_by_a_solvers_tolerance():
    assert box("p2", "1.0000000100 0").breaches() == []
    assert box("p2", "1.0001 0").breaches() == ["x1 = 1.0001 is above its bound of 1"]
