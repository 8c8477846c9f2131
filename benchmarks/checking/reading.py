"""Read a table of results, however it was saved. What is ambiguous is refused, with the cause."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.checking.cells import MARKS, Mark, has_no_value, has_number, read_number
from benchmarks.checking.layout import (
    SEPARATORS,
    Ambiguous,
    Holds,
    Layout,
    Misread,
    Names,
    Row,
    is_comment,
    listed,
    positional_layout,
    rows_of,
)
from benchmarks.checking.rounding import Printed
from problems.decoding import read_text
from problems.errors import InputError, quoted
from problems.model import Problem

MOST_CHARACTERS = 50_000_000

_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average|median|std):?")


@dataclass(frozen=True, slots=True)
class Entry:
    """One row of results, in the model's order."""

    line: int = field(compare=False)
    x: tuple[Printed, ...]  # empty if the file has no variables
    f: tuple[Printed | None, ...]  # None where no value is given


@dataclass(frozen=True)
class Results:
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = field(compare=False)  # on what was passed over or assumed


def read_results(
    path: Path, problem: Problem, holds: Holds | None = None, mark: Mark | None = None
) -> Results:
    return parse_results(read_text(path, MOST_CHARACTERS), str(path), problem, holds, mark)


def parse_results(
    text: str, origin: str, problem: Problem, holds: Holds | None = None, mark: Mark | None = None
) -> Results:
    """Try each separator, and accept the file if all those that work give the same numbers."""
    separators = list(SEPARATORS)
    if stated := re.match(r'"?sep=([,;\t|])"?[,; \t]*(?=\n)', text, re.IGNORECASE):  # Excel's hint
        separators, text = [stated[1]], text[stated.end() :]
    names = Names(problem)
    headers = {separator: names.best_header(text, separator) for separator in separators}
    most = max(count for count, _ in headers.values())
    readings: dict[str, Results] = {}
    failures = []
    for separator, (count, header) in headers.items():
        if count < most:
            continue
        try:
            if header:
                layout = names.layout(header, separator, holds)
            else:
                layout = positional_layout(text, separator, problem, holds)
            readings[separator] = _read(text, separator, layout, problem, mark)
        except Misread as failure:
            failures.append(failure)
    ambiguous = [failure for failure in failures if isinstance(failure, Ambiguous)]
    if ambiguous or not readings:
        furthest = max(ambiguous or failures, key=lambda each: each.progress)
        where = f"{origin}, line {furthest.line}" if furthest.line else origin
        raise InputError(f"{where}: {furthest}")
    (first, results), *others = readings.items()
    for separator, other in others:
        if other != results:
            raise InputError(
                f"{origin} reads one way with {SEPARATORS[first]} between its columns, and another"
                f" with {SEPARATORS[separator]}. Add a header with the model's names."
            )
    return results


def _read(
    text: str, separator: str, layout: Layout, problem: Problem, mark: Mark | None
) -> Results:
    columns = sorted({*layout.variables.values(), *layout.goals.values()})
    rows, skipped = _value_rows(text, separator, layout, columns)
    mark, on_mark = (mark, []) if mark else _decimal_mark(rows, columns, separator)

    def number(row: Row, column: int, name: str) -> Printed:
        cell = row.cells[column]
        if value := read_number(cell, mark):
            return value
        found = f"is {quoted(cell)}" if cell else "is empty"
        kind = f"a number with a decimal {mark}" if has_number([cell]) else "a finite number"
        raise Misread(
            f"{quoted(name)} {found}, and must be {kind}. Mend the cell, or remove the row.",
            row.line,
            progress=_progress(row, rows),
        )

    def criterion(row: Row, place: int) -> Printed | None:
        column = layout.goals.get(place)
        if column is None or (layout.variables and has_no_value(row.cells[column])):
            return None
        return number(row, column, problem.goals[place].name)

    variables = [(layout.variables[p], problem.variables[p].name) for p in sorted(layout.variables)]
    entries = tuple(
        Entry(
            row.line,
            tuple(number(row, column, name) for column, name in variables),
            tuple(criterion(row, place) for place in range(len(problem.goals))),
        )
        for row in rows
    )
    return Results(entries, (*_notes(layout, columns, skipped), *on_mark))


def _value_rows(
    text: str, separator: str, layout: Layout, columns: list[int]
) -> tuple[list[Row], list[int]]:
    """The rows of values, filled to the table's width, and the lines that hold none."""
    rows: list[Row] = []
    skipped = []
    for row in rows_of(text, separator):
        if layout.header and layout.header.cells in (row.cells, row.cells[1:]):
            continue  # files that were joined repeat it
        cells = row.cells + [""] * (layout.width - len(row.cells))
        if row.line < layout.first_line:
            if not is_comment(row) and all(has_number([cells[column]]) for column in columns):
                raise Misread("these numbers stand above the header. Move them below.", row.line)
            skipped.append(row.line)
        elif _is_remark(row, cells, columns, under_header=not rows):
            skipped.append(row.line)
        # Between spaces an empty cell leaves no trace, so the others would move up.
        elif len(row.cells) > layout.width or (separator == " " and len(row.cells) < layout.width):
            hint = " Decimal commas need semicolons between the columns." * (separator == ",")
            raise Misread(
                f"this row has {len(row.cells)} cells, and the"
                f" {'header' if layout.header else 'first'} has {layout.width}. Make them"
                f" agree.{hint}",
                row.line,
                progress=_progress(row, rows),
            )
        else:
            rows.append(Row(row.line, cells))
    if not rows:
        raise Misread("it has no rows of numbers.")
    return rows, skipped


def _is_remark(row: Row, cells: list[str], columns: list[int], under_header: bool) -> bool:
    """A comment, a row of units, or a row that sums up the others. None of them is a design."""
    if is_comment(row):  # unless the first column numbers the rows with it
        return not (columns[0] and has_number([cells[columns[0]]]))
    if under_header and not has_number(row.cells):
        return not all(has_no_value(cells[c]) or cells[c].startswith("#") for c in columns)
    return _SUMMARY.fullmatch(next(cell for cell in row.cells if cell)) is not None


def _decimal_mark(rows: list[Row], columns: list[int], separator: str) -> tuple[Mark, list[str]]:
    """The mark that the first telling cell has. A cell such as 1,234 does not tell.

    A note comes with it, if such a cell is then read as thousands or nothing tells.
    """
    told: Mark | None = None
    doubtful: dict[Mark, tuple[Row, str]] = {}  # by the mark that they would have as decimals
    for row in rows:
        for cell in (row.cells[column] for column in columns):
            point, comma = (read_number(cell, mark) for mark in MARKS)
            if (point is None) != (comma is None):
                told = told or ("point" if point else "comma")
            elif point != comma:
                doubtful.setdefault("comma" if "," in cell else "point", (row, cell))
    mark = told or "point"
    doubt = doubtful.get("comma" if mark == "point" else "point")
    if told is None:
        # Semicolons and tabs are signs of a spreadsheet, which may group thousands with points.
        if doubt := doubt or (doubtful.get("point") if separator in ";\t" else None):
            raise Ambiguous(
                f"{quoted(doubt[1])} may have three decimals, or count thousands. Give"
                " decimal=point or decimal=comma to say which mark stands before the decimals.",
                doubt[0].line,
            )
        doubt = doubtful.get("point")
    if doubt is None:
        return mark, []
    row, cell = doubt
    if told:
        reading = f"counts thousands, since other cells have a decimal {mark}"
    else:
        reading = "has three decimals. If it counts thousands, give decimal=comma"
    return mark, [f"It is taken that {quoted(cell)} on line {row.line} {reading}."]


def _progress(failed: Row, rows: list[Row]) -> int:
    """How many numbers were found up to and in the row that failed."""
    before = sum(len(row.cells) for row in rows if row.line < failed.line)
    return before + sum(has_number([cell]) for cell in failed.cells)


def _notes(layout: Layout, columns: list[int], skipped: list[int]) -> tuple[str, ...]:
    notes = []
    if layout.header is None:
        held = "variables" if layout.variables else "criteria"
        notes.append(f"The columns were taken as the {held}, in the model's order.")
    else:
        used = set(columns)
        cells = enumerate(layout.header.cells)
        if unused := [cell for column, cell in cells if cell and column not in used]:
            notes.append(f"Columns passed over: {listed(unused)}.")
    if layout.with_units:
        notes.append(f"Taken to be in the model's own units: {listed(list(layout.with_units))}.")
    if skipped:
        more = f" and {len(skipped) - 12} more" if len(skipped) > 12 else ""
        notes.append(
            f"Lines passed over, as no results: {', '.join(map(str, skipped[:12]))}{more}."
        )
    return tuple(notes)
