"""Each paper's page, in Markdown. It computes nothing of its own."""

from collections.abc import Mapping, Sequence

import pandas as pd

from benchmarks.claims.counting import Counted, Standing, counted
from benchmarks.claims.schema import Paper
from benchmarks.claims.verdicts import Row
from benchmarks.reporting.escaping import for_markdown
from benchmarks.reporting.figures.drawing import Drawn
from benchmarks.reporting.papers.counts import count_table
from benchmarks.reporting.tables import as_markdown

EXTRACTED = (
    "We read the papers as text that a machine extracted from scans, and have not seen the pages."
    " So a misprint may be the extraction's."
)

_VERDICTS = """\
| Verdict | Meaning |
| --- | --- |
| reproduced | It holds within rounding. A statement on a method holds in a quarter of 31 seeds or \
more, or a printed number lies within their central 90%. |
| misprint | No input that rounds to the printed ones gives the printed value, or a formula \
contradicts the rest of the paper. |
| infeasible | The printed design breaks a constraint, whatever the rounding. |
| suboptimal | A better feasible design exists. |
| not_reproduced | Our implementation does not behave so, under any reading that we tried. |
| undecided | Fair readings of the paper disagree, or fall on both sides of the printed number. |
| untestable | A test needs something that we do not have. |
"""

_SOURCES = (
    'Under each published row, "recomputed" is worked out from its printed design. "Our" row is'
    " from our run with seed 0, and the last is the proved optimum or a point of the true front."
    " From a front we show the nearest design, among those that dominate the published one if any"
    " do."
)


def table_stem(paper: Paper, table_id: str) -> str:
    return f"tables/{paper.id}_{table_id}"


def paper_page(
    paper: Paper, rows: Sequence[Row], tables: Mapping[str, pd.DataFrame], figures: Sequence[Drawn]
) -> str:
    rows = [row for row in rows if row.paper == paper.id]
    stated = counted(row for row in rows if row.origin == "paper")

    def section(heading: str, standing: Standing) -> list[str]:
        return _claims(heading, [each for each in stated if each.standing == standing])

    parts = [f"# {for_markdown(paper.authors)}", for_markdown(paper.citation), EXTRACTED]
    parts.append(count_table(rows))
    parts.append(
        "Rows with one number count once. The [front page](README.md) has the main findings."
    )
    parts += section("What does not hold", "fails")
    parts += section("What depends on the reading or the version", "undecided")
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
    ours = counted(row for row in rows if row.origin == "ours")
    ours.sort(key=lambda each: each.standing == "holds")
    parts += _claims("Our own tests, which do not count against the authors", ours)
    parts += section("What cannot be tested", "untestable")
    parts += section("What holds", "holds")
    return markdown_page([*parts, "## Verdicts", _VERDICTS])


def _claims(heading: str, findings: Sequence[Counted]) -> list[str]:
    columns = ("location", "statement", "published", "computed", "verdict", "evidence")
    lines = [
        {"No.": number} | {name.title(): getattr(row, name) for name in columns}
        for number, finding in enumerate(findings, 1)
        for row in finding.rows
    ]
    return [f"## {heading}", as_markdown(pd.DataFrame(lines))] if lines else []


def markdown_page(parts: Sequence[str]) -> str:
    return "\n\n".join(part.strip() for part in parts) + "\n"
