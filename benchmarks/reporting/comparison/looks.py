"""Each method's colour and marker, which are the same in every plot and on the page."""

import textwrap
from dataclasses import dataclass

from benchmarks.analysis.comparison import Comparison, natural
from benchmarks.reporting.escaping import for_plot
from benchmarks.reporting.style import BLACK, COLOURS, MARKERS, YELLOW

MOST_DRAWN = 15  # methods in one plot

# Yellow lines are too faint on white. Indigo, wine and olive are from Paul Tol's muted palette.
_COLOURS = (*(colour for colour in COLOURS if colour != YELLOW), "#332288", "#882255", "#999933")


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str


def looks(comparison: Comparison) -> dict[str, Look]:
    """One-answer methods are black, and are drawn hollow."""
    series = [one for case in comparison.cases for one in case.series]
    fronts = sorted({one.name for one in series if one.gives_front}, key=natural)
    single = sorted({one.name for one in series if one.role == "one answer"}, key=natural)
    return {name: Look(BLACK, MARKERS[i % len(MARKERS)]) for i, name in enumerate(single)} | {
        # The markers shift with each round of the colours, so that no pair soon comes again.
        name: Look(_COLOURS[i % len(_COLOURS)], MARKERS[(i + i // len(_COLOURS)) % len(MARKERS)])
        for i, name in enumerate(fronts)
    }


def label(text: str, width: int = 28) -> str:
    """Wrapped for a plot. The word joiner keeps a legend from hiding a name that starts with _."""
    lines = [for_plot(line) for line in textwrap.wrap(text, width, max_lines=4, placeholder=" …")]
    return ("\u2060" if text.startswith("_") else "") + "\n".join(lines)
