import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from problems import InputError
from problems.formulas.expressions import evaluate
from problems.formulas.parsing import parse_formula


def value(text, **names):
    with np.errstate(all="ignore"):
        return float(evaluate(parse_formula(text, {"pi": math.pi}), names))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("12/x/2", 2),
        ("12/x*2", 8),
        ("1 - x - 1", -3),
        ("1 - -x", 4),
        ("2*-x^2", -18),
        ("−x² × 2 ÷ 6", -3),
        ("x⁻¹", 1 / 3),
        ("1.5e1 + .5 + 2. + 1E-1", 17.6),
        ("min(x, 2, 5) + MAX(x, 1)", 5),
        ("abs(1 - x) + sqrt(x + 1) + log(exp(x))", 7),
        ("sin(pi/2/x) + cos(pi/x) + tan(atan(x))", 4),
    ],
)
def test_a_formula_has_its_mathematical_value(text, expected):
    assert value(text, x=3.0) == pytest.approx(expected)


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("({}) ** 2.0".format, inner),
        st.builds("-{}".format, inner),
        st.builds("({})".format, inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=10,
)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(FORMULAS)
def test_precedence_is_pythons(text):
    try:
        expected = eval(text, {"x": 1.37, "y": -0.81})
    except ZeroDivisionError:
        return
    assert value(text, x=1.37, y=-0.81) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("2x", '"2*x"'),
        ("2(x + 1)", '"2*("'),
        ("x y", '"x*y"'),
        ("x(y + 1)", "To multiply"),
        ("ln(x)", '"log"'),
        ("sqrt(x, y)", "one argument"),
        ("max(x)", "two or more"),
        ("(x + 1", "never closed"),
        ("x + 1)", "closes nothing"),
        ("x +", "ends after"),
        ("1,000*x", "no comma"),
        ("1 000*x", "two numbers"),
        ("x % 2", "operators are"),
        ("x.real", "operators are"),
        ("__import__('os')", "not a function"),
        ("9^9^9^9", "no finite value"),
        ("(-8)^0.5", "no finite value"),
        ("x/(1 - 1)", "divides by zero"),
        ("1e999*x", "too large"),
        ("(" * 5000 + "x" + ")" * 5000, "nested"),
        ("-" * 5000 + "x", "nested"),
        ("x^" * 5000 + "x", "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gets_its_cause(text, hint):
    with pytest.raises(InputError) as refusal:
        parse_formula(text, {})
    assert hint in str(refusal.value)


def test_a_long_sum_does_not_overflow_the_stack():
    assert value(" + ".join(f"{i}*x" for i in range(20_000)), x=1.0) == 19_999 * 20_000 / 2
