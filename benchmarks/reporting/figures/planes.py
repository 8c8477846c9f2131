"""A problem with two goals, in the plane of its criteria or in that of its two variables."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from benchmarks.reporting.figures.marks import add_legend, mark, mark_detail, mark_published
from benchmarks.reporting.figures.regions import (
    MESH,
    Window,
    around,
    feasible_mesh,
    feasible_sample,
    grid,
    pieces,
    within,
)
from benchmarks.reporting.figures.sources import Published, Sources
from benchmarks.reporting.style import BLACK, BLUE, GREEN, PURPLE, new_figure, tidy
from problems.evaluation.population import Evaluation
from problems.model import Goal, Matrix, Vector

_REGION, _SAMPLE, _FIRST = "#e0e0e0", "#cccccc", "#666666"


@dataclass(frozen=True)
class Plane:
    """Axes of a figure. Its methods add what a figure shows beyond the problem itself."""

    axes: Axes
    sources: Sources
    of_variables: bool

    @property
    def window(self) -> Window:
        return self.axes.get_xlim(), self.axes.get_ylim()

    def run(self, in_legend: bool = True) -> None:
        run = self.sources.run
        points = run.x if self.of_variables else run.f
        label = f"our {run.method.upper()}, seed {run.seed}: {self._count(points)}" * in_legend
        style = {"ms": 13, "mew": 1.5} if len(points) == 1 else {"ms": 4.5, "mew": 0.6}
        mark(self.axes, points, label, marker="o", mfc="none", mec=BLUE, zorder=3, **style)

    def first_population(self) -> None:
        f = self.sources.first_population().f
        mark(self.axes, f, f"first population: {self._count(f)}", marker="+", ms=5, color=_FIRST)

    def published(self, entry: str, label: str) -> list[Published]:
        problem = self.sources.problem
        parts = problem.variables if self.of_variables else problem.goals
        designs = self.sources.published(entry, [part.name for part in parts])
        mark_published(self.axes, designs, label)
        return designs

    def _count(self, points: Matrix) -> str:
        if (seen := within(points, self.window).sum()) < len(points):
            return f"{seen} of {len(points)} in view"
        return f"{seen} design{'s' * (len(points) != 1)}"


def panels(count: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure with axes side by side."""
    figure = new_figure(7.2, 5.4) if count == 1 else new_figure(9.6, 5.0)
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def criterion_plane(
    axes: Axes, sources: Sources, window: Window, lines: bool = True, dots: bool = True
) -> Plane:
    """The feasible designs, where both goals are met, the true front, and the targets' `lines`.

    With more than two variables the feasible designs are random `dots`.
    """
    problem = sources.problem
    units = sources.plan.with_units
    labels = (f"{units.get(g.name, symbol(g.name))} (goal {target_text(g)})" for g in problem.goals)
    _frame(axes, window, *labels)
    if len(problem.variables) == 2:
        _shade(axes, feasible_mesh(problem).f)
    elif dots:
        sample = feasible_sample(problem, window).f
        mark(axes, sample, "random feasible designs", marker="o", ms=2.4, mew=0, color=_SAMPLE)
    for goal, line in zip(problem.goals, (axes.axvline, axes.axhline), strict=True):
        for target in goal.targets if lines else ():
            line(target, color=GREEN, linestyle="--", linewidth=1, label="targets")
    _both_met(axes, problem.goals, window)
    _front(axes, sources, sources.front.f, "true front")
    return Plane(axes, sources, of_variables=False)


def variable_plane(axes: Axes, sources: Sources, window: Window) -> Plane:
    """The feasible region, where each goal is met, and the designs of the true front."""
    problem = sources.problem
    _frame(axes, window, *(symbol(variable.name) for variable in problem.variables))
    _shade(axes, feasible_mesh(problem).x)
    x = grid(window)
    criteria = Evaluation(problem)(x).f.T
    for goal, f, colour, hatch in zip(
        problem.goals, criteria, (GREEN, PURPLE), ("//", "\\\\"), strict=True
    ):
        room = np.minimum(f - goal.lower, goal.upper - f)
        if room.max() > 0:
            met = axes.contourf(*squares(x, room), [0, np.inf], colors="none", hatches=[hatch])
            met.set(edgecolor=colour, linewidth=0, hatch_linewidth=0.5, hatchcolor=colour)
            axes.contour(*squares(x, room), [0], colors=colour, linewidths=1.4)
            label = f"{symbol(goal.name)} {target_text(goal)} is met"
            axes.fill([], [], facecolor="none", edgecolor=colour, hatch=hatch * 2, label=label)
    _front(axes, sources, sources.front.x, "true solutions")
    return Plane(axes, sources, of_variables=True)


def with_detail(
    draw: Callable[[Axes, Sources, Window], Plane],
    sources: Sources,
    window: Window,
    entry: str,
    margin: float = 0.25,
) -> Figure:
    """The problem, and beside it a close view of the true front, our run and a printed design."""
    figure, (whole, detail) = panels(2)
    of_variables = draw(whole, sources, window).of_variables
    (design,) = Plane(detail, sources, of_variables).published(entry, "published solution")
    found = [part.x if of_variables else part.f for part in (sources.front, sources.run)]
    close = around(*found, design.at[None], margin=margin)
    draw(detail, sources, close).run()
    mark_detail(whole, detail, "(b)", (24, 8))
    whole.set_title("(a) The problem", fontsize=10)
    detail.set_title("(b) Detail", fontsize=10)
    for axes in (whole, detail):
        axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    return add_legend(figure)


def squares(points: Matrix, heights: Vector) -> list[Matrix]:
    """A `grid` and a height at each of its points, in the form that contours take."""
    side = math.isqrt(len(points))
    return [column.reshape(side, side) for column in (*points.T, heights)]


def symbol(name: str) -> str:
    """A name, with its number as a subscript.

    >>> symbol("f1"), symbol("cost")
    ('$f_{1}$', 'cost')
    """
    return re.sub(r"^([a-z])(\d+)$", r"$\1_{\2}$", name)


def target_text(goal: Goal) -> str:
    if len(goal.targets) == 2:
        return f"{goal.lower:g} to {goal.upper:g}"
    sign = {"at_most": "≤", "at_least": "≥", "equal": "="}[goal.kind]
    return f"{sign} {goal.targets[0]:,g}"


def _frame(axes: Axes, window: Window, across: str, up: str) -> None:
    tidy(axes)
    axes.grid(visible=False)
    axes.set(xlim=window[0], ylim=window[1], xlabel=across, ylabel=up)
    axes.ticklabel_format(style="plain", useOffset=False)


def _shade(axes: Axes, mesh: Matrix) -> None:
    """Filling each cell of the mesh gives the whole region, even where the mesh folds."""
    across, up = (column.reshape(MESH) for column in mesh.T)
    cells = np.zeros(np.subtract(MESH, 1))
    axes.pcolormesh(across, up, cells, cmap=ListedColormap([_REGION]), zorder=0, rasterized=True)
    axes.fill([], [], color=_REGION, label="feasible region")


def _both_met(axes: Axes, goals: Sequence[Goal], window: Window) -> None:
    (left, right), (bottom, top) = (
        np.clip([goal.lower, goal.upper], *ends) for goal, ends in zip(goals, window, strict=True)
    )
    if left < right and bottom < top:
        area = Rectangle((left, bottom), right - left, top - bottom, label="both goals met")
        area.set(facecolor=to_rgba(GREEN, 0.3), linewidth=0)
        axes.add_patch(area)
    elif any(goal.kind == "equal" for goal in goals):
        axes.plot(
            [left, right],
            [bottom, top],
            color=GREEN,
            linewidth=4,
            solid_capstyle="butt",
            label="both goals met",
        )


def _front(axes: Axes, sources: Sources, points: Matrix, label: str) -> None:
    front = sources.front
    unproved = int((~front.proved).sum())
    doubt = f" ({unproved} of {len(front)} points unproved)" if unproved else ""
    if len(front) == 1:
        mark(axes, points, f"true optimum{doubt}", marker="*", ms=8, color=BLACK, zorder=4)
        return
    for rows in pieces(sources.problem, front):
        if len(rows) == 1:
            mark(axes, points[rows], "", marker="o", ms=2, color=BLACK, zorder=4)
        else:
            axes.plot(*points[rows].T, color=BLACK, linewidth=1.3, label=label + doubt, zorder=4)
