"""Read the known designs that a run begins from, and fit them to the model as it is now."""

import logging
import os
import re
from typing import Any

import numpy as np

from benchmarks.checking.reading import parse_results, read_results
from benchmarks.files import user_path
from problems import InputError, Problem
from problems.model import Matrix, Variable, Vector

log = logging.getLogger(__name__)


def known_designs(table: Any, problem: Problem) -> Matrix:
    """The distinct designs of a DataFrame, or of a file that `check` reads."""
    try:
        if isinstance(table, str | os.PathLike):
            entries = read_results(user_path(table), problem).entries
        elif hasattr(table, "to_csv"):
            names = [variable.name for variable in problem.variables]
            own = table[names] if set(names) <= set(table.columns) else table
            text = own.to_csv(index=False, lineterminator="\n")
            entries = parse_results(text, "the DataFrame", problem, mark="point").entries
        else:
            raise InputError(f"it must be a file or a DataFrame, not {type(table).__name__}.")
    except InputError as error:
        raise InputError(f"warm_start: {_without_checks_keys(str(error), problem)}") from None
    if not entries[0].x:
        raise InputError(f"warm_start: the table has no designs. {_header_advice(problem)}")
    given = np.array([[cell.value for cell in entry.x] for entry in entries])
    x = np.column_stack(list(map(_nearest, problem.variables, given.T))) + 0.0
    if moved := int((x != given).any(axis=1).sum()):
        log.warning(
            "warm_start: the model does not allow %d of the %d designs as they are. The nearest"
            " that it allows are taken.",
            moved,
            len(x),
        )
    designs: Matrix = x[np.sort(np.unique(x, axis=0, return_index=True)[1])]
    return designs


def _nearest(variable: Variable, values: Vector) -> Vector:
    if variable.values:
        allowed = np.array(variable.values)
        nearest: Vector = allowed[np.searchsorted((allowed[1:] + allowed[:-1]) / 2, values)]
        return nearest
    values = values.clip(variable.lower, variable.upper)
    return values if variable.kind == "continuous" else np.rint(values)


def _without_checks_keys(message: str, problem: Problem) -> str:
    """The reader may advise keys that only `check` has."""
    message = re.sub(r", or give columns=f[^.]*", "", message)
    message = re.sub(r"Give decimal=.*", "Save it with commas between the columns.", message)
    if "columns=" in message:
        return f"{message.partition(': ')[0]}: its columns are not clear. {_header_advice(problem)}"
    return message


def _header_advice(problem: Problem) -> str:
    names = ", ".join(variable.name for variable in problem.variables[:12])
    return f"Give it a header with the variables' names: {names}."
