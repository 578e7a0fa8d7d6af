"""Figures of the road: its map, and the needs of its traffic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.records.run import Detail, FittedNeed
from sumo_eb.report.page import Plot
from sumo_eb.report.road_map import map_plot
from sumo_eb.report.style import grid, grid_panels, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NEEDS = 12


def road_plots(detail: Detail, label: str) -> list[Plot]:
    """Return the map and the fitted needs, where the run has them."""
    plots = [map_plot(detail)] if detail.shapes else []
    if needs := detail.needs[:_MOST_NEEDS]:
        caption = (
            f"Needs fitted from the detectors by the end of the run of {label}: how much capacity "
            "one vehicle takes, in passenger-car equivalents (pce)."
        )
        height_in = 0.5 + 1.4 * grid(len(needs))[0]
        plots.append(Plot("needs", caption, partial(_draw_needs, needs), height_in))
    return plots


def _draw_needs(needs: Sequence[FittedNeed], figure: Figure) -> None:
    panels = grid_panels(figure, len(needs), "Need (pce)", "Share (%)")
    edges = np.arange(-0.1, max(max(need.values_pce) for need in needs) + 0.3, 0.2)
    for panel, need in zip(panels, needs, strict=True):
        shares = np.array(need.probabilities)
        panel.stairs(
            100 * np.histogram(need.values_pce, edges, weights=shares)[0], edges, fill=True
        )
        panel.set_title(f"{literal(need.stream)}: mean {shares @ need.values_pce:.2f} pce")
        panel.set_xlim(left=0)
