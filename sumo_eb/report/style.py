"""One look for every figure: sized for a journal page, and readable without colour vision."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sumo_eb.files.times import clock_text, has_clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH_IN = 7.0
"""The text width of a two-column journal page."""

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's palette, without the yellow that is faint on white."""

GREY = "#6b6b6b"
"""For references: demand, limits, zero lines."""

DASHES = ("-", "--", "-.", (0, (2, 0.8)))
MARKERS = ("o", "s", "^", "D", "v", "P")

RC: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "savefig.dpi": 300,
    "svg.hashsalt": "sumo_eb",
}
_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
ASSUMED = " (assumed)"
ASSUMED_NOTE = (
    "An assumed capacity is a default for the number of lanes, and may be far from the truth. "
    "`sumo-eb calibrate` measures the real one."
)


def colour(index: int) -> str:
    """Return the colour of series `index`."""
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    """Return the marker of series `index`."""
    return MARKERS[index % len(MARKERS)]


def line(index: int) -> dict[str, Any]:
    """Return `plot` keywords for series `index`, which stays distinct in greyscale."""
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)]}


def literal(text: str) -> str:
    """Protect a user's text from matplotlib, which typesets `$x$` and hides the label `_x`."""
    escaped = text.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def grid(count: int) -> tuple[int, int]:
    """Return the rows and columns for so many panels."""
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def grid_panels(
    figure: Figure, count: int, x_label: str, y_label: str, *, same_y: bool = True
) -> list[Axes]:
    """Return `count` panels on common scales, with labels along the outer edges."""
    rows, columns = grid(count)
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=same_y, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    for panel in panels[count - columns : count]:
        panel.set_xlabel(x_label)
        panel.tick_params(labelbottom=True)
    for panel in panels[:count:columns]:
        panel.set_ylabel(y_label)
    return panels[:count]


def label_time(panel: Axes, begin_s: float, ticks: int = 6) -> None:
    """Label an x axis that holds minutes, for a run that began at `begin_s`."""
    if has_clock(begin_s):
        label_time_of_day(panel, ticks)
    else:
        panel.set_xlabel("Time (min)")


def label_time_of_day(panel: Axes, ticks: int = 6) -> None:
    """Label an x axis that holds minutes since midnight."""
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    first_min, last_min = panel.get_xlim()
    wanted_min = (last_min - first_min) / ticks
    step_min = next((step for step in _STEPS_MIN if step >= wanted_min), 1440)
    panel.xaxis.set_major_locator(MultipleLocator(step_min))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda minute, _: clock_text(60 * minute)))
    panel.set_xlabel("Time")
