"""A goal program as frozen data."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from problems.formulas.expressions import Expression

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]  # one row for each point
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

VariableKind: TypeAlias = Literal["continuous", "integer", "binary", "listed"]
GoalKind: TypeAlias = Literal["at_most", "at_least", "equal", "within", "minimize", "maximize"]
Relation: TypeAlias = Literal["<=", ">=", "=="]
Key: TypeAlias = str | int | float  # an element of a set


@dataclass(frozen=True, kw_only=True)
class Member:
    """Where a variable, goal or constraint stands in its family. One that has none leaves it empty.

    `ship[Lyon,Oslo]` has the family "ship", the index ("Lyon", "Oslo") and the names ("p", "c").
    """

    family: str = field(default="", repr=False)
    index: tuple[Key, ...] = field(default=(), repr=False)
    index_names: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Leeway:
    """How much of its optimum a priority level gives up for later ones."""

    amount: float
    is_share: bool = False  # of the optimum: 20% has the amount 0.2


@dataclass(frozen=True)
class Variable(Member):
    name: str
    lower: float
    upper: float
    kind: VariableKind = "continuous"
    values: tuple[float, ...] = ()  # of a listed variable, in rising order
    choices: tuple[str, ...] = ()  # the names that the listed values 0, 1, 2, ... stand for


@dataclass(frozen=True)
class Goal(Member):
    """A criterion, and the interval from `lower` to `upper` in which it is wanted.

    An open end is infinite. `minimize` and `maximize` have no target, so both ends are.
    """

    name: str
    criterion: Expression
    kind: GoalKind
    lower: float = -math.inf
    upper: float = math.inf
    under: float = 1.0  # the weight of falling short, and that of `maximize`
    over: float = 1.0  # the weight of going beyond, and that of `minimize`
    priority: int = 1
    range: tuple[float, float] | None = None
    text: str = field(default="", compare=False, repr=False)
    leeway: Leeway | None = None

    @property
    def targets(self) -> tuple[float, ...]:
        """The distinct finite ends of the wanted interval."""
        return tuple(sorted({end for end in (self.lower, self.upper) if math.isfinite(end)}))


@dataclass(frozen=True)
class Constraint(Member):
    """`expression` against a constant. With formulas on both sides it is left - right against 0."""

    name: str
    expression: Expression
    relation: Relation
    bound: float
    text: str = field(default="", compare=False, repr=False)

    @property
    def size(self) -> float:
        """The unit of its residual. It has no say in whether the constraint holds."""
        return max(1.0, abs(self.bound))


@dataclass(frozen=True)
class Simulation:
    """The user's own function, which gives the values named in `outputs`."""

    function: Callable[..., Mapping[str, Any]]
    outputs: tuple[str, ...]
    vectorized: bool
    taken: Mapping[str, float | None]  # the model's own names, with each constant's value
    running: Callable[[], AbstractContextManager[None]] = nullcontext  # wraps each call
    file: Path | None = None  # the Python file that defines it
    forkable: bool = True  # whether a forked process can call it without loading that file again
    data: Mapping[Path, str] = field(default_factory=dict)  # the hash of each file that it reads
    depends: tuple[Path, ...] = ()  # the files and folders that it may read at any call
    # Gives the outputs for a batch in place of plain calls, as from a journal or from workers.
    instead: Callable[[Matrix], Mapping[str, Vector]] | None = None


@dataclass(frozen=True, repr=False)
class Problem:
    """What is solved. Make one with `load_problem` or `define`."""

    name: str
    variables: tuple[Variable, ...]
    goals: tuple[Goal, ...]
    constraints: tuple[Constraint, ...]
    steps: tuple[tuple[str, Expression], ...]  # the `let` formulas, in order
    tolerance: float
    simulation: Simulation | None
    digest: str  # a hash of the content: comments, layout and title do not count
    title: str = ""
    source: str = ""
    builtin: bool = False
    first_digest: str = ""  # of a Python file, as the first release stored it

    def __repr__(self) -> str:
        variables, goals = (
            ", ".join(dict.fromkeys(f"{m.family}[...]" if m.family else m.name for m in members))
            for members in (self.variables, self.goals)
        )
        return f"<Problem {self.name}: variables {variables}; goals {goals}>"


def most_forgiven(bound: float, tolerance: float) -> float:
    """The greatest miss of `bound` that `tolerance` can excuse. A bound of 0 has no size."""
    return tolerance * (abs(bound) or 1.0)
