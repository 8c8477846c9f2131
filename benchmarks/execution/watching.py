"""Show how far one run is: evaluations, failures, the size of its front, and the time left."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from benchmarks.execution.processes import BUDGET, DONE, REPLAYED, SKIPPED, Gauge
from benchmarks.execution.progress import progress
from benchmarks.execution.replay import Replay
from benchmarks.planning.tasks import Task
from benchmarks.storage.journal import journal_folder

_ON_TERMINAL, _IN_LOG = 0.5, 30.0  # seconds between two looks
_THRIFT = 50  # the front is found so rarely that this takes one part in so many of the time


@contextmanager
def watching(task: Task, results: Path | None) -> Iterator[Callable[[Gauge], None]]:
    """Gives a function to call often. With no terminal, a simulation gets a line now and then."""
    setup, folder, terminal = task.setup, journal_folder(task, results), sys.stderr.isatty()
    folder = folder and folder.absolute()
    interval = _ON_TERMINAL if terminal else _IN_LOG
    start = time.monotonic()
    due, front_due, front = start + interval, start, ""

    def watch(gauge: Gauge) -> None:
        nonlocal due, front_due, front
        if (now := time.monotonic()) < due:
            return
        due, counts = now + interval, gauge.counts[:]
        done, budget = counts[DONE], counts[BUDGET]
        if folder and now >= front_due:
            best = Replay(folder, setup.problem, quiet=True).best().front
            front = f"{len(best or ()):,} on the front"
            front_due = now + _THRIFT * (time.monotonic() - now)
        failed = f"{counts[SKIPPED]:,} failed" if setup.problem.simulation else ""
        left = time_left(done - counts[REPLAYED], budget - done, now - start, setup.timeout)
        remark = ", ".join(filter(None, [failed, front, left]))
        if terminal:
            report(done, budget or None, remark)
        elif setup.is_users_simulation:
            total = f" of {budget:,}" if budget else ""
            print(f"Evaluations: {done:,}{total}, {remark}", file=sys.stderr, flush=True)

    with progress("Evaluations") as report:
        yield watch


def time_left(paid: int, wanted: int, seconds: float, timeout: float | None) -> str:
    """At the pace of the evaluations that were paid for. It is empty where that is not known.

    >>> time_left(paid=10, wanted=30, seconds=100, timeout=None)
    '0:05:00 left'
    """
    if paid <= 0 or wanted <= 0:
        return ""
    left = min(wanted * seconds / paid, max(0.0, (timeout or 1e9) - seconds))
    return f"{timedelta(seconds=round(left))} left"
