import numpy as np
import pytest

from methods.core.compiled_trace import improving_pairs
from methods.core.trace import Trace, improving


@pytest.mark.parametrize("levels", [2, 30, 10**6])
@pytest.mark.parametrize(
    ("goals", "sift"), [*((goals, improving) for goals in (1, 2, 3, 4)), (2, improving_pairs)]
)
def test_it_keeps_what_a_scan_of_all_earlier_points_keeps(goals, sift, levels, monkeypatch):
    monkeypatch.setattr("methods.core.trace._CHUNK", 40)
    rng, trace = np.random.default_rng(levels), Trace(goals)
    trace.improving = sift
    objective = rng.integers(0, levels, (1500, goals)).astype(float)
    # A front that slopes, and slowly moves on, so that points improve until the end.
    objective[:, -1] = (
        objective[:, -1] // 4 - objective[:, :-1].sum(axis=1) - np.arange(1500) // 200
    )
    violation = (rng.random(1500) < 0.2) | (np.arange(1500) < 90)
    for rows in np.split(np.arange(1500), np.sort(rng.integers(0, 1500, 80))):
        trace.add(objective[rows], violation[rows] * 1.0)
    expected = [
        row
        for row in np.flatnonzero(~violation)
        if not (objective[:row][~violation[:row]] <= objective[row]).all(axis=1).any()
    ]
    numbers, kept = trace.rows()
    assert (numbers - 1).tolist() == expected
    np.testing.assert_array_equal(kept, objective[expected])
