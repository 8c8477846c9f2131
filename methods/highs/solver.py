"""`method.solver=highs`. What HiGHS leaves in doubt goes on to the general prover."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.errors import Breakdown, NotApplicable
from methods.highs.convex import minimise_convex
from methods.highs.engine import Engine, Solution
from methods.highs.model import LinearModel, linear_model, wanted_ways
from methods.programs.program import ENDLESS, Answer, Program, SolverOptions, Unbounded
from methods.programs.terms import Criterion, Largest, Term
from methods.proofs.incumbent import Incumbent
from methods.proofs.linear import refuting_designs
from methods.proofs.optimum import global_optimum
from problems.model import Goal

_FEW_VARIABLES = 10  # with no more, the interval search confirms every answer at little cost
_HAIR = 1e-7  # relative: a gain that comes of using a tolerance

_engines: WeakKeyDictionary[Evaluator, Engine | None] = WeakKeyDictionary()


class NotLinear(NotApplicable):
    """`auto` passes over this in silence, since it is no fault of anything."""


def engine_of(evaluate: Evaluator) -> Engine:
    if evaluate not in _engines:
        model = linear_model(evaluate.evaluation)
        _engines[evaluate] = None if model is None else Engine(model)
    if (engine := _engines[evaluate]) is None:
        raise NotLinear(
            "HiGHS takes linear models, and convex quadratic goals under linear constraints."
            " Use method.solver=auto."
        )
    return engine


def highs(evaluate: Evaluator, rng: Generator, program: Program, options: SolverOptions) -> Answer:
    engine = engine_of(evaluate)
    best = Incumbent(evaluate, program, options, descends=False)
    answer = best.answer(-math.inf)
    if not evaluate.remaining:
        return answer
    uses = _uses([program.objective, *program.constraints])
    if uses is not None and _fits(engine.model, evaluate.goals, uses):
        with suppress(Breakdown):
            answer = _solve(engine, best, options, [goal for goal, _ in uses])
    small = len(evaluate.variables) <= _FEW_VARIABLES
    if (not small or engine.model.quadratic) and (
        answer.proved or answer.details.get("status") == "timelimit"
    ):
        return answer
    known = answer.point if answer.feasible else program.known
    sure = global_optimum(evaluate, rng, replace(program, known=known), options)
    if not answer.proved:
        return sure
    if not sure.proved and sure.value >= answer.value:
        return answer
    # HiGHS's design is a vertex, with exact zeros and prices. A polished one is a hair off it.
    discrete = np.array([variable.kind != "continuous" for variable in evaluate.variables])
    confirmed = best.answer(sure.bound, **sure.details) if sure.proved else answer
    if (
        confirmed.proved
        and answer.value - sure.value <= _HAIR * (best.gap_unit or 0.0)
        and np.array_equal(answer.point.x[:, discrete], sure.point.x[:, discrete])
    ):
        return replace(confirmed, prices=answer.prices)
    return sure


def _uses(terms: Sequence[Term]) -> set[tuple[int, bool]] | None:
    """Each criterion, with whether it is pressed up. None if the program itself is not linear."""
    uses: set[tuple[int, bool]] = set()
    for atom, weight in (part for each in terms for part in each.parts):
        if isinstance(atom, Criterion):
            uses.add((atom.goal, weight < 0))
        elif isinstance(atom, Largest) and weight > 0 and (own := _uses(atom.operands)) is not None:
            uses |= own
        else:
            return None
    return uses


def _fits(model: LinearModel, goals: Sequence[Goal], uses: set[tuple[int, bool]]) -> bool:
    """A kinked or curved criterion may only be pressed the way that its goal wants."""
    bent = [(goal, up) for goal, up in uses if model.kinked[goal] or goal in model.quadratic]
    curved = {goal for goal, _ in uses if goal in model.quadratic}
    return len(curved) <= 1 and all(wanted_ways(goals[goal])[not up] for goal, up in bent)


def _solve(engine: Engine, best: Incumbent, options: SolverOptions, goals: list[int]) -> Answer:
    program, count = best.program, len(best.evaluate.variables)
    slack = best.room_taken()[1]
    if curved := [goal for goal in goals if goal in engine.model.quadratic]:
        return minimise_convex(engine, best, curved[0], slack, options)
    start = best.point.x[0] / engine.units[:count] if best.feasible else None
    # HiGHS would use up any slack, and leave a goal that was met a hair off. So try without.
    for room in (0 * slack, slack):
        engine.state(program.objective, program.constraints, room)
        solution = engine.run(options.time_limit, options.gap / 2, start)
        if not (solution.status == "infeasible" and best.feasible):
            break
    details: dict[str, Any] = {"status": solution.status, "nodes": solution.nodes, "proof": "highs"}
    if solution.status in ("unbounded", "inforunbd") and engine.is_large and engine.resolves:
        engine.set_cost(np.zeros(len(engine.units)))
        _offer(engine, best, engine.run(options.time_limit), options)
        if best.feasible:
            raise Unbounded(ENDLESS)
    _offer(engine, best, solution, options)
    bound = engine.value(solution.bound)
    if engine.program.whole.any() and best.answer(bound).proved:
        floor = program.table(len(best.evaluate.goals)).floor
        if best.value > floor:
            below = (best.value - options.gap * (best.gap_unit or 0.0)) / engine.cost_unit
            for columns in refuting_designs(
                engine.program,
                solution.columns,
                below - engine.program.constant,
                options.time_limit,
            ):
                _offer(engine, best, Solution("optimal", columns, -math.inf), options)
    if engine.program.whole.any() and not engine.resolves:
        bound = -math.inf
    answer = best.answer(bound, **details)
    if solution.prices is None or not engine.model.plain_rows:
        return answer
    return replace(answer, prices=engine.prices(solution.prices))


def _offer(engine: Engine, best: Incumbent, solution: Solution, options: SolverOptions) -> None:
    """A search of whole values uses up its tolerance on the others, so those are solved again."""
    if (columns := solution.columns) is None:
        return
    count = len(best.evaluate.variables)
    design, tried = engine.design(columns, count), [engine.design(engine.snapped(columns), count)]
    if engine.program.whole.any():
        design = engine.allowed_design(columns, best.evaluate.variables, options.time_limit)
        tried.insert(0, design)
    if not any(map(best.takes, tried)):
        best.offer(design)
