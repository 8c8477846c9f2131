"""Stands between a method and its simulation: the journal, the workers and what fails."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.execution import calling
from benchmarks.execution.calling import Failure
from benchmarks.execution.processes import DONE, REPLAYED, SKIPPED, Gauge
from benchmarks.execution.replay import Replay
from benchmarks.files import WriteError
from benchmarks.planning.tasks import Task
from benchmarks.storage.journal import ERROR, Journal
from problems import Problem
from problems.evaluation.simulating import Columns, simulation_of
from problems.model import Indices, Matrix, Vector

_TRIAL = 20  # if a run's first so many designs all fail, the simulation is at fault
_MOST_LISTED = 100  # skipped designs in a run's details; the journal has them all


class SimulationFailed(RuntimeError):
    """Its message is whole: the design, the cause, and the user's own line."""


class Simulator:
    """Its `problem` is the task's, with this in place of plain calls of the simulation."""

    def __init__(
        self,
        task: Task,
        folder: Path | None,
        gauge: Gauge,
        tell: Callable[[str], None],
        tick: Callable[[], None],
    ) -> None:
        problem, self._handling = task.setup.problem, task.setup.handling
        self._simulation = simulation_of(problem)
        self.problem = replace(problem, simulation=replace(self._simulation, instead=self))
        self.before_batch: Callable[[], None] = lambda: None
        self.write_error: WriteError | None = None  # kept, in case the method catches it
        self._counts, self._tell, self._tick = gauge.counts, tell, tick
        self._replay = Replay(folder, problem)
        self._journal = Journal(folder, task) if folder else None
        self._workers = None
        self._answers = partial(calling.here, problem, gauge)
        if self._handling.needs_workers:
            limit = self._handling.evaluation_timeout
            self._workers = calling.Workers(problem, self._handling.workers, limit, gauge, tick)
            self._answers = partial(self._workers.answers)
        self._asked = 0
        self._works = False
        self._skipped: dict[int, tuple[Vector, str]] = {}  # by the evaluation's number
        self._unwritten: list[int] = []  # those that wait for a sign that the simulation works

    def __call__(self, x: Matrix) -> Mapping[str, Vector]:
        numbers = np.arange(self._asked + 1, self._asked + len(x) + 1)
        self._asked += len(x)
        names = self._simulation.outputs
        table = np.empty((len(names), len(x)))
        rows = self._replayed(numbers, x, table)
        if not len(rows):
            return dict(zip(names, table, strict=True))
        self.before_batch()
        waiting = deque(self._parts(rows))
        fatal: tuple[Indices, Failure] | None = None
        with closing(self._answers(x, waiting)) as answers:
            for rows, answer in answers:
                part = slice(None) if len(rows) == len(x) else rows
                if not isinstance(answer, Failure):
                    for values, name in zip(table, names, strict=True):
                        values[part] = answer[name]
                    self._keep(numbers[part], x[part], answer)
                elif self._handling.on_error == "fail" or not answer.of_designs:
                    # The calls in flight are paid for, so they may end. No others start, but
                    # those that narrow down which design it was.
                    if fatal is None or (len(rows), rows[0]) < (len(fatal[0]), fatal[0][0]):
                        fatal = rows, answer
                        waiting.clear()
                        waiting.extend(_halves(rows) if answer.of_designs else ())
                elif len(rows) > 1:
                    waiting.extendleft(reversed(_halves(rows)))
                else:
                    table[:, rows] = np.nan
                    self._skip(int(numbers[rows[0]]), x[rows[0]].copy(), answer.cause)
                self._tick()
        if fatal:
            raise SimulationFailed(self._blame(x[fatal[0]], fatal[1]))
        return dict(zip(names, table, strict=True))

    def findings(self) -> dict[str, Any]:
        """For the run's details. Raises if no design of a short run could be evaluated."""
        if not self._skipped:
            return {}
        if not self._works:
            raise self._never_works()
        listed = [
            {"evaluation": number, "x": design.tolist(), "error": cause}
            for number, (design, cause) in sorted(self._skipped.items())[:_MOST_LISTED]
        ]
        return {"skipped": len(self._skipped), "skipped_designs": listed}

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        if self._journal:
            self._journal.close()

    def _replayed(self, numbers: Indices, x: Matrix, table: Matrix) -> Indices:
        """Fill in what the journal holds, and give the other rows."""
        replay, parted = self._replay, self._replay.parted_at
        if (held := replay.rows(numbers, x)) is None:
            return np.arange(len(x))
        if replay.parted_at != parted:
            self._tell(
                f"From evaluation {replay.parted_at:,} on, the method asks for other designs than"
                " its journal holds. It may plan by its budget, have been edited, or draw random"
                " numbers that are not from its seed. The new designs are evaluated afresh."
            )
        (found,) = np.nonzero(held >= 0)
        table[:, found] = replay.outputs[held[found]].T
        for row in found:
            if cause := replay.errors[held[row]]:
                self._skipped[int(numbers[row])] = x[row].copy(), cause
        self._works |= bool(len(found)) and numbers[found[0]] <= _TRIAL
        self._counts[DONE] += len(found)
        self._counts[REPLAYED] += len(found)
        self._counts[SKIPPED] = len(self._skipped)
        return np.flatnonzero(held < 0)

    def _parts(self, rows: Indices) -> Sequence[Indices]:
        if not self._simulation.vectorized:
            return list(rows[:, None])
        workers = min(self._handling.workers, len(rows))
        return [rows] if workers == 1 else np.array_split(rows, workers)

    def _keep(self, numbers: Indices, x: Matrix, columns: Columns) -> None:
        self._write(numbers, x, columns)
        self._counts[DONE] += len(x)
        if not self._works and numbers[0] <= _TRIAL:
            self._works = True
            self._write_skipped()

    def _skip(self, number: int, design: Vector, cause: str) -> None:
        self._skipped[number] = design, cause
        self._unwritten.append(number)
        self._counts[DONE] += 1
        self._counts[SKIPPED] += 1
        if self._works:
            self._write_skipped()
        elif self._skipped.keys() >= set(range(1, _TRIAL + 1)):
            raise self._never_works()

    def _write_skipped(self) -> None:
        while self._unwritten:
            design, cause = self._skipped[number := self._unwritten.pop()]
            self._write(np.array([number]), design[None], {ERROR: np.array([cause])})

    def _write(self, numbers: Indices, x: Matrix, columns: Columns) -> None:
        if self._journal:
            try:
                self._journal.add(numbers, x, columns)
            except WriteError as error:
                self.write_error = error
                raise

    def _never_works(self) -> SimulationFailed:
        design, cause = self._skipped[min(self._skipped)]
        return SimulationFailed(
            f"The simulation failed at every design, the first {min(len(self._skipped), _TRIAL)},"
            " so the fault is likely its own. If most designs are meant to fail, give one that"
            f" works with warm_start=FILE. At {design_text(self.problem, design)}:\n{cause}"
        )

    def _blame(self, x: Matrix, failure: Failure) -> str:
        if not failure.of_designs:
            return failure.cause
        if len(x) == 1:
            return blamed(self.problem, x[0], failure.cause)
        return (
            f"The simulation failed on {len(x):,} designs together, but on neither half of them."
            f" A function that takes one design at a time needs vectorized=False.\n{failure.cause}"
        )


def _halves(rows: Indices) -> list[Indices]:
    return np.array_split(rows, 2) if len(rows) > 1 else []


def blamed(problem: Problem, design: Sequence[float] | Vector, cause: str) -> str:
    return (
        f"The simulation failed at {design_text(problem, design)}.\n{cause}\n"
        "To count such a design as infeasible and go on, give on_error=skip."
    )


def design_text(problem: Problem, design: Sequence[float] | Vector) -> str:
    """With all digits, so that the failure can be made again."""
    return ", ".join(
        f"{v.name}={v.choices[int(x)] if v.choices else repr(float(x)).removesuffix('.0')}"
        for v, x in zip(problem.variables, design, strict=False)
    )
