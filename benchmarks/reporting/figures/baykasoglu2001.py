"""Baykasoğlu (2001): the four examples. The other figures are diagrams and sketches."""

from matplotlib.figure import Figure

from benchmarks.reporting.figures.deb1998 import P2_WINDOW
from benchmarks.reporting.figures.marks import add_legend, mark_detail, mark_published, name_point
from benchmarks.reporting.figures.planes import criterion_plane, panels, symbol
from benchmarks.reporting.figures.regions import Window, within
from benchmarks.reporting.figures.sources import Plans, Sources
from benchmarks.reporting.style import new_figure

# Where the usual place for a row's number is taken by another mark.
_ROW_OFFSETS = {7: (-13, 0), 9: (13, 0), 10: (0, 13)}

PLANS = Plans()


@PLANS.figure(4, "MOTS on example 1", "p1", "mots")
def example1(sources: Sources) -> Figure:
    """Our MOTS's solutions of example 1 (seed 0), which is Deb's P1, are shown with the true front
    and the designs of Table 1."""
    details = ((2.05, 2.25), (4.5, 4.8)), ((4.7, 4.9), (2.0, 2.2))
    return _with_table(sources, 1, ((1, 5.8), (1, 5.8)), details)


@PLANS.figure(5, "MOTS on example 2", "p2", "mots")
def example2(sources: Sources) -> Figure:
    """Our MOTS's solutions of example 2 (seed 0), which is Deb's P2, are shown with the arc of true
    solutions and the line on which both goals would be met."""
    figure, (axes,) = panels()
    criterion_plane(axes, sources, P2_WINDOW).run()
    return add_legend(figure)


@PLANS.figure(7, "MOTS on the I-beam", "i_beam", "mots")
def i_beam(sources: Sources) -> Figure:
    """The I-beam's area trades against its deflection along the true front, shown with our MOTS's
    solutions (seed 0) and random feasible beams."""
    figure, (axes,) = panels()
    criterion_plane(axes, sources, ((0, 900), (0, 0.065))).run()
    return add_legend(figure)


@PLANS.figure(9, "MOTS on the spindle", "spindle", "mots")
def spindle(sources: Sources) -> Figure:
    """Our MOTS's spindles (seed 0) and the numbered rows of Table 2 are shown with the true front,
    which like the marks for infeasible and misprinted rows rests on constants that the paper
    omits."""
    details = ((470_000, 510_000), (0.0368, 0.0385)), ((1_620_000, 1_660_000), (0.0162, 0.0171))
    figure = _with_table(sources, 2, ((350_000, 1_750_000), (0.009, 0.041)), details)
    figure.axes[0].locator_params(axis="x", nbins=4)
    for axes in figure.axes:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    return figure


def _with_table(
    sources: Sources, table: int, window: Window, details: tuple[Window, Window]
) -> Figure:
    """Our run and a table's rows. Rows that would cover one another are in the `details` alone."""
    figure = new_figure(9.0, 5.3)
    panel = figure.subplot_mosaic([["(a)", "(b)"], ["(a)", "(c)"]], width_ratios=(5, 2))
    whole, names = panel["(a)"], [goal.name for goal in sources.problem.goals]
    criterion_plane(whole, sources, window).run()
    whole.set_title("(a) The problem", fontsize=10)
    close = dict(zip(("(b)", "(c)"), details, strict=True))
    for name, part in close.items():
        criterion_plane(panel[name], sources, part, dots=False).run(in_legend=False)
        panel[name].set(xlabel=symbol(names[0]), ylabel=symbol(names[1]))
        panel[name].set_title(f"{name} Detail", fontsize=10)
        panel[name].locator_params(axis="x", nbins=2)
        mark_detail(whole, panel[name], name, (14, 14))
    for row, design in enumerate(sources.published(f"table{table}", names), 1):
        axes = next((panel[n] for n in close if within(design.at[None], close[n])[0]), whole)
        mark_published(axes, [design], f"published: Table {table}, by row")
        name_point(axes, str(row), design.at, _ROW_OFFSETS.get(row, (9, 11)))
    return add_legend(figure)
