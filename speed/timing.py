"""Time rivals in turn, so that a change in the machine's load falls on all of them."""

import time
from collections.abc import Callable, Mapping
from statistics import median
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Row(NamedTuple):
    measure: str
    ratio: float
    target: str
    note: str = ""


def race(
    rivals: Mapping[str, Callable[[int], Result]], rounds: int = 5
) -> tuple[dict[str, float], dict[str, list[Result]]]:
    """Each rival's median seconds and its results. A rival takes the round's number as its seed.

    A first round, which is not counted, warms the caches.
    """
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    results: dict[str, list[Result]] = {name: [] for name in rivals}
    for seed in range(rounds + 1):
        for name, rival in rivals.items():
            start = time.perf_counter()
            result = rival(seed)
            if seed:
                seconds[name].append(time.perf_counter() - start)
                results[name].append(result)
    return {name: median(own) for name, own in seconds.items()}, results
