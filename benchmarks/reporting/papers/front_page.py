"""The front page: the findings that change a reader's conclusions, and what holds in each paper."""

import re
from collections.abc import Sequence
from fnmatch import filter as matching
from pathlib import Path

from benchmarks.claims.schema import Paper, Summary
from benchmarks.claims.verdicts import Row
from benchmarks.reporting.escaping import for_markdown
from benchmarks.reporting.papers.counts import count_table
from benchmarks.reporting.papers.pages import EXTRACTED, markdown_page

_FILES = (
    "[claims.csv](claims.csv) has every verdict with its evidence, all computed by"
    " `goalbench reproduce`. The papers' [tables](tables/) and [figures](figures/) are made again."
)


def front_page(papers: Sequence[Paper], rows: Sequence[Row], reports: Path) -> str:
    ranked = sorted(
        (summary.rank, f"**{_link(paper)}.** {text}")
        for paper in papers
        for summary in paper.headlines
        if (text := worded(summary, paper, rows))
    )
    holding = [
        f"- **{_link(paper)}.** {text}"
        for paper in papers
        if (text := " ".join(filter(None, (worded(s, paper, rows) for s in paper.what_holds))))
    ]
    compared = " [index.html](index.html) compares the methods."
    return markdown_page(
        [
            "# The papers, checked",
            f"We recomputed the numbers in these papers on goal programming. {EXTRACTED}",
            "## What holds",
            "\n".join(holding),
            "## Findings that change a conclusion, strongest first",
            "\n".join(f"{place}. {text}" for place, (_, text) in enumerate(ranked, 1)),
            "## The count",
            "A design that is printed again, or one slip, counts once. A claim is undecided if"
            " fair readings of the paper, or its two versions of a problem, disagree.",
            count_table(rows),
            _FILES + compared * (reports / "index.html").exists(),
        ]
    )


def worded(summary: Summary, paper: Paper, rows: Sequence[Row]) -> str:
    """Its text with the ledger's numbers, or nothing if the authors' rows do not bear it out."""
    own = {
        row.id.removeprefix(f"{paper.id}."): row
        for row in rows
        if row.paper == paper.id and row.origin == "paper"
    }
    for verdict, patterns in summary.only_if.items():
        for pattern in patterns:
            if {own[name].verdict for name in matching(own, pattern)} != {verdict}:
                return ""
    cells = {
        column: {name: _number(getattr(row, column)) for name, row in own.items()}
        for column in ("published", "computed")
    }
    quoted = {}
    for name, quote in summary.quotes.items():
        if not (found := re.search(quote.pattern, own[quote.row].evidence)):
            return ""
        quoted[name] = _number(found[1])
    return for_markdown(summary.text.format(**cells, **quoted))


def _number(cell: str) -> str:
    text = f"{int(cell):,}" if cell.isdecimal() else cell.removeprefix("optimum ")
    return text.replace("-", "−")


def _link(paper: Paper) -> str:
    return f"[{for_markdown(paper.authors)}]({paper.id}.md)"
