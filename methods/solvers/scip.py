"""Global optima by SCIP's spatial branch and bound, checked by our own evaluator."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyscipopt
from numpy.random import Generator

from methods.evaluator import Evaluator
from methods.solvers.descent import descend, largest_miss, polish, soundest
from methods.solvers.program import (
    ENDLESS,
    Answer,
    Breakdown,
    Program,
    SolverOptions,
    Unbounded,
    refuse_runaway,
)
from methods.solvers.scales import criterion_sizes, typical, window
from methods.solvers.table import Table
from methods.solvers.translation import Translation, Value
from problems.model import Problem, Vector
from problems.points import Points

_MOST_POLISHED = 200  # variables. SLSQP's work grows with their cube.
_RIVALS = 3
_ZOOM = 30
_MARGIN = 1e-5  # ten times SCIP's tolerance
# A membership or a normalised goal divides a criterion by its size. If one unit of the criterion
# then moves the program by less than this, SCIP may take it for no effect and prove a wrong bound.
_FAINT = 1e-4


@dataclass(frozen=True)
class Search:
    status: str
    x: Vector | None
    bound: float
    nodes: int
    linear: bool
    sizes: Vector
    at_pole: bool = False  # SCIP stopped only because it keeps 1e-9 away from 1/0 and log(0)


def scip(evaluate: Evaluator, rng: Generator, program: Program, options: SolverOptions) -> Answer:
    problem = evaluate.formulas()
    known = program.answer(evaluate(np.empty((0, len(problem.variables)))))
    if not evaluate.remaining:
        return known
    start = known.point.x[0] if known.feasible else None
    result = search(problem, program, options, start)
    program = replace(program, sizes=result.sizes)
    if result.status in ("unbounded", "inforunbd"):
        if known.feasible or search(problem, _any_design(program), options).x is not None:
            raise Unbounded(ENDLESS)
        result = replace(result, status="infeasible", x=None, bound=math.inf)

    found = [known.point, _checked(evaluate, program, result)]
    if result.x is not None and (result.at_pole or not program.at(found[-1]).feasible):
        # SCIP's tolerance let it stray over a constraint, or to where a formula has no value.
        inside = search(problem, program, options, margin=_MARGIN)
        fall = inside.bound - result.bound
        if result.at_pole and math.inf > fall > 0.1 * max(1.0, abs(inside.bound)):
            raise Unbounded(ENDLESS)
        found.append(_checked(evaluate, program, inside))
    if not result.linear and len(problem.variables) <= _MOST_POLISHED:
        found.append(_rival(evaluate, rng, program, options, Points.join(found)))
    if result.status == "infeasible" and not _met_feasible(evaluate):
        found.append(_checked(evaluate, program, _nearest_miss(problem, options, result)))
    points = Points.join(found)
    answer = program.at(
        soundest(evaluate, program, points) if len(points) else points,
        status=result.status,
        nodes=result.nodes,
    )
    refuse_runaway(problem.variables, answer)
    answer = program.judged(answer, result.bound, options.gap)
    if result.status in ("optimal", "gaplimit") and options.gap < answer.gap < _ZOOM * options.gap:
        # SCIP is done, but its bound is for a design that its tolerance let it improve.
        brief = replace(options, gap=options.gap / 4, time_limit=options.time_limit / 4)
        with suppress(Breakdown):
            closer = search(problem, program, brief, answer.point.x[0], zoom=_ZOOM)
            again = program.judged(answer, closer.bound, options.gap)
            answer = again if again.gap < answer.gap else answer
    return answer


def _rival(
    evaluate: Evaluator, rng: Generator, program: Program, options: SolverOptions, found: Points
) -> Points:
    """A better design than those `found`, if a few descents reach one.

    SCIP computes in floating point, and on a badly scaled model its bound can be wrong. A design
    below the bound shows that.
    """
    count = min(_RIVALS, options.starts, evaluate.remaining)
    starts = evaluate(window(evaluate.variables).sample(count, rng))
    ends = [descend(evaluate, program, starts[[row]]) for row in range(count)]
    ours, rival = program.at(found), program.at(Points.join([found, *ends]))
    lead = options.gap * max(abs(rival.value), program.grain(len(evaluate.goals)))
    if rival.feasible and (not ours.feasible or rival.value < ours.value - lead):
        return polish(evaluate, program, rival.point)
    return found[:0]


def _met_feasible(evaluate: Evaluator) -> bool:
    return evaluate.nearest is not None and bool(evaluate.nearest.feasible[0])


def _any_design(program: Program) -> Program:
    return replace(program, objective=0 * program.objective)


def _checked(evaluate: Evaluator, program: Program, result: Search) -> Points:
    """SCIP's point by our own evaluator, polished unless it is a vertex and so exact already."""
    if result.x is None or not evaluate.remaining:
        return evaluate(np.empty((0, len(evaluate.variables))))
    point = evaluate(result.x)
    exact = result.linear and point.feasible[0] and not largest_miss(evaluate, program, point)[0]
    if exact or len(result.x) > _MOST_POLISHED:
        return point
    return polish(evaluate, program, point)


def search(
    problem: Problem,
    program: Program,
    options: SolverOptions,
    start: Vector | None = None,
    margin: float = 0.0,
    heuristics: bool = True,
    zoom: float = 1.0,
) -> Search:
    translation = Translation(problem, start, margin, zoom)
    for constraint, side in zip(problem.constraints, translation.sides, strict=True):
        translation.require(constraint, side)
    if program.sizes is None:
        samples = np.column_stack([value.samples for value in translation.criteria])
        program = replace(program, sizes=criterion_sizes(problem.goals, samples))
    table = program.table(len(problem.goals))
    with np.errstate(all="ignore"):
        columns, units = _columns(translation, problem, program, table)
        for row in table.relaxed_rows:
            unit = (abs(row) * units).max() or 1.0
            translation.add(translation.total(row / unit, columns).formula <= 0, True)
        steps = abs(table.cost) * units
        unit = max(steps[steps > 0].min(), 1e-9 * steps.max()) if steps.any() else 1.0
        translation.model.setObjective(translation.total(table.cost / unit, columns).formula)
    translation.offer_start()

    # Half of the gap is left for the check. A search that is finite can afford to go on, and so
    # tell apart designs whose objectives are close.
    finite = translation.linear or all(v.kind != "continuous" for v in problem.variables)
    gap = options.gap * (min(0.5, options.gap) if finite else 0.5)
    model = translation.model
    model.setParams(
        {"limits/gap": gap, "limits/absgap": gap * program.grain(len(problem.goals)) / unit}
    )
    if not heuristics:  # they take half of the time, which is lost if `start` is the optimum
        model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    status = optimise(model, options.time_limit)
    bound = model.getDualbound()
    bound = math.copysign(math.inf, bound) if abs(bound) > model.infinity() / 1e3 else bound * unit
    assert program.sizes is not None
    return Search(
        status,
        translation.design() if model.getNSols() else None,
        max(float(bound) if translation.complete else -math.inf, table.floor),
        model.getNTotalNodes(),
        translation.linear,
        program.sizes,
        model.getNSols() > 0 and translation.at_pole(),
    )


def _columns(
    translation: Translation, problem: Problem, program: Program, table: Table
) -> tuple[list[Value], Vector]:
    """The table's columns for SCIP, and the unit of each."""
    f = np.column_stack([value.samples for value in translation.criteria])
    z = program.columns(f)
    uses = np.vstack([table.cost, table.rows, *(each.operands for each in table.derived)])
    leverage, known = table.leverage, f if program.known is None else program.known.f
    columns, units = [translation.constant(1)], []
    for place, (goal, value) in enumerate(zip(problem.goals, translation.criteria, strict=True)):
        stated = max(map(abs, (*goal.targets, *(goal.range or ()))), default=0.0)
        size = max(
            program.magnitudes(np.zeros(f.shape[1]))[place], min(stated, typical(value.samples))
        )
        unit = translation.unit(size, value.linear)
        if 0 < leverage[place] * unit < _FAINT:
            large = max(stated, typical(value.samples), typical(known[:, place], share=0.9))
            unit = max(unit, 0.01 * min(1 / leverage[place], large))
        units.append(unit)
        columns.append(translation.named(value, unit) if uses[:, 1 + place].any() else value)
    sizes = table.sizes(np.array(units))
    for auxiliary in program.auxiliaries:
        columns.append(translation.new(z[:, len(columns)], 1.0, auxiliary.lower, auxiliary.upper))
    for derived in table.derived:
        operands = [translation.total(row[: len(columns)], columns) for row in derived.operands]
        if derived.relaxed:
            columns.append(translation.new(z[:, derived.column], sizes[derived.column]))
        elif derived.product:
            columns.append(translation.named(translation.product(*operands), 1.0))
        else:
            columns.append(translation.largest(operands))
    return columns, sizes


def _nearest_miss(problem: Problem, options: SolverOptions, result: Search) -> Search:
    """The design with the least sum of misses, so that the run can name what is out of reach."""
    translation = Translation(problem)
    misses = [
        translation.require(constraint, side, elastic=True)
        for constraint, side in zip(problem.constraints, translation.sides, strict=True)
    ]
    translation.model.setObjective(pyscipopt.quicksum(misses))
    translation.model.setParams({"limits/gap": 0.01, "limits/totalnodes": 1000})
    optimise(translation.model, options.time_limit)
    x = translation.design() if translation.model.getNSols() else None
    return replace(result, x=x)


def optimise(model: pyscipopt.Model, seconds: float) -> str:
    """Run SCIP, and return its status."""
    model.setParam("limits/time", seconds)
    try:
        model.optimize()
    except Exception as error:  # PySCIPOpt raises nothing narrower
        raise Breakdown(str(error)) from error
    status = str(model.getStatus())
    if status == "userinterrupt":
        raise KeyboardInterrupt
    return status
