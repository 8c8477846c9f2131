"""The front page and each paper's page, in Markdown. They compute nothing of their own."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from benchmarks.claims.entries import Paper
from benchmarks.claims.verdicts import VERDICTS, Row, Verdict
from benchmarks.reporting.escaping import for_markdown
from benchmarks.reporting.figures.drawing import Drawn
from benchmarks.reporting.tables import as_markdown

_MEANINGS: dict[Verdict, str] = {
    "reproduced": (
        "It holds within rounding; or a sample is within 2% of the front; or a behaviour lies in"
        " the range of 31 seeds, widened by half at each end."
    ),
    "misprint": "No input that rounds to the printed ones gives the printed value.",
    "infeasible": "The printed design breaks a constraint, whatever the rounding.",
    "suboptimal": "A better feasible design exists, and the evidence gives it.",
    "not_reproduced": "Our implementation of the method, over 31 seeds, does not behave so.",
    "untestable": "It cannot be tested, and the evidence says why.",
}

# What the report command leaves in the same folder.
_COMPARISON = {"index.html": "The comparison of methods", "comparison.csv": "Its numbers as CSV"}

_SOURCES = (
    'Under each published row, "recomputed" is worked out from its printed design. "Our" row is'
    " from our run with seed 0, and the last is the proved optimum or a point of the true front."
    " From a front we show the nearest design, among those that dominate the published one if any"
    " do."
)


def table_stem(paper: Paper, table_id: str) -> str:
    return f"tables/{paper.id}_{table_id}"


def front_page(papers: Sequence[Paper], rows: Sequence[Row], reports: Path) -> str:
    own = {paper.id: [row for row in rows if row.paper == paper.id] for paper in papers}
    parts = ["# The papers, checked", tally(rows), _counts(papers, rows)]
    parts.append("## The findings that matter most")
    for paper in papers:
        findings = _findings(own[paper.id]) or ["Its main results hold."]
        parts += [f"### [{for_markdown(paper.authors)}]({paper.id}.md)", "\n".join(findings)]
    links = [
        *(f"- [{for_markdown(p.authors)}]({p.id}.md): {for_markdown(p.citation)}" for p in papers),
        "- [claims.csv](claims.csv): every claim, with its verdict and evidence",
        "- [tables/](tables/): the papers' tables beside ours, as Markdown, CSV and LaTeX",
        "- [figures/](figures/): the papers' figures, drawn again",
        *(
            f"- [{name}]({name}): {text.lower()}"
            for name, text in _COMPARISON.items()
            if (reports / name).exists()
        ),
    ]
    parts += [
        "## Contents",
        "\n".join(links),
        "`python -m benchmarks reproduce` writes these pages.",
    ]
    return _page(parts)


def paper_page(
    paper: Paper, rows: Sequence[Row], tables: Mapping[str, pd.DataFrame], figures: Sequence[Drawn]
) -> str:
    rows = [row for row in rows if row.paper == paper.id]
    parts = [f"# {for_markdown(paper.authors)}", for_markdown(paper.citation)]
    parts.append(f"{tally(rows)} The [front page](README.md) says what each verdict means.")
    parts += _claims("What does not hold", [r for r in rows if r.verdict not in _NO_FAULT])
    if paper.tables:
        parts += ["## Tables", _SOURCES]
    for table in paper.tables:
        stem = table_stem(paper, table.id)
        parts += [
            f"### {table.location}: {for_markdown(table.title)}",
            as_markdown(tables[stem]),
        ]
        parts.append(f"Also as [CSV]({stem}.csv) and [LaTeX]({stem}.tex).")
    if own := [figure for figure in figures if figure.paper == paper.id]:
        parts.append("## Figures")
    for figure in own:
        parts.append(f"![Figure {figure.number}]({figure.path})")
        parts.append(f"**Figure {figure.number}.** {for_markdown(figure.caption)}")
    parts += _claims("What cannot be tested", [r for r in rows if r.verdict == "untestable"])
    parts += _claims("What holds", [r for r in rows if r.verdict == "reproduced"])
    return _page(parts)


_NO_FAULT = ("reproduced", "untestable")


def tally(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    found = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    return f"{len(rows)} claims were checked: {found}."


def _counts(papers: Sequence[Paper], rows: Sequence[Row]) -> str:
    counts = Counter((row.verdict, row.paper) for row in rows)
    table = pd.DataFrame(
        {paper.authors: [counts[verdict, paper.id] for verdict in VERDICTS] for paper in papers}
    )
    table["All"] = table.sum(axis=1)
    table.insert(0, "Verdict", VERDICTS)
    return as_markdown(table.assign(Meaning=[_MEANINGS[verdict] for verdict in VERDICTS]))


def _findings(rows: Sequence[Row]) -> list[str]:
    """The main results that do not hold. The worst stands for all of one place and verdict."""
    groups: dict[tuple[str, Verdict], list[Row]] = {}
    for row in rows:
        if row.headline and row.verdict not in _NO_FAULT:
            groups.setdefault((row.location.partition(", row ")[0], row.verdict), []).append(row)
    lines = []
    for group in sorted(groups.values(), key=lambda group: VERDICTS.index(group[0].verdict)):
        row = max(group, key=_relative_miss)
        more = f" The paper's page has {len(group) - 1} more like it." if len(group) > 1 else ""
        lines += [
            f"- **{for_markdown(row.location)}: {row.verdict}**",
            f"  - Claim: {for_markdown(f'{row.statement}. Printed: {row.published}')}",
            f"  - Finding: {for_markdown(row.evidence)}{more}",
        ]
    return lines


def _relative_miss(row: Row) -> float:
    try:
        published, computed = float(row.published), float(row.computed)
    except ValueError:
        return 0.0
    return abs(published - computed) / (max(abs(published), abs(computed)) or 1.0)


def _claims(heading: str, rows: Sequence[Row]) -> list[str]:
    columns = ("location", "statement", "published", "computed", "verdict", "evidence")
    table = pd.DataFrame({name.title(): [getattr(row, name) for row in rows] for name in columns})
    return [f"## {heading}", as_markdown(table)] if rows else []


def _page(parts: Sequence[str]) -> str:
    return "\n\n".join(part.strip() for part in parts) + "\n"
