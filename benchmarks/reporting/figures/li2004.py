"""Li, Hu and Teng (2004): memberships and varying domains. Figure 6 is a flowchart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from benchmarks.reporting.figures.marks import add_legend, mark, mark_published
from benchmarks.reporting.figures.planes import symbol
from benchmarks.reporting.figures.sources import Plans, Published, Sources
from benchmarks.reporting.style import BLACK, BLUE, GREEN, GREY, PURPLE, new_figure, tidy
from methods.formulations.varying_domain import best_auxiliaries
from problems import define
from problems.goals import memberships
from problems.model import Vector

_MEMBERSHIP = "membership $μ$"
_LOOKS = ((BLUE, "solid"), (GREEN, "dashed"), (PURPLE, "dashdot"))

PLANS = Plans()


@dataclass(frozen=True)
class Domain:
    """One goal in the varying-domain method."""

    name: str
    beta: float
    two_sided: bool
    scaled: float  # f′ at the solution


def _membership(relation: str, span: tuple[float, float], f: Vector) -> Vector:
    """That of a goal on f with the target 0."""
    goals = define(variables={"f": [-2, 2]}, goals={"goal": f"f {relation} 0"}).goals
    return memberships(goals, f[:, None], [span])[:, 0]


def _shape(axes: Axes, relation: str, ticks: dict[float, str]) -> None:
    f = np.linspace(min(ticks) - 0.5, max(ticks) + 0.5, 121)
    f = np.union1d(f, list(ticks))
    tidy(axes)
    axes.plot(f, _membership(relation, (min(ticks), max(ticks)), f), color=BLUE, linewidth=2)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(xlabel="criterion $f_i(x)$", ylabel=_MEMBERSHIP, yticks=[0, 1])


@PLANS.figure(1, "a two-sided membership")
def triangle(_: Sources) -> Figure:
    """By equation 3, a membership is 1 at the target and falls linearly to 0 at each end of the
    criterion's range."""
    figure = new_figure(6.4, 3.4)
    _shape(figure.subplots(), "==", {-1: r"$f_i^{\min}$", 0: "$f_i^*$", 1: r"$f_i^{\max}$"})
    return figure


@PLANS.figure(3, "one-sided memberships")
def ramps(_: Sources) -> Figure:
    """By equations 18.1 and 18.2, a membership is 1 wherever the target is met and falls linearly
    to 0 at the limit of tolerance."""
    figure = new_figure(8.4, 3.4)
    left, right = figure.subplots(1, 2)
    _shape(left, "<=", {0: "$f_i^*$", 1: "$U_i$"})
    _shape(right, ">=", {-1: "$L_i$", 0: "$f_i^*$"})
    left.set_title("(a) At most the target: equation 18.1", fontsize=10)
    right.set_title("(b) At least the target: equation 18.2", fontsize=10)
    return figure


@PLANS.figure(2, "two-side domains")
def two_side(_: Sources) -> Figure:
    """A goal of higher priority gets a narrower domain about its target, and so less room to
    deviate at the common level α, here for three illustrative deviations and λ = 1."""
    return add_legend(_illustration(scaled=(-0.4, 0.15, -0.1), two_sided=(True, True, True)))


@PLANS.figure(5, "hybrid-side domains")
def hybrid_side(_: Sources) -> Figure:
    """One-sided and two-sided goals share one level α, and their domains narrow as priority rises,
    here for three illustrative deviations and λ = 1."""
    return add_legend(_illustration(scaled=(-0.4, 0.15, -0.1), two_sided=(True, False, True)))


def _illustration(scaled: Sequence[float], two_sided: Sequence[bool]) -> Figure:
    """The best α and β at λ = 1 for these f′. The paper has no example with a two-sided goal."""
    alpha, _, *betas = best_auxiliaries(np.abs([scaled]), lam=1)[0]
    goals = enumerate(zip([1.0, *betas], two_sided, scaled, strict=True), 1)
    domains = [Domain(f"f{number}", *goal) for number, goal in goals]
    return _domains(alpha, domains, "an illustrative solution")


@PLANS.figure(4, "single-side domains", "sakawa_yano", "fuzzy", options={"solver": "auto"})
def single_side(sources: Sources) -> Figure:
    """One-sided goals get domains that start at the target, here those of example 5.1 at our
    optimum for λ = 1, with the design of Table 1."""
    # Example 5.1. There |f′| is 1 less the membership.
    goals, details = sources.problem.goals, sources.run.details
    rising = sorted(range(len(goals)), key=lambda place: -goals[place].priority)
    domains = [
        Domain(goals[place].name, details["beta"][place], False, 1 - details["memberships"][place])
        for place in rising
    ]
    figure = _domains(details["alpha"], domains, "our optimum")
    for row, place in enumerate(rising):
        (design,) = sources.published("table1.row2", [f"μ{place + 1}"])
        mark_published(figure.axes[1], [_on_row(design, row)], "published: Table 1")
    return add_legend(figure)


def _on_row(design: Published, row: int) -> Published:
    """From a goal's membership to a place on that goal's bar."""
    wrong = design.misprinted_at
    return replace(
        design,
        at=np.append(1 - design.at, row),
        misprinted_at=None if wrong is None else np.append(1 - wrong, row),
    )


def _domains(alpha: float, domains: Sequence[Domain], solution: str) -> Figure:
    """Above, a membership over each domain. Below, its cut at α. The least important is first."""
    figure = new_figure(7.2, 5.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    above.axhline(alpha, color=GREY, linewidth=1)
    for row, (domain, (colour, line)) in enumerate(zip(domains, _LOOKS, strict=True)):
        ends = domain.beta * np.array([-1.0 if domain.two_sided else 0.0, 1.0])
        f, cut = np.union1d(ends, [0]), (1 - alpha) * ends
        mu = _membership("==" if domain.two_sided else "<=", (ends[0], ends[1]), f)
        above.plot(f, mu, color=colour, linestyle=line, linewidth=1.8, label=symbol(domain.name))
        above.vlines(cut[cut != 0], 0, alpha, colors=colour, linestyles="dotted", linewidth=1)
        below.barh(row, np.ptp(ends), 0.55, ends[0], color=to_rgba(colour, 0.25))
        below.barh(row, np.ptp(cut), 0.55, cut[0], color=colour)
    below.fill([], [], color=to_rgba(BLACK, 0.15), linewidth=0, label="domain, up to $β_i$")
    below.fill([], [], color=to_rgba(BLACK, 0.6), linewidth=0, label="its cut, up to $(1 − α)β_i$")
    points = [(domain.scaled, row) for row, domain in enumerate(domains)]
    mark(below, points, solution, marker="o", ms=16, mfc="white", mec=BLACK)
    for axes in (above, below):
        tidy(axes)
        axes.grid(visible=False)
        axes.use_sticky_edges = False
    above.set_yticks([0, alpha, 1], ["0", f"$α$ = {alpha:.3g}", "1"])
    above.set(ylabel="membership over the domain", ylim=(0, 1.05))
    names = [f"{symbol(domain.name)}: $β$ = {domain.beta:.3g}" for domain in domains]
    below.set_yticks(range(len(domains)), names)
    below.set(xlabel="scaled deviation from the target, $f_i′$", ylabel="priority rises →")
    return figure
