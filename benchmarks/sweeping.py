"""Make the runs that are not stored yet."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks.progress import Report, progress
from benchmarks.records import SETTLED, record
from benchmarks.store import read_run, save
from benchmarks.tasks import Task
from benchmarks.workers import supervised


def missing(tasks: Iterable[Task], results: Path, quiet: bool = False) -> list[Task]:
    """The distinct tasks that have no settled, whole run in the folder."""
    return [
        task
        for run_id, task in {task.run_id: task for task in tasks}.items()
        if (run := read_run(results, run_id, quiet)) is None or run.status not in SETTLED
    ]


def run_tasks(tasks: Iterable[Task], results: Path, workers: int = 1) -> None:
    """Make and store what is missing, with a progress bar on a terminal."""
    with progress("Runs") as report:
        make_runs(missing(tasks, results), results, workers, report)


def make_runs(
    tasks: Sequence[Task], results: Path, workers: int = 1, report: Report | None = None
) -> None:
    """Store each run as soon as it ends, whichever way it ends."""
    done = 0

    def watch(evaluations: int, budget: int | None) -> None:
        if report:
            report(done, len(tasks))

    for task, outcome in supervised(tasks, workers, watch):
        save(results, record(task, outcome))
        done += 1
