"""A problem's formulas in SymPy, and the questions that need them: is this linear?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from problems.formulas.expressions import (
    OPERATORS,
    Algebra,
    Call,
    Chain,
    Expression,
    Name,
    Number,
    compiled,
)
from problems.model import Indices, Mask, Matrix, Problem, Vector

SYMPY: Algebra = {
    **OPERATORS,
    "number": lambda value: sympy.Integer(value) if value.is_integer() else sympy.Float(value),
    **{name: getattr(sympy, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")},
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}


@dataclass(frozen=True)
class LinearConstraints:
    """`matrix @ x <= bound`, or `==` where `equality` is set, in the variables' own values."""

    matrix: Matrix
    bound: Vector
    equality: Mask
    places: Indices  # of these rows among the problem's constraints


def degree(expression: Expression, degrees: Mapping[str, float]) -> float:
    """The degree of a polynomial as it is written, given that of each name; else infinity.

    It expands nothing, so it is safe to ask before SymPy gets a formula such as (x + y)^9999.
    """
    match expression:
        case Number():
            return 0
        case Name(name):
            return degrees[name]
        case Call("negate", (inner,)):
            return degree(inner, degrees)
        case Call("power", (base, Number(power))) if power >= 1 and power.is_integer():
            return degree(base, degrees) * power
        case Chain(first, rest):
            total = degree(first, degrees)
            for sign, part in rest:
                own = degree(part, degrees)
                if sign == "/" and own > 0:
                    return math.inf
                total = max(total, own) if sign in "+-" else total + own
            return total
    return math.inf


class Polynomials:
    """Those formulas of a problem that are polynomials of degree `most` or less, expanded."""

    def __init__(self, problem: Problem, most: int) -> None:
        self.symbols = [sympy.Symbol(variable.name) for variable in problem.variables]
        self._most = most
        self._values: dict[str, Any] = {symbol.name: symbol for symbol in self.symbols}
        self._degrees: dict[str, float] = dict.fromkeys(self._values, 1)
        for name, step in problem.steps:
            self._degrees[name] = degree(step, self._degrees)
            self._values[name] = self.of(step)

    def of(self, expression: Expression) -> Any | None:
        """The expanded formula, or None if it is no such polynomial."""
        if degree(expression, self._degrees) > self._most:
            return None
        return sympy.expand(self._whole(expression))

    def _whole(self, expression: Expression) -> Any:
        """SymPy adds terms one by one in quadratic time, so hand it each long sum at once."""
        match expression:
            case Chain(first, rest) if rest[0][0] in "+-":
                terms = [self._whole(part) * (-1 if sign == "-" else 1) for sign, part in rest]
                return sympy.Add(self._whole(first), *terms)
        return compiled(expression, SYMPY)(self._values)


def linear_constraints(problem: Problem) -> LinearConstraints:
    """The constraints that are linear in the variables. A simulation has none."""
    rows, bounds, places = [], [], []
    if problem.simulation is None:
        linear = Polynomials(problem, most=1)
        for place, constraint in enumerate(problem.constraints):
            if (formula := linear.of(constraint.expression)) is None:
                continue
            terms = formula.as_coefficients_dict()
            sign = -1 if constraint.relation == ">=" else 1
            rows.append([sign * float(terms.get(symbol, 0)) for symbol in linear.symbols])
            bounds.append(sign * (constraint.bound - float(terms.get(sympy.S.One, 0))))
            places.append(place)
    return LinearConstraints(
        np.array(rows, dtype=float).reshape(len(rows), len(problem.variables)),
        np.array(bounds, dtype=float),
        np.array([problem.constraints[place].relation == "==" for place in places], dtype=bool),
        np.array(places, dtype=np.intp),
    )
