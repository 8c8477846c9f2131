"""Advance many small searches together, so that the model is evaluated in batches."""

from collections.abc import Generator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from methods.core.evaluator import Evaluator
from problems.model import Matrix
from problems.points import Points

Result = TypeVar("Result")
# A job yields the designs that it wants evaluated, and is sent their values.
Job: TypeAlias = Generator[Matrix, Points, Result]


def run_together(
    jobs: Sequence[Job[Result]], evaluate: Evaluator
) -> tuple[list[Result], list[Points]]:
    """The results of the jobs that ended within the budget, and all that was evaluated."""
    results: list[Result] = []
    evaluated: list[Points] = []
    answers: list[tuple[Job[Result], Points | None]] = [(job, None) for job in jobs]
    while True:
        asking = []
        for job, answer in answers:
            try:
                asking.append((job, next(job) if answer is None else job.send(answer)))
            except StopIteration as end:
                results.append(end.value)
        if not asking or not evaluate.remaining:
            return results, evaluated
        points = evaluate(np.concatenate([designs for _, designs in asking]))
        evaluated.append(points)
        answers, start = [], 0
        for job, designs in asking:
            stop = start + len(designs)
            if stop <= len(points):
                answers.append((job, points[start:stop]))
            start = stop
