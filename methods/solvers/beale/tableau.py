"""A quadratic program, and its variables expressed in the non-basic ones (Beale's steps 1 to 4)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.model import Mask, Matrix, Vector

# A sum this much smaller than its terms is rounding error. The test does not depend on units.
ROUNDING = 1e-11


@dataclass(frozen=True)
class QuadraticProgram:
    """Minimise `constant + c @ x + x @ q @ x / 2` in a box, subject to `a @ x <= b`.

    The rows that `equality` marks hold with `==`.
    """

    constant: float
    c: Vector
    q: Matrix
    a: Matrix
    b: Vector
    equality: Mask
    allowance: Vector  # by how much each row may be missed, where it cannot be met exactly
    lower: Vector
    upper: Vector
    names: tuple[str, ...]
    slack_names: tuple[str, ...]

    def value(self, x: Vector) -> float:
        return float(self.constant + self.c @ x + x @ self.q @ x / 2)


def cleaned(total: Matrix, size: Matrix) -> Matrix:
    """`total`, with 0 wherever it is only what rounding left of terms that add up to `size`."""
    return np.where(abs(total) > ROUNDING * size, total, 0.0)


class Tableau:
    """The current point `x`, and how it moves with each non-basic variable.

    Each constraint and each finite bound has a restricted variable, `offsets + forms @ x`, that
    may not be negative. Column j of `directions` is the change of x for one unit of non-basic
    variable j. `held[j]` is that variable's row, or -1 if it is free.
    """

    def __init__(self, program: QuadraticProgram) -> None:
        self.program = program
        lower, upper, unit = program.lower, program.upper, np.eye(len(program.c))
        floors, ceilings = np.flatnonzero(lower > -np.inf), np.flatnonzero(upper < np.inf)
        self.forms = np.vstack([-program.a, unit[floors], -unit[ceilings]])
        self.offsets = np.concatenate([program.b, -lower[floors], upper[ceilings]])
        self.row_names = [
            *program.slack_names,
            *(_above(program.names[i], lower[i]) for i in floors),
            *(f"{upper[i]:.12g} - {program.names[i]}" for i in ceilings),
        ]
        # Start at the point of the box nearest 0. With x >= 0 this is the paper's slack basis.
        self.x: Vector = np.clip(0.0, lower, upper)
        held = np.full(len(lower), -1)
        for row, i in enumerate([*floors, *ceilings], len(program.b)):
            if held[i] < 0 and self.offsets[row] + self.forms[row] @ self.x == 0:
                held[i], unit[i, i] = row, self.forms[row, i]
        self.directions, self.held = unit, held
        self.nonbasic = [
            program.names[i] if row < 0 else self.row_names[row] for i, row in enumerate(held)
        ]
        self.basis = [name for row, name in enumerate(self.row_names) if row not in held]
        # Phase 1 switches the constraints on, one by one. The bounds hold from the start.
        self.enforced: Mask = np.arange(len(self.offsets)) >= len(program.b)
        self._introduced = 0
        for column in np.flatnonzero(lower == upper)[::-1]:
            self.freeze(int(column))

    @property
    def free(self) -> Mask:
        return self.held < 0

    def values(self) -> Vector:
        """Of the restricted variables."""
        size = abs(self.offsets) + abs(self.forms) @ abs(self.x)
        return cleaned(self.offsets + self.forms @ self.x, size)

    def rates(self, form: Vector) -> Vector:
        """The derivatives of `form @ x` by the non-basic variables."""
        return cleaned(form @ self.directions, abs(form) @ abs(self.directions))

    def derivatives(self) -> Vector:
        """Of the objective, by the non-basic variables."""
        c, q = self.program.c, self.program.q
        size = (abs(c) + abs(q) @ abs(self.x)) @ abs(self.directions)
        return cleaned((c + q @ self.x) @ self.directions, size)

    def second_derivatives(self, columns: list[int] | slice) -> Matrix:
        """Of the objective: a row for each of `columns`, against every non-basic variable."""
        q, z = self.program.q, self.directions
        return cleaned(z.T[columns] @ q @ z, abs(z.T[columns]) @ abs(q) @ abs(z))

    def first_to_vanish(self, column: int, sign: float) -> tuple[int, float]:
        """The basic variable that a move of this one first drives to 0, and the move's length."""
        direction = sign * self.directions[:, column]
        fall = -cleaned(self.forms @ direction, abs(self.forms) @ abs(direction))
        falling = self.enforced & (fall > 0)
        falling[self.held[~self.free]] = False
        if not falling.any():
            return -1, math.inf
        rows = np.flatnonzero(falling)
        lengths = np.maximum(self.values()[rows], 0) / fall[rows]
        return int(rows[lengths.argmin()]), float(lengths.min())

    def move(self, column: int, length: float) -> None:
        step = length * self.directions[:, column]
        self.x = cleaned(self.x + step, abs(step))

    def exchange(self, column: int, row: int) -> None:
        """The variable of `column` enters the basis, and that of `row` leaves it."""
        place = self.basis.index(self.row_names[row])
        self.basis[place : place + 1] = self._kept(column)
        self._pivot(column, self.rates(self.forms[row]), row, self.row_names[row])

    def introduce(self, column: int) -> None:
        """The variable of `column` enters the basis, and a free u = ∂f/∂x / 2 takes its place."""
        self.basis += self._kept(column)
        self._introduced += 1
        name = f"u{self._introduced}"
        while name in self.program.names:
            name += "'"
        self._pivot(column, self.second_derivatives([column])[0] / 2, -1, name)

    def freeze(self, column: int) -> None:
        """Keep a non-basic variable at 0 for good, as the slack of an equality must be."""
        self.enforced[self.held[column]] = False
        self.directions = np.delete(self.directions, column, axis=1)
        self.held = np.delete(self.held, column)
        del self.nonbasic[column]

    def expression(self, constant: float, rates: Vector) -> dict[str, float]:
        """A linear formula in the non-basic variables. The key "1" holds its constant."""
        terms = zip(["1", *self.nonbasic], [constant, *rates], strict=True)
        return {name: float(value) for name, value in terms if value}

    def equations(self) -> dict[str, Any]:
        """The basic variables and the objective in the non-basic ones, as the paper prints them."""
        program = self.program
        values = zip(
            [*program.names, *self.row_names],
            [*self.x, *self.values()],
            [*np.eye(len(self.x)), *self.forms],
            strict=True,
        )
        basic = {
            name: self.expression(value, self.rates(form))
            for name, value, form in values
            if name in self.basis
        }
        objective = self.expression(program.value(self.x), self.derivatives())
        second = np.triu(self.second_derivatives(slice(None)))
        for i, j in zip(*second.nonzero(), strict=True):
            one, other = (_bracketed(self.nonbasic[k]) for k in (i, j))
            term = f"{one}^2" if i == j else f"{one}*{other}"
            objective[term] = float(second[i, j] / (2 if i == j else 1))
        return {"basic_terms": basic, "objective_terms": objective}

    def _kept(self, column: int) -> list[str]:
        """An introduced variable that enters the basis restricts nothing, so it is dropped."""
        name = self.nonbasic[column]
        return [name] if self.held[column] >= 0 or name in self.program.names else []

    def _pivot(self, column: int, rates: Vector, row: int, name: str) -> None:
        direction = self.directions[:, column] / rates[column]
        change = np.outer(direction, rates)
        self.directions = cleaned(self.directions - change, abs(change))
        self.directions[:, column] = direction
        self.held[column], self.nonbasic[column] = row, name


def _above(name: str, lower: float) -> str:
    return f"{name} {'-' if lower > 0 else '+'} {abs(lower):.12g}" if lower else name


def _bracketed(name: str) -> str:
    return f"({name})" if " " in name else name
