"""From a model to its reference front: the ends first, then the points between them."""

from collections.abc import Callable

import numpy as np
import pyscipopt

from methods.certification.curve import trace_curve
from methods.certification.grid import cover_surface
from methods.certification.prover import NOISE, Found, Prover
from methods.certification.twins import find_twins
from methods.errors import Infeasible, NotApplicable
from methods.evaluator import Evaluator
from methods.formulations import deviations
from methods.running import why_infeasible
from methods.solvers.program import Answer, Breakdown, Program, SolverOptions, Unbounded
from methods.solvers.scales import criterion_sizes, window
from methods.solvers.scip import scip
from problems.errors import quoted
from problems.evaluation import Evaluation
from problems.model import Matrix, Problem, Vector
from problems.points import nondominated
from problems.reference import PROVED_GAP, Certificate, ReferenceFront

MOST_GOALS = 7  # beyond this, even two limits on each goal make over a thousand programs
_NO_RANGE = 1e-9  # of a criterion's size
_RESCALINGS = 3
_SAMPLED_VALUES, _MOST_STARTS = 100_000, 500


def certify(
    problem: Problem,
    points: int,
    seconds: float,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> ReferenceFront:
    """About `points` designs spread over the front, with `seconds` at most for each program.

    Raises `NotApplicable` if the model has no front that SCIP could prove, and `Infeasible` if no
    feasible design is found.
    """
    if problem.simulation:
        raise NotApplicable("A proof needs the model's formulas, and a simulation has none.")
    if len(problem.goals) > MOST_GOALS:
        raise NotApplicable(
            f"A grid cannot cover the front of {len(problem.goals)} goals. Turn some into"
            f" constraints, so that at most {MOST_GOALS} are left."
        )
    prover, found = _ends(problem, seconds)
    if len(distinct := _efficient(found, prover.scale)) == 1:
        found = distinct
    elif len(problem.goals) == 2:
        found = trace_curve(prover, found, points, report)
    else:
        found = cover_surface(prover, found, points, report)
    found = _efficient(found, prover.scale)
    return _assembled(problem, found + find_twins(prover, found), prover)


def _ends(problem: Problem, seconds: float) -> tuple[Prover, list[Found]]:
    """The best design for each goal, and a prover whose scale is the range that they span."""
    evaluation, goals = Evaluation(problem), len(problem.goals)
    x = _best_for_each_goal(problem, seconds)
    # A good start saves SCIP time, and no wrong bound can lie above it unnoticed.
    sample = window(problem.variables).sample(
        _SAMPLED_VALUES // x.shape[1], np.random.default_rng(0)
    )
    sample = evaluation(sample).front().x
    sample = sample[:: 1 + len(sample) // _MOST_STARTS]
    origin, scale = evaluation(x).f.diagonal(), _sizes(problem, evaluation(x).f)
    for _ in range(_RESCALINGS):
        prover = Prover(problem, origin, scale, seconds)
        prover.remember(np.vstack([x, sample]))
        ends = [prover.least(axis, np.full(goals, np.inf)) for axis in range(goals)]
        found = [end for end in ends if end]
        x = np.array([end.x for end in found])
        origin, before = evaluation(x).f.diagonal(), scale
        scale = _scale(problem, np.array([end.x for end in _efficient(found, scale, _NO_RANGE)]))
        if np.allclose(scale, before, rtol=0.01, atol=0):
            break
    return prover, found


def _best_for_each_goal(problem: Problem, seconds: float) -> Matrix:
    """Rough optima, in the model's own units. Raises if a goal has none."""
    evaluate, known = Evaluator(problem), None
    options = SolverOptions("scip", None, starts=1, gap=100 * PROVED_GAP, time_limit=seconds)
    designs = []
    for place, goal in enumerate(problem.goals):
        program = Program(deviations.objective(goal, place), known=known)
        try:
            answer = scip(evaluate, np.random.default_rng(0), program, options)
        except Unbounded:
            raise NotApplicable(deviations.unbounded(goal)) from None
        except Breakdown as error:
            raise NotApplicable(f"SCIP failed on goal {quoted(goal.name)}: {error}") from None
        if not answer.feasible:
            raise Infeasible(_why_none(evaluate, answer))
        known = answer.point
        designs.append(answer.point.x[0])
    return np.array(designs)


def _why_none(evaluate: Evaluator, answer: Answer) -> str:
    """In the words of any run that ends with no feasible point, and then what is proved."""
    nearest_miss = why_infeasible(evaluate, answer.point)
    if answer.bound == np.inf:
        return f"{nearest_miss} SCIP proved that there is none."
    return f"{nearest_miss} SCIP did not prove that there is none: try a longer time_limit."


def _sizes(problem: Problem, f: Matrix) -> Vector:
    """How large each criterion is at these designs, or in general where it is near 0 there."""
    sample = window(problem.variables).sample(32, np.random.default_rng(0))
    usual = criterion_sizes(problem.goals, Evaluation(problem)(sample).f)
    here = abs(f).max(axis=0)
    return np.where(here > 1e-3 * usual, here, usual)


def _scale(problem: Problem, x: Matrix) -> Vector:
    """Each objective's range over these designs, or its criterion's size where it has none."""
    points = Evaluation(problem)(x)
    sizes, spans = _sizes(problem, points.f), np.ptp(points.objective, axis=0)
    return np.where(spans > _NO_RANGE * sizes, spans, sizes)


def _efficient(found: list[Found], scale: Vector, noise: float = NOISE / 100) -> list[Found]:
    """Without the points that another matches or beats in every goal, but for noise."""
    places = np.array([point.objective for point in found]) / scale
    kept: list[int] = []
    for row in np.argsort(places.sum(axis=1), kind="stable").tolist():
        if not (places[kept] <= places[row] + noise).all(axis=1).any():
            kept.append(row)
    return [found[row] for row in sorted(kept, key=lambda row: tuple(places[row]))]


def _assembled(problem: Problem, found: list[Found], prover: Prover) -> ReferenceFront:
    found = sorted(found, key=lambda point: (*point.objective, *point.x))
    x = np.array([point.x for point in found]) + 0.0
    objective = np.array([point.objective for point in found])
    scale = _scale(problem, x)
    gap = np.array([point.shortfall / scale[point.axis] for point in found])
    floors = np.array(prover.floors).reshape(-1, len(problem.goals))
    # A floor with a design under it shows numerical trouble, and proves nothing.
    floors = floors[[not (objective <= floor).all(axis=1).any() for floor in floors]]
    certificate = Certificate(
        problem=problem.name,
        digest=problem.digest,
        variables=tuple(variable.name for variable in problem.variables),
        goals=tuple(goal.name for goal in problem.goals),
        solver=_solver(),
        scale=tuple(scale.tolist()),
    )
    return ReferenceFront(
        x, Evaluation(problem)(x).f, objective, gap, _highest(floors), certificate
    )


def _highest(floors: Matrix) -> Matrix:
    """Without the floors that others imply."""
    floors = np.unique(floors, axis=0)
    return floors[nondominated(-np.nan_to_num(floors))]


def _solver() -> str:
    model = pyscipopt.Model()
    version = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return f"SCIP {version}, through PySCIPOpt {pyscipopt.__version__}"
