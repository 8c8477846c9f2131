"""Pick points that are spread evenly over a set."""

from collections.abc import Sequence

import numpy as np

from problems.model import Matrix


def farthest_first(places: Matrix, first: Sequence[int], count: int) -> list[int]:
    """The rows `first`, then each time the one farthest from those chosen, up to `count` in all.

    >>> farthest_first(np.array([[0.0], [1], [4], [9]]), [0], 3)
    [0, 3, 2]
    """
    chosen: list[int] = []
    given, distance = list(dict.fromkeys(first)), np.full(len(places), np.inf)
    for turn in range(min(max(count, len(given)), len(places))):
        chosen.append(given[turn] if turn < len(given) else int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(places - places[chosen[-1]], axis=1))
        distance[chosen[-1]] = -1
    return chosen
