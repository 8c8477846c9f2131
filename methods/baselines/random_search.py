"""Uniform random designs: the floor that any method should beat."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge
from numpy.random import Generator

from methods.core.evaluator import Evaluator
from problems.points import Points

_BATCH = 1000


@dataclass(frozen=True)
class Options:
    samples: Annotated[int, Ge(1)]


def random_search(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    evaluate.default_budget(options.samples)
    kept: list[Points] = []
    while evaluate.remaining:
        kept.append(evaluate(evaluate.space.sample(_BATCH, rng)).front())
        # Merge only when the new points outnumber the old, so that a large front stays cheap.
        if sum(map(len, kept[1:])) >= len(kept[0]):
            kept = [Points.join(kept).front()]
    return Points.join(kept)
