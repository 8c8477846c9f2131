"""Scores, and so ranks, do not depend on the units of a criterion."""

import numpy as np
import pytest

from benchmarks.analysis.comparison import compare
from benchmarks.reporting.comparison.tables import every_run

# What two methods return. Each first evaluates (4, 2).
FRONTS = {
    "a range": ([(0, 1), (1, 0)], [(0.25, 1), (1, 0.5)]),
    "one point": ([(2, 0.5)], [(3, 0.75)]),
    "one point at zero": ([(0, 1)], [(1, 1)]),
    "noise about zero": ([(1e-17, 1), (0, 1 + 1e-15)], [(1, 1)]),
}


@pytest.mark.parametrize("units", [(1, 1), (1e-15, 1e9), (1e-7, 1e-7), (1e15, 1e-30)])
@pytest.mark.parametrize(
    ("kind", "by_hand"),
    [
        ("a range", (0.25 + 0.5) / 2),
        ("one point", np.hypot(1 / 2, 0.25 / 0.5)),
        ("one point at zero", 1 / 4),
        ("noise about zero", 1 / 4),
    ],
)
def test_a_pooled_front_gives_the_same_scores(store, kind, by_hand, units):
    for method, points in zip("ab", FRONTS[kind], strict=True):
        store.add(method, np.multiply(points, units), trace={1: np.multiply((4, 2), units)})
    scores = every_run(compare(store.folder)).set_index("method").igd_plus
    assert scores.to_dict() == pytest.approx({"a": 0, "b": by_hand}, abs=1e-9)
