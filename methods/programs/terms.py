"""The language of programs: weighted sums of criteria, auxiliaries, maxima and products."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Criterion:
    goal: int  # its place among the problem's goals


@dataclass(frozen=True)
class Auxiliary:
    """A continuous variable that a formulation adds, of a size near 1."""

    name: str
    lower: float
    upper: float


@dataclass(frozen=True)
class Largest:
    operands: tuple["Term", ...]


@dataclass(frozen=True)
class Product:
    operands: tuple["Term", "Term"]


Atom: TypeAlias = Criterion | Auxiliary | Largest | Product


@dataclass(frozen=True)
class Term:
    """A constant plus weighted atoms. Build one with arithmetic.

    >>> 2 * (criterion(0) - 5)
    Term(constant=-10.0, parts=((Criterion(goal=0), 2.0),))
    """

    constant: float = 0.0
    parts: tuple[tuple[Atom, float], ...] = ()

    __array_ufunc__ = None  # so that a NumPy number leaves the arithmetic to us

    def __add__(self, other: "Term | float") -> "Term":
        return total([self, other])

    def __mul__(self, other: "Term | float") -> "Term":
        if isinstance(other, Term):
            if self.parts and other.parts:
                return term(Product((self, other)))
            return other * self.constant if other.parts else self * other.constant
        factor = float(other)
        parts = tuple((atom, weight * factor) for atom, weight in self.parts if factor)
        return Term(self.constant * factor, parts)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Term":
        return self * -1

    def __sub__(self, other: "Term | float") -> "Term":
        return self + -other

    def __rsub__(self, other: float) -> "Term":
        return -self + other

    def __truediv__(self, divisor: float) -> "Term":
        return self * (1 / divisor)


def term(atom: Atom) -> Term:
    return Term(0.0, ((atom, 1.0),))


def criterion(goal: int) -> Term:
    return term(Criterion(goal))


def total(terms: Iterable[Term | float]) -> Term:
    constant = 0.0
    weights: dict[Atom, float] = {}
    for each in map(_as_term, terms):
        constant += each.constant
        for atom, weight in each.parts:
            weights[atom] = weights.get(atom, 0.0) + weight
    return Term(constant, tuple((atom, weight) for atom, weight in weights.items() if weight))


def largest(terms: Iterable[Term | float]) -> Term:
    operands = tuple(dict.fromkeys(map(_as_term, terms)))
    if not any(operand.parts for operand in operands):
        return Term(max(operand.constant for operand in operands))
    return operands[0] if len(operands) == 1 else term(Largest(operands))


def _as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else Term(float(value))
