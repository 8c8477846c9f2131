"""The comparison's tables: some in words for a paper, and some in numbers for further work."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.analysis.anytime import TARGETS
from benchmarks.analysis.comparison import Case, Comparison, Measure, Series
from benchmarks.analysis.naming import option_text
from benchmarks.analysis.standings import INDICATORS, Contest, League
from benchmarks.analysis.statistics import LEAST_SEEDS, median_interval
from benchmarks.analysis.summaries import RunSummary
from benchmarks.reporting.comparison import wording
from benchmarks.storage.records import SETTLED

_DIGITS = 10  # significant ones, which keeps a row to about 100 bytes


def every_run(comparison: Comparison) -> pd.DataFrame:
    """A run that failed, timed out or did not apply has no scores."""
    rows = [
        [case.name, series.name, run.seed, run.status, run.evaluations]
        + [
            float(f"{getattr(scores, indicator):.{_DIGITS}g}")
            if run.status in ("ok", "infeasible")
            else math.nan
            for indicator in INDICATORS
        ]
        + [run.run_id]
        for case in comparison.cases
        for series in case.series
        for run, scores in zip(series.runs, series.scores, strict=True)
    ]
    keys = ["problem", "method", "seed", "status", "evaluations"]
    return pd.DataFrame(rows, columns=[*keys, *INDICATORS, "run_id"])


def summary(comparison: Comparison) -> pd.DataFrame:
    """A row for each series: its settings, its outcomes, and its medians with their intervals."""
    rows = []
    for case in comparison.cases:
        for series in case.series:
            first, statuses = series.runs[0], series.statuses
            row: dict[str, Any] = {
                "problem": case.name,
                "method": series.name,
                "role": series.role,
                "reference": case.reference.kind if case.reference else None,
                "budget": series.budget,
                "runs": len(series.runs),
                **{status: statuses[status] for status in (*SETTLED, "failed", "timeout")},
                "evaluations": _evaluations(series),
                "points": _points(series),
            }
            for measure in (*INDICATORS, "evaluated"):
                name = "igd_plus_evaluated" if measure == "evaluated" else measure
                row[name], row[f"{name}_low"], row[f"{name}_high"] = _spread(series, measure)
            row["options"] = " ".join(f"{k}={option_text(v)}" for k, v in first.options.items())
            rows.append(row | {"tuned": " ".join(sorted(first.tuned))})
    return pd.DataFrame(rows).astype({"budget": "Int64"})


def medians(league: League, measure: Measure) -> pd.DataFrame:
    """Problems by methods. `needed` gives the evaluations to IGD+ 0.01."""
    methods = league.entrants
    rows = [
        [contest.case.name, *(_cell(contest, method, measure) for method in methods)]
        for contest in league.contests
    ]
    return pd.DataFrame(rows, columns=["Problem", *methods])


def mean_ranks(league: League) -> pd.DataFrame:
    rankings = league.rankings
    rows = [
        [method, *(f"{ranking.mean_ranks[method]:.2f}" for ranking in rankings.values())]
        for method in rankings["igd_plus"].mean_ranks
    ]
    return pd.DataFrame(rows, columns=["Method", *(f"By {INDICATORS[key]}" for key in rankings)])


def pairwise(league: League) -> pd.DataFrame:
    few = f"too few seeds: a test needs {LEAST_SEEDS} of each method"
    rows = [
        [
            contest.case.name,
            indicator,
            pair.first,
            pair.second,
            pair.effect,
            pair.p,
            pair.p_holm,
            pair.winner,
            few if math.isnan(pair.p) else None,
        ]
        for contest in league.contests
        for indicator, pairs in contest.pairs.items()
        for pair in pairs
    ]
    columns = ["problem", "indicator", "first", "second", "a12", "p", "p_holm", "winner", "note"]
    return pd.DataFrame(rows, columns=columns)


def wins(league: League) -> pd.DataFrame:
    """On how many problems the row's method beats the column's, by the tests on IGD+."""
    methods = league.entrants
    won = Counter(
        (method, beaten)
        for contest in league.contests
        for method in contest.series
        for beaten in contest.rivals(method)[0]
    )
    rows = [[a, *("–" if a == b else won[a, b] for b in methods)] for a in methods]
    return pd.DataFrame(rows if won else [], columns=["Method", *methods])


def targets(league: League) -> pd.DataFrame:
    """For each target: how many runs reached it, and the median evaluations of all runs."""
    rows = [
        [
            contest.case.name,
            name,
            float(f"{target:.6g}"),
            len(needed),
            int(np.isfinite(needed).sum()),
            float(np.median(needed)),
        ]
        for contest in league.contests
        for name, series in contest.series.items()
        for target, needed in zip(TARGETS, series.values("needed").T, strict=True)
    ]
    columns = ["problem", "method", "igd_plus", "runs", "reached", "evaluations"]
    return pd.DataFrame(rows, columns=columns)


def of_problem(case: Case) -> pd.DataFrame:
    """The methods that give a front. The ranked ones come first, the best at the top."""
    fronts = [series for series in case.series if series.gives_front]
    rows = [
        [series.name + ("" if series.role == "ranked" else f" ({series.role})")]
        + [wording.outcomes(series)]
        + [wording.count_text(_evaluations(series)), wording.count_text(_points(series))]
        + [wording.median_text(series, indicator, interval=True) for indicator in INDICATORS]
        for series in sorted(fronts, key=standing)
    ]
    columns = ["Method", "Runs", "Evaluations", "Points", "IGD+", "Hypervolume", "Epsilon"]
    return pd.DataFrame(rows, columns=columns)


def standing(series: Series) -> tuple[bool, float]:
    return series.role != "ranked", series.median("igd_plus")


def answers(case: Case) -> pd.DataFrame:
    """The one-answer methods, each by its run of median distance from the reference front."""
    rows = []
    for series in case.series:
        if series.role == "one answer":
            run, distance = median_answer(case, series)
            pairs = zip(case.model["goals"], run.f[0], strict=True) if len(run.f) else ()
            rows.append(
                [
                    series.name,
                    wording.outcomes(series),
                    wording.unscored(series) or wording.score_text(distance, "igd_plus"),
                    ", ".join(f"{goal['name']} = {value:.6g}" for goal, value in pairs),
                ]
            )
    return pd.DataFrame(rows, columns=["Method", "Runs", "Behind the front", "Criteria"])


def median_answer(case: Case, series: Series) -> tuple[RunSummary, float]:
    distances = [
        float(case.reference.yardstick.distances(run.objective)[0])
        if case.reference and len(run.objective)
        else math.inf
        for run in series.runs
    ]
    middle = np.argsort(distances, kind="stable")[len(distances) // 2]
    return series.runs[middle], distances[middle]


def troubles(comparison: Comparison) -> pd.DataFrame:
    """Each series with a run that returned no point, and the first such run's message."""
    rows = [
        [case.name, series.name, wording.outcomes(series), others[0].message]
        for case in comparison.cases
        for series in case.series
        if (others := [run for run in series.runs if run.status != "ok"])
    ]
    return pd.DataFrame(rows, columns=["Problem", "Method", "Runs", "First message"])


def _evaluations(series: Series) -> float:
    return float(np.median([run.evaluations for run in series.runs]))


def _points(series: Series) -> float:
    return float(np.median([len(run.objective) for run in series.runs]))


def _spread(series: Series, measure: Measure) -> tuple[float, float, float]:
    if wording.unscored(series):
        return math.nan, math.nan, math.nan
    low, high = median_interval(series.values(measure)) or (math.nan, math.nan)
    return series.median(measure), low, high


def _cell(contest: Contest, method: str, measure: Measure) -> str:
    if (series := contest.series.get(method)) is None:
        # A method that did not fit the problem, or read its formulas, is in no contest.
        others = {one.name: one.role for one in contest.case.series if one.role != "ranked"}
        return others.get(method, "not run")
    if measure == "needed":
        return wording.needed_text(series)
    text = wording.median_text(series, measure)
    pairs = [pair for pair in contest.pairs.get(measure, []) if method in (pair.first, pair.second)]
    tested = pairs and not any(math.isnan(pair.p) for pair in pairs)
    if tested and series.statuses["ok"] and all(pair.winner in (None, method) for pair in pairs):
        text += "*"
    lost = series.statuses["failed"] + series.statuses["timeout"]
    return f"{text} ({lost} lost)" if 0 < lost < len(series.runs) else text
