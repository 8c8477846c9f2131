"""Make the runs that are not stored yet."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from benchmarks.execution.progress import progress
from benchmarks.execution.workers import supervised
from benchmarks.planning.tasks import Task
from benchmarks.storage.records import SETTLED, Run, record
from benchmarks.storage.store import read_run, save


def missing(tasks: Iterable[Task], results: Path, quiet: bool = False) -> list[Task]:
    """The distinct tasks that have no settled, whole run in the folder."""
    return [
        task
        for run_id, task in {task.run_id: task for task in tasks}.items()
        if (run := read_run(results, run_id, quiet)) is None or run.status not in SETTLED
    ]


def run_tasks(tasks: Iterable[Task], results: Path, workers: int = 1) -> None:
    """Make and store what is missing."""
    make_runs(missing(tasks, results), results, workers)


def make_runs(
    tasks: Sequence[Task],
    results: Path,
    workers: int = 1,
    quiet: bool = False,
    vet: Callable[[Run], None] = lambda run: None,
) -> None:
    """Store each run as soon as it ends, whichever way it ends, unless `vet` raises for it.

    Unless `quiet`, a terminal shows the runs that are done, or a lone run's evaluations.
    """
    done, alone = 0, len(tasks) == 1
    with progress("Evaluations" if alone else "Runs") as report:

        def watch(evaluations: int, budget: int | None) -> None:
            if not quiet:
                report(*((evaluations, budget) if alone else (done, len(tasks))))

        for task, outcome in supervised(tasks, workers, watch):
            vet(run := record(task, outcome))
            save(results, run)
            done += 1
