"""Rank the methods that had the same budget: on each problem, and across problems."""

from dataclasses import dataclass

import numpy as np

from benchmarks.analysis import statistics
from benchmarks.analysis.comparison import Case, Comparison, Measure, Series, natural
from benchmarks.analysis.naming import grouped
from benchmarks.analysis.statistics import LEAST_PROBLEMS, LEAST_SEEDS, Pair
from problems.model import Mask, Vector

INDICATORS: dict[Measure, str] = {
    "igd_plus": "IGD+",
    "hypervolume": "hypervolume",
    "epsilon": "additive epsilon",
}


@dataclass(frozen=True, eq=False)
class Contest:
    """The ranked methods that had one budget on one problem."""

    case: Case
    series: dict[str, Series]
    pairs: dict[Measure, list[Pair]]  # an indicator that was not computed is absent

    def ranks(self) -> dict[str, float]:
        """By median IGD+."""
        medians = np.array([series.median("igd_plus") for series in self.series.values()])
        return dict(zip(self.series, statistics.ranks(medians).tolist(), strict=True))

    def rivals(self, method: str) -> tuple[list[str], list[str], list[str]]:
        """By the tests on IGD+: those it beats, those it cannot be told from, and its betters."""
        beaten: list[str] = []
        level: list[str] = []
        better: list[str] = []
        for pair in self.pairs["igd_plus"]:
            if method in (pair.first, pair.second) and not np.isnan(pair.p):
                other = pair.second if pair.first == method else pair.first
                {method: beaten, None: level, other: better}[pair.winner].append(other)
        return beaten, level, better


@dataclass(frozen=True)
class Ranking:
    """Friedman's mean ranks of the medians. Where there is a note, there is no test."""

    mean_ranks: dict[str, float]  # the best first
    problems: int
    p: float = np.nan
    critical_difference: float = np.nan
    note: str = ""


@dataclass(frozen=True, eq=False)
class League:
    """All that was ranked with one budget."""

    budget: int | None
    contests: list[Contest]
    # Across problems, only methods that ran on the same problems can be compared:
    methods: list[str]
    shared: list[Contest]
    rankings: dict[Measure, Ranking]

    @property
    def entrants(self) -> list[str]:
        return sorted({name for contest in self.contests for name in contest.series}, key=natural)


def leagues(comparison: Comparison) -> list[League]:
    """One for each budget, with the one that has the most runs first."""
    contests: dict[int | None, list[Contest]] = {}
    for case in comparison.cases:
        ranked = (series for series in case.series if series.role == "ranked")
        for budget, series in grouped(ranked, lambda series: series.budget).items():
            contests.setdefault(budget, []).append(_contest(case, series))
    return sorted(
        (_league(budget, held) for budget, held in contests.items()),
        key=lambda league: -sum(len(s.runs) for c in league.contests for s in c.series.values()),
    )


def _losses(series: Series, indicator: Measure) -> Vector:
    """The scores, with lower for better. No point at all is worse even than a volume of 0."""
    values = series.values(indicator)
    empty = np.array([not len(run.objective) for run in series.runs])
    return np.where(empty, np.inf, -values if indicator == "hypervolume" else values)


def _contest(case: Case, series: list[Series]) -> Contest:
    pairs = {
        indicator: statistics.pairwise({one.name: _losses(one, indicator) for one in series})
        for indicator in INDICATORS
        if not np.isnan(series[0].values(indicator)).any()
    }
    return Contest(case, {one.name: one for one in series}, pairs)


def _league(budget: int | None, contests: list[Contest]) -> League:
    methods, shared = _largest_block(contests)
    rankings = {
        indicator: _ranking(indicator, methods, scored)
        for indicator in INDICATORS
        if len(methods) > 1 and (scored := [c for c in shared if indicator in c.pairs])
    }
    return League(budget, contests, methods, shared, rankings)


def _largest_block(contests: list[Contest]) -> tuple[list[str], list[Contest]]:
    """Methods, and problems on which all of them ran, with as many such pairs as are found.

    Each method's problems are tried in turn, and so are each problem's methods.
    """
    everyone = sorted({name for contest in contests for name in contest.series}, key=natural)
    ran = np.array([[name in contest.series for name in everyone] for contest in contests])
    choices = [*ran, *(ran[problems].all(axis=0) for problems in ran.T)]

    def size(chosen: Mask) -> tuple[bool, int, int]:
        problems = int(ran[:, chosen].all(axis=1).sum())
        return chosen.sum() > 1, problems * int(chosen.sum()), problems

    methods = [name for name, taken in zip(everyone, max(choices, key=size), strict=True) if taken]
    return methods, [contest for contest in contests if contest.series.keys() >= set(methods)]


def _ranking(indicator: Measure, methods: list[str], contests: list[Contest]) -> Ranking:
    rows = [[contest.series[name] for name in methods] for contest in contests]
    medians = np.array([[np.median(_losses(one, indicator)) for one in row] for row in rows])
    means = statistics.ranks(medians).mean(axis=0)
    mean_ranks = {methods[i]: float(means[i]) for i in np.argsort(means, kind="stable")}
    if min(len(one.runs) for row in rows for one in row) < LEAST_SEEDS:
        note = f"too few seeds for a test, which needs {LEAST_SEEDS} of each method"
    elif len(rows) < LEAST_PROBLEMS:
        note = f"too few problems for a test across them, which needs {LEAST_PROBLEMS}"
    else:
        difference = statistics.critical_difference(len(methods), len(rows))
        return Ranking(mean_ranks, len(rows), statistics.friedman(medians), difference)
    return Ranking(mean_ranks, len(rows), note=note)
