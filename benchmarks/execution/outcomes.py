"""Carry out one task in this process."""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache

from threadpoolctl import ThreadpoolController

from benchmarks.planning.plugins import Plugin, checked_options, load
from benchmarks.planning.tasks import Task
from benchmarks.storage.records import as_json
from methods.core.evaluator import Evaluator
from methods.core.running import Outcome, run_method
from problems.evaluation.user_code import describe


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


@cache
def _pools(plugin: Plugin) -> ThreadpoolController:
    """Looked for once for each method, since its imports may bring more."""
    return ThreadpoolController()
