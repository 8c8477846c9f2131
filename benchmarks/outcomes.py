"""Carry out one task in this process."""

import json
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from benchmarks.plugins import Plugin, checked_options, load
from benchmarks.tasks import Task
from methods.evaluator import Evaluator
from methods.running import Outcome, run_method
from problems.user_code import describe


def carry_out(task: Task, evaluate: Evaluator) -> Outcome:
    """An exception fails the run, and its message points at the line that raised."""
    setup = task.setup
    method, options = load(setup.plugin)[0], checked_options(setup.plugin, setup.options)[0]
    # With one thread, sums come out the same on any launcher. A simulation keeps its own threads.
    threads = nullcontext() if setup.problem.simulation else _pools(setup.plugin).limit(limits=1)
    try:
        with threads:
            outcome = run_method(method, options, evaluate, task.seed)
        return replace(outcome, details=as_json(outcome.details))
    except (Exception, SystemExit) as error:
        return Outcome("failed", describe(error), evaluate.count)


def as_json(value: dict[str, Any]) -> dict[str, Any]:
    """As strict JSON gives it back: arrays become lists, and NaN and infinities null."""
    text = json.dumps(
        value, skipkeys=True, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)
    )
    plain: dict[str, Any] = json.loads(text, parse_constant=lambda _: None)
    return plain


@cache
def _pools(plugin: Plugin) -> ThreadpoolController:
    """Looked for once for each method, since its imports may bring more."""
    return ThreadpoolController()
