"""Medians, rank tests and mean ranks. Lower values are better, and infinity ranks last."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats

from problems.model import Matrix, Vector

LEVEL = 0.05
LEAST_SEEDS = 5  # for a test
LEAST_PROBLEMS = 3  # for a test across problems

# Scores that agree to this many decimals tie, so that rounding noise wins no test.
_DECIMALS = 6


@dataclass(frozen=True)
class Pair:
    """Two methods on one problem. With too few seeds the p-values are NaN."""

    first: str
    second: str
    effect: float  # Vargha and Delaney's A: the chance that a run of `first` is the better one
    p: float
    p_holm: float

    @property
    def winner(self) -> str | None:
        if self.p_holm < LEVEL:
            return self.first if self.effect > 0.5 else self.second
        return None


def median_interval(values: Vector) -> tuple[float, float] | None:
    """An interval between two of the values that holds the true median with 95% chance or more.

    It assumes nothing about their distribution. Fewer than six values give none.
    """
    outside = _outside_interval(len(values))
    if outside < 0:
        return None
    ordered = np.sort(values)
    return float(ordered[outside]), float(ordered[-1 - outside])


@cache
def _outside_interval(count: int) -> int:
    return int(stats.binom.ppf(LEVEL / 2, count, 0.5)) - 1


def ranks(values: Vector | Matrix) -> Vector:
    """Along the last axis, from 1 for the best. Ties share their mean rank."""
    return np.asarray(stats.rankdata(np.round(values, _DECIMALS), axis=-1), dtype=float)


def holm(p: Vector) -> Vector:
    """Holm's adjusted p-values, for a family of tests.

    >>> holm(np.array([0.04, 0.01, 0.03])).tolist()
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted


def pairwise(samples: Mapping[str, Vector]) -> list[Pair]:
    """Two-sided Mann-Whitney tests of all pairs, corrected as one family."""
    pairs = list(itertools.combinations(samples, 2))
    effects, p = np.empty(len(pairs)), np.full(len(pairs), np.nan)
    sizes = defaultdict(list)  # SciPy is far quicker on many pairs of one shape at once
    for index, (first, second) in enumerate(pairs):
        sizes[len(samples[first]), len(samples[second])].append(index)
    for (m, n), indices in sizes.items():
        joint = ranks(np.array([np.concatenate([samples[x] for x in pairs[i]]) for i in indices]))
        effects[indices] = (joint[:, m:].sum(axis=1) - n * (n + 1) / 2) / (m * n)
        if min(m, n) >= LEAST_SEEDS:
            p[indices] = _mann_whitney(joint, m)
    corrected = p.copy()
    corrected[~np.isnan(p)] = holm(p[~np.isnan(p)])
    rows = zip(pairs, effects.tolist(), p.tolist(), corrected.tolist(), strict=True)
    return [Pair(*names, *numbers) for names, *numbers in rows]


def _mann_whitney(joint: Matrix, m: int) -> Vector:
    """Each row has the ranks of two samples, the first of which has `m` values."""
    p = np.ones(len(joint))
    tied = np.diff(np.sort(joint), axis=1) == 0
    # SciPy takes its exact test only if no row has ties, so those with ties go separately.
    for rows in (~tied.any(axis=1), tied.any(axis=1) & ~tied.all(axis=1)):
        if rows.any():
            p[rows] = stats.mannwhitneyu(joint[rows, :m], joint[rows, m:], axis=1).pvalue
    return p


def friedman(table: Matrix) -> float:
    """The p-value for "all methods rank alike", from a row for each problem.

    For two methods, where Friedman's test is the sign test, it is exact.
    """
    ranked = ranks(table)
    decided = np.ptp(ranked, axis=1) > 0
    if not decided.any():
        return 1.0
    if table.shape[1] == 2:
        return float(stats.binomtest(int((ranked[:, 0] == 1).sum()), int(decided.sum())).pvalue)
    return float(stats.friedmanchisquare(*ranked.T).pvalue)


@cache
def critical_difference(methods: int, problems: int) -> float:
    """Nemenyi's: mean ranks further apart than this differ at the 5% level (Demšar 2006)."""
    q = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(methods * (methods + 1) / (6 * problems)))


def cliques(mean_ranks: Vector, difference: float) -> list[tuple[int, int]]:
    """The first and last places of each longest stretch of rising ranks within `difference`.

    >>> cliques(np.array([1.0, 1.5, 2.4, 4.0]), 1.0)
    [(0, 1), (1, 2)]
    """
    ends = (np.searchsorted(mean_ranks, mean_ranks + difference, side="right") - 1).tolist()
    return [(i, end) for i, end in enumerate(ends) if end > i and (i == 0 or end > ends[i - 1])]
