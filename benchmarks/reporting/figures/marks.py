"""How points are marked in every figure, and the legend that explains the marks."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from benchmarks.reporting.figures.sources import Published
from benchmarks.reporting.style import BLACK, ORANGE, VERMILION

MISPRINTED = "misprinted row, recomputed from its variables"
AS_PRINTED = "misprinted row, as printed"
INFEASIBLE = "published design, infeasible"

_DETAIL = "#8B1A4F"


def mark(axes: Axes, points: ArrayLike, label: str, **style: Any) -> None:
    axes.plot(*np.reshape(points, (-1, 2)).T, linestyle="none", label=label, **style)


def mark_published(axes: Axes, designs: Iterable[Published], label: str) -> None:
    """Each design where its variables put it. Faults differ in shape as well as in colour.

    The marks are outlines, so that none hides another.
    """
    outline = {"mfc": "none", "mew": 1.5, "zorder": 6}
    for design in designs:
        if not np.isfinite(design.at).all():
            mark(axes, [], f"printed x = {design.text}: infeasible, not drawn")
        elif not design.feasible:
            mark(axes, design.at, INFEASIBLE, marker="v", ms=11, mec=VERMILION, **outline)
        elif design.misprinted_at is not None:
            mark(axes, design.at, MISPRINTED, marker="s", ms=10, mec=BLACK, **outline)
        else:
            mark(axes, design.at, label, marker="D", ms=9, mec=ORANGE, **outline)
        if design.misprinted_at is not None:
            link = np.transpose([design.misprinted_at, design.at])
            axes.plot(*link, color=VERMILION, linestyle=":", linewidth=1.2, zorder=5)
            mark(axes, design.misprinted_at, AS_PRINTED, marker="x", ms=6, mec=VERMILION, **outline)


def mark_detail(whole: Axes, detail: Axes, name: str, offset: tuple[float, float]) -> None:
    """Outline exactly what the `detail` shows. That may be tiny, so a line leads to it."""
    (left, right), (bottom, top) = detail.get_xlim(), detail.get_ylim()
    box = Rectangle((left, bottom), right - left, top - bottom, gid=name)
    box.set(fill=False, edgecolor=_DETAIL, linewidth=1, zorder=8)
    whole.add_patch(box)
    whole.annotate(
        name,
        (right, top),
        xytext=offset,
        textcoords="offset points",
        color=_DETAIL,
        arrowprops={"arrowstyle": "->", "color": _DETAIL, "linewidth": 0.8, "shrinkB": 1},
    )


def name_point(axes: Axes, name: str, point: ArrayLike, offset: tuple[float, float]) -> None:
    """Write beside a point. The offset is in typographic points."""
    x, y = np.asarray(point)
    axes.annotate(
        name, (x, y), xytext=offset, textcoords="offset points", ha="center", va="center", zorder=8
    )


def add_legend(figure: Figure) -> Figure:
    """One entry for each label, below the axes, where it can hide nothing."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    for rows in range(1, len(entries) + 1):  # as few as fit the figure's width
        legend = figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=math.ceil(len(entries) / rows),
            frameon=False,
            fontsize=9,
            columnspacing=1.5,
        )
        if legend.get_window_extent().width < 0.96 * figure.bbox.width or rows == len(entries):
            break
        legend.remove()
    return figure
