"""The tables that set methods against one another: mean ranks, medians and tests."""

import math
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from benchmarks.analysis.comparison import Measure
from benchmarks.analysis.standings import ALL, THINNED, Contest, League, Ranking, Standings
from benchmarks.analysis.statistics import LEAST_SEEDS, LEVEL
from benchmarks.reporting.comparison import wording


def by_budget(standings: Standings, suite: str) -> dict[str, Ranking]:
    """A suite's rankings by everything evaluated, under their columns' titles."""
    return {
        wording.budget_title(league.budget): league.rankings[suite]
        for league in standings.evaluated
        if suite in league.rankings
    }


def by_indicator(standings: Standings, budget: int | None) -> dict[str, Ranking]:
    """The rankings by thinned returned points: on all problems, and by IGD+ in each suite."""
    leagues = {one.measure: one.rankings for one in standings.returned if one.budget == budget}
    whole = {f"By {THINNED[key]}": own[ALL] for key, own in leagues.items() if own}
    suites = [suite for suite in standings.suites[:-1] if suite in leagues["thinned"]]
    return whole | {f"By IGD+, {suite}": leagues["thinned"][suite] for suite in suites}


def mean_ranks(columns: Mapping[str, Ranking]) -> pd.DataFrame:
    """The methods in order of their mean place, and below them what each column rests on."""
    places: dict[str, list[float]] = {}
    for ranking in columns.values():
        for method, rank in ranking.mean_ranks.items():
            places.setdefault(method, []).append(rank / (len(ranking.mean_ranks) + 1))
    rankings = columns.values()
    rows = [
        [name, *(f"{r.mean_ranks[name]:.2f}" if name in r.mean_ranks else "–" for r in rankings)]
        for name in sorted(places, key=lambda name: sum(places[name]) / len(places[name]))
    ]
    if rows:
        rows.append(["Problems", *(str(len(ranking.contests)) for ranking in rankings)])
        rows.append(["Critical difference", *map(_difference, rankings)])
    return pd.DataFrame(rows, columns=["Method", *columns])


def _difference(ranking: Ranking) -> str:
    return ranking.note or (
        f"{ranking.critical_difference:.2f}" if ranking.p < LEVEL else "none shows"
    )


def unbeaten(standings: Standings) -> pd.DataFrame:
    """At each budget: on how many of a method's problems no other beats it in the tests."""
    leagues = [league for league in standings.evaluated if league.rankings]

    def cell(league: League, method: str) -> str:
        outcomes = [c.rivals(method) for c in league.contests if method in c.series]
        tested = [better for beaten, level, better in outcomes if beaten or level or better]
        return f"{tested.count([])} of {len(tested)}" if tested else "–"

    methods = dict.fromkeys(name for league in leagues for name in league.entrants)
    rows = [[method, *(cell(league, method) for league in leagues)] for method in methods]
    titles = [wording.budget_title(league.budget) for league in leagues]
    return pd.DataFrame([row for row in rows if set(row[1:]) != {"–"}], columns=["Method", *titles])


def medians(league: League, measure: Measure | None = None) -> pd.DataFrame:
    """Problems by methods. The measure `needed` gives the evaluations to IGD+ 0.01."""
    methods = league.entrants
    rows = [
        [contest.case.name, *(_cell(contest, name, measure or league.measure) for name in methods)]
        for contest in league.contests
    ]
    return pd.DataFrame(rows, columns=["Problem", *methods])


def _cell(contest: Contest, method: str, measure: Measure) -> str:
    if (series := contest.series.get(method)) is None:
        # A method that did not fit the problem, or read its formulas, is in no contest.
        others = {one.name: one.role for one in contest.case.series if one.role != "ranked"}
        return others.get(method, "not run")
    if measure == "needed":
        return wording.needed_text(series)
    text = wording.median_text(series, measure)
    beaten, level, better = contest.rivals(method)
    if (beaten or level) and not better and math.isfinite(contest.medians[method]):
        text += "*"
    lost = series.statuses["failed"] + series.statuses["timeout"]
    return f"{text} ({lost} lost)" if 0 < lost < len(series.runs) else text


def pairwise(standings: Standings) -> pd.DataFrame:
    few = f"too few seeds: a test needs {LEAST_SEEDS} of each method"
    rows = [
        [
            contest.case.name,
            league.budget,
            wording.column_name(league.measure),
            *(pair.first, pair.second, pair.effect, pair.p, pair.p_holm, pair.winner),
            few if math.isnan(pair.p) else None,
        ]
        for league in standings.evaluated + standings.returned
        for contest in league.contests
        for pair in contest.pairs
    ]
    tests = ["first", "second", "a12", "p", "p_holm", "winner", "note"]
    table = pd.DataFrame(rows, columns=["problem", "budget", "indicator", *tests])
    return table.astype({"budget": "Int64"})


def wins(league: League) -> pd.DataFrame:
    """On how many problems the row's method beats the column's, by the tests."""
    methods = league.entrants
    won = Counter(
        (method, beaten)
        for contest in league.contests
        for method in contest.series
        for beaten in contest.rivals(method)[0]
    )
    rows = [[a, *("–" if a == b else won[a, b] for b in methods)] for a in methods]
    return pd.DataFrame(rows if won else [], columns=["Method", *methods])
