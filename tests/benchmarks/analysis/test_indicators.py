"""The indicators against cases worked by hand, and against their definitions by brute force."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.analysis.indicators import Yardstick

# Scaled, these are (0, 1), (0.5, 0.5) and (1, 0).
LINE = Yardstick.of(np.array([[10.0, 4], [20, 2], [30, 0]]))


def shortfall(point, reference):
    return math.sqrt(sum(max(a - r, 0) ** 2 for a, r in zip(point, reference, strict=True)))


def volume_by_inclusion_and_exclusion(points):
    return sum(
        (-1) ** (size + 1) * np.prod((1.1 - np.max(subset, axis=0)).clip(min=0))
        for size in range(1, len(points) + 1)
        for subset in itertools.combinations(points, size)
    )


def test_the_middle_of_a_line_by_hand():
    middle = np.array([[20.0, 2]])
    assert LINE.igd_plus(middle) == pytest.approx((0.5 + 0 + 0.5) / 3)
    assert LINE.epsilon(middle) == pytest.approx(0.5)
    assert LINE.hypervolume(middle) == pytest.approx(0.6 * 0.6)


def test_the_reference_front_itself_by_hand():
    front = np.array([[10.0, 4], [20, 2], [30, 0]])
    assert (LINE.igd_plus(front), LINE.epsilon(front)) == (0, 0)
    assert LINE.hypervolume(front) == pytest.approx(0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1)


def test_a_point_behind_the_front_by_hand():
    behind = np.array([[26, 3.6], [15, 1], [40, 0]])  # (0.8, 0.9), (0.25, 0.25), (1.5, 0)
    assert LINE.distances(behind) == pytest.approx([0.5, 0, 0.5])
    assert LINE.hypervolume(behind[2:]) == 0
    assert LINE.epsilon(np.array([[8, -0.4]])) == pytest.approx(-0.1)


@pytest.mark.parametrize("goals", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(5))
def test_indicators_agree_with_their_definitions(goals, seed):
    rng = np.random.default_rng(seed)
    shift, stretch = rng.normal(size=goals) * 100, 10 ** rng.uniform(-2, 4, goals)
    front = rng.random((9, goals))
    front = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    points = rng.uniform(-0.2, 1.2, (7, goals))
    yardstick, given = Yardstick.of(shift + stretch * front), shift + stretch * points

    igd_plus = np.mean([min(shortfall(a, r) for a in points) for r in front])
    epsilon = max(min(max(a - r) for a in points) for r in front)
    distances = [min(shortfall(a, r) for r in front) for a in points]
    assert yardstick.igd_plus(given) == pytest.approx(igd_plus, abs=1e-9)
    assert yardstick.epsilon(given) == pytest.approx(epsilon, abs=1e-9)
    assert yardstick.distances(given) == pytest.approx(distances, abs=1e-9)
    assert yardstick.hypervolume(given) == pytest.approx(volume_by_inclusion_and_exclusion(points))


def test_an_empty_set_gets_the_worst_scores():
    empty = np.empty((0, 2))
    assert LINE.igd_plus(empty) == LINE.epsilon(empty) == math.inf
    assert LINE.hypervolume(empty) == 0


def test_a_one_point_front_is_scaled_by_its_criteria():
    # Deviations of 0 and 2, from criteria of 50 and -8.
    yardstick = Yardstick.of(np.array([[0.0, 2]]), f=np.array([[50.0, -8]]))
    point = np.array([[15, 5.2]])  # (0.3, 0.4)
    assert yardstick.igd_plus(point) == pytest.approx(0.5)
    assert yardstick.hypervolume(point) == pytest.approx(0.8 * 0.7)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_a_constant_objective_takes_its_size_or_else_its_usual_one(unit):
    front = unit * np.array([[0, 1, 200, 0], [4, 0, 200 + 1e-7, 1e-15]])
    yardstick = Yardstick.of(front, usual=unit * np.array([9, 9, 9, 3]))
    assert yardstick.unit / unit == pytest.approx([4, 1, 200, 3])
    assert Yardstick.of(np.zeros((1, 2))).unit.tolist() == [1, 1]


def test_a_small_range_is_still_a_range():
    assert Yardstick.of(np.array([[1e-9, 3], [3e-9, 1]])).unit == pytest.approx([2e-9, 2], 1e-9, 0)


def test_a_repeated_reference_point_counts_once():
    repeated = Yardstick.of(np.array([[0.0, 1], [0, 1], [0, 1], [1, 0]]))
    assert repeated.igd_plus(np.array([[0.0, 1]])) == 0.5


def test_a_huge_value_still_scores_better_than_no_point():
    yardstick, huge = Yardstick.of(np.eye(2) / 1000), np.array([[1e308, 0]])
    assert 1e50 < yardstick.distances(huge)[0] <= yardstick.igd_plus(huge) < math.inf


def test_hypervolume_is_left_out_with_many_goals():
    assert math.isnan(Yardstick.of(np.eye(7)).hypervolume(np.eye(7)))


@pytest.mark.parametrize("measure", ["igd_plus", "epsilon", "hypervolume", "distances"])
def test_nan_is_refused(measure):
    with pytest.raises(ValueError, match="finite"):
        getattr(LINE, measure)(np.array([[math.nan, 0]]))
