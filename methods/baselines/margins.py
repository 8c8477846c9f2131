"""Constraints in the form that other libraries take: one number each, which is at most 0 if met."""

import numpy as np

from methods.core.evaluator import Evaluator
from problems.model import Matrix
from problems.points import Points


def margins(evaluate: Evaluator, points: Points) -> Matrix:
    """An equality gives the size of its miss, and a miss that is forgiven counts as none."""
    equal = [constraint.relation == "==" for constraint in evaluate.constraints]
    signed = np.where(equal, abs(points.residual), points.residual)
    return np.where(evaluate.broken(points), signed, np.minimum(signed, 0.0))
