"""A program as matrices, with one column for each quantity that its terms use."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from methods.programs.terms import Atom, Auxiliary, Criterion, Largest, Product, Term
from problems.model import Indices, Matrix, Vector


@dataclass(frozen=True)
class Derived:
    """A column that is the largest, or the product, of `operands @ z`."""

    column: int
    used: Indices  # the columns that the operands have a weight on
    weights: Matrix  # a row for each operand
    width: int  # of the table
    product: bool
    # Nothing gains from its being too large, so a variable that is at least each operand can
    # stand for it. This is how a goal gets its deviation variable (Deb 1998, equation 3).
    relaxed: bool

    @cached_property
    def operands(self) -> Matrix:
        operands = np.zeros((len(self.weights), self.width))
        operands[:, self.used] = self.weights
        return operands


class Table:
    """Minimise `cost @ z` subject to `rows @ z <= 0`.

    z holds the number 1, then every criterion, then the auxiliaries, then the `derived` columns,
    each of which depends only on columns before it.
    """

    def __init__(
        self,
        objective: Term,
        constraints: Sequence[Term],
        auxiliaries: Sequence[Auxiliary],
        goals: int,
    ) -> None:
        given: list[Atom] = [*map(Criterion, range(goals)), *auxiliaries]
        self._columns = {(atom, False): column for column, atom in enumerate(given, 1)}
        self._inner: list[tuple[Largest | Product, bool]] = []
        for each in (objective, *constraints):
            self._collect(each, pressed_down=True)
        self.width = len(self._columns) + 1
        self.criteria = slice(1, 1 + goals)
        self.auxiliaries = slice(1 + goals, 1 + len(given))
        self.cost: Vector = self._matrix([objective], pressed_down=True)[0]
        self.rows = self._matrix(constraints, pressed_down=True)
        self.derived = tuple(self._derived(atom, relaxed) for atom, relaxed in self._inner)

    @property
    def linear(self) -> bool:
        """Whether `relaxed_rows` and `cost` are the whole program, which is then linear in z."""
        return all(derived.relaxed for derived in self.derived)

    @property
    def relaxed_rows(self) -> Matrix:
        """`rows`, then a row `operand - column <= 0` for each operand of each relaxed column."""
        relaxed = [derived for derived in self.derived if derived.relaxed]
        floors = [each.operands - np.eye(1, self.width, each.column) for each in relaxed]
        return np.vstack([self.rows, *floors])

    @cached_property
    def floor(self) -> float:
        """What the objective cannot go below, if it is made of deviations and the like."""
        floors = np.full(self.width, -np.inf)

        def least(row: Vector, columns: Indices) -> float:
            used = (row != 0) & (columns > 0)
            if (row[used] < 0).any():
                return -np.inf
            return float(row[columns == 0].sum() + row[used] @ floors[columns[used]])

        for derived in self.derived:
            if not derived.product:
                floors[derived.column] = max(least(row, derived.used) for row in derived.weights)
        return least(self.cost, np.arange(self.width))

    @cached_property
    def reach(self) -> Matrix:
        """At most how far each of `rows` moves when each criterion moves by 1."""
        return abs(self.rows) @ self._moves

    @property
    def least_reach(self) -> Vector:
        """For each criterion its least `reach` above 0, or if no row uses it, that on the cost."""
        least = self.reach.min(axis=0, where=self.reach > 0, initial=np.inf)
        return np.where(np.isfinite(least), least, abs(self.cost) @ self._moves)

    @cached_property
    def _moves(self) -> Matrix:
        columns = np.eye(self.width, self.criteria.stop - 1, -1)
        for derived in self.derived:
            columns[derived.column] = (abs(derived.weights) @ columns[derived.used]).max(axis=0)
        return columns

    def filled(self, f: Matrix, auxiliaries: Matrix) -> Matrix:
        """z for each row of criteria and auxiliaries."""
        z = np.zeros((len(f), self.width))
        z[:, 0], z[:, self.criteria], z[:, self.auxiliaries] = 1, f, auxiliaries
        for derived in self.derived:
            values = z[:, derived.used] @ derived.weights.T
            z[:, derived.column] = values.prod(axis=1) if derived.product else values.max(axis=1)
        return z

    def sizes(self, criteria: Vector) -> Vector:
        """The size of each column, given those of the criteria. The constant has none."""
        sizes = np.ones(self.width)
        sizes[0], sizes[self.criteria] = 0, criteria
        for derived in self.derived:
            operands = abs(derived.weights) @ sizes[derived.used]
            sizes[derived.column] = operands.prod() if derived.product else operands.max()
        return sizes

    def errors(self, z: Vector, criteria: Vector) -> Vector:
        """How far each column of `z` is off if the criteria are. A goal that is met is not."""
        errors = np.zeros(self.width)
        errors[self.criteria] = criteria
        for derived in self.derived:
            values, own = (
                derived.weights @ z[derived.used],
                abs(derived.weights) @ errors[derived.used],
            )
            errors[derived.column] = (
                abs(values[::-1]) @ own if derived.product else own[values.argmax()]
            )
        return errors

    def _derived(self, atom: Largest | Product, relaxed: bool) -> Derived:
        operands = self._matrix(atom.operands, pressed_down=relaxed)
        used, product = np.flatnonzero(operands.any(axis=0)), isinstance(atom, Product)
        column = self._columns[atom, relaxed]
        return Derived(column, used, operands[:, used], self.width, product, relaxed)

    def _collect(self, term: Term, pressed_down: bool) -> None:
        for atom, weight in term.parts:
            relaxed = _relaxed(atom, weight, pressed_down)
            if isinstance(atom, Largest | Product) and (atom, relaxed) not in self._columns:
                for operand in atom.operands:
                    self._collect(operand, relaxed)
                self._columns[atom, relaxed] = len(self._columns) + 1
                self._inner.append((atom, relaxed))

    def _matrix(self, terms: Sequence[Term], pressed_down: bool) -> Matrix:
        matrix = np.zeros((len(terms), self.width))
        for row, term in zip(matrix, terms, strict=True):
            row[0] = term.constant
            for atom, weight in term.parts:
                row[self._columns[atom, _relaxed(atom, weight, pressed_down)]] = weight
        return matrix


def _relaxed(atom: Atom, weight: float, pressed_down: bool) -> bool:
    return pressed_down and weight > 0 and isinstance(atom, Largest)
