"""How far a float may be from the number that it stands for."""

from typing import Any

import numpy as np

_EPSILON = float(np.finfo(float).eps)
# Relative errors. A continuous value comes out of some computation, and a decimal out of one step.
COMPUTED, TYPED, ONE_STEP = 256 * _EPSILON, 2 * _EPSILON, _EPSILON
EXACT_BELOW = 2.0**53


def typing_error(number: Any) -> Any:
    """How far a number may be from the decimal that it was read from."""
    return np.where(is_whole(number), 0.0, TYPED * abs(number))


def is_whole(value: Any) -> Any:
    return (value == np.rint(value)) & (abs(value) < EXACT_BELOW)
