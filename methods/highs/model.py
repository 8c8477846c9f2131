"""A linear model as sparse matrices, with `abs`, `min` and `max` written out as rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from methods.proofs.boxes import narrowed
from methods.proofs.linear_form import LinearProgram, linear_criteria
from methods.proofs.statement import model_network
from problems.evaluation.population import Evaluation
from problems.model import Mask, Matrix, Vector


@dataclass(frozen=True)
class LinearModel:
    """The first columns are the variables, and the first rows the constraints unless `kinked`.

    A kinked criterion is right only where something presses it the way that its goal wants.
    """

    region: LinearProgram  # with no cost
    criteria: sparse.csr_array
    constants: Vector
    kinked: Mask  # for each criterion
    steps: Vector  # each column takes only multiples of its step, or any value if that is 0
    plain_rows: bool  # row i is constraint i
    quadratic: dict[int, Matrix]  # the second derivatives of the criteria that have some


def linear_model(evaluation: Evaluation) -> LinearModel | None:
    """None unless every constraint is linear, and every criterion linear or convex quadratic."""
    problem = evaluation.problem
    network, nodes = model_network(evaluation)
    ranges = narrowed(network, network.limits[: len(problem.variables)])
    if ranges is None:  # no design is feasible, and the plain ranges serve as well
        ranges = network.limits
    ranges = ranges.copy()
    signs = [
        (
            goal.kind in ("at_least", "maximize", "equal", "within"),
            goal.kind not in ("at_least", "maximize"),
        )
        for goal in problem.goals
    ]
    found = linear_criteria(network, ranges, nodes, signs)
    if found is None:
        return None
    region, criteria, constants, steps = found
    kinked = np.diff(criteria[:, len(problem.variables) :].tocsr().indptr) > 0
    return LinearModel(region, criteria, constants, kinked, steps, False, {})
