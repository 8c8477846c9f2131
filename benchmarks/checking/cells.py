"""Numbers as people and spreadsheets write them in the cells of a file."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

from benchmarks.checking.rounding import Printed, printed

Mark: TypeAlias = Literal["point", "comma"]  # what stands before the decimals
MARKS: tuple[Mark, ...] = ("point", "comma")

_LONGEST = 400  # characters: the largest float, written out, has 309 digits
# Not Unicode's own folding, which would turn 10² into 102.
_PLAIN = str.maketrans("−‐‑‒–—﹣－＋．０１２３４５６７８９", "--------+.0123456789")
_NO_VALUE = {"", "-", "--", "na", "n/a", "nan", "null", "none"}


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    """Thousands may be grouped, in threes, where there is no exponent. Fortran writes D for E."""
    whole = rf"[1-9]\d{{0,2}}(?P<by>[{grouping} '’])\d{{3}}(?:(?P=by)\d{{3}})*|\d*"
    return re.compile(
        rf"'?(?P<sign>[+-]?) ?(?P<whole>{whole})(?:[{mark}](?P<decimals>\d*))?"
        r"(?:[eEdD](?P<power>[+-]?\d{1,4}))?",
        re.ASCII,
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def read_number(cell: str, mark: Mark) -> Printed | None:
    """The finite number in a cell, or None.

    >>> read_number("−1.234,50", "comma")
    Printed(value=-1234.5, unit=0.01)
    """
    match = len(cell) <= _LONGEST and _PATTERNS[mark].fullmatch(cell.translate(_PLAIN))
    if not match or (match["by"] and match["power"]):
        return None
    whole = match["whole"].replace(match["by"], "") if match["by"] else match["whole"]
    try:
        return printed(f"{match['sign']}{whole}.{match['decimals'] or ''}e{match['power'] or 0}")
    except ValueError:
        return None


def has_number(cells: Iterable[str]) -> bool:
    return any(read_number(cell, mark) for cell in cells for mark in MARKS)


def has_no_value(cell: str) -> bool:
    return cell.translate(_PLAIN).casefold() in _NO_VALUE
