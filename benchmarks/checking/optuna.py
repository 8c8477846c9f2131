"""The habits of the tables that Optuna's `trials_dataframe` gives."""

import re
from itertools import zip_longest

from problems.files.tables.cells import has_number

VARIABLE = re.compile(r"(?i)params[_ ](.+)")
GOAL = re.compile(r"(?i)values?[_ ](.+)")
USER_ATTRIBUTE = re.compile(r"(?i)user[_ ]attrs[_ ](.+)")

_NESTED = re.compile(r"(?i)params|distributions|(intermediate.)?values?|(user|system).attrs")
_UNFINISHED = {"FAIL", "PRUNED", "RUNNING", "WAITING"}


def may_be_upper_level(cells: list[str]) -> bool:
    return any(cell.casefold() in ("params", "values") for cell in cells)


def joined_levels(upper: list[str], lower: list[str]) -> list[str] | None:
    """The usual header, if these rows are the two that `multi_index=True` writes in its place.

    >>> joined_levels(["number", "values", "values", "params", "state"], ["", "0", "1", "x"])
    ['number', 'values_0', 'values_1', 'params_x', 'state']
    """
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    nested = [above.casefold() for above, below in pairs if below]
    has_names = any(not has_number([below]) for _, below in pairs if below)
    if all(map(_NESTED.fullmatch, nested)) and (has_names or nested.count("values") > 1):
        return ["_".join(filter(None, pair)) for pair in pairs]
    return None


def is_unfinished(state: str) -> bool:
    """A pruned trial may have a value, but that of a run cut short."""
    return state.upper().removeprefix("TRIALSTATE.") in _UNFINISHED


def result_columns(header: list[str]) -> list[int]:
    """The columns that are all empty for a trial that has not finished, if the table has trials."""
    parameters = [column for column, cell in enumerate(header) if VARIABLE.fullmatch(cell)]
    is_value = re.compile(r"(?i)values?([_ ].+)?" if parameters else r"(?i)values[_ ].+").fullmatch
    values = [column for column, cell in enumerate(header) if is_value(cell)]
    return values or parameters
