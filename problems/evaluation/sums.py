"""Many `Linear` formulas as one sparse matrix: their values, their rounding and their slopes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from problems.evaluation.rounding import COMPUTED, EXACT_BELOW, ONE_STEP, TYPED, typing_error
from problems.formulas.expressions import Linear
from problems.model import Matrix, Variable, Vector


def stacked(sums: Sequence[Linear], width: int) -> Any:
    """The weights, as a sparse matrix with a row for each sum."""
    from scipy import sparse  # most small models have no sums, and it is slow to load

    return sparse.csr_array(
        (
            np.concatenate([np.empty(0), *(each.weights for each in sums)]),
            np.concatenate([np.empty(0, dtype=np.intp), *(each.columns for each in sums)]),
            np.cumsum([0, *(len(each.columns) for each in sums)]),
        ),
        shape=(len(sums), width),
    )


class Sums:
    """Its methods take a row of `x` for each design, and give a column for each sum.

    It holds only the `columns` that the sums use, so a short one is quick in a large model.
    """

    def __init__(self, sums: Sequence[Linear], variables: Sequence[Variable]) -> None:
        whole = stacked(sums, len(variables))
        self.columns, places = np.unique(whole.indices, return_inverse=True)
        shape = len(sums), len(self.columns)
        self.weights = type(whole)((whole.data, places, whole.indptr), shape=shape)
        self.constants: Vector = np.array([each.constant for each in sums])
        used = [variables[column] for column in self.columns.tolist()]
        self.continuous = np.array([each.kind == "continuous" for each in used], dtype=bool)
        self.lower = np.array([each.lower for each in used])
        self.upper = np.array([each.upper for each in used])

    def value(self, x: Matrix) -> Matrix:
        return _times(self.weights, x[:, self.columns]) + self.constants

    def change(self, steps: Matrix) -> Matrix:
        """What these steps in the `columns` add to each sum."""
        return _times(self.weights, steps)

    def most_moved(self, steps: Matrix) -> Matrix:
        """The most that steps of these sizes in the `columns` can move each sum."""
        return _times(self._sizes, steps)

    def rounding(self, x: Matrix, adding: bool = True) -> Matrix:
        """How far rounding may have moved each sum. Whole numbers count exactly.

        `adding` counts the error of adding many terms up, beside that of the terms themselves.
        """
        values = abs(x[:, self.columns])
        errors = np.where(self.continuous, COMPUTED * values, typing_error(values))
        carried = self.most_moved(errors) + _times(self._typing, values)
        carried += typing_error(self.constants)
        size = self.most_moved(values) + abs(self.constants)
        terms = _times(self._pattern, np.sign(values)) if adding else 1.0
        own = ONE_STEP * (terms + 1) / 2 * size
        return np.asarray(carried + np.where((carried == 0) & (size < EXACT_BELOW), 0.0, own))

    def most_change(self, reach: float, share: float = COMPUTED) -> Vector:
        """The most that rounding, and an error of this `share` in each continuous variable, can do.

        It holds while no variable's size passes `reach`.
        """
        largest = np.minimum(np.maximum(-self.lower, self.upper), reach)
        size = self._sizes @ largest + abs(self.constants)
        carried = self._sizes @ (largest * np.where(self.continuous, share, TYPED))
        terms = np.diff(self.weights.indptr)
        return np.asarray(carried + (TYPED + ONE_STEP * (terms + 1) / 2) * size)

    def spans(self, reach: float) -> Matrix:
        """A row for each sum: its least and greatest value, while no variable passes `reach`."""
        ends = np.clip([self.lower, self.upper], -reach, reach)
        rising = self._with(self.weights.data.clip(min=0))
        falling = self._with(self.weights.data.clip(max=0))
        return (_times(rising, ends) + _times(falling, ends[::-1]) + self.constants).T

    @cached_property
    def _sizes(self) -> Any:
        return self._with(abs(self.weights.data))

    @cached_property
    def _typing(self) -> Any:
        return self._with(typing_error(self.weights.data))

    @cached_property
    def _pattern(self) -> Any:
        return self._with(np.ones(self.weights.nnz))

    def _with(self, entries: Vector) -> Any:
        weights = self.weights
        return type(weights)((entries, weights.indices, weights.indptr), shape=weights.shape)


def _times(matrix: Any, x: Matrix) -> Matrix:
    return np.asarray(matrix @ x.T).T
