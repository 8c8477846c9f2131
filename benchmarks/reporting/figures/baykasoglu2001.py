"""Baykasoğlu (2001): the four examples. The other figures are diagrams and sketches."""

from matplotlib.figure import Figure

from benchmarks.reporting.figures.deb1998 import P2_WINDOW
from benchmarks.reporting.figures.marks import add_legend, name_point
from benchmarks.reporting.figures.planes import criterion_plane, panels
from benchmarks.reporting.figures.sources import Plan, Sources

# Where the usual place for a row's number is taken by another mark.
_ROW_OFFSETS = {3: (0, 11), 6: (-7, 11), 7: (-11, 0), 9: (12, 0), 10: (0, 12)}


def example1(sources: Sources) -> Figure:
    figure, (axes,) = panels()
    plane = criterion_plane(axes, sources, ((1, 5.8), (1, 5.8)))
    plane.run()
    plane.published("table1", "published: Table 1")
    return add_legend(figure)


def example2(sources: Sources) -> Figure:
    figure, (axes,) = panels()
    criterion_plane(axes, sources, P2_WINDOW).run()
    return add_legend(figure)


def i_beam(sources: Sources) -> Figure:
    figure, (axes,) = panels()
    criterion_plane(axes, sources, ((0, 900), (0, 0.065))).run()
    return add_legend(figure)


def spindle(sources: Sources) -> Figure:
    figure, (axes,) = panels()
    figure.set_size_inches(8.4, 6.4)  # Table 2 crowds the front
    plane = criterion_plane(axes, sources, ((350_000, 1_750_000), (0.009, 0.041)))
    plane.run()
    designs = plane.published("table2", "published: Table 2, by row")
    for row, design in enumerate(designs, 1):
        name_point(axes, str(row), design.at, _ROW_OFFSETS.get(row, (9, 8)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    return add_legend(figure)


PLANS = (
    Plan(
        4,
        "MOTS on example 1",
        "Our MOTS's solutions of example 1 (seed 0), which is Deb's P1, are shown with the true"
        " front and the designs of Table 1.",
        example1,
        "p1",
        "mots",
    ),
    Plan(
        5,
        "MOTS on example 2",
        "Our MOTS's solutions of example 2 (seed 0), which is Deb's P2, are shown with the arc of"
        " true solutions and the line on which both goals would be met.",
        example2,
        "p2",
        "mots",
    ),
    Plan(
        7,
        "MOTS on the I-beam",
        "The I-beam's area trades against its deflection along the true front, shown with our"
        " MOTS's solutions (seed 0) and random feasible beams.",
        i_beam,
        "i_beam",
        "mots",
    ),
    Plan(
        9,
        "MOTS on the spindle",
        "Our MOTS's spindles (seed 0) and the numbered rows of Table 2 are shown with the true"
        " front, which like the marks for infeasible and misprinted rows rests on constants that"
        " the paper omits.",
        spindle,
        "spindle",
        "mots",
    ),
)
