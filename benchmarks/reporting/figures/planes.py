"""A problem with two goals, in the plane of its criteria or in that of its two variables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from benchmarks.reporting.figures.marks import mark, mark_published
from benchmarks.reporting.figures.regions import (
    MESH,
    Window,
    feasible_mesh,
    feasible_sample,
    grid,
    pieces,
)
from benchmarks.reporting.figures.sources import Sources
from benchmarks.reporting.style import BLACK, BLUE, GREEN, ORANGE, PURPLE, new_figure, tidy
from problems.evaluation import Evaluation
from problems.model import Goal, Matrix, Vector

_REGION, _SAMPLE, _FIRST = "#e0e0e0", "#c4c4c4", "#666666"


@dataclass(frozen=True)
class Plane:
    """Axes of a figure. Its methods add what a figure shows beyond the problem itself."""

    axes: Axes
    sources: Sources
    of_variables: bool

    def run(self) -> None:
        run = self.sources.run
        count = f"{len(run.x)} design{'s' * (len(run.x) != 1)}"
        label = f"our {run.method.upper()}, seed {run.seed}: {count}"
        size = 9 if len(run.x) == 1 else 5.5 if len(run.x) < 150 else 4.5
        style = {"ms": size, "mfc": BLUE, "mec": "white", "mew": 0.4}
        mark(self.axes, run.x if self.of_variables else run.f, label, marker="o", **style)

    def first_population(self) -> None:
        f = self.sources.first_population().f
        low, high = np.transpose([self.axes.get_xlim(), self.axes.get_ylim()])
        seen = ((low <= f) & (f <= high)).all(axis=1).sum()
        label = f"first population: {seen} of {len(f)} in view"
        mark(self.axes, f, label, marker="+", ms=5, color=_FIRST)

    def published(self, entry: str, label: str) -> None:
        mark_published(self.axes, self.sources.published(entry, self.names), label, "D", ORANGE)

    @property
    def names(self) -> list[str]:
        problem = self.sources.problem
        return [part.name for part in (problem.variables if self.of_variables else problem.goals)]


def panels(count: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure with axes side by side."""
    figure = new_figure(7.2, 5.4) if count == 1 else new_figure(9.6, 5.0)
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def criterion_plane(axes: Axes, sources: Sources, window: Window, units: str = "") -> Plane:
    """The feasible designs, the targets and the true front. `units` are the second criterion's."""
    problem = sources.problem
    first, second = problem.goals
    _frame(axes, window, f"{symbol(first.name)}", f"{symbol(second.name)}{units}")
    if len(problem.variables) == 2:
        _shade(axes, feasible_mesh(problem).f)
    else:
        sample = feasible_sample(problem, window).f
        mark(axes, sample, "random feasible designs", marker="o", ms=2.4, mew=0, color=_SAMPLE)
    _targets(axes, problem.goals, window)
    _front(axes, sources, sources.front.f)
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
            label = f"goal {wish(goal)} met"
            axes.fill([], [], facecolor="none", edgecolor=colour, hatch=hatch * 2, label=label)
    _front(axes, sources, sources.front.x)
    return Plane(axes, sources, of_variables=True)


def outline_detail(whole: Axes, detail: Axes) -> None:
    """Title two panels, and show in the first where the second lies."""
    centre = np.mean([detail.get_xlim(), detail.get_ylim()], axis=1)
    mark(whole, centre, "place of the detail", marker="s", ms=17, mfc="none", mec=_FIRST)
    whole.set_title("(a) The problem", fontsize=10)
    detail.set_title("(b) Detail", fontsize=10)
    detail.locator_params(nbins=5)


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


def wish(goal: Goal) -> str:
    name = symbol(goal.name)
    if len(goal.targets) == 2:
        return f"{goal.lower:g} ≤ {name} ≤ {goal.upper:g}"
    sign = {"at_most": "≤", "at_least": "≥", "equal": "="}[goal.kind]
    return f"{name} {sign} {goal.targets[0]:g}"


def _frame(axes: Axes, window: Window, across: str, up: str) -> None:
    tidy(axes)
    axes.grid(visible=False)
    axes.set(xlim=window[0], ylim=window[1], xlabel=across, ylabel=up)
    axes.ticklabel_format(style="plain", useOffset=False)


def _shade(axes: Axes, mesh: Matrix) -> None:
    """Filling each cell of the mesh gives the whole region, even where the mesh folds."""
    across, up = (column.reshape(MESH) for column in mesh.T)
    cells = np.zeros(np.subtract(MESH, 1))
    axes.pcolormesh(across, up, cells, cmap=ListedColormap([_REGION]), zorder=0)
    axes.fill([], [], color=_REGION, label="feasible region")


def _targets(axes: Axes, goals: Sequence[Goal], window: Window) -> None:
    label = "targets: " + ", ".join(map(wish, goals))
    for goal, line in zip(goals, (axes.axvline, axes.axhline), strict=True):
        for target in goal.targets:
            line(target, color=GREEN, linestyle="--", linewidth=1, label=label)
    (left, right), (bottom, top) = (
        np.clip([goal.lower, goal.upper], *ends) for goal, ends in zip(goals, window, strict=True)
    )
    if left < right and bottom < top:
        area = Rectangle((left, bottom), right - left, top - bottom, label="both goals met")
        area.set(facecolor=to_rgba(GREEN, 0.3), linewidth=0)
        axes.add_patch(area)
    elif any(goal.kind == "equal" for goal in goals):
        style = {"color": GREEN, "linewidth": 4, "solid_capstyle": "butt"}
        axes.plot([left, right], [bottom, top], label="both goals met", **style)


def _front(axes: Axes, sources: Sources, points: Matrix) -> None:
    front = sources.front
    unproved = int((~front.proved).sum())
    label = f"true front ({unproved} of {len(front)} points unproved)" if unproved else "true front"
    if len(front) == 1:
        mark(
            axes,
            points,
            "true optimum",
            marker="*",
            ms=10,
            mfc=BLACK,
            mec="white",
            mew=0.5,
            zorder=5,
        )
        return
    for rows in pieces(front.f):
        dot = "." if len(rows) == 1 else ""
        name = "" if dot else label
        axes.plot(*points[rows].T, marker=dot, color=BLACK, linewidth=1.3, label=name, zorder=4)
