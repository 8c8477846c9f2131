"""Whether a solver with absolute tolerances can tell apart what matters in a non-linear program.

SCIP sees each quantity to about a billionth of its range, and takes anything smaller for 0. Where
that blur, carried through the formulas, swamps a constraint or the objective, its bound is a guess.
"""

import numpy as np

from methods.intervals.blur import blur_of
from methods.intervals.network import Network
from problems.model import Matrix, Vector

_SEEN = 1e-9  # of a quantity's range
_TOLERATED = 1e-2  # of the size of a formula's terms at the best design
_OPEN_REACH = 1e3  # how far an open side counts, in units of the design's own values


def resolves(network: Network, box: Matrix, design: Vector, ceiling: float) -> bool:
    reach = _OPEN_REACH * np.maximum(abs(design), abs(design).max() * 1e-3) + 1e-300
    near = np.column_stack([design - reach, design + reach])
    closed = np.where(abs(box) < 1e100, box, near)
    blur, sizes = np.zeros((2, len(network.code)))
    if not blur_of(network, closed, design, ceiling, _SEEN, blur, sizes):
        return False
    limits = np.where(abs(network.limits) < 1e300, abs(network.limits), 0).max(axis=1)
    sizes = np.maximum(sizes, limits)
    # Where every term vanishes at the design, it gives no size to compare with.
    matters = (network.constrained | (np.arange(len(sizes)) == len(sizes) - 1)) & (sizes > 0)
    return bool((blur <= _TOLERATED * sizes)[matters].all())
