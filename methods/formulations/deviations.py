"""A goal's misses as terms of a program."""

from collections.abc import Sequence

from methods.programs.terms import Term, criterion, largest
from problems.goals import sides_of
from problems.model import Goal


def objective(goal: Goal, place: int) -> Term:
    """What every method minimises for the goal: its deviation, or with no target, f or -f."""
    misses = [sign * (criterion(place) - target) for sign, target in sides_of(goal)]
    return largest([0, *misses]) if goal.targets else misses[0]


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
