"""Read a table of results, however it was saved. What is ambiguous is refused, with the cause."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.checking import optuna
from benchmarks.checking.layout import Layout, best_header, named_layout
from benchmarks.checking.names import Holds, Names
from benchmarks.checking.positions import positional_layout, refuse_another_order
from benchmarks.checking.rows import rows_of
from problems.errors import InputError, quoted, suggestion
from problems.files.decoding import read_text
from problems.files.tables.cells import (
    Mark,
    Printed,
    decimal_mark,
    has_no_value,
    has_number,
    read_number,
)
from problems.files.tables.records import (
    SEPARATORS,
    Ambiguous,
    Misread,
    Row,
    is_comment,
    with_separators,
)
from problems.model import Problem

MOST_CHARACTERS = 50_000_000

_SUMMARY = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average|median|std):?")


@dataclass(frozen=True, slots=True)
class ResultRow:
    """One row of results, in the model's order."""

    line: int = field(compare=False)
    x: tuple[Printed, ...]  # empty if the file has no variables
    f: tuple[Printed | None, ...]  # None where no value is given


@dataclass(frozen=True)
class Results:
    entries: tuple[ResultRow, ...]
    notes: tuple[str, ...] = field(compare=False)  # on what was passed over or assumed


def read_results(
    path: Path,
    problem: Problem,
    holds: Holds | None = None,
    mark: Mark | None = None,
    has_header: bool | None = None,
) -> Results:
    text = read_text(path, MOST_CHARACTERS)
    return parse_results(text, str(path), problem, holds, mark, has_header)


def parse_results(
    text: str,
    origin: str,
    problem: Problem,
    holds: Holds | None = None,
    mark: Mark | None = None,
    has_header: bool | None = None,
) -> Results:
    """Try each separator, and accept the file if all those that work give the same numbers."""
    text, separators = with_separators(text)
    names = Names(problem, holds)
    headers = {separator: best_header(text, separator, names) for separator in separators}
    best = max((header.rank for header in headers.values() if header), default=None)
    readings: dict[str, Results] = {}
    failures = []
    for separator, header in headers.items():
        if (header.rank if header else None) != best:
            continue
        try:
            if header:
                layout = named_layout(header, names)
            else:
                layout = positional_layout(text, separator, problem, names, has_header)
            readings[separator] = _read(text, separator, layout, names, mark)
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


def _read(text: str, separator: str, layout: Layout, names: Names, mark: Mark | None) -> Results:
    rows, remarks = _value_rows(text, separator, layout, names)
    for remark in remarks:
        if layout.by_comment and remark.line > layout.first_line:
            refuse_another_order(remark, separator, layout, names)
    rows, unfinished = _finished_trials(rows, layout)
    named = {column for place, column in layout.variables.items() if place in names.choices}
    numeric = [column for column in layout.columns if column not in named]
    cells = ((row.line, row.cells[column]) for row in rows for column in numeric)
    mark, on_mark = (mark, []) if mark else decimal_mark(cells, separator, "decimal=")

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

    def variable(row: Row, place: int) -> Printed:
        column, name = layout.variables[place], names.all[place]
        if place not in names.choices:
            return number(row, column, name)
        if (chosen := names.chosen(place, cell := row.cells[column])) is None:
            raise Misread(
                f"{quoted(name)} is {quoted(cell)}, which is none of its choices."
                f"{suggestion(cell, names.choices[place])}",
                row.line,
                progress=_progress(row, rows),
            )
        return Printed(float(chosen), 1.0)

    def criterion(row: Row, place: int) -> Printed | None:
        column = layout.goals.get(place)
        if column is None or (layout.variables and has_no_value(row.cells[column])):
            return None
        return number(row, column, names.all[names.goals[place]])

    places = sorted(layout.variables)
    entries = tuple(
        ResultRow(
            row.line,
            tuple(variable(row, place) for place in places),
            tuple(criterion(row, place) for place in range(len(names.goals))),
        )
        for row in rows
    )
    on_lines = _passed_over("Lines passed over, as no results", remarks)
    on_trials = _passed_over("Lines passed over, as trials that did not finish", unfinished)
    return Results(entries, (*layout.notes, *on_lines, *on_trials, *on_mark))


def _value_rows(
    text: str, separator: str, layout: Layout, names: Names
) -> tuple[list[Row], list[Row]]:
    """The rows of values, filled to the table's width, and the rows that hold none."""
    rows: list[Row] = []
    remarks = []
    header, columns = layout.header, layout.columns
    chosen = [column for place, column in layout.variables.items() if place in names.choices]
    for row in rows_of(text, separator):
        if row.line == layout.header_line or (header and header in (row.cells, row.cells[1:])):
            continue  # files that were joined repeat it
        cells = row.cells + [""] * (layout.width - len(row.cells))
        if row.line < layout.first_line:
            if not is_comment(row) and all(has_number([cells[column]]) for column in columns):
                raise Misread("these numbers stand above the header. Move them below.", row.line)
            remarks.append(row)
        elif _is_remark(row, cells, columns, layout.width, under_header=not rows) and (
            is_comment(row) or not any(names.is_choice(cells[column]) for column in chosen)
        ):
            remarks.append(row)
        elif separator != " " and row.span == layout.span:
            rows.append(Row(row.line, cells))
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
    return rows, remarks


def _finished_trials(rows: list[Row], layout: Layout) -> tuple[list[Row], list[Row]]:
    """The rows that count, and those of Optuna's trials that have no result."""
    header = layout.header or []
    values = optuna.result_columns(header) if layout.of_trials else []
    states = [column for column, cell in enumerate(header) if cell.casefold() == "state"]
    finished: list[Row] = []
    unfinished: list[Row] = []
    for row in rows:
        is_unfinished = any(optuna.is_unfinished(row.cells[column]) for column in states)
        is_blank = values and all(has_no_value(row.cells[column]) for column in values)
        (unfinished if is_unfinished or is_blank else finished).append(row)
    if not finished:
        raise Misread("none of its trials has finished.", progress=len(rows))
    return finished, unfinished


def _is_remark(
    row: Row, cells: list[str], columns: list[int], width: int, under_header: bool
) -> bool:
    """A comment, a row of units, or a row that sums up the others. None of them is a design."""
    if is_comment(row):  # unless the first column labels the rows with such a mark
        return not (columns[0] and has_number([cells[columns[0]]]) and len(cells) == width)
    if under_header and not has_number(row.cells):
        return not all(has_no_value(cells[c]) or cells[c].startswith("#") for c in columns)
    return _SUMMARY.fullmatch(next(cell for cell in row.cells if cell)) is not None


def _progress(failed: Row, rows: list[Row]) -> int:
    """How many numbers were found up to and in the row that failed."""
    before = sum(len(row.cells) for row in rows if row.line < failed.line)
    return before + sum(has_number([cell]) for cell in failed.cells)


def _passed_over(opening: str, rows: list[Row]) -> list[str]:
    more = f" and {len(rows) - 12} more" if len(rows) > 12 else ""
    return [f"{opening}: {', '.join(str(row.line) for row in rows[:12])}{more}."] if rows else []
