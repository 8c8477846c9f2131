"""Find a table's header, and by it the columns that hold a model's variables and criteria."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from benchmarks.checking.names import Names, Spelling
from benchmarks.checking.rows import as_names, rows_of
from problems.errors import listed, quoted
from problems.files.tables.cells import has_number
from problems.files.tables.records import Misread, Row, is_comment

OPENING_ROWS = 200  # a header is looked for in these


@dataclass(frozen=True)
class Layout:
    """Where the values stand. Each dict leads from a variable's or goal's place to its column."""

    variables: dict[int, int]
    goals: dict[int, int]
    width: int
    header: list[str] | None  # a row with these cells is no result, wherever it stands
    header_line: int | None
    first_line: int  # no row above it holds values
    notes: tuple[str, ...]
    span: int = 0  # of the header. A row with as many cells may fill the unnamed ones at its end.
    by_comment: bool = False  # no plain header names the columns, so comments have a say
    of_trials: bool = False  # the columns that are read have a tool's names, not the model's

    @property
    def columns(self) -> list[int]:
        return sorted({*self.variables.values(), *self.goals.values()})


@dataclass(frozen=True)
class Header:
    row: Row
    named: int  # how many of its cells stand for one of the model's names
    commented: bool
    split_alike: bool  # by the separator of the numbers

    @property
    def rank(self) -> tuple[bool, int]:
        return self.split_alike, self.named


def best_header(text: str, separator: str, names: Names) -> Header | None:
    """The row above some numbers that has most of the names. A plain row outranks a comment."""
    rows: list[Row] = []
    cut_short = False
    try:
        rows.extend(islice(rows_of(text, separator), OPENING_ROWS))
    except Misread:
        cut_short = True  # reading it in full will say what is wrong
    best = confirmed = None
    for place, row in enumerate(rows):
        header = _as_header(row, rows[place + 1 :], separator, names)
        is_words = not (has_number(row.cells) if header else names.has_value(row.cells))
        if header and best and not confirmed and _are_rivals(header, best, names):
            return None
        if header and (best is None or header.named > best.named):
            best = header
        elif header and best and best is not confirmed and is_words:
            best = header if _supersedes(header, best, names) else best
        elif not is_words and not (is_comment(row) and best and best.commented):
            confirmed = best
    return best if cut_short else confirmed


def named_layout(header: Header, names: Names) -> Layout:
    cells, line, holds = header.row.cells, header.row.line, names.holds
    columns, matches = names.columns(cells, line), names.matches(cells)
    if holds == "f":  # a goal may have a variable's name, and so its column
        by_name = {names.all[place]: column for place, column in columns.items()}
        columns = {p: by_name[names.all[p]] for p in names.goals if names.all[p] in by_name}
    variables = {p: c for p, c in columns.items() if p in names.variables}
    goals = {p: c for p, c in columns.items() if p in names.goals and holds != "x"}
    all_goals = len(goals) == len(names.goals)
    spelled = {p for p, c in columns.items() if matches[c].spelling < Spelling.PREFIXED}
    if not holds and spelled == set(names.goals) and len(variables) < len(names.variables):
        variables = {}  # a stray params_NAME beside the goals' own names
    with_variables = holds in ("x", "xf") or bool(variables)
    wanted = names.variables if with_variables else names.goals
    if missing := [names.all[place] for place in wanted if place not in columns]:
        alone = ", or give columns=f to check the criteria alone" * (with_variables and all_goals)
        raise Misread(
            f"the header has no column for {listed(missing)}. It has {listed(cells)}. Name a"
            f" column after each {'variable' if with_variables else 'goal'}{alone}.",
            line,
        )
    used = {column: place for place, column in sorted((variables | goals).items())}
    notes = []
    if unused := [cell for column, cell in enumerate(cells) if cell and column not in used]:
        notes.append(f"Columns passed over: {listed(unused)}.")
    if units := [cells[c] for c in sorted(used) if matches[c].spelling == Spelling.WITH_UNIT]:
        notes.append(f"Taken to be in the model's own units: {listed(units)}.")
    if inferred := [
        f"{quoted(cells[column])} as {quoted(names.all[place])}"
        for column, place in used.items()
        if matches[column].spelling >= Spelling.NUMBERED
    ]:
        notes.append(f"Read {', '.join(inferred[:12])}{', ...' if inferred[12:] else '.'}")
    goals = {place - names.goals.start: column for place, column in goals.items()}
    return Layout(
        variables=variables,
        goals=goals,
        width=len(cells),
        header=cells,
        header_line=line,
        first_line=line + 1,
        notes=tuple(notes),
        span=header.row.span,
        by_comment=header.commented,
        of_trials=any(matches[column].spelling >= Spelling.PREFIXED for column in used),
    )


def _are_rivals(one: Header, other: Header, names: Names) -> bool:
    """Comments on both the variables and the goals do not say which of them the columns hold."""
    first, second = (
        {place for match in names.matches(header.row.cells) for place in match.places}
        for header in (one, other)
    )
    return one.commented and other.commented and first.isdisjoint(second) and not names.holds


def _supersedes(later: Header, earlier: Header, names: Names) -> bool:
    """Of the rows above the same numbers the last is their header, but no comment on a header."""
    if earlier.commented:
        return _has_needed(later.row.cells, len(later.row.cells), names)
    return not later.commented and later.named == earlier.named


def _as_header(row: Row, below: Sequence[Row], separator: str, names: Names) -> Header | None:
    """The row as a header, unless it has no name, or is a comment or title that mentions some."""
    commented = is_comment(row)
    # Between spaces, a mark before the names is no column of its own.
    cells = row.cells[1:] if (row.cells[0], separator) == ("#", " ") else row.cells
    named = _count(cells, names)
    if not (named or commented):
        return None
    numbers = (each for each in below if not is_comment(each) and names.has_value(each.cells))
    width = next((len(each.cells) for each in numbers), len(cells))
    # Empty cells at a row's end do not show, but between spaces there are none.
    fits = len(cells) == width or (len(cells) > width and separator != " ")
    suffices = _has_needed(cells, width, names)
    if commented:
        is_header = (fits and suffices) or (len(cells) == width and 2 * named > width)
    else:
        is_header = fits or (named == len(cells) if separator == " " else suffices)
    if is_header:
        return Header(replace(row, cells=cells), named, commented, split_alike=True)
    if (split := as_names(row, separator, width)) and _has_needed(split, width, names):
        return Header(Row(row.line, split), _count(split, names), commented, split_alike=False)
    return None


def _count(cells: list[str], names: Names) -> int:
    return sum(bool(match.places) for match in names.matches(cells))


def _has_needed(cells: list[str], width: int, names: Names) -> bool:
    """Whether the first `width` cells name all variables, or else all goals."""
    matches = names.matches(cells)
    found = {place for match in matches[:width] for place in match.places}
    has_variables = any(place in names.variables for match in matches for place in match.places)
    holds = names.holds or ("x" if has_variables else "f")
    needed = names.goals if holds == "f" else names.variables
    return found.issuperset(needed)
