"""The error for bad input, and the hint that goes with it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in what the user gave. The message names the cause and the fix."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else the choices when they are few.

    >>> suggestion("hieght", ["width", "height"])
    ' Did you mean "height"?'
    """
    spellings = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold()[:100], spellings, n=1):
        return f' Did you mean "{spellings[nearest[0]]}"?'
    if 0 < len(spellings) <= 25:
        return f" Choose from: {', '.join(spellings.values())}."
    return ""


def quoted(text: object) -> str:
    """The user's own words in quotes, cut short enough for a one-line message."""
    words = " ".join(str(text).split())
    return f'"{words}"' if len(words) <= 60 else f'"{words[:57]}..."'


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(map(quoted, names[:12])) + more
