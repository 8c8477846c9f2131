"""The compromise of least total loss (Narayan and Khan, section 3.3)."""

from numpy.random import Generator

from methods.core.evaluator import Evaluator
from methods.formulations.caps import each_goal_alone
from methods.formulations.deviations import direction, objective
from methods.formulations.free_gains import undominated
from methods.formulations.session import Session
from methods.programs.program import SolverOptions
from methods.programs.terms import total
from problems.points import Points


def min_sum_loss(evaluate: Evaluator, rng: Generator, options: SolverOptions) -> Points:
    session, goals = Session(evaluate, rng, options), evaluate.goals
    objectives = [objective(goal, place) for place, goal in enumerate(goals)]  # step 1

    session.build_on(each_goal_alone(session, later=1))  # steps 2 and 3

    # Steps 4 and 5. At the optimum of program 1.8 each z_j is f_j - f_j*, so it has the same
    # solutions as the plain sum, which Beale's method can take.
    point, _ = session.in_turn([("sum of losses", total(objectives))])
    point = undominated(session, point)

    ideals = Points.join([session.best(own) for own in objectives])
    least = ideals.objective.diagonal()
    losses = (point.objective[0] - least).clip(min=0)
    return session.finish(
        point,
        achievement=float(losses.sum()),
        ideal=[
            direction(goal) * float(value) + 0.0 for goal, value in zip(goals, least, strict=True)
        ],
        ideal_points=ideals.x.tolist(),
        losses=losses.tolist(),
    )
