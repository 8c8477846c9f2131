"""The tape and the compiled loops, against plain evaluation of each formula's tree."""

import tracemalloc
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from methods import Evaluator
from methods.core.compiled_evaluation import CompiledEvaluation
from methods.core.compiled_trace import improving_pairs
from problems import InputError, define, load_problem
from problems.evaluation.population import Evaluation
from problems.formulas.expressions import evaluate as value_of
from problems.library.registry import builtin_models

UNARY = ["sqrt", "exp", "log", "sin", "cos", "tan", "atan", "abs", "-"]
FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "step", "fixed", "2", "0.5", "3", "0", "1e300"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("({})^({})".format, inner, inner),
        st.builds("{}({})".format, st.sampled_from(UNARY), inner),
        st.builds("{}({}, {}, y)".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=8,
)
DESIGNS = np.vstack([[[0, 0], [1, -1], [-2, 2]], np.random.default_rng(0).uniform(-2, 2, (18, 2))])


def assert_same(problem, x):
    plain, quick = Evaluation(problem)(x), CompiledEvaluation(problem)(x)
    for one, other in zip(astuple(plain), astuple(quick), strict=True):
        np.testing.assert_array_equal(one, other, strict=True)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    formulas=st.lists(FORMULAS, min_size=3, max_size=3),
    goal=st.sampled_from(["{} <= 1", "{} >= -1", "{} == 2", "minimize {}", "maximize {}"]),
    relation=st.sampled_from(["<=", ">=", "=="]),
)
def test_any_formula_has_the_value_of_its_tree(formulas, goal, relation):
    try:
        problem = define(
            variables={"x": [-2, 2], "y": [-2, 2]},
            let={"step": "x*y + x", "fixed": "3"},
            goals={"one": goal.format(formulas[0]), "other": f"-1 <= {formulas[1]} <= 1"},
            constraints=[f"{formulas[2]} {relation} -3", "x*y + x <= 1"],
        )
    except InputError:  # such as log(0)
        assume(False)
    values = {"x": DESIGNS[:, 0].copy(), "y": DESIGNS[:, 1].copy()}
    with np.errstate(all="ignore"):
        for name, step in problem.steps:
            values[name] = value_of(step, values)
        trees = [*(g.criterion for g in problem.goals), problem.constraints[0].expression]
        table = np.broadcast_arrays(*(value_of(tree, values) for tree in trees), values["x"])
    expected = np.where(np.isfinite(table).all(axis=0), table[:2], np.nan).T
    np.testing.assert_allclose(Evaluation(problem)(DESIGNS).f, expected, rtol=1e-12)
    assert_same(problem, DESIGNS)


@pytest.mark.parametrize("name", builtin_models())
def test_both_evaluations_agree_on_the_built_in_problems(name):
    problem = load_problem(name)
    lower = np.array([max(v.lower, -50) for v in problem.variables])
    upper = np.array([min(v.upper, 5000) for v in problem.variables])
    for count in (0, 2, 101):
        assert_same(
            problem, np.random.default_rng(count).uniform(lower, upper, (count, len(lower)))
        )


@pytest.mark.parametrize("wrong", [-2.1, 2.1, np.nan, np.inf])
def test_the_compiled_evaluator_refuses_a_value_out_of_bounds(wrong):
    evaluate = Evaluator(define(variables={"x": [-9, 9], "y": [-2, 2]}, goals={"g": "x + y <= 0"}))
    evaluate._speed_up(CompiledEvaluation, improving_pairs)
    assert evaluate([[-9, 2], [9, -2]]).f.tolist() == [[-7], [7]]
    with pytest.raises(ValueError, match='asked for "y"'):
        evaluate([[0, 0], [0, wrong]])


@pytest.mark.parametrize("kind", [Evaluation, CompiledEvaluation])
def test_a_long_sum_keeps_only_a_few_rows_at_a_time(kind):
    total = " + ".join(f"{i}*x" for i in range(1, 2001))
    evaluation, x = (
        kind(define(variables={"x": [0, 1]}, goals={"g": f"{total} <= 0"})),
        np.ones((1000, 1)),
    )
    evaluation(x)
    tracemalloc.start()
    f = evaluation(x).f
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (f == 2000 * 2001 / 2).all()
    assert peak < 30 * x.nbytes


@pytest.mark.parametrize("kind", [Evaluation, CompiledEvaluation])
def test_whole_numbers_do_not_overflow(kind):
    problem = define(variables={"x": [0, 2**41]}, goals={"g": "minimize x^2"})
    assert kind(problem)(np.array([[2**40]])).f.tolist() == [[2.0**80]]
