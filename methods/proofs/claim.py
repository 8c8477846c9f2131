"""What a solver with absolute tolerances says of a program. None of it is believed unchecked."""

from dataclasses import dataclass

from problems.model import Vector


@dataclass(frozen=True)
class Claim:
    status: str  # in SCIP's words, such as optimal, infeasible, unbounded or timelimit
    designs: tuple[Vector, ...]  # as the solver has them: a whole variable may be a little off
    bound: float
    nodes: int = 0
