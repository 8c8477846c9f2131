"""How it is solved. A method is a function of an `Evaluator`, a generator and its options."""

# ruff: noqa: E402
from goalbench.shadowing import refuse_shadowing

refuse_shadowing("problems")

from methods.core.evaluator import Evaluator
from methods.errors import NotApplicable
from problems.points import Points

__all__ = ["Evaluator", "NotApplicable", "Points"]
