"""The span of each criterion, and the membership that is lost across it."""

import math
from collections.abc import Sequence

from methods.formulations.deviations import direction, unbounded
from methods.formulations.session import Session
from methods.programs.program import Unbounded
from methods.programs.terms import Term, criterion, largest
from problems.goals import aspiration
from problems.model import Goal

Span = tuple[float, float]

_FLAT = 1e-9  # a range narrower than this, relative to its ends, is rounding error


def criterion_ranges(session: Session, both_ends: bool = False) -> list[Span]:
    """Each goal's `range`, or else its least and greatest value (Li 2004, section 2.1).

    Unless `both_ends` are needed, the target stands in for a missing end on the side where the
    goal is met.
    """
    goals = session.goals
    ends = [(i, sign) for i, goal in enumerate(goals) if goal.range is None for sign in (1, -1)]
    spare = [] if both_ends else [(i, sign) for i, sign in ends if _met_towards(goals[i], sign)]
    needed = [end for end in ends if end not in spare]
    found = dict(zip(spare, session.extremes(spare, needed=False), strict=True))
    found |= zip(needed, session.extremes(needed), strict=True)
    for place, sign in needed:
        if math.isinf(found[place, sign]):
            goal = goals[place]
            if not goal.targets and sign == direction(goal):
                raise Unbounded(unbounded(goal))
            raise Unbounded(
                f'Goal "{goal.name}" has no range, since its criterion is unbounded'
                f' {"below" if sign > 0 else "above"}. Add "range: [low, high]" to the goal, or'
                " bound the variables."
            )

    spans = []
    for place, goal in enumerate(goals):
        low, high = goal.range or (found[place, 1], found[place, -1])
        low = low if math.isfinite(low) else min(goal.upper, high)
        high = high if math.isfinite(high) else max(goal.lower, low)
        if goal.range is None and high - low <= _FLAT * max(abs(low), abs(high)):
            low = high = low if goal.kind == "maximize" else high
        spans.append((low + 0.0, high + 0.0))
    return spans


def _met_towards(goal: Goal, sign: int) -> bool:
    return goal.kind == ("at_most" if sign > 0 else "at_least")


def lost_memberships(goals: Sequence[Goal], spans: Sequence[Span]) -> tuple[list[Term], list[Term]]:
    """1 - membership for each goal (equations 3, 18.1 and 18.2), which is Li's |f'|.

    It passes 1 outside the range. Where a stated range leaves no room beyond the target, the goal
    is crisp: the second list has the constraints that say so.
    """
    losses, crisp = [], []
    for place, (goal, span) in enumerate(zip(goals, spans, strict=True)):
        pieces: list[Term | float] = [0]
        for sign, target, end in zip((-1, 1), aspiration(goal, span), span, strict=True):
            if math.isfinite(target):
                miss, room = sign * (criterion(place) - target), sign * (end - target)
                if room > _FLAT * abs(target):
                    pieces.append(miss / room)
                elif goal.range is not None:
                    crisp.append(miss)
        losses.append(largest(pieces))
    return losses, crisp
