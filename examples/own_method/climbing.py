"""A method of one's own: nudge random members of the front found so far."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Gt
from numpy.random import Generator

from goalbench import Evaluator, Points


@dataclass(frozen=True)
class Options:
    step: Annotated[float, Gt(0)]
    batch: Annotated[int, Gt(0)]


def climb(evaluate: Evaluator, rng: Generator, options: Options) -> Points:
    evaluate.default_budget(5000)
    space = evaluate.space
    points = evaluate(space.sample(options.batch, rng))
    while evaluate.remaining:
        best = points.front() or points[[points.violation.argmin()]]
        codes = space.encode(rng.choice(best.x, options.batch))
        spread = options.step * (space.upper - space.lower) + 0.5 * space.discrete
        children = evaluate(space.decode(rng.normal(codes, spread)))
        points = Points.join([best, children])
    return points
