"""A goal's misses as terms of a program."""

import math
from collections.abc import Sequence

from methods.programs.terms import Term, criterion, largest
from problems.model import Goal


def objective(goal: Goal, place: int) -> Term:
    """What every method minimises for the goal: its deviation, or with no target, f or -f."""
    f = criterion(place)
    if not goal.targets:
        return f * direction(goal)
    below = [goal.lower - f] if math.isfinite(goal.lower) else []
    above = [f - goal.upper] if math.isfinite(goal.upper) else []
    return largest([0, *below, *above])


def direction(goal: Goal) -> int:
    """1 for `minimize`, and -1 for `maximize`."""
    return -1 if goal.kind == "maximize" else 1


def levels(goals: Sequence[Goal]) -> list[list[int]]:
    """The places of the goals on each priority level, the most important level first."""
    priorities = sorted({goal.priority for goal in goals})
    return [[i for i, goal in enumerate(goals) if goal.priority == p] for p in priorities]


def unbounded(goal: Goal) -> str:
    way = "rises" if goal.kind == "maximize" else "falls"
    return (
        f'Goal "{goal.name}" is unbounded: its criterion {way} without end. Give it a target, or'
        " add the bound or constraint that limits it."
    )
