"""A run that is yet to be made, and its identity."""

import hashlib
import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from benchmarks.planning.identity import bounds_identity
from benchmarks.planning.plugins import Plugin
from problems import InputError, Problem, load_problem


@dataclass(frozen=True, eq=False)
class Setup:
    """A method with its options on a problem: all of a run but the seed."""

    problem: Problem
    origin: str | None  # what `load_problem` takes to give the problem again
    method: str
    plugin: Plugin
    options: dict[str, Any]
    tuned: tuple[str, ...]  # the options that hold the paper's settings for this problem
    budget: int | None
    timeout: float | None

    def __reduce__(self) -> tuple[Any, ...]:
        """A simulation goes to another process by its file, since its function may not pickle."""
        values = [getattr(self, field.name) for field in fields(self)]
        if self.problem.simulation is None or self.origin is None:
            return Setup, tuple(values)
        return _reloaded, (self.problem.digest, *values[1:])


def _reloaded(digest: str, origin: str, *rest: Any) -> Setup:
    problem = load_problem(origin)
    if problem.digest != digest:
        raise InputError(f"{origin} changed while the sweep was waiting. Repeat the command.")
    return Setup(problem, origin, *rest)


@dataclass(frozen=True)
class Task:
    setup: Setup
    seed: int

    @cached_property
    def run_id(self) -> str:
        setup = self.setup
        problem = [setup.problem.name, setup.problem.digest, *bounds_identity(setup.problem)]
        method = [setup.method, setup.plugin.function, setup.plugin.source, setup.options]
        content = json.dumps([problem, method, self.seed, setup.budget], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:24]
