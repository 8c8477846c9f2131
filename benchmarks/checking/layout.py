"""Split a file into rows, and find which of its columns hold a model's variables and criteria."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeAlias

from benchmarks.checking.cells import has_number
from problems.errors import InputError, quoted
from problems.model import Problem

Holds: TypeAlias = Literal["x", "f"]
HOLDS: tuple[Holds, ...] = ("x", "f")

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_HEADER_WITHIN = 200  # rows
_LONGEST_NAME = 1000  # characters
_EXACT, _LOOSE, _WITH_UNIT = range(3)  # how a cell spells a name
_UNIT = re.compile(r"(.+?)(?:\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\])")  # after a name


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]  # trimmed, with no empty ones at the end


@dataclass(frozen=True)
class Layout:
    """Where the values stand. Each dict leads from a variable's or goal's place to its column."""

    variables: dict[int, int]
    goals: dict[int, int]
    width: int
    header: Row | None
    first_line: int  # no row above it holds values
    with_units: tuple[str, ...] = ()  # the header's cells that were matched without their units


class Misread(InputError):
    """Why one reading of a file fails. The reading that got furthest is the one to report."""

    def __init__(self, message: str, line: int | None = None, progress: int = 0) -> None:
        super().__init__(message)
        self.line = line
        self.progress = progress


class Ambiguous(Misread):
    """All was read but for a number with two meanings, so no other reading may win in silence."""


def rows_of(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty."""
    if separator == " ":
        text = text.replace("\t", " ")
    else:  # Padding after a closing quote would be an error, and so would tabs before one.
        padding = " " if separator == "\t" else r" \t"
        text = re.sub(rf'(?<=")[{padding}]+(?=[{separator}\n]|$)', "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise Misread(
            "a cell that opens with a quote does not end with one, or is far too long. Mend it.",
            line,
        ) from None


def is_comment(row: Row) -> bool:
    """A # and a space, so that "#N/A" is not taken for one. A Markdown fence counts too."""
    return row.cells[0] == "#" or row.cells[0].startswith(("# ", "#\t", "##", "```"))


class Names:
    """Matches a header's cells with a model's names, whatever their case, spacing and units."""

    def __init__(self, problem: Problem) -> None:
        self._names = _names(problem)
        self._variables = len(problem.variables)
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, name in enumerate(self._names):
            self._places[_key(name)].append(place)

    def best_header(self, text: str, separator: str) -> tuple[int, Row | None]:
        """The first row above some numbers that has most of the names, and how many it has."""
        best: tuple[int, Row | None] = (0, None)
        confirmed = best
        try:
            for row in islice(rows_of(text, separator), _HEADER_WITHIN):
                count = sum(bool(self._match(cell)[1]) for cell in row.cells)
                if count > best[0]:
                    best = (count, row)
                elif best is not confirmed and has_number(row.cells):
                    confirmed = best
        except Misread:
            return best  # reading it in full will say what is wrong
        return confirmed

    def layout(self, header: Row, separator: str, holds: Holds | None) -> Layout:
        # Between spaces, a # before the names is no column of its own.
        cells = header.cells[1:] if (header.cells[0], separator) == ("#", " ") else header.cells
        columns = self._columns(cells, header.line)
        count = self._variables
        if holds == "f":  # a goal may have a variable's name, and so its column
            by_name = {self._names[place]: column for place, column in columns.items()}
            columns = {p: by_name[name] for p, name in enumerate(self._names) if name in by_name}
        variables = {p: c for p, c in columns.items() if p < count and holds != "f"}
        goals = {p - count: c for p, c in columns.items() if p >= count and holds != "x"}
        with_variables = holds == "x" or bool(variables)
        wanted = range(count) if with_variables else range(count, len(self._names))
        if missing := [self._names[place] for place in wanted if place not in columns]:
            all_goals = with_variables and len(goals) == len(self._names) - count
            raise Misread(
                f"the header has no column for {listed(missing)}. It has {listed(cells)}. Name a"
                f" column after each {'variable' if with_variables else 'goal'}"
                f"{', or give columns=f to check the criteria alone' if all_goals else ''}.",
                header.line,
            )
        used = [cells[column] for column in sorted({*variables.values(), *goals.values()})]
        with_units = tuple(cell for cell in used if self._match(cell)[0] == _WITH_UNIT)
        row = Row(header.line, cells)
        return Layout(variables, goals, len(cells), row, header.line + 1, with_units)

    def _columns(self, cells: list[str], line: int) -> dict[int, int]:
        """Each name's column. Of several, the one that spells it most closely is taken."""
        matches = [self._match(cell) for cell in cells]
        columns: dict[int, int] = {}
        for column in sorted(range(len(cells)), key=lambda column: matches[column][0]):
            cell, (closeness, places) = cells[column], matches[column]
            free = [place for place in places if place not in columns]
            if len({self._names[place] for place in free}) > 1:
                choices = listed([self._names[place] for place in free])
                raise Misread(f"{quoted(cell)} could be any of {choices}. Spell it so.", line)
            if free:  # a variable comes before the goal that has its name
                columns[free[0]] = column
            elif places and closeness == matches[columns[places[0]]][0]:
                raise Misread(
                    f"columns {columns[places[0]] + 1} and {column + 1} both stand for"
                    f" {quoted(self._names[places[0]])}. Rename or remove one.",
                    line,
                )
        return columns

    def _match(self, cell: str) -> tuple[int, list[int]]:
        """How closely a cell spells a name, and the places of the names that it may stand for."""
        unit = None if _key(cell) in self._places else _UNIT.fullmatch(_plain(cell))
        name = unit[1].strip() if unit else cell
        places = self._places.get(_key(name), [])
        exact = [place for place in places if self._names[place] in (name, name.lstrip("#' "))]
        return _WITH_UNIT if unit else _EXACT if exact else _LOOSE, exact or places


def positional_layout(text: str, separator: str, problem: Problem, holds: Holds | None) -> Layout:
    """The layout of a file in which no row names the model's variables or goals."""
    above = None
    for row in rows_of(text, separator):
        if has_number(row.cells) and not is_comment(row):
            break
        above = row
    else:
        raise Misread("it has no rows of numbers.")
    width, variables, goals = len(row.cells), len(problem.variables), len(problem.goals)
    header = above if above and len(above.cells) == width > 1 else None
    fits = [kind for kind, count in (("x", variables), ("f", goals)) if count == width]
    names = listed(_names(problem))
    progress = sum(has_number([cell]) for cell in row.cells)
    if not fits or (holds and holds not in fits):
        opening = f"no header names the model's columns, and this row has {width} of them"
        raise Misread(
            f"{opening}, where {problem.name} has {variables} for its variables (columns=x) and"
            f" {goals} for its criteria (columns=f). Add a header with its names: {names}.",
            row.line,
            progress,
        )
    if holds is None and (header or len(fits) > 1):
        cause = f"its header has none of the names {names}" if header else "it has no header"
        meaning = {"x": "the variables", "f": "the criteria"}
        choices = ", or ".join(f"columns={kind} if it holds {meaning[kind]}" for kind in fits)
        raise Misread(f"{cause}. Give {choices}, in the model's order.", progress=progress)
    columns = {place: place for place in range(width)}
    with_variables = (holds or fits[0]) == "x"
    return Layout(
        columns if with_variables else {}, {} if with_variables else columns, width, None, row.line
    )


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quoted, names[:12])) + more


def _names(problem: Problem) -> list[str]:
    return [v.name for v in problem.variables] + [goal.name for goal in problem.goals]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST_NAME])


def _key(name: str) -> str:
    """An apostrophe guards a name against a spreadsheet, and NumPy puts # before a header."""
    folded = _plain(name).casefold().replace("−", "-")
    return re.sub(r"[\s_]+", "", folded.lstrip("#' ")) or name
