"""What a check finds, and the row of the ledger that holds it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

Verdict: TypeAlias = Literal[
    "reproduced", "misprint", "infeasible", "suboptimal", "not_reproduced", "untestable"
]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

COLUMNS = (
    "id",
    "paper",
    "location",
    "problem",
    "statement",
    "published",
    "computed",
    "verdict",
    "evidence",
)


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    computed: str
    evidence: str
    # On another processor a solver may stop elsewhere, and a seed may take another path.
    drift: float = 0.0  # how far a number in `computed` may then move
    close: bool = False  # whether the verdict may then change


@dataclass(frozen=True)
class Judged:
    """One claim of an entry. `part` tells it from the entry's others."""

    statement: str
    published: str
    finding: Finding
    part: str = ""


@dataclass(frozen=True)
class Row:
    id: str
    paper: str
    location: str
    problem: str
    statement: str
    published: str
    computed: str
    verdict: Verdict
    evidence: str
    headline: bool
    drift: float
    close: bool


def untestable(reason: str) -> Finding:
    return Finding("untestable", "", reason)
