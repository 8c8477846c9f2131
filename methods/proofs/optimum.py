"""A program's global optimum, with a bound that can be believed.

1. If the designs are few, each is evaluated.
2. Else the interval search runs. Its bound rests on nothing but rounding outwards.
3. If that leaves a gap, SCIP gets what is left of the box. Its bound counts only if it can resolve
   the formulas there, and if no search of another kind finds a design below it.
"""

import heapq
import math
import os
import time
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.errors import Breakdown
from methods.programs.program import ENDLESS, Answer, Program, SolverOptions, Unbounded
from methods.proofs.boxes import BoxSearch, narrowed
from methods.proofs.claim import Claim
from methods.proofs.enumeration import choices, every_design
from methods.proofs.incumbent import Incumbent
from methods.proofs.linear import solve_linear
from methods.proofs.linear_form import linear_form
from methods.proofs.resolution import around, open_reach, resolves
from methods.proofs.scip import nearest_miss, solve_curved
from methods.proofs.statement import eased, program_network
from problems.model import Matrix
from problems.points import Points

_MOST_ENUMERATED = 3e6  # designs times operations
# Shares of the time limit for the interval search, which are turned into counts of its steps.
_BEFORE_SCIP, _TO_REFUTE, _WITHOUT_SCIP = 0.01, 0.005, 0.2
_BEYOND_THE_GAP = 0.03  # seconds' worth of steps, to tell apart designs that the gap does not
_FIRST_STEPS, _QUICK_STEPS = 150, 1000  # a descent costs as much as some thousands
_FEW_VARIABLES = 8  # with no more, a gap of a few per cent closes sooner without SCIP
_ROUNDS = 3  # of SCIP, each on the box that the best design so far leaves
_MOST_SPLITS = 40  # at whole variables that SCIP's tolerance let leak
_ZOOM = 30
_FAR = 1e18  # where a refutation closes an open side

_feasible_designs: WeakKeyDictionary[Evaluator, Points | None] = WeakKeyDictionary()


def global_optimum(
    evaluate: Evaluator,
    rng: Generator,
    program: Program,
    options: SolverOptions,
    forgiving: bool = False,
) -> Answer:
    """With `forgiving`, the bound holds also for designs that use the model's tolerance."""
    evaluate.formulas()
    best = Incumbent(evaluate, program, options)
    if not evaluate.remaining:
        return best.answer(-math.inf)
    if (designs := _enumerated(evaluate)) is not None:
        return best.of_all(designs)
    answer = _Proof(best, rng, options, forgiving).answer()
    if evaluate.nearest is None or not evaluate.nearest.feasible[0]:
        with suppress(Breakdown):
            best.offer(*nearest_miss(evaluate.formulas(), options.time_limit))
        if best.feasible or (answer.bound == math.inf and not forgiving):
            return _Proof(best, rng, options, forgiving=not best.feasible).answer()
        return best.answer(answer.bound, **answer.details)
    return answer


def _enumerated(evaluate: Evaluator) -> Points | None:
    """All the feasible designs, or if there are none the nearest misses. None if too many."""
    if evaluate not in _feasible_designs:
        found = None
        if (values := choices(evaluate.evaluation, _MOST_ENUMERATED)) is not None:
            found = Points.join(list(every_design(evaluate.evaluation, values)))
            found = found[found.violation == found.violation.min()]
        _feasible_designs[evaluate] = found
    return _feasible_designs[evaluate]


class _Proof:
    def __init__(
        self, best: Incumbent, rng: Generator, options: SolverOptions, forgiving: bool
    ) -> None:
        self._best, self._rng, self._options, self._forgiving = best, rng, options, forgiving
        self._evaluation = evaluation = best.evaluate.evaluation
        self._room, slack = best.room_taken()
        if forgiving:
            self._room = np.maximum(self._room, [limit.most_room for limit in evaluation.limits])
        self._network = program_network(evaluation, best.program, self._room, slack)
        self._search = BoxSearch(self._network)
        self._count = len(self._network.discrete)
        self._deadline = processor_time() + options.time_limit
        self._linear = False
        self._details: dict[str, Any] = {"status": "optimal", "nodes": 0, "proof": "intervals"}

    def answer(self) -> Answer:
        search, best = self._search, self._best
        self._explore(search, _BEFORE_SCIP)
        if (
            self._count <= _FEW_VARIABLES
            and self._options.gap < best.answer(search.bound).gap < 0.05
        ):
            self._explore(search, _WITHOUT_SCIP)
        bound = search.bound
        if not self._closed(bound):
            best.refuse_endless(search.met_pole, search.bound)
            bound = self._by_solvers()
            if self._closed(bound):
                self._refute()
            if best.beats(bound):
                bound = -math.inf
            if not self._closed(bound) and self._details["status"] != "timelimit":
                self._explore(search, _WITHOUT_SCIP)
            if self._closed(search.bound):
                self._details["status"], bound = "optimal", search.bound
            elif bound > search.bound:
                self._details["proof"] = "scip"
        best.polish()
        bound = max(search.bound, -math.inf if best.beats(bound) else bound)
        best.refuse_endless(search.met_pole, bound)
        if bound == math.inf:
            self._details["status"] = "infeasible"
        return best.answer(bound, **self._details, boxes=search.steps)

    def _closed(self, bound: float) -> bool:
        value = self._search.value  # it may be that of a design that uses all the room
        if self._forgiving and value - bound <= self._options.gap / 4 * abs(value) < math.inf:
            return True
        return bound == math.inf or self._best.answer(bound).proved

    def _explore(self, search: BoxSearch, share: float) -> None:
        """Go on in ever longer stretches, with a local descent after each long one."""
        best, steps = self._best, _FIRST_STEPS
        search.value = min(search.value, best.value)
        ranges = search.hull()
        open_sided = ranges is not None and np.isinf(ranges[: self._count]).any()
        if ranges is None or (open_sided and linear_form(self._network, ranges)):
            return  # an open side never runs out, but is nothing to a linear solver
        last = search.steps + search.steps_in(share * self._options.time_limit)
        closed = False
        while not search.finished and search.steps < last:
            before = copy(search)
            found, lead = search.advance(min(steps, last - search.steps))
            if found is not None:
                best.offer(found)
            slow = steps > _QUICK_STEPS or search.finished or search.steps >= last
            if slow and not closed and not self._closed(search.bound):
                best.offer(lead if found is None else found, descend=True)
            if not self._forgiving and search.finished and not self._closed(search.bound):
                search.restore(before)  # its best design proved to be none
                return
            search.value = min(search.value, best.value)
            if not closed and (closed := self._closed(search.bound)):
                last = search.steps + search.steps_in(_BEYOND_THE_GAP)
            steps *= 4

    def _refute(self) -> None:
        """Look for a design below a solver's bound, in ways that owe nothing to that solver."""
        root = self._search.root
        closed = root.clip(min(-_FAR, root[:, 1].min()), max(_FAR, root[:, 0].max()))
        same = np.array_equal(closed, root)
        self._explore(self._search if same else BoxSearch(self._network, closed), _TO_REFUTE)
        if not self._linear:
            self._best.descend_at_random(self._rng)

    def _by_solvers(self) -> float:
        """A better design narrows the box and the objective's unit, and so is worth a new round."""
        bound = -math.inf
        for _ in range(_ROUNDS):
            size = self._best.gap_unit
            self._search.value = min(self._search.value, self._best.value)
            if (ranges := self._search.hull()) is None or self._closed(self._search.bound):
                break
            bound = self._on_parts(ranges[: self._count], size)
            if not self._best.feasible or self._details["status"] == "timelimit":
                break
            if size is not None and size < 30 * (self._best.gap_unit or 0.0):
                break
        return min(bound, self._search.ceiling)

    def _on_parts(self, box: Matrix, size: float | None) -> float:
        """The least bound over parts of the box. A part is split where a whole variable leaks."""
        waiting, settled = [(-math.inf, 0, box)], math.inf
        for turn in range(_MOST_SPLITS):
            if not waiting or self._closed(min(waiting[0][0], settled)):
                break
            before, _, part = heapq.heappop(waiting)
            value = self._best.value
            if (ranges := narrowed(self._network, part, value + 1e-6 * abs(value))) is None:
                continue
            claim = self._claim(ranges, size)
            bound, leak = max(before, claim.bound, ranges[-1, 0]), None
            if claim.designs and claim.status != "timelimit" and not self._closed(bound):
                leak = self._best.leak(claim.designs[0], ranges[: self._count])
            if leak is None:
                settled = min(settled, bound)
                continue
            for side, end in enumerate(leak[1:]):
                half = ranges[: self._count].copy()
                half[leak[0], 1 - side] = end
                heapq.heappush(waiting, (bound, -2 * turn - side - 1, half))
        return min([settled, *(bound for bound, _, _ in waiting)])

    def _claim(self, ranges: Matrix, size: float | None) -> Claim:
        """A solver's word on one box. Its designs are offered, and a doubtful bound is dropped."""
        best, seconds = self._best, max(self._deadline - processor_time(), 0.0)
        seconds = max(seconds, 0.1 * self._options.time_limit)
        try:
            if (linear := linear_form(self._network, ranges)) is not None:
                claim = solve_linear(linear, size, seconds)
                best.offer(*claim.designs, mend=True)
                self._linear = True
            else:
                claim = self._curved(ranges[: self._count], seconds)
        except Breakdown as error:
            self._details["breakdown"] = str(error)
            claim = Claim("breakdown", (), -math.inf)
        self._details["status"] = claim.status
        self._details["nodes"] += claim.nodes
        if claim.status in ("unbounded", "inforunbd"):
            self._check_endless(ranges)
            return Claim(claim.status, (), -math.inf)
        return claim

    def _curved(self, box: Matrix, seconds: float) -> Claim:
        best, problem = self._best, eased(self._evaluation.problem, self._room, box)
        options = replace(self._options, time_limit=seconds)
        x = best.design
        inside = best.feasible and ((box[:, 0] <= x) & (x <= box[:, 1])).all()
        start = x[: len(problem.variables)] if inside else None
        reach = open_reach(self._evaluation, box, x)
        usual = around(box, x, np.nan_to_num(reach, nan=1.0))[: len(problem.variables)]
        claim = solve_curved(problem, best.program, options, usual, start)
        best.offer(*claim.designs, descend=True)
        gap = best.answer(claim.bound).gap
        if claim.status in ("optimal", "gaplimit") and options.gap < gap < _ZOOM * options.gap:
            # SCIP is done, but its bound is for a design that its tolerance let it improve.
            brief = replace(options, gap=options.gap / 4, time_limit=seconds / 4)
            with suppress(Breakdown):
                closer = solve_curved(problem, best.program, brief, usual, start, _ZOOM)
                if not best.beats(closer.bound):
                    claim = replace(claim, bound=max(claim.bound, closer.bound))
        ceiling = best.value + 1e-6 * abs(best.value)
        if not resolves(self._network, box, best.design, reach, ceiling):
            self._details["unresolved"] = True
            return replace(claim, bound=-math.inf)
        return claim

    def _check_endless(self, ranges: Matrix) -> None:
        """A solver's word that the objective has no end counts if a feasible design exists."""
        best = self._best
        if ranges[-1, 0] > -1e100:
            return
        if not best.feasible and best.program.objective.parts:
            anywhere = replace(best.program, objective=0 * best.program.objective)
            best.offer(*global_optimum(best.evaluate, self._rng, anywhere, self._options).point.x)
        if best.feasible:
            raise Unbounded(ENDLESS)


def processor_time() -> float:
    """With that of the child processes in which SCIP has run."""
    return time.process_time() + sum(os.times()[2:4])
