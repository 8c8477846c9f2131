"""Adaptive search of neighbourhoods. Each kind earns its share of the work by what it gains.

Work is estimated from counts. So a seed gives the same steps on any machine, unless one of them
takes far longer than that estimate, and the clock ends it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from methods.solvers.claim import Deadline
from methods.solvers.highs import adapter as highs
from methods.solvers.neighbourhoods.blocks import Diagrams, blocks_in
from methods.solvers.neighbourhoods.ground import Ground
from methods.solvers.neighbourhoods.parts import Parts
from methods.solvers.neighbourhoods.pricing import Market, Pricing
from methods.solvers.neighbourhoods.solving import Step
from problems.model import Vector

# For each second of the limit: the most weights of a relaxation to solve, and blocks to price.
_RELAXED, _BLOCKS = 8000, 50
_ROUNDED = 5000  # fractions that a second of work may round
_MEMORY = 0.1  # of the limit: the work after which a gain counts for a third
_EXPLORING = 0.5  # the share of the work that is not earned


class Start(NamedTuple):
    design: Vector | None = None  # the first columns of the whole program
    is_good: bool = False  # so that no rounding of the relaxation is likely to beat it


class Kind(Protocol):
    name: str
    share: float  # of the work that is not earned, beside the other kinds'

    def step(self, x: Vector, effort: float, deadline: Deadline) -> Step: ...


@dataclass
class _Account:
    kind: Kind
    gain: float = 0.0  # of late
    work: float = 0.0
    turn: float = 0.0  # the lowest is next
    steps: int = 0
    gains: int = 0


class Search:
    """`limit` is the work to plan for. `tell` hears of better designs, and of the bound."""

    def __init__(
        self,
        ground: Ground,
        limit: float,
        gap: float,
        start: Start,
        diagrams: Diagrams,
        rng: Generator,
        deadline: Deadline,
        tell: Callable[[Vector | None, float], None] = lambda x, bound: None,
    ) -> None:
        self.ground, self._limit, self._gap, self._rng, self._tell = ground, limit, gap, rng, tell
        self._parts, program = Parts(ground, rng), ground.program
        self.x = self.shared = ground.followed(np.clip(0.0, program.lower, program.upper))
        self.score, self.work, self.gained_at = ground.score(self.x), 0.0, 0.0
        self.bound = program.least(program.cost) + ground.offset
        self._market: Market | None = None
        self.accounts = [_Account(kind) for kind in self._kinds(start, diagrams, deadline)]
        self.gained_at = self.work

    @property
    def closed(self) -> bool:
        """Whether its design is within the gap of its bound."""
        violation, cost = self.score
        return not violation and cost - self.bound <= self._gap * abs(cost)

    @property
    def exhausted(self) -> bool:
        return self._parts.exhausted

    @property
    def known_bound(self) -> float:
        """With that of the prices. Nothing checks this one, so it is never let close the gap."""
        priced = self._market.highest + self.ground.offset if self._market else -math.inf
        if self.score.violation:
            return self.bound
        return max(self.bound, min(priced, self.score.cost - 10 * self._gap * abs(self.score.cost)))

    @property
    def gains(self) -> dict[str, int]:
        """How many better designs each kind has found."""
        return {own.kind.name: own.gains for own in self.accounts if own.gains}

    def work_until(self, work: float, deadline: Deadline) -> None:
        while self.work < work and deadline.left and not (self.closed or self.exhausted):
            self.advance(deadline)
            self._tell(None, self.known_bound)

    def _kinds(self, start: Start, diagrams: Diagrams, deadline: Deadline) -> list[Kind]:
        ground, program, parts = self.ground, self.ground.program, self._parts
        if start.design is not None:
            given = start.design[ground.moving[: len(start.design)]]
            x, rest = self.x.copy(), np.arange(len(self.x)) >= len(given)
            x[~rest] = np.where(program.whole[~rest], np.rint(given), given)
            self.offer(x := ground.followed(x.clip(program.lower, program.upper)))
            if ground.score(x).violation:
                self._take(parts.solver.best(x, rest | ~program.whole, self._effort, deadline)[0])
        kinds: list[Kind] = []
        blocks, joining = blocks_in(ground, _BLOCKS * self._limit, diagrams, deadline)
        if blocks:
            self._market = market = Market(ground, blocks, joining, self._rng)
            kinds += [Pricing(market, self._limit, some) for some in (False, True)]
            self.work += 3e-6 * ground.links.nnz
        if program.matrix.nnz <= _RELAXED * self._limit and deadline.left:
            parts.relaxed = highs.relaxation(program, Deadline(min(deadline.left, self._limit / 3)))
            self.work += 1.5e-5 * ground.links.nnz
        if relaxed := parts.relaxed:
            self.bound = max(self.bound, relaxed.cost + ground.offset)
        if relaxed and not start.is_good:
            self._round(relaxed.x, self._effort * (1 if blocks else 5), deadline)
        return [*kinds, *parts.kinds()]

    def _round(self, relaxed: Vector, most: float, deadline: Deadline) -> None:
        """Up, which keeps open what a switch lets flow. Then the fractions alone are searched.

        For binary columns that is RENS (Berthold, 2014). Any prices mostly do better. If most
        columns are fractions, that is no easier than the program that HiGHS has just left open.
        """
        ground, whole = self.ground, self.ground.program.whole
        self.offer(ground.followed(np.where(whole, np.ceil(relaxed - 1e-9), relaxed)))
        x = ground.followed(np.where(whole, np.rint(relaxed), relaxed))
        free = ~whole | (abs(x - relaxed) > 1e-6)
        if free[whole].sum() <= min(_ROUNDED * most, whole.sum() / 2):
            self._take(self._parts.solver.best(x, free, most, deadline, elastic=False)[0])

    def advance(self, deadline: Deadline) -> None:
        """By one step."""
        account = min(self.accounts, key=lambda own: (own.steps > 0, own.turn))
        step = account.kind.step(self.x, self._effort, deadline)
        gain = self._take(step)
        for own in self.accounts:
            own.gain *= math.exp(-step.work / (_MEMORY * self._limit))
        account.gain, account.work = 0.7 * account.gain + gain, 0.7 * account.work + step.work
        account.steps, account.gains = account.steps + 1, account.gains + (gain > 0)
        # Each kind's turn comes nearer by its share of this step's work.
        rates = np.array([own.gain / (own.work + 1e-3) for own in self.accounts])
        given = np.array([own.kind.share for own in self.accounts])
        shares = _EXPLORING * given / given.sum() + (1 - _EXPLORING) * rates / (rates.sum() or 1)
        for own, share in zip(self.accounts, shares / shares.sum(), strict=True):
            own.turn += step.work * ((own is account) - share)

    def offer(self, x: Vector, sideways: bool = False) -> float:
        """Take it if it is better, or with `sideways` as good. Returns the gain."""
        score = self.ground.score(x)
        gain = score.gain(self.score)
        if gain > 0 or (sideways and not gain):
            self.x, self.score = x, score
        if gain > 0:
            self.gained_at = self.work
            if not score.violation:
                self._tell(x, self.bound)
        return gain

    @property
    def _effort(self) -> float:
        """The work of one step. It grows while nothing is gained."""
        return 0.04 * math.sqrt(self._limit) + 0.1 * (self.work - self.gained_at)

    def _take(self, step: Step) -> float:
        self.work += step.work
        gain = -1.0 if step.design is None else self.offer(step.design, sideways=True)
        if not gain and step.relief:
            gain, self.gained_at = 1e-3 * step.relief, self.work
        return max(gain, 0.0)
