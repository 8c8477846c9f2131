"""Write the whole report: `comparison.csv`, `index.html` and the folder `comparison/`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from matplotlib.figure import Figure

from benchmarks.analysis import statistics
from benchmarks.analysis.comparison import Case, Comparison, Measure
from benchmarks.analysis.standings import INDICATORS, League
from benchmarks.claims.verdicts import COLUMNS
from benchmarks.execution.progress import progress
from benchmarks.files import write_file, writing
from benchmarks.reporting.comparison import findings, page, tables, wording
from benchmarks.reporting.comparison.front_plots import front_plot
from benchmarks.reporting.comparison.looks import Look, looks
from benchmarks.reporting.comparison.progress_plots import anytime_plot, ecdf_plot
from benchmarks.reporting.comparison.rank_plot import rank_plot
from benchmarks.reporting.escaping import for_file_name, for_markdown
from benchmarks.reporting.style import save_figure
from benchmarks.reporting.tables import as_csv, as_markdown, write_table
from benchmarks.storage.records import distinct

PAGE_BYTES = 950_000  # the page holds fewer designs rather than grow beyond this

_MEDIANS: dict[Measure, str] = {
    **{indicator: indicator for indicator in INDICATORS},
    "evaluated": "igd_plus_evaluated",
    "needed": "evaluations_to_0.01",
}
# The README names every table and plot of its report. Any other file there is the user's.
_NAMED = re.compile(r"(?:\]\(|`)((?:tables|plots)/[\w.-]+\.)(?:(\w+)|\{([\w,]+)\})[)`]")


@dataclass(frozen=True)
class _Folder:
    """Writes under `comparison/`, and keeps the paths for the README and for clearing up."""

    root: Path
    written: set[Path] = field(default_factory=set)

    def table(self, name: str, table: pd.DataFrame) -> dict[str, str] | None:
        if table.empty:
            return None
        write_table(table, self.root / "tables" / name)
        self.written.update(self.root / f"tables/{name}.{form}" for form in ("csv", "md", "tex"))
        return {"path": f"tables/{name}", "markdown": as_markdown(table)}

    def data(self, name: str, table: pd.DataFrame) -> str:
        write_file(self.root / (path := f"tables/{name}.csv"), as_csv(table))
        self.written.add(self.root / path)
        return path

    def plot(self, name: str, figure: Figure | None) -> str | None:
        if figure is None:
            return None
        save_figure(figure, self.root / (path := f"plots/{name}.png"))
        self.written.add(self.root / path)
        return path

    def clear_stale(self) -> None:
        """An earlier report's table would pass for a current one. Its README tells which it had."""
        readme = self.root / "README.md"
        with writing(self.root):
            earlier = readme.read_text("utf-8", errors="replace") if readme.is_file() else ""
            named = {
                self.root / f"{stem}{form}"
                for stem, one, several in _NAMED.findall(earlier)
                for form in (one or several).split(",")
            }
            for path in named - self.written:
                path.unlink(missing_ok=True)


def write_report(comparison: Comparison, leagues: list[League], reports: Path) -> None:
    folder, look = _Folder(reports / "comparison"), looks(comparison)
    write_file(reports / "comparison.csv", as_csv(tables.every_run(comparison)))
    stems = _stems([case.name for case in comparison.cases])
    cases: list[dict[str, Any]] = []
    problems = []
    with progress("Drawing") as report:
        for case, stem in zip(comparison.cases, stems, strict=True):
            report(len(cases), len(comparison.cases))
            cases.append(_case(folder, case, stem, look))
            problems.append(page.problem_data(comparison, case, look))
    series = [one for case in comparison.cases for one in case.series]
    seeds = sorted({len(one.runs) for one in series if one.gives_front})
    context = {
        "runs": sum(len(one.runs) for one in series),
        "methods": len({one.name for one in series}),
        "seeds": list(dict.fromkeys(seeds[:1] + seeds[-1:])),
        "cautions": findings.cautions(comparison, leagues),
        "leagues": [_league(folder, league, len(leagues) > 1, look) for league in leagues],
        "cases": cases,
        "readers": sorted({one.name for one in series if one.role == "reads formulas"}),
        "tuned": sorted({one.name for one in series if one.runs[0].tuned}),
        "summary": folder.data("summary", tables.summary(comparison)),
        "troubles": folder.table("troubles", tables.troubles(comparison)),
    }
    templates = _templates()
    folder.clear_stale()
    write_file(folder.root / "README.md", templates.get_template("readme.md.j2").render(context))
    claims = {"columns": COLUMNS, "rows": page.read_claims(reports / "claims.csv")}
    for designs in page.DESIGN_LIMITS:
        data = {"problems": [problem.holding(designs) for problem in problems], "claims": claims}
        html = templates.get_template("index.html.j2").render(context, data=data).encode()
        if len(html) <= PAGE_BYTES:
            break
    write_file(reports / "index.html", html)


def _stems(names: list[str]) -> list[str]:
    """For file names, which some systems take without regard to case."""
    return distinct(for_file_name(name).lower() for name in names)


def _case(folder: _Folder, case: Case, stem: str, look: dict[str, Look]) -> dict[str, Any]:
    fronts = front_plot(case, case.reference, look) if case.reference else None
    return {
        "name": case.name,
        "title": case.model["title"],
        "reference": wording.reference_text(case),
        "table": folder.table(f"problem_{stem}", tables.of_problem(case)),
        "answers": folder.table(f"answers_{stem}", tables.answers(case)),
        "fronts": folder.plot(f"fronts_{stem}", fronts),
        "anytime": folder.plot(f"anytime_{stem}", anytime_plot(case, look)),
    }


def _league(
    folder: _Folder, league: League, several: bool, look: dict[str, Look]
) -> dict[str, Any]:
    end = f"_budget_{league.budget or 'none'}" if several else ""
    ranks = tables.mean_ranks(league) if league.rankings else pd.DataFrame()
    papers = findings.papers_methods(league)
    order = league.rankings["igd_plus"].mean_ranks if league.rankings else {}
    return {
        "budget": wording.budget_text(league.budget),
        "notes": findings.ranking_notes(league),
        "rank_rows": [list(ranks.columns), *ranks.to_numpy().tolist()] if len(ranks) else [],
        "ranks": folder.table(f"ranks{end}", ranks),
        "diagrams": {
            INDICATORS[key]: folder.plot(f"ranks_{key}{end}", rank_plot(ranking, INDICATORS[key]))
            for key, ranking in league.rankings.items()
            if not ranking.note
        },
        "records": {
            name: folder.table(f"record_{stem}{end}", findings.record(league, name))
            for name, stem in zip(papers, _stems(papers), strict=True)
        },
        "verdicts": {
            name: findings.verdict(league, name)
            for name in dict.fromkeys([*order, *league.entrants])
            if league.rankings
        },
        "medians": {
            measure: folder.table(f"median_{name}{end}", tables.medians(league, measure))
            for measure, name in _MEDIANS.items()
        },
        "wins": folder.table(f"wins{end}", tables.wins(league)),
        "pairwise": folder.table(f"pairwise{end}", tables.pairwise(league)),
        "targets": folder.data(f"targets{end}", tables.targets(league)),
        "ecdf": folder.plot(f"ecdf{end}", ecdf_plot(league, look)),
    }


def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__name__.rpartition(".")[0]),
        autoescape=select_autoescape(["html.j2"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"md": for_markdown, "counted": wording.counted, "listed": wording.listed}
    templates.globals |= {
        "least_seeds": statistics.LEAST_SEEDS,
        "least_problems": statistics.LEAST_PROBLEMS,
    }
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
