"""The Python interface. It needs no Hydra set-up, and works in a notebook."""

import logging
import os
from dataclasses import fields
from typing import Any

import pandas as pd

from benchmarks.execution.outcomes import carry_out
from benchmarks.execution.workers import supervised
from benchmarks.files import check_writable, user_path
from benchmarks.planning.planner import Planner, ProblemLike
from benchmarks.storage.records import SETTLED, Run, ambiguous, record
from benchmarks.storage.store import FORMAT_VERSION, SCHEMAS, read_run, read_runs, save, stored_ids
from benchmarks.storage.versions import note_version
from methods.core.evaluator import Evaluator
from problems import InputError, Problem, load_problem
from problems.errors import quoted, suggestion
from problems.library.registry import canonical

Folder = str | os.PathLike[str]

log = logging.getLogger(__name__)


def solve(
    problem: ProblemLike,
    method: str,
    *,
    seed: int = 0,
    budget: int | None = None,
    timeout: float | None = None,
    results: Folder | None = None,
    config_dir: Folder | None = None,
    **options: Any,
) -> Run:
    """Run `method` once on `problem`: a `Problem`, or anything that `load_problem` takes.

    Other keywords are the method's options. With `results`, the run is stored in that folder, or
    read from it if it is there already. Bad input raises `InputError`. Any other ending is the
    run's `status`, with the reason in its `message` and in a logged warning.

    >>> run = solve("p1", "weighted", weights=[1, 0])
    >>> run.status
    'ok'
    >>> run.front[["x1", "x2", "f1", "f2"]].round(3)
        x1   x2   f1   f2
    0  0.2  5.0  2.0  5.0
    """
    planner = Planner(None if config_dir is None else user_path(config_dir))
    (task,) = planner.tasks(problem, method, options, [seed], budget, timeout)
    folder = None if results is None else user_path(results)
    run = read_run(folder, task.run_id) if folder else None
    if run is None or run.status not in SETTLED:
        if folder:
            check_writable(folder)
        if timeout is None:
            outcome = carry_out(task, Evaluator(task.setup.problem, task.setup.budget))
        else:
            ((_, outcome),) = supervised([task], 1, lambda evaluations, budget: None)
        run = record(task, outcome)
        if folder:
            save(folder, run)
    elif folder:
        note_version(folder, run.method, run.provenance["source"])
    if run.status != "ok":
        log.warning("%s on %s ended %s: %s", run.method, run.problem, run.status, run.message)
    return run


def load_runs(results: Folder = "results") -> pd.DataFrame:
    """A row for each stored run, with `config`, `model`, `details` and `provenance` as dicts.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = solve("p1", "mots", budget=500, results=folder)
    ...     load_runs(folder)[["problem", "method", "status", "evaluations"]]
      problem method status  evaluations
    0      p1   mots     ok          500
    """
    columns = [field.name for field in fields(Run) if field.name in SCHEMAS["runs"].names]
    rows = [[getattr(run, name) for name in columns] for run in _stored(results)]
    return pd.DataFrame(rows, columns=columns).assign(format_version=FORMAT_VERSION)


def load_fronts(results: Folder = "results", problem: ProblemLike | None = None) -> pd.DataFrame:
    """A row for each stored design: `run_id`, `problem`, `method`, `seed`, then as in `Run.front`.

    `problem` keeps to one model: a `Problem` or a file by its content, a name by its newest run.
    Without it, a column that a model lacks is empty in its rows.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = solve("welded_beam", "mots", budget=500, results=folder)
    ...     list(load_fronts(folder).columns[:10])
    ['run_id', 'problem', 'method', 'seed', 'h', 'l', 't', 'b', 'cost', 'deflection']
    """
    runs = _stored(results)
    if isinstance(problem, os.PathLike) or (
        isinstance(problem, str) and user_path(problem).is_file()
    ):
        problem = load_problem(problem)
    if problem is not None:
        runs = _runs_on(problem, runs)
    for name in ambiguous((run.problem, run.model["digest"]) for run in runs):
        log.warning(
            "%s stands for different models in %s. Choose one with problem=.", name, results
        )
    for name in ambiguous((run.method, run.provenance["source"]) for run in runs):
        log.warning("The runs of %s are from different source code. Group by run_id.", name)
    return designs(runs)


def _runs_on(problem: str | Problem, runs: list[Run]) -> list[Run]:
    """A model may have been edited between runs, so its name alone does not settle which."""
    name = problem.name if isinstance(problem, Problem) else problem
    named = [run for run in runs if canonical(run.problem) == canonical(name)]
    if not named:
        hint = suggestion(name, (run.problem for run in runs))
        raise InputError(f"No run on {quoted(name)} is stored.{hint}")
    newest = max(named, key=lambda run: run.provenance["finished"])
    digests = [newest.model["digest"]]
    if isinstance(problem, Problem):
        digests = [problem.digest, problem.first_digest]
    kept = [run for run in named if run.model["digest"] in digests]
    if not kept:
        raise InputError(f"The stored runs on {quoted(name)} are of another version of that model.")
    if len(kept) < len(named) and not isinstance(problem, Problem):
        log.warning("%s stands for different models. These are the fronts of the newest.", name)
    return kept


def designs(runs: list[Run]) -> pd.DataFrame:
    """The fronts of several runs in one table, each row with the run that it came from.

    A model's own names come first: beside a variable `seed`, the run's is `run_seed`.
    """
    fronts = [(run, run.front) for run in runs if len(run.x)]
    taken = {name for _, front in fronts for name in front.columns}
    keys = {}
    for key in ("run_id", "problem", "method", "seed"):
        column = key
        while column in taken:
            column = f"run_{column}"
        keys[column] = key
    tables = []
    for run, front in fronts:
        origin = {column: getattr(run, key) for column, key in keys.items()}
        tables.append(pd.concat([pd.DataFrame(origin, index=front.index), front], axis=1))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(keys))


def _stored(results: Folder) -> list[Run]:
    if not stored_ids(folder := user_path(results)):
        raise InputError(f"No runs are stored in {results}. Give the folder that holds runs/.")
    return sorted(read_runs(folder), key=lambda run: (run.problem, run.method, run.seed))
