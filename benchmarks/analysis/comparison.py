"""Read a results folder, sort its runs into series that may be pooled, and score them."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from benchmarks.analysis.indicators import Yardstick
from benchmarks.analysis.naming import grouped, method_names, problem_names
from benchmarks.analysis.pooling import pooled_best, usual_sizes
from benchmarks.analysis.summaries import RunSummary, Scores, by_age, newest
from benchmarks.execution.progress import progress
from benchmarks.storage.records import Run
from benchmarks.storage.references import find_reference
from benchmarks.storage.store import read_run, stored_ids
from problems.errors import InputError
from problems.model import Matrix, Vector

Role: TypeAlias = Literal["ranked", "reads formulas", "one answer", "not applicable"]
Measure: TypeAlias = Literal["igd_plus", "hypervolume", "epsilon", "evaluated", "curve", "needed"]

_HELD_BYTES = 700_000_000  # of runs that wait in memory for a pooled front; the rest are read again


@dataclass(frozen=True, eq=False)
class Series:
    """The runs of one method, with one set of options and one budget, on one problem."""

    name: str
    role: Role
    runs: list[RunSummary]  # by seed
    scores: list[Scores]

    @property
    def budget(self) -> int | None:
        return self.runs[0].budget

    @property
    def gives_front(self) -> bool:
        return self.role in ("ranked", "reads formulas")

    @property
    def statuses(self) -> Counter[str]:
        return Counter(run.status for run in self.runs)

    def values(self, measure: Measure) -> Vector:
        """A row for each run. One that returned nothing, for any reason, has the worst score."""
        return np.array([getattr(scores, measure) for scores in self.scores])

    def median(self, measure: Measure) -> float:
        return float(np.median(self.values(measure)))

    @property
    def typical(self) -> RunSummary:
        """The run with the median IGD+: the worse of the two, if their number is even."""
        order = np.argsort(self.values("igd_plus"), kind="stable")
        return self.runs[int(order[len(order) // 2])]


@dataclass(frozen=True, eq=False)
class Reference:
    kind: Literal["certified", "pooled"]
    objective: Matrix
    f: Matrix
    proved: int  # how many of its points
    yardstick: Yardstick


@dataclass(frozen=True, eq=False)
class Case:
    """One model, and all that was run on it."""

    name: str
    model: dict[str, Any]
    reference: Reference | None  # None if no front is certified and no run returned a point
    series: list[Series]


@dataclass(frozen=True, eq=False)
class Comparison:
    results: Path
    cases: list[Case]
    superseded: int  # runs left out for a newer one that differs only in source code
    outdated: Counter[str]  # by method, the runs kept although its code has changed since
    damaged: int


def compare(results: Path) -> Comparison:
    """A run is scored as it is read, unless it must wait for its problem's pooled front."""
    run_ids = stored_ids(results)
    summaries, scores, held, room = [], {}, {}, _HELD_BYTES
    models: dict[tuple[str, str], dict[str, Any]] = {}
    renamed: dict[str | None, str] = {}  # a simulation's hash in the first release, and now
    certified = cache(lambda digest: _certified(digest, results))
    with progress("Reading runs") as report:
        for done, run_id in enumerate(run_ids):
            report(done, len(run_ids))
            if run := read_run(results, run_id):
                summaries.append(summary := RunSummary.of(run))
                models.setdefault((summary.problem, summary.digest), run.model)
                renamed[run.model.get("first_digest")] = summary.digest
                if reference := certified(summary.digest):
                    scores[run_id] = Scores.of(run, reference.yardstick)
                elif room > 0:
                    held[run_id] = run
                    room -= run.x.nbytes + run.trace_evaluation.nbytes + run.trace_objective.nbytes
    if not summaries:
        raise InputError(
            f"No runs are stored in {results}. Make some, as with +experiment=quick, or name the"
            " folder that holds runs/ with results=FOLDER."
        )

    for place, summary in enumerate(summaries):
        summaries[place] = replace(summary, digest=renamed.get(summary.digest, summary.digest))
        models.setdefault(
            (summary.problem, summaries[place].digest), models[summary.problem, summary.digest]
        )
    kept = sorted(newest(summaries, results), key=lambda summary: (summary.seed, summary.run_id))
    on_model = grouped(kept, lambda summary: (summary.problem, summary.digest))
    references = {key: certified(key[1]) or _pooled(runs) for key, runs in on_model.items()}
    with progress("Scoring against pooled fronts") as report:
        for done, summary in enumerate(waiting := [e for e in kept if e.run_id not in scores]):
            report(done, len(waiting))
            reference = references[summary.problem, summary.digest]
            run = held.pop(summary.run_id, None) or read_again(results, summary)
            scores[summary.run_id] = Scores.of(run, reference.yardstick if reference else None)

    series = grouped(_series(kept, scores), lambda s: (s.runs[0].problem, s.runs[0].digest))
    cases = [
        Case(name, models[key], references[key], series[key])
        for key, name in sorted(problem_names(kept).items(), key=lambda item: natural(item[1]))
    ]
    damaged = len(run_ids) - len(summaries)
    return Comparison(results, cases, len(summaries) - len(kept), _outdated(kept, results), damaged)


def read_again(results: Path, summary: RunSummary) -> Run:
    if run := read_run(results, summary.run_id):
        return run
    raise InputError(f"The runs in {results} changed while they were read. Repeat the command.")


def natural(name: str) -> tuple[list[str], str]:
    """A sort key that puts population=50 before population=200."""
    return [part.zfill(24) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name


def _certified(digest: str, results: Path) -> Reference | None:
    if (front := find_reference(digest, results)) is None:
        return None
    yardstick = Yardstick.of(front.objective, front.f, front.certificate.scale)
    return Reference("certified", front.objective, front.f, int(front.proved.sum()), yardstick)


def _pooled(summaries: list[RunSummary]) -> Reference | None:
    objective, f = pooled_best(summaries)
    if not len(f):
        return None
    return Reference("pooled", objective, f, 0, Yardstick.of(objective, f, usual_sizes(summaries)))


def _series(summaries: list[RunSummary], scores: dict[str, Scores]) -> list[Series]:
    setups = list(grouped(summaries, lambda summary: summary.setup).values())
    names = method_names([runs[0] for runs in setups])
    with_fronts = {summary.method for summary in summaries if len(summary.objective) > 1}
    readers = {names[runs[0]] for runs in setups if any(run.reads_formulas for run in runs)}

    def role(runs: list[RunSummary]) -> Role:
        if all(run.status == "not_applicable" for run in runs):
            return "not applicable"
        # A formulation runs on a solver. So does epsilon_constraint, but that returns fronts.
        if "solver" in runs[0].options and runs[0].method not in with_fronts:
            return "one answer"
        # A run that was cut off has not said whether it read them, so other problems tell.
        silent = all(run.status in ("failed", "timeout") for run in runs)
        if any(run.reads_formulas for run in runs) or (silent and names[runs[0]] in readers):
            return "reads formulas"
        return "ranked"

    series = [
        Series(names[runs[0]], role(runs), runs, [scores[run.run_id] for run in runs])
        for runs in setups
    ]
    return sorted(series, key=lambda one: natural(one.name))


def _outdated(summaries: list[RunSummary], results: Path) -> Counter[str]:
    latest = {summary.method: summary.source for summary in by_age(summaries, results)}
    return Counter(
        summary.method for summary in summaries if summary.source != latest[summary.method]
    )
