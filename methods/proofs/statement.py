"""A model and a program on it, stated for the interval search or for SCIP."""

import math
from dataclasses import replace

import numpy as np

from methods.intervals.network import FINITE, Network, NetworkBuilder
from methods.programs.program import Program
from problems.evaluation.population import Evaluation
from problems.evaluation.rounding import typing_error
from problems.model import Matrix, Problem, Variable, Vector


def program_network(
    evaluation: Evaluation, program: Program, room: Vector, slack: Vector
) -> Network:
    """Each of the model's constraints may be missed by its `room`, and each row by its `slack`."""
    problem = evaluation.problem
    added = [Variable(each.name, each.lower, each.upper) for each in program.auxiliaries]
    builder, criteria = _model(evaluation, added, room)
    table = program.table(len(problem.goals))
    columns = [builder.constant(1), *criteria]
    columns += range(len(problem.variables), len(problem.variables) + len(added))
    for derived in table.derived:
        result, *others = (builder.total(row, columns) for row in derived.operands)
        for other in others:
            result = builder.operation("*" if derived.product else "max", result, other)
        columns.append(result)
    for row, own in zip(table.rows, slack, strict=True):
        builder.require(builder.total(np.r_[0, row[1:]], columns), -math.inf, own - row[0])
    return builder.minimising(builder.total(table.cost, columns))


def model_network(evaluation: Evaluation) -> tuple[Network, list[int]]:
    """With no objective, and the node of each criterion."""
    builder, criteria = _model(evaluation, [], np.zeros(len(evaluation.sides)))
    return builder.minimising(builder.constant(0)), criteria


def _model(
    evaluation: Evaluation, added: list[Variable], room: Vector
) -> tuple[NetworkBuilder, list[int]]:
    problem = evaluation.problem
    builder = NetworkBuilder([*problem.variables, *added])
    nodes = builder.include(evaluation.graph)
    steps = [evaluation.graph.slots[name] for name, _ in problem.steps]
    for slot in (*evaluation.criteria, *evaluation.sides, *steps):
        builder.require(nodes[slot], -FINITE, FINITE)
    # Whole numbers are not rounded outwards, so n >= 3.0000000000000004 would lose n = 3.
    room = room + typing_error(np.array([each.bound for each in problem.constraints]))
    for constraint, slot, own in zip(problem.constraints, evaluation.sides, room, strict=True):
        lower = -math.inf if constraint.relation == "<=" else constraint.bound - own
        upper = math.inf if constraint.relation == ">=" else constraint.bound + own
        builder.require(nodes[slot], lower, upper)
    return builder, [nodes[slot] for slot in evaluation.criteria]


def eased(problem: Problem, room: Vector, box: Matrix) -> Problem:
    """The problem on a part of its box, with each constraint moved out by its `room`."""
    constraints = []
    for constraint, own in zip(problem.constraints, room.tolist(), strict=True):
        if not own:
            constraints.append(constraint)
            continue
        if constraint.relation != ">=":
            constraints.append(replace(constraint, relation="<=", bound=constraint.bound + own))
        if constraint.relation != "<=":
            constraints.append(replace(constraint, relation=">=", bound=constraint.bound - own))
    variables = []
    for variable, (low, high) in zip(problem.variables, box.tolist(), strict=False):
        if variable.kind == "continuous":  # SCIP would take a very thin range for one value
            margin = 1e-4 * min(abs(low), abs(high), FINITE)
            low, high = max(low - margin, variable.lower), min(high + margin, variable.upper)
        low, high = (end if abs(end) < 1e100 else end * math.inf for end in (low, high))
        values = tuple(value for value in variable.values if low <= value <= high)
        variables.append(replace(variable, lower=low, upper=high, values=values))
    return replace(problem, variables=tuple(variables), constraints=tuple(constraints))
