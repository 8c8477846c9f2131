"""The statistics against cases worked by hand, enumeration and published tables."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.analysis import statistics


@pytest.mark.parametrize("count", [6, 7, 11, 12, 31, 100])
def test_the_interval_is_the_narrowest_with_95_percent_coverage(count):
    low, high = statistics.median_interval(np.arange(count, 0.0, -1))

    def coverage(outside):
        return 1 - 2 * sum(math.comb(count, k) for k in range(outside + 1)) / 2**count

    assert low + high == count + 1
    assert coverage(int(low) - 1) >= 0.95 > coverage(int(low))


def test_five_values_give_no_interval():
    assert statistics.median_interval(np.arange(5.0)) is None


def test_three_separate_samples_by_hand():
    # Of the 252 ways to share ten ranks, two are as extreme.
    pairs = statistics.pairwise(
        {"b": np.arange(5.0, 10), "a": np.arange(5.0), "c": np.arange(10.0, 15)}
    )
    assert [(pair.winner, pair.effect) for pair in pairs] == [("a", 0), ("b", 1), ("a", 1)]
    assert [pair.p for pair in pairs] == pytest.approx([2 / 252] * 3)
    assert [pair.p_holm for pair in pairs] == pytest.approx([6 / 252] * 3)


def test_the_correction_can_take_a_win_away():
    pairs = statistics.pairwise({name: np.arange(5.0) + 5 * i for i, name in enumerate("abcde")})
    assert {(pair.p < 0.05, pair.winner) for pair in pairs} == {(True, None)}


def test_each_pair_gets_its_own_test_and_effect_size():
    rng = np.random.default_rng(0)
    samples = {
        "plain": rng.random(7),
        "shifted": rng.random(7) + 0.3,
        "tied": rng.integers(0, 3, 7) / 2,
        "long": rng.random(11),
        "infeasible": np.array([0.1, 0.2, math.inf, math.inf, math.inf, math.inf]),
    }
    for pair in statistics.pairwise(samples):
        first, second = samples[pair.first], samples[pair.second]
        wins = [(a < b) + (a == b) / 2 for a, b in itertools.product(first, second)]
        assert pair.effect == pytest.approx(np.mean(wins))
        assert pair.p == pytest.approx(enumerated_p(first, second))


def enumerated_p(first, second):
    joint = stats.rankdata(np.concatenate([first, second]))
    sums = np.array([sum(draw) for draw in itertools.combinations(joint.tolist(), len(first))])
    observed = joint[: len(first)].sum()
    return min(1, 2 * min(np.mean(sums <= observed), np.mean(sums >= observed)))


def test_ties_do_not_make_a_small_sample_surer():
    pairs = statistics.pairwise({name: np.full(5, i) for i, name in enumerate("abcde")})
    assert [pair.p for pair in pairs] == pytest.approx([2 / 252] * 10)
    assert {pair.winner for pair in pairs} == {None}


@pytest.mark.parametrize(("m", "n", "lost"), [(31, 31, 5), (5, 100, 1), (100, 5, 40), (50, 50, 9)])
def test_two_distinct_scores_give_the_hypergeometric_tail(m, n, lost):
    first = np.where(np.arange(m) < lost, math.inf, 0)
    (pair,) = statistics.pairwise({"a": first, "b": np.zeros(n)})
    assert pair.p == pytest.approx(2 * math.comb(m, lost) / math.comb(m + n, lost))


@pytest.mark.parametrize(("seeds", "error"), [(31, 1e-9), (60, 0.05)])
def test_many_seeds_without_ties_agree_with_the_exact_test_of_scipy(seeds, error):
    first, second = np.arange(seeds) + 0.0, np.arange(seeds) + 6.5
    (pair,) = statistics.pairwise({"a": first, "b": second})
    exact = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert pair.p == pytest.approx(exact, rel=error)


def test_too_few_seeds_give_no_p_value_and_do_not_enlarge_the_family():
    few, _, tested = statistics.pairwise(
        {"few": np.arange(4.0), "a": np.arange(5.0, 10), "b": np.arange(10.0, 15)}
    )
    assert math.isnan(few.p)
    assert few.winner is None
    assert tested.p_holm == pytest.approx(2 / 252)


@pytest.mark.parametrize("values", [(0, 1e-12), (math.inf, math.inf)])
def test_equal_scores_and_rounding_noise_decide_nothing(values):
    (pair,) = statistics.pairwise({"a": np.full(31, values[0]), "b": np.full(31, values[1])})
    assert (pair.p, pair.effect, pair.winner) == (1, 0.5, None)
    assert statistics.friedman(np.tile([*values, values[0]], (5, 1))) == 1


def test_holm_by_hand():
    adjusted = statistics.holm(np.array([0.01, 0.04, 0.03, 0.005, 0.6, 0.7]))
    assert adjusted == pytest.approx([0.05, 0.12, 0.12, 0.03, 1, 1])


def test_friedman_by_hand():
    # Rank sums 5, 7 and 12 give 12 / (4 * 3 * 4) * 218 - 48 = 6.5, with two degrees of freedom.
    # Of the 6^4 orders, 54 give as much: the 0.042 of Friedman's (1937) table.
    table = np.array([[1, 2, 3], [0.1, 0.5, math.inf], [4, 5, 6], [8, 7, 9]])
    assert statistics.friedman(table) == pytest.approx(54 / 6**4)
    assert statistics.friedman(np.tile(table, (3, 1))) == pytest.approx(math.exp(-3 * 6.5 / 2))


@pytest.mark.parametrize(("methods", "error"), [(3, 1e-9), (6, 0.2)])
def test_one_method_last_on_three_problems_and_the_others_tied(methods, error):
    # The chance that the second and the third problem have the same loser as the first.
    table = np.tile(np.arange(methods) == 0, (3, 1)).astype(float)
    assert statistics.friedman(table) == pytest.approx(1 / methods**2, rel=error)


def test_two_methods_get_the_sign_test():
    assert statistics.friedman(np.array([[1, 2]] * 6 + [[3, 3]])) == pytest.approx(2 / 2**6)


@pytest.mark.parametrize(("methods", "q"), [(2, 1.960), (4, 2.569), (10, 3.164)])
def test_the_critical_difference_matches_the_tabled_nemenyi_values(methods, q):
    expected = q * math.sqrt(methods * (methods + 1) / (6 * 14))
    assert statistics.critical_difference(methods, 14) == pytest.approx(expected, rel=3e-4)
