"""A goal that is met stops caring. This takes what else its criterion can get at no cost."""

from collections.abc import Sequence

from methods.errors import Breakdown, NotApplicable
from methods.formulations.deviations import objective
from methods.formulations.session import TIE_EFFORT, Session
from methods.programs.program import Program, Unbounded
from methods.programs.terms import Term, criterion, total
from problems.points import Points

_ONE_SIDED = {"at_most": 1, "minimize": 1, "at_least": -1, "maximize": -1}


def undominated(
    session: Session, point: Points, implied: Sequence[Term] = (), always: bool = False
) -> Points:
    """A design that is as good as `point` in every criterion, and that no other dominates.

    It is looked for only where a one-sided target is met, unless `always`. A criterion that could
    improve without end is left alone. A search with no proof is spared the cost.

    `implied` are the rows that hold the optima. They cut off no such design, but to drop them would
    cost a simplex its warm start.
    """
    goals, evaluate = session.goals, session.evaluate
    met = evaluate.met(point)[0]
    room = any(own and goal.kind in _ONE_SIDED for goal, own in zip(goals, met, strict=True))
    if not (room or always) or not session.can_prove or not evaluate.remaining:
        return point
    terms = [
        _ONE_SIDED[goal.kind] * criterion(place)
        if goal.kind in _ONE_SIDED
        else objective(goal, place)
        for place, goal in enumerate(goals)
    ]
    values = [
        _ONE_SIDED[goal.kind] * f if goal.kind in _ONE_SIDED else miss
        for goal, f, miss in zip(goals, point.f[0], point.objective[0], strict=True)
    ]
    held = (*implied, *(term - value for term, value in zip(terms, values, strict=True)))
    shares = [term / size for term, size in zip(terms, session.scales(point.f[0]), strict=True)]
    try:
        try:
            return _improved(session, point, shares, held)
        except Unbounded:
            bounded = [share for share in shares if _has_an_end(session, share, held)]
            return _improved(session, point, bounded, held)
    except (NotApplicable, Breakdown) as error:
        evaluate.note(ties_not_broken=str(error))
        return point


def _improved(
    session: Session, point: Points, shares: list[Term], held: tuple[Term, ...]
) -> Points:
    if not shares:
        return point
    program = Program(total(shares), held)
    answer = session.solve("free gains", program, effort=TIE_EFFORT)
    gain = Program(program.objective).at(point).value - answer.value
    keeps_ticks = (session.evaluate.met(answer.point) >= session.evaluate.met(point)).all()
    return answer.point if answer.feasible and gain > session.noise and keeps_ticks else point


def _has_an_end(session: Session, share: Term, held: tuple[Term, ...]) -> bool:
    try:
        session.solve("free gain of one goal", Program(share, held), 0.1, TIE_EFFORT)
    except Unbounded:
        return False
    return True
