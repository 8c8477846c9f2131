"""One design of a run, explained in tables. They need only what is stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from problems.model import Mask, Vector

_ROUNDING = 1e-12  # of a limit: a slack this small is none


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """`Run.answer` makes one. In each table, `family` is empty for what belongs to none."""

    _model: dict[str, Any]
    _x: Vector
    _f: Vector
    _met: Mask
    _sides: Vector | None  # the constraints' values
    _prices: Any  # the method's own note: for each level, a number for each constraint

    def __repr__(self) -> str:
        return "<Answer: see its goals, constraints, variables and families>"

    @cached_property
    def goals(self) -> pd.DataFrame:
        """A range's `target` is its nearer end. With no target, there is no `miss` or `met`."""
        goals, value = self._model["goals"], self._f
        lower, upper, under, over = (
            _numbers(goals, k) for k in ("lower", "upper", "under", "over")
        )
        upper_is_nearer = np.isnan(lower) | (abs(value - upper) < abs(value - lower))
        target = np.where(upper_is_nearer, upper, lower)
        miss = np.where(self._met, 0.0, abs(value - target))
        return pd.DataFrame(
            {
                **_names(goals, "goal"),
                "priority": [goal["priority"] for goal in goals],
                "kind": [goal["kind"] for goal in goals],
                "target": target,
                "value": value + 0.0,
                "miss": miss,
                "met": pd.arrays.BooleanArray(self._met.copy(), np.isnan(target)),
                "weighted_miss": miss * np.where(value < target, under, over),
                "lower": lower,
                "upper": upper,
            }
        )

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """With formulas on both sides, `value` is the left less the right, and `limit` is 0."""
        constraints = self._model["constraints"]
        relation = np.array([each.get("relation", "") for each in constraints], dtype=str)
        limit = _numbers(constraints, "bound")
        value = np.full(len(limit), np.nan) if self._sides is None else self._sides
        slack = (limit - value) * np.select([relation == "<=", relation == ">="], [1, -1], 0)
        return pd.DataFrame(
            {
                **_names(constraints, "constraint"),
                "value": value + 0.0,
                "relation": relation,
                "limit": limit,
                "slack": np.where(slack <= _ROUNDING * abs(limit), 0.0, slack),
                **_price_columns(self._prices, len(limit)),
            }
        )

    @cached_property
    def variables(self) -> pd.DataFrame:
        """An open bound is missing. A variable with named choices has its `choice` too."""
        variables = self._model["variables"]
        choices = [
            variable["choices"][round(value)] if variable.get("choices") else ""
            for variable, value in zip(variables, self._x.tolist(), strict=True)
        ]
        return pd.DataFrame(
            {
                **_names(variables, "variable"),
                "value": self._x,
                **({"choice": choices} if any(choices) else {}),
                "lower": _numbers(variables, "lower"),
                "upper": _numbers(variables, "upper"),
            }
        )

    @cached_property
    def families(self) -> dict[str, pd.DataFrame]:
        """For each family of variables, a column for each part of its index, and `value`."""
        variables, tables = self._model["variables"], {}
        for family, rows in self.variables.groupby("family", sort=False).indices.items():
            if family:
                members = [variables[row] for row in np.asarray(rows).tolist()]
                table = pd.DataFrame([member["index"] for member in members])
                table.columns = [
                    name + "_" * (name == "value") for name in members[0]["index_names"]
                ]
                own = self.variables.iloc[rows]
                named = "choice" in own and (own.choice != "").all()
                tables[str(family)] = table.assign(value=own["choice" if named else "value"].array)
        return tables


def in_use(variables: pd.DataFrame) -> "pd.Series[bool]":
    """Which are not 0. The first of some named choices is stored as 0, but is a choice like any."""
    return (variables.value != 0) | (variables.get("choice", "") != "")


def _price_columns(noted: Any, count: int) -> dict[str, Vector]:
    """A method of the user's own may have noted anything under the same key."""
    try:
        levels = np.array(noted, dtype=float) + 0.0
    except (TypeError, ValueError):
        return {}
    if levels.shape[1:] != (count,):
        return {}
    if len(levels) == 1:
        return {"shadow_price": levels[0]}
    return {f"shadow_price_{number}": prices for number, prices in enumerate(levels, 1)}


def _names(entries: list[dict[str, Any]], noun: str) -> dict[str, Any]:
    return {
        noun: pd.array([entry["name"] for entry in entries], dtype="str"),
        "family": pd.array([entry.get("family") or "" for entry in entries], dtype="str"),
    }


def _numbers(entries: list[dict[str, Any]], key: str) -> Vector:
    return np.array([entry.get(key) for entry in entries], dtype=float)
