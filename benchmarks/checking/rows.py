"""Split a file's text into rows of cells, and tell comments from the rest."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.checking import optuna
from problems.errors import InputError, quoted

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}

# The marks of NumPy, MATLAB, Fortran, Lisp, C, GAMS and Markdown's fences.
_COMMENT = re.compile(r"[#%!;]+|//+|/\*+|\*+(?=\s|$)|```")
_SPREADSHEET_ERROR = re.compile(r"#(N/?[ADV]|[^a-z\s]+[!?])(?!\w)")
_COMMENT_AFTER_NUMBERS = re.compile(r"([-+.,;|\deE \t]*\d) +(?:#|%|!|//) .*")
_PRINTED_SEQUENCE = re.compile(r"(?:\[[-+.,\deE\s\[\]()]*[\])]|\([-+.\deE]+, [-+.,\deE ]*\)),?")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|int)\d+\(([^()]*)\)")
_LABEL = re.compile(r"[^:=]{1,40}[:=]\s")
_WORD_WITH_UNIT = re.compile(r"""(?:"[^"]*"|\S+)(?:\s+(?:\([^()]*\)|\[[^\[\]]*\]))?""")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]  # trimmed, with no empty ones at the end
    span: int = 0  # how many cells it has with those


class Misread(InputError):
    """Why one reading of a file fails. The reading that got furthest is the one to report."""

    def __init__(self, message: str, line: int | None = None, progress: int = 0) -> None:
        super().__init__(message)
        self.line = line
        self.progress = progress


class Ambiguous(Misread):
    """The file can be read, but in two ways, so no other reading may win in silence."""


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty. A header on two levels comes as one row."""
    rows = _records(text, separator)
    for row in rows:
        if optuna.may_be_upper_level(row.cells):
            below = next(rows, None)
            if below and (cells := optuna.joined_levels(row.cells, below.cells)):
                yield Row(below.line, cells, row.span)
            else:
                yield from filter(None, (row, below))
        else:
            yield row


def is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row.cells[0])) and not _SPREADSHEET_ERROR.match(row.cells[0])


def wording(row: Row, separator: str) -> str:
    """The row as it was typed, without its comment mark."""
    text = separator.join(row.cells)
    mark = _COMMENT.match(text)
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


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quoted, names[:12])) + more


def _records(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = text.replace("\t", " ")
    else:  # Padding after a closing quote would be an error, and so would tabs before one.
        padding = " " if separator == "\t" else r" \t"
        text = re.sub(rf'(?<=")[{padding}]+(?=[{separator}\n]|$)', "", text)
    line = 1  # where the next record starts. Later lines of a record are inside quotes.
    lines = (
        _as_csv(typed, separator) if number == line else typed
        for number, typed in enumerate(io.StringIO(text), 1)
    )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells, len(cells if separator == " " else record))
            line = reader.line_num + 1
    except csv.Error:
        raise Misread(
            "a cell that opens with a quote does not end with one, or is far too long. Mend it.",
            line,
        ) from None


def _as_csv(line: str, separator: str) -> str:
    """The line without a comment's stray quotes, a comment at its end, or a list's brackets."""
    bare = line.strip()
    if _COMMENT.match(bare) and not bare.startswith(separator):
        try:
            next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return line.replace('"', "")
    elif bare.startswith(("[", "(")):
        if _PRINTED_SEQUENCE.fullmatch(bare := _NUMPY_SCALAR.sub(r"\1", bare)):
            numbers = re.findall(r"[^\s,\[\]()]+", bare)
            return (", " if "," in bare else " ").join(numbers) + "\n"
    elif numbers_first := _COMMENT_AFTER_NUMBERS.fullmatch(line.rstrip()):
        return numbers_first[1] + "\n"
    return line
