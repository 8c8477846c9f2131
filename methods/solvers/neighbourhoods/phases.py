"""Branch and bound, which takes turns with the neighbourhoods if it proves nothing early.

HiGHS waits in a callback while they are searched. So it keeps its cuts and its tree, and goes on
with their best design. A program that it proves in its first turn is not searched at all.
"""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from methods.programs.linear import LinearProgram
from methods.solvers.attempt import Attempt
from methods.solvers.claim import Claim, Deadline
from methods.solvers.highs import adapter as highs
from methods.solvers.neighbourhoods.ground import Ground, axes_of
from methods.solvers.neighbourhoods.search import Search, Start
from methods.solvers.neighbourhoods.team import Team
from problems.model import Vector

# In spans of the first turn: the work after which cores compare their designs, and the work
# without a gain that ends a turn of the search, if a proof is in sight and if it is not.
_ROUND, _PATIENCE = 0.2, (0.35, 3.0)
_HEEDING = 2000  # weights for each second of the limit, beyond which HiGHS is silent for too long
_ROOT = 0.8  # the share of the time for which the first turn may wait for its root to end
_SETTING_UP = 2e-6  # seconds for each weight, before the search can gain anything
_GOOD_GAP = 0.02


def first_seconds(limit: float) -> float:
    """The span of HiGHS's first turn.

    >>> [round(first_seconds(limit)) for limit in (2, 5, 20, 60, 3600)]
    [1, 3, 6, 18, 150]
    """
    return min(max(0.3 * limit, min(0.6 * limit, 3.0)), 2.5 * math.sqrt(limit))


class Phases(ExitStack):
    def __init__(
        self,
        attempt: Attempt,
        program: LinearProgram,
        offset: float,
        start: Vector | None,
        watch: Callable[[Vector | None, float], None],
    ) -> None:
        super().__init__()
        self._attempt, self._program, self._offset, self._watch = attempt, program, offset, watch
        self._limit, self._gap = attempt.options.time_limit, attempt.options.gap / 2
        self._start, self._span = start, first_seconds(self._limit)
        mixed = not attempt.model.problem.columns.discrete.all()
        self._turn = Deadline(self._span)  # HiGHS's
        self._root, self._least = Deadline(_ROOT * attempt.deadline.left * mixed), math.inf
        self._search: Search | None = None
        self._team = Team([])

    def claim(self, manner: str) -> Claim:
        """As that of `highs.search`, with the best design first."""
        deadline, size = self._attempt.deadline, self._program.matrix.nnz
        branch = partial(highs.search, self._program, gap=self._gap, offset=self._offset)
        branch = partial(branch, start=self._start, watch=self._watch, manner=manner)
        if deadline.left < self._span + _SETTING_UP * size:
            return branch(deadline)
        with self:
            if size < _HEEDING * self._limit:
                return self._with_search(branch(deadline, pause=self._pause))
            first = branch(self._turn)  # so it cannot wait, and may have to begin again
            if first.status != "timelimit" or not deadline.left:
                return first
            found = self._searched(first)
            if found.status or not deadline.left:
                return self._with_search(first)
            last = branch(deadline, start=next(iter(found.designs + first.designs), None))
            if last.status in ("timelimit", "unknown"):
                designs, bound = last.designs + first.designs, max(last.bound, first.bound)
                last = Claim("timelimit", bound, designs, first.nodes + last.nodes)
            return self._with_search(last)

    @cached_property
    def _ground(self) -> Ground:
        return Ground(self._program, axes_of(self._attempt.model.problem), self._offset)

    def _pause(self, so_far: Claim) -> Claim:
        """With flows to switch on, HiGHS's good designs mostly come at the end of the root's cuts.

        So there its first turn lasts until it has one, and for as long as it betters that.
        """
        if self._root.left and not (so_far.nodes or self._search):
            cost = min(map(self._program.cost.dot, so_far.designs), default=math.inf)
            if cost < self._least or not self._in_sight(so_far):
                seconds = min(max(self._turn.left, self._span / 2), self._root.left)
                self._least, self._turn = cost, Deadline(seconds)
        over = not self._turn.left and self._attempt.deadline.left
        return self._searched(so_far) if over else Claim()

    def _searched(self, so_far: Claim) -> Claim:
        """One turn of the search, and what it has found."""
        if not self._ground.program.whole.any():
            return Claim()
        search, deadline = self._search or self._begun(so_far), self._attempt.deadline
        self._team.gather(search)
        for design in so_far.designs:
            search.offer(design[self._ground.moving])
        hopeful = so_far.nodes > 0 or self._in_sight(so_far)
        began, patience = search.work, self._span * _PATIENCE[not hopeful]
        while deadline.left and not (search.closed or search.exhausted):
            if search.work - max(search.gained_at, began) > max(patience, search.gained_at / 2):
                break
            self._team.set_off(search.x, _ROUND * self._span, deadline)
            search.work_until(search.work + _ROUND * self._span, deadline)
            self._team.gather(search)
        # HiGHS gets twice as long as the search has gone without a gain, so its share grows.
        seconds = math.inf if search.exhausted else 2 * (search.work - search.gained_at)
        self._turn = Deadline(seconds)
        self._team.set_off(search.x, seconds, deadline)
        return self._found(search)

    def _begun(self, so_far: Claim) -> Search:
        """HiGHS's design is the start only if it is near its bound: a poor one misleads."""
        attempt, ground, good = self._attempt, self._ground, self._in_sight(so_far)
        rngs = np.random.default_rng(attempt.rng.integers(2**63)).spawn(attempt.options.cores)
        start = Start(so_far.designs[0] if good else self._start, is_good=good)
        diagrams = attempt.memory.setdefault("diagrams", {})
        make = partial(Search, ground, self._limit, self._gap, start, diagrams)

        def tell(x: Vector | None, bound: float) -> None:
            self._watch(None if x is None else ground.full(x), bound - self._offset)

        self._team = self.enter_context(Team([partial(make, rng) for rng in rngs[1:]]))
        self._team.set_off(None, _ROUND * self._span, attempt.deadline)
        self._search = search = make(rngs[0], attempt.deadline, tell)
        search.work_until(_ROUND * self._span, attempt.deadline)
        return search

    def _found(self, search: Search) -> Claim:
        designs = (self._ground.full(search.x),) * (not search.score.violation)
        if search.closed:
            return Claim("optimal", search.bound - self._offset, designs)
        return Claim("", search.known_bound - self._offset, designs)

    def _with_search(self, own: Claim) -> Claim:
        """What HiGHS has said, and what the search adds."""
        if (search := self._search) is None:
            return own
        details = {"neighbourhoods": search.gains}
        if search.closed:
            return replace(self._found(search), details=details)
        if own.status not in ("timelimit", "unknown"):
            return replace(own, details=details)
        if not self._attempt.deadline.left:
            self._team.gather(search)
        found = self._found(search)
        designs = sorted([*found.designs, *own.designs], key=self._program.cost.dot)
        return Claim("timelimit", max(found.bound, own.bound), tuple(designs), own.nodes, details)

    def _in_sight(self, so_far: Claim) -> bool:
        costs = (float(self._program.cost @ design) for design in so_far.designs)
        return any(cost - so_far.bound < _GOOD_GAP * abs(cost + self._offset) for cost in costs)
