"""The rows of a table of results, and the names that a comment or a title gives its columns."""

import re
from collections.abc import Iterator

from benchmarks.checking import optuna
from problems.files.tables.records import COMMENT, SEPARATORS, Row, trimmed_rows

_LABEL = re.compile(r"[^:=]{1,40}[:=]\s")
_WORD_WITH_UNIT = re.compile(r"""(?:"[^"]*"|\S+)(?:\s+(?:\([^()]*\)|\[[^\[\]]*\]))?""")


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty. A header on two levels comes as one row."""
    rows = trimmed_rows(text, separator)
    for row in rows:
        if optuna.may_be_upper_level(row.cells):
            below = next(rows, None)
            if below and (cells := optuna.joined_levels(row.cells, below.cells)):
                yield Row(below.line, cells, row.span)
            else:
                yield from filter(None, (row, below))
        else:
            yield row


def wording(row: Row, separator: str) -> str:
    """The row as it was typed, without its comment mark."""
    text = separator.join(row.cells)
    mark = COMMENT.match(text)
    return text[mark.end() :].removesuffix("*/").strip() if mark else text


def as_names(row: Row, separator: str, width: int) -> list[str] | None:
    """A comment or a title as the names of `width` columns, if it can be split so.

    `numpy.savetxt` writes a header as it is given, whatever stands between the numbers.

    >>> as_names(Row(1, ["#", "columns:", "cost,", "mass", "(kg)"]), " ", 2)
    ['cost', 'mass (kg)']
    """
    text = wording(row, separator)
    label = _LABEL.match(text)
    for names in (text[label.end() :], text) if label else (text,):
        ways = [names.split(mark) for mark in SEPARATORS if mark != " " and mark in names]
        for cells in [*ways, _WORD_WITH_UNIT.findall(names)]:
            if len(cells) == width:
                return [cell.strip(' \t",') for cell in cells]
    return None
