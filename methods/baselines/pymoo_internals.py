"""All that the baselines use of pymoo beyond its documented interface."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mixed import MixedVariableMating, MixedVariableSampling

from problems.model import Mask, Matrix


def fresh_algorithm(make: Callable[..., Any], size: int, mixed: bool) -> Any:
    """A copy, since pymoo's default operators are shared by all its instances and keep state."""
    algorithm = deepcopy(make(pop_size=size))
    if not mixed:
        return algorithm
    duplicates = _MixedDuplicates()
    mating = MixedVariableMating(algorithm.mating.selection, eliminate_duplicates=duplicates)
    operators = {"sampling": MixedVariableSampling(), "eliminate_duplicates": duplicates}
    return deepcopy(make(pop_size=size, mating=mating, **operators))


def spea2(objectives: int, **given: Any) -> Any:
    survival = SPEA2Survival(normalize=True)
    survival.norm = _Normalization(objectives)
    return SPEA2(survival=survival, **given)


class _Normalization(HyperplaneNormalization):  # type: ignore[misc]
    """Where all points meet a goal, SPEA2 would divide by a range of zero and rank by NaN."""

    def update(self, F: Matrix, nds: Any = None) -> None:
        super().update(F, nds)
        self.nadir_point: Any = np.where(
            self.nadir_point > self.ideal_point,
            self.nadir_point,
            self.ideal_point + np.maximum(1.0, abs(self.ideal_point)),
        )


class _MixedDuplicates(DuplicateElimination):  # type: ignore[misc]
    """What MixedVariableDuplicateElimination finds, without comparing every pair."""

    def _do(self, pop: Any, other: Any, is_duplicate: Mask) -> Mask:
        def design(individual: Any) -> frozenset[Any]:
            return frozenset(individual.X.items())

        seen = set() if other is None else set(map(design, other))
        for place, key in enumerate(map(design, pop)):
            is_duplicate[place] = key in seen
            if other is None:
                seen.add(key)
        return is_duplicate
