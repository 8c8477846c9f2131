"""The ledger: which runs the claims need, and a row with a verdict for each claim."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.claims import dominance, entries, optima, values
from benchmarks.claims.behaviour import behaviour
from benchmarks.claims.entries import Claim, Design, Paper
from benchmarks.claims.measures import on_front
from benchmarks.claims.programs import Search
from benchmarks.claims.steps import step
from benchmarks.claims.subject import Subject
from benchmarks.claims.verdicts import Finding, Judged, Row, untestable
from benchmarks.planning import Planner
from benchmarks.tasks import Task
from problems import Problem, define, load_problem


class Ledger:
    """One paper's. Store the runs of `method_tasks` and `program_tasks`, then ask for `rows`."""

    def __init__(self, paper: Paper, planner: Planner, results: Path) -> None:
        self.paper = paper
        names = dict.fromkeys(entry.problem for entry in paper.entries if entry.problem)
        self.subjects = {
            name: Subject(self._problem(name), paper.formulas.get(name, {}), planner, results)
            for name in names
        }

    def method_tasks(self) -> Iterator[Task]:
        for entry in self.paper.entries:
            for runs in (getattr(entry, "runs", None), getattr(entry, "against", None)):
                for tasks in self.subjects[entry.problem].tasks(runs) if runs else ():
                    yield from tasks

    def program_tasks(self) -> Iterator[Task]:
        for claim in self.paper.claims:
            for search in self.searches(claim):
                yield from search.tasks()

    def searches(self, claim: Claim) -> list[Search]:
        match claim:
            case Design(optimum=entries.Program() as program):
                subject = self.subjects[claim.problem]
                boxes = (None, subject.box(claim))
                return [Search(subject, program, claim.given, box) for box in boxes]
            case entries.Extreme() | entries.AtOptimum():
                return [Search(self.subjects[claim.problem], claim.program)]
            case entries.Unreachable():
                return [optima.closest_approach(self.subjects[claim.problem], claim)]
        return []

    def rows(self) -> list[Row]:
        return [
            self._row(claim, judged) for claim in self.paper.claims for judged in self._judge(claim)
        ]

    def _problem(self, name: str) -> Problem:
        if model := self.paper.models.get(name):
            return define(variables=model.variables, goals=model.goals, name=name)
        return load_problem(name)

    def _judge(self, claim: Claim) -> Iterable[Judged]:
        match claim:
            case Design():
                return self._judge_design(claim)
            case entries.AtOptimum():
                (search,) = self.searches(claim)
                return [
                    Judged(
                        f"The value of {name} in {claim.subject}",
                        text,
                        optima.at_optimum(search, name, text),
                        name,
                    )
                    for name, text in claim.values.items()
                ]
        return [Judged(claim.statement, claim.published, self._finding(claim))]

    def _finding(self, claim: Claim) -> Finding:
        match claim:
            case entries.Arithmetic():
                return values.arithmetic(claim)
            case entries.Extreme():
                return optima.extreme(self.searches(claim)[0], claim)
            case entries.Unreachable():
                return optima.unreachable(self.searches(claim)[0])
            case entries.OnFront():
                return on_front(self.subjects[claim.problem], claim)
            case entries.Undominated():
                subject = self.subjects[claim.problem]
                return dominance.undominated(subject, claim, self.paper.designs)
            case entries.Behaviour():
                return behaviour(self.subjects[claim.problem], claim)
            case entries.Step():
                return step(self.subjects[claim.problem], claim)
            case entries.Unavailable():
                return untestable(f"A test would need {claim.needs}.")
        raise TypeError(f"{claim.id} is more than one claim.")

    def _judge_design(self, design: Design) -> Iterator[Judged]:
        subject, searches = self.subjects[design.problem], self.searches(design)
        box, point = subject.box(design), f"({', '.join(design.x)})"
        it = design.subject[0].upper() + design.subject[1:]
        if design.unique:
            for variable, text in zip(subject.problem.variables, design.x, strict=True):
                name = variable.name
                finding = optima.at_optimum(searches[0], name, text, "x" in design.exact)
                yield Judged(f"The value of {name} in {design.subject}", text, finding, name)
        for name, text in design.values.items():
            finding = values.follows(subject, design, box, name)
            what = design.called.get(name, f"The value of {name}")
            yield Judged(f"{what} at {design.subject}", text, finding, name)
        for name, said in design.holds.items():
            yield Judged(said.statement, said.published, values.holds(subject, box, said), name)
        if not design.only_values:
            yield Judged(f"{it} is feasible", point, values.feasible(subject, box), "feasible")
        if design.sample:
            finding = dominance.near_front(subject, design, box)
            statement = f"{it} is no more than 2% worse than the true front"
            yield Judged(statement, point, finding, "optimal")
        if searches:
            yield Judged(f"{it} is optimal", point, optima.optimal(*searches), "optimal")

    def _row(self, claim: Claim, judged: Judged) -> Row:
        paper, finding = self.paper, judged.finding
        caveat = "" if finding.verdict == "untestable" else paper.caveats.get(claim.problem, "")
        return Row(
            id=".".join(filter(None, (paper.id, claim.id, judged.part))),
            paper=paper.id,
            location=claim.location,
            problem="" if claim.problem in paper.models else claim.problem,
            statement=judged.statement,
            published=judged.published,
            computed=finding.computed,
            verdict=finding.verdict,
            evidence=" ".join(filter(None, (finding.evidence, claim.note, caveat))),
            headline=claim.headline,
            drift=finding.drift,
            close=finding.close,
        )
