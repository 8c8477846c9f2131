"""Deb (1998). Figure 4 is a flowchart and figure 12 a sketch, so neither is here."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.reporting.figures.marks import add_legend, name_point
from benchmarks.reporting.figures.penalties import least_contour, two_slopes, weighted
from benchmarks.reporting.figures.planes import (
    Plane,
    criterion_plane,
    panels,
    variable_plane,
    with_detail,
)
from benchmarks.reporting.figures.regions import Window, pieces
from benchmarks.reporting.figures.sources import Plans, Sources
from benchmarks.reporting.style import BLUE, GREY, PURPLE, VERMILION, new_figure, tidy
from problems import define
from problems.goals import objectives
from problems.model import Vector

P2_WINDOW: Window = ((0.5, 1.02), (0.45, 0.9))  # Baykasoğlu solves P2 as well
_P4_WINDOW: Window = ((-0.02, 1.02), (0.95, 1.7))
_BEAM_UNITS = {"cost": "cost in units", "deflection": "deflection in inches"}  # section 6

PLANS = Plans()


@PLANS.figure(1, "P1 in its variables", "p1")
def p1_variables(sources: Sources) -> Figure:
    """No design of P1 meets both goals, and the best compromises, with the published points A, B
    and C, lie on the segment between the two goals' regions."""
    figure, (axes,) = panels()
    plane = variable_plane(axes, sources, ((0.02, 1.08), (-0.6, 10.6)))
    _points_a_to_c(plane, {"A": (0, 12), "B": (10, 12), "C": (-10, 12)})
    return add_legend(figure)


@PLANS.figure(2, "P1 in its criteria", "p1")
def p1_contours(sources: Sources) -> Figure:
    """The lowest contour of the weighted deviation meets P1's true front at A for equal weights,
    and at B or C when only one goal counts."""
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, ((0, 8), (0, 8)), lines=False)
    for weights, colour, line in (
        ((0.5, 0.5), BLUE, "solid"),
        ((1, 0), VERMILION, "dashed"),
        ((0, 1), PURPLE, "dashdot"),
    ):
        least_contour(plane, weighted(*weights), f"contour for weights {weights}", colour, line)
    _points_a_to_c(plane, dict.fromkeys("ABC", (9, 9)))
    return add_legend(figure)


def _points_a_to_c(plane: Plane, offsets: dict[str, tuple[float, float]]) -> None:
    for name, offset in offsets.items():
        (design,) = plane.published(f"point_{name.lower()}", "published points")
        name_point(plane.axes, name, design.at, offset)


@PLANS.figure(3, "penalty functions")
def penalty_functions(_: Sources) -> Figure:
    """A miss of the target t is penalised on one side, on both sides, or with a second and steeper
    slope, here with illustrative weights."""
    # With the target at 0 and the knee at 1. The weight β is half of α.
    goals = define(variables={"f": [-2, 2]}, goals={"over": "f <= 0", "under": "f >= 0"}).goals
    f = np.linspace(-2, 2, 81)
    deviations = objectives(goals, np.column_stack([f, f]))
    cases: tuple[tuple[str, Vector, dict[str, float]], ...] = (
        ("(a) Goal $f \\leq t$", weighted(1, 0)(deviations), {"α": 1}),
        ("(b) Goal $f = t$", weighted(1, 0.5)(deviations), {"β": -1, "α": 1}),
        ("(c) Two slopes", two_slopes(np.ones(1))(deviations[:, :1]), {"α": 0.6, "α′": 1.5}),
    )
    figure = new_figure(9, 3.3)
    for axes, (title, penalty, slopes) in zip(figure.subplots(1, 3), cases, strict=True):
        tidy(axes)
        axes.axvline(0, color=GREY, linestyle="--", linewidth=1)
        axes.plot(f, penalty, color=BLUE, linewidth=2)
        for name, place in slopes.items():
            point = (place, np.interp(place, f, penalty))
            name_point(axes, f"slope {name}", point, (24, -7) if place > 0 else (-18, -9))
        axes.set(xlabel="criterion $f$", ylabel="penalty", xlim=(-2.2, 2.6), ylim=(-0.15, 4.1))
        axes.set_title(title, fontsize=10)
        axes.set_xticks([0], ["$t$"])
        axes.set_yticks([0])
    return figure


@PLANS.figure(5, "NSGA on P1", "p1", "nsga")
def p1_nsga(sources: Sources) -> Figure:
    """Our NSGA's first population and final solutions of P1 (seed 0) are shown with the true front
    and the designs of Table 1."""
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, ((0, 10.3), (0, 8)))
    plane.first_population()
    plane.run()
    plane.published("table1", "published: Table 1")
    return add_legend(figure)


@PLANS.figure(6, "NSGA on P2", "p2", "nsga")
def p2_nsga(sources: Sources) -> Figure:
    """The goals of P2 are met only on a line outside the feasible region, and our NSGA's solutions
    (seed 0) are shown against the arc of true solutions."""
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, P2_WINDOW)
    plane.first_population()
    plane.run()
    return add_legend(figure)


@PLANS.figure(7, "NSGA on P3", "p3", "nsga")
def p3_nsga(sources: Sources) -> Figure:
    """P3 has the single solution A, shown with our NSGA's answer (seed 0), while the printed
    solution lies outside the variables' bounds and is not drawn."""
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, ((-0.02, 1.02), (0.25, 1.25)))
    plane.first_population()
    plane.run()
    plane.published("p3.solution", "published solution")
    name_point(axes, "A", sources.front.f[0], (0, 15))
    return add_legend(figure)


@PLANS.figure(8, "weighted contours on P4", "p4")
def p4_contours(sources: Sources) -> Figure:
    """A weighted sum touches P4's non-convex front only at the ends A to D, while a penalty with
    two slopes, of our choosing, reaches the points between them."""
    figure, (axes,) = panels()
    plane = _p4(criterion_plane(axes, sources, _P4_WINDOW))
    deviations = sources.front.objective
    knees = deviations[deviations.max(axis=1).argmin()]  # the middle of each region
    least_contour(plane, weighted(0.5, 0.5), "contour for equal weights", BLUE, "dashed")
    least_contour(plane, two_slopes(knees), "contour for two slopes", VERMILION, "dotted")
    return add_legend(figure)


@PLANS.figure(9, "NSGA on P4", "p4", "nsga")
def p4_nsga(sources: Sources) -> Figure:
    """The solutions from one run of our NSGA (seed 0) are shown against both regions of P4's true
    front, AB and CD."""
    figure, (axes,) = panels()
    _p4(criterion_plane(axes, sources, _P4_WINDOW)).run()
    return add_legend(figure)


def _p4(plane: Plane) -> Plane:
    """Letter the ends of the front's regions from left to right."""
    problem, front = plane.sources.problem, plane.sources.front
    ends = [front.f[row] for rows in pieces(problem, front) for row in (rows[0], rows[-1])]
    for name, end in zip("ABCD", ends, strict=True):
        name_point(plane.axes, name, end, (-9 if end[0] < front.f[:, 0].mean() else 9, 9))
    return plane


@PLANS.figure(10, "P5 in its variables", "p5", "nsga")
def p5_variables(sources: Sources) -> Figure:
    """The first goal of P5 is out of reach, and the detail shows the short segment of true
    solutions on the constraint, with the published solution and our NSGA's (seed 0)."""
    return with_detail(variable_plane, sources, ((0, 7.5), (0, 6.5)), "p5.solution")


@PLANS.figure(11, "P5 in its criteria", "p5", "nsga")
def p5_criteria(sources: Sources) -> Figure:
    """The true front of P5 is a short arc at the tip of the feasible region, and the detail shows
    how far the published solution and our NSGA's (seed 0) fall short of it."""
    return with_detail(criterion_plane, sources, ((0, 20), (0, 47)), "p5.solution")


@PLANS.figure(13, "the welded beam", "welded_beam", "nsga", with_units=_BEAM_UNITS)
def welded_beam(sources: Sources) -> Figure:
    """No feasible welded beam meets both targets, so cost trades against deflection along the true
    front, shown with the beams of Table 2 and those of our NSGA (seed 0)."""
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, ((0, 22), (0, 0.005)))
    plane.run()
    plane.published("table2", "published: Table 2")
    axes.locator_params(steps=[1, 5, 10])
    return add_legend(figure)


@PLANS.figure(
    14,
    "the welded beam with a low cost target",
    "welded_beam_low_cost",
    "nsga",
    with_units=_BEAM_UNITS,
)
def low_cost_beam(sources: Sources) -> Figure:
    """With a cost target that no beam reaches, the one solution is the cheapest beam, which the
    detail compares with our NSGA's (seed 0) and the published beam, which breaks the shear
    constraint."""
    window = ((0, 12), (0, 0.055))
    return with_detail(criterion_plane, sources, window, "low_cost.solution", margin=4)
