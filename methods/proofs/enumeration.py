"""Every design of a model whose variables are all discrete. If they are few, it is a proof."""

import math
from collections.abc import Iterator

import numpy as np

from methods.programs.program import Program
from methods.programs.terms import Term
from methods.proofs.boxes import narrowed
from methods.proofs.statement import program_network
from problems.evaluation.population import Evaluation
from problems.model import Vector
from problems.points import Points

_BATCH = 20_000


def choices(evaluation: Evaluation, most_values: float) -> list[Vector] | None:
    """The values that each variable can take, unless that means computing over `most_values`."""
    problem = evaluation.problem
    if any(v.kind == "continuous" and v.lower < v.upper for v in problem.variables):
        return None
    room = np.array([limit.most_room for limit in evaluation.limits])
    network = program_network(evaluation, Program(Term()), room, np.empty(0))
    box = narrowed(network, network.limits[: len(problem.variables)])
    if box is None:  # the interval search proves as much at once
        return None
    sides = list(zip(problem.variables, box.tolist(), strict=False))
    count = math.prod(len(v.values) or high - low + 1 for v, (low, high) in sides)
    if not count * (len(sides) + evaluation.graph.work) <= most_values:
        return None
    return [
        np.array(v.values) if v.values else low + np.arange(high - low + 1)
        for v, (low, high) in sides
    ]


def every_design(evaluation: Evaluation, values: list[Vector]) -> Iterator[Points]:
    """In batches."""
    count = math.prod(map(len, values))
    for first in range(0, count, _BATCH):
        numbers, columns = np.arange(first, min(first + _BATCH, count)), []
        for own in reversed(values):
            numbers, places = np.divmod(numbers, len(own))
            columns.append(own[places] + 0.0)
        yield evaluation(np.column_stack(columns[::-1]))
