"""Units for a matrix's rows and columns in which its numbers are near 1, whatever they were."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from problems.model import Indices, Mask, Matrix, Vector

_BOUND_WEIGHT = 0.02  # a bound may be any large number, so it counts where nothing else does


def balanced_units(
    matrix: sparse.sparray | Matrix, sides: Matrix, box: Matrix, fixed: Mask | None = None
) -> tuple[Vector, Vector]:
    """Powers of two to divide the rows by, and to measure the columns in (Curtis and Reid, 1972).

    `sides` has the limits of each row, and `box` those of each column. `fixed` columns keep 1.

    >>> matrix = np.array([[2.0**40, 2.0**-9]])
    >>> rows, columns = balanced_units(matrix, np.array([[8.0]]), np.zeros((2, 1)))
    >>> (matrix * columns / rows).tolist(), (8 / rows).tolist()
    ([[1.0, 1.0]], [1.0])
    """
    entries = sparse.coo_array(matrix)
    entries.eliminate_zeros()
    height, width = entries.shape
    free = np.ones(width) if fixed is None else 1.0 * ~fixed
    rows, columns = (
        sparse.eye_array(height, height + width),
        sparse.eye_array(width, height + width, k=height),
    )
    rows, columns = rows.tocsr(), (sparse.diags_array(free) @ columns).tocsr()
    side_rows, side_values = _sizes(sides)
    bounded, bounds = _sizes(box)
    system = sparse.vstack(
        [
            rows[entries.row] - columns[entries.col],
            rows[side_rows],
            _BOUND_WEIGHT * columns[bounded],
        ]
    )
    wanted = np.concatenate([np.log2(abs(entries.data)), side_values, _BOUND_WEIGHT * bounds])
    powers = np.zeros(height + width)
    if wanted.any():
        powers = lsmr(system, wanted, atol=1e-8, btol=1e-8, maxiter=500)[0]
    units = 2.0 ** np.rint(powers)
    return units[:height], units[height:]


def _sizes(limits: Matrix) -> tuple[Indices, Vector]:
    """The rows with a finite limit that is not 0, and the logarithm of the larger."""
    largest = np.where(np.isfinite(limits), abs(limits), 0).max(axis=1, initial=0.0)
    return np.flatnonzero(largest), np.log2(largest[largest > 0])
