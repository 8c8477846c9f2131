"""The only code that calls HiGHS. It checks every status, and every option that it sets."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from methods.errors import Breakdown
from methods.programs.linear import LinearProgram
from methods.solvers.claim import Claim, Deadline
from methods.solvers.highs import pool
from problems.model import Mask, Matrix, Vector

_PRECISE = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "infinite_bound": 1e18,
    "simplex_strategy": 0,  # the primal method where the start is feasible
}
_HEURISTICS = "rins", "rens", "root_reduced_cost", "feasibility_jump"
_MANNERS: dict[str, dict[str, Any]] = {
    "usual": {},
    "careful": {"mip_feasibility_tolerance": 1e-9},
    # Without the efforts that only a hard program repays.
    "quick": {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
    | {"mip_allow_restart": False, "mip_allow_cut_separation_at_nodes": False}
    | {"mip_pscost_minreliable": 0, "mip_feasibility_tolerance": 1e-8},
}
_MANNERS["brief"] = _MANNERS["quick"] | {
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}
LARGE = 50_000  # weights
_LONG = 10_000  # weights in a row or a column. Presolving costs their square, and heeds no limit.
_WARM_STEPS = 300  # each of which costs as much as such a row is long
_NODES_BEYOND_THE_GAP = 300  # to tell apart designs that the gap does not
_BRIEF_NODES = 500
_STATUS = {"kOptimal": "optimal", "kModelEmpty": "optimal", "kInfeasible": "infeasible"}
_STATUS |= {"kTimeLimit": "timelimit", "kInterrupt": "timelimit", "kUnbounded": "unbounded"}
_STATUS |= {"kUnboundedOrInfeasible": "unbounded"}
_BASIS = highspy.HighsBasisStatus
_PLACES = np.array([_BASIS.kLower, _BASIS.kUpper, _BASIS.kZero, _BASIS.kBasic])


class Highs:
    """One program in one solver object."""

    def __init__(self, program: LinearProgram, **options: Any) -> None:
        self.own, matrix = highspy.Highs(), program.matrix
        self.set(output_flag=False, threads=1, **options)
        sizes = matrix.shape[1], matrix.shape[0], matrix.nnz, 2, 1, 0.0  # by rows; minimise
        numbers = program.cost, program.lower, program.upper, program.low, program.high
        entries = matrix.indptr, matrix.indices, matrix.data
        _check(self.own.passModel(*sizes, *numbers, *entries, program.whole.astype(np.int32)))

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self.own.setOptionValue(name, value), f"the option {name}")

    def change(self, program: LinearProgram) -> None:
        """Take its costs, bounds and sides. The next run starts from where the last one ended."""
        columns, rows = (np.arange(count, dtype=np.int32) for count in program.matrix.shape[::-1])
        _check(self.own.changeColsBounds(len(columns), columns, program.lower, program.upper))
        _check(self.own.changeColsCost(len(columns), columns, program.cost))
        _check(self.own.changeRowsBounds(len(rows), rows, program.low, program.high))

    def run(self, deadline: Deadline | None = None) -> str:
        """HiGHS's clock is the wall's, so on a busy machine it is sent back to its work."""
        for patience in 1.05 * 3.0 ** np.arange(6):
            if deadline:
                self.set(time_limit=self.own.getRunTime() + patience * deadline.left + 0.05)
            pool.run(self.own)
            status = self.own.getModelStatus().name
            if status != "kTimeLimit" or not (deadline and deadline.left):
                break
        return _STATUS.get(status, "unknown")

    @property
    def design(self) -> Vector | None:
        found = self.own.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return np.array(self.own.getSolution().col_value) if found else None


class Proposal(NamedTuple):
    """A basis. Each array has the columns, and then the rows."""

    basic: Mask
    values: Vector
    status: str = ""
    ray: Vector | None = None  # weights on the rows, which HiGHS takes to show a conflict


def basis(program: LinearProgram, start: Proposal | None, end: Deadline, sifted: bool) -> Proposal:
    """The basis at which the simplex method ends. A `sifted` program is a part of a wider one."""
    height, width = program.matrix.shape
    long = _has_long_lines(program)
    presolving = start is None and program.matrix.nnz > 5000 and not long
    highs = Highs(program, presolve="on" if presolving else "off", **_PRECISE)
    if start is not None:
        low, high = np.r_[program.lower, program.low], np.r_[program.upper, program.high]
        upper = abs(high - start.values) < abs(start.values - low)
        places = np.where(start.basic, 3, np.where(np.isinf(low) & np.isinf(high), 2, upper))
        given = highspy.HighsBasis()
        given.col_status, given.row_status = map(list, np.split(_PLACES[places], [width]))
        given.alien = False
        _check(highs.own.setBasis(given), "the basis")
    status = "unknown"
    if long and (height > _LONG or not sifted):
        highs.set(simplex_iteration_limit=_WARM_STEPS * (start is not None))
        if (status := highs.run(end)) == "unknown":
            highs = Highs(_without_ties(program), presolve="off", solver="ipx", **_PRECISE)
    status = highs.run(end) if status == "unknown" else status
    if status != "optimal" and end.left and (presolving or long):  # those leave no basis
        highs.set(presolve="off", solver="simplex", simplex_iteration_limit=highspy.kHighsIInf)
        status = highs.run(end)
    # Not getBasicVariables, which crashes where the simplex method has not run.
    solution, found = highs.own.getSolution(), highs.own.getBasis()
    if not (solution.value_valid and found.valid):
        raise Breakdown(f"HiGHS ended {status}, with no basis.")
    basic = np.fromiter(map(int, found.col_status + found.row_status), int) == int(_PLACES[3])
    ray = None
    if status == "infeasible" and highs.own.getDualRayExist()[1]:
        ray = np.array(highs.own.getDualRay()[2])
    return Proposal(basic, np.r_[solution.col_value, solution.row_value], status, ray)


def search(
    program: LinearProgram,
    deadline: Deadline,
    gap: float,
    offset: float = 0.0,
    start: Vector | None = None,
    watch: Callable[[Vector | None, float], None] = lambda design, bound: None,
    nodes: int | None = None,
    manner: str = "usual",
    pause: Callable[[Claim], Claim] | None = None,
) -> Claim:
    """Branch and bound. `start` has the first columns, and `watch` hears of designs and bounds.

    `pause` hears how things stand, and may take its time. HiGHS goes on with the design that it
    returns, or ends if that comes with a status.
    """
    fine = min(gap, 1e-9) if program.matrix.nnz <= LARGE and manner != "quick" else gap
    highs = Highs(program, mip_rel_gap=fine, mip_abs_gap=0.0, **_PRECISE)
    long = _has_long_lines(program) and _has_long_lines(program.part(~_sums(program)))
    highs.set(presolve="off" if long else "on", **_MANNERS[manner])
    highs.set(mip_max_nodes=nodes or highspy.kHighsIInf)
    _check(highs.own.changeObjectiveOffset(offset))
    if start is not None:
        highs.own.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    close_enough, seen = False, -math.inf
    best: list[Vector] = []
    offered: list[Vector] = []

    def look(event: Any) -> None:
        nonlocal close_enough, seen
        state = event.data_out
        close_enough = state.mip_gap <= gap and state.mip_node_count >= _NODES_BEYOND_THE_GAP
        watch(None, seen := state.mip_dual_bound - offset)
        other = Claim()
        if pause and not close_enough:
            other = pause(Claim("", seen, tuple(best), state.mip_node_count))
            offered.extend(other.designs)
        event.data_in.user_interrupt = close_enough or bool(other.status) or not deadline.left

    def improved(event: Any) -> None:
        best[:] = [np.array(event.data_out.mip_solution)]
        watch(best[0], -math.inf)

    def ask(event: Any) -> None:
        if offered:
            event.data_in.setSolution(offered[-1])
            offered.clear()

    highs.own.cbMipInterrupt.subscribe(look)
    highs.own.cbMipImprovingSolution.subscribe(improved)
    if pause:
        highs.own.cbMipUserSolution.subscribe(ask)
    with pool.silenced():
        status = highs.run(deadline)
    info, design = highs.own.getInfo(), highs.design
    bound = info.mip_dual_bound - offset if status in ("optimal", "timelimit") else -math.inf
    if design is None:
        bound = seen if status == "timelimit" and seen < math.inf else -math.inf
    return Claim(
        "optimal" if close_enough else status,
        math.inf if status == "infeasible" else bound,
        () if design is None else (design,),
        max(info.mip_node_count, 0),
    )


def briefly(
    program: LinearProgram, start: Vector, most: float, deadline: Deadline
) -> tuple[Vector | None, bool, float]:
    """A design, whether it is the best, and the work. Counts end the search, so it can be repeated.

    The work is an estimate of the seconds, of which it takes about the `most`.
    """
    highs = Highs(program, mip_rel_gap=1e-6, mip_max_nodes=_BRIEF_NODES, small_matrix_value=1e-12)
    highs.set(presolve="off" if _has_long_lines(program) else "on", **_MANNERS["brief"])
    highs.own.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    size, looks = program.matrix.nnz, [0, 0]  # at the root, and in the tree

    def look(event: Any) -> None:
        looks[event.data_out.mip_node_count > 0] += 1
        spent = size * (2e-6 * (looks[0] - 10) + 5e-7 * looks[1])
        event.data_in.user_interrupt = spent > most or not deadline.left

    highs.own.cbMipInterrupt.subscribe(look)
    with pool.silenced():
        status = highs.run(deadline)
    steps = max(highs.own.getInfo().simplex_iteration_count, 0)  # the rates are fitted to timings
    work = 7e-7 * size + 2e-4 * looks[1] + steps * (3e-5 + 1e-8 * size + 1.3e-6 * looks[0])
    return highs.design, status == "optimal", work


class Relaxed(NamedTuple):
    x: Vector
    reduced: Vector
    cost: float


def relaxation(program: LinearProgram, deadline: Deadline) -> Relaxed | None:
    """The optimum if no column had to be whole."""
    presolve = "off" if _has_long_lines(program) else "on"
    highs = Highs(replace(program, whole=program.whole & False), **_PRECISE)
    highs.set(solver="ipx", presolve=presolve)
    if highs.run(deadline) != "optimal":
        return None
    found = highs.own.getSolution()
    x = np.array(found.col_value)
    return Relaxed(x, np.array(found.col_dual), float(program.cost @ x))


def least_quadratic(program: LinearProgram, hessian: Matrix, deadline: Deadline) -> Vector:
    """`hessian` is for the first columns."""
    highs = Highs(program, qp_regularization_value=0.0, **_PRECISE)
    own = sparse.csc_array(np.tril(hessian))
    own.resize((len(program.cost),) * 2)
    _check(highs.own.passHessian(own.shape[0], own.nnz, 1, own.indptr, own.indices, own.data))
    with pool.silenced():
        status = highs.run(deadline)
    if status != "optimal" and highs.design is None:
        raise Breakdown("HiGHS found no optimum of a quadratic program.")
    return np.array(highs.own.getSolution().col_value)


def _has_long_lines(program: LinearProgram) -> bool:
    matrix = program.matrix
    lengths = (np.diff(matrix.indptr), np.bincount(matrix.indices)) if matrix.nnz > _LONG else ()
    return any(own.max() > _LONG for own in lengths)


@np.errstate(invalid="ignore")  # of columns without bounds, which are no deviations
def _sums(program: LinearProgram) -> Mask:
    """The rows that only add up the cost of flows, as for a target out of reach.

    Presolving drops those at once. If it is not let do so, the cuts on the flows are far weaker.
    """
    rows, columns, weights = program.rows, program.matrix.indices, program.matrix.data
    continuous, count = ~program.whole[columns], len(program.low)
    deviation = (np.bincount(columns) == 1)[columns] & continuous & (weights < 0)
    deviation &= ((program.cost > 0) & np.isinf(program.upper))[columns]
    deviation &= program.others_least(1) + weights * program.lower[columns] >= program.high[rows]
    flowing = np.bincount(rows, continuous, count) > 1
    return np.asarray((np.bincount(rows, deviation, count) > 0) & flowing & np.isinf(program.low))


def _without_ties(program: LinearProgram) -> LinearProgram:
    """The interior method ends amid all ties, and its way from there to a vertex is long."""
    shares = 1e-3 * np.random.default_rng(0).random(len(program.cost))
    inwards = np.where(np.isfinite(program.lower), 1.0, -1.0 * np.isfinite(program.upper))
    sizes = np.maximum(abs(program.cost), abs(program.cost).max() / len(shares) or 1.0)
    return replace(program, cost=program.cost + inwards * shares * sizes)


def _check(status: Any, what: str = "numbers of such different sizes") -> None:
    if status == highspy.HighsStatus.kError:
        raise Breakdown(f"HiGHS cannot take {what}.")
