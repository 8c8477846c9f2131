"""`Trace`'s filter for two goals in a compiled loop, for the methods that load numba anyway."""

import numpy as np

from methods.compiling import kernel
from problems.model import Indices, Mask, Matrix


def improving_pairs(front: Matrix, objective: Matrix) -> Mask:
    """Which rows no earlier row, and no point of `front`, dominates or equals."""
    both = np.concatenate([front, objective])
    return _improving(both, both[:, 0].argsort(), len(front))


@kernel("boolean[::1](float64[:, ::1], intp[::1], intp)")
def _improving(objective: Matrix, order: Indices, known: int) -> Mask:
    """A row improves if its second objective is the least yet among those no worse in the first.

    The first `known` rows came before all others. `order` sorts the first objective.
    """
    places = np.empty(len(order), dtype=np.intp)  # from 1. Equal first objectives share one.
    least_known = np.full(len(order) + 1, np.inf)  # up to each place
    place, previous = 0, np.nan
    for row in order:
        if objective[row, 0] != previous:
            place, previous = place + 1, objective[row, 0]
            least_known[place] = least_known[place - 1]
        places[row] = place
        least_known[place] = min(least_known[place], objective[row, 1] if row < known else np.inf)

    tree = np.full(place + 1, np.inf)  # Fenwick's, of the least up to each place among new rows
    improving = np.zeros(len(order), dtype=np.bool_)
    for row in range(known, len(order)):
        own, place = objective[row, 1], places[row]
        if own >= least_known[place]:
            continue
        while place and own < tree[place]:
            place -= place & -place
        if place == 0:
            improving[row], place = True, places[row]
            while place < len(tree) and own < tree[place]:
                tree[place] = own
                place += place & -place
    return improving[known:]
