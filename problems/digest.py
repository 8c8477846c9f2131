"""The hash of a model's content, by which its stored runs and certified fronts are found.

The text that is hashed is a released format: a model must keep its hash for good. So each field
is written out here, and a new one may appear only in models that use it.
"""

import hashlib
from collections.abc import Iterable

from problems.formulas.expressions import Expression, Name, Number, fold
from problems.model import Constraint, Goal, Problem, Variable


def model_digest(problem: Problem) -> str:
    return _hashed(_row([*_parts(problem), _number(problem.tolerance)]))


def python_model_digest(problem: Problem, code_digest: str) -> str:
    """The file may compute its bounds or targets, so what it stated counts beside its source."""
    return _hashed(_row(_parts(problem)) + _number(problem.tolerance) + code_digest)


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _parts(problem: Problem) -> list[str]:
    return [
        _row(map(_variable, problem.variables)),
        _row(_row([repr(name), _formula(step)]) for name, step in problem.steps),
        _row(map(_goal, problem.goals)),
        _row(map(_constraint, problem.constraints)),
    ]


def _variable(variable: Variable) -> str:
    return (
        f"Variable(name={variable.name!r}, lower={_number(variable.lower)},"
        f" upper={_number(variable.upper)}, kind={variable.kind!r},"
        f" values={_row(map(_number, variable.values))})"
    )


def _goal(goal: Goal) -> str:
    span = "None" if goal.range is None else _row(map(_number, goal.range))
    return (
        f"Goal(name={goal.name!r}, criterion={_formula(goal.criterion)}, kind={goal.kind!r},"
        f" lower={_number(goal.lower)}, upper={_number(goal.upper)}, under={_number(goal.under)},"
        f" over={_number(goal.over)}, priority={goal.priority}, range={span})"
    )


def _constraint(constraint: Constraint) -> str:
    return (
        f"Constraint(name={constraint.name!r}, expression={_formula(constraint.expression)},"
        f" relation={constraint.relation!r}, bound={_number(constraint.bound)})"
    )


def _formula(expression: Expression) -> str:
    return fold(
        expression,
        _leaf,
        lambda function, arguments: f"Call(function={function!r}, arguments={_row(arguments)})",
        lambda first, rest: f"Chain(first={first}, rest={_row(f'({s!r}, {p})' for s, p in rest)})",
    )


def _leaf(leaf: Number | Name) -> str:
    if isinstance(leaf, Name):
        return f"Name(name={leaf.name!r})"
    return f"Number(value={_number(leaf.value)})"


def _number(value: float) -> str:
    return repr(float(value))


def _row(items: Iterable[str]) -> str:
    texts = list(items)
    return f"({', '.join(texts)}{',' if len(texts) == 1 else ''})"
