"""Figures of the road: speeds along it, and the needs of its traffic."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.errors import some
from sumo_eb.records.run import Detail, FittedNeed, SpeedMap
from sumo_eb.report.page import Plot
from sumo_eb.report.road_map import map_plot
from sumo_eb.report.style import literal
from sumo_eb.report.time_axis import label_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KM_H = 3.6
_SPEED_PANEL_IN = 2.0
_MOST_CARRIAGEWAYS = 4
_MOST_NEEDS = 12
_NAME_SPACING = 1 / 18
"""Ramps nearer to one another than this share of a speed map have one label."""


def speed_plots(details: Mapping[str, Detail], seed: int) -> list[Plot]:
    """Return a figure for each carriageway that has traffic, with a panel for each policy."""
    carriageways: dict[str, dict[str, SpeedMap]] = {}
    for label, detail in details.items():
        for speed_map in detail.speed_maps:
            if speed_map.times_s:
                carriageways.setdefault(speed_map.id, {})[label] = speed_map
    carriageways = {
        id_: maps for id_, maps in carriageways.items() if any(map(_used, maps.values()))
    }
    return [
        Plot(
            "speeds" + (f"-{number}" if number > 1 else ""),
            f"Speed along the carriageway that starts at {id_}, seed {seed}. Traffic moves "
            "upwards; dashed lines mark on-ramps, and grey is empty road.",
            partial(_draw_speeds, maps),
            height_in=0.5 + _panel_in(next(iter(maps.values()))) * _grid(len(maps))[0],
        )
        for number, (id_, maps) in enumerate(list(carriageways.items())[:_MOST_CARRIAGEWAYS], 1)
    ]


def road_plots(detail: Detail, label: str) -> list[Plot]:
    """Return the map and the fitted needs, where the run has them."""
    plots = [map_plot(detail)] if detail.shapes else []
    if needs := detail.needs[:_MOST_NEEDS]:
        caption = (
            f"Needs fitted from the detectors by the end of the run of {label}: how much capacity "
            "one vehicle takes, in passenger-car equivalents (pce)."
        )
        height_in = 0.5 + 1.4 * _grid(len(needs))[0]
        plots.append(Plot("needs", caption, partial(_draw_needs, needs), height_in))
    return plots


def _used(speed_map: SpeedMap) -> bool:
    return any(speed is not None for row in speed_map.speed_m_s for speed in row)


def _grid(count: int) -> tuple[int, int]:
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def _panels(figure: Figure, count: int, x_label: str, y_label: str) -> list[Axes]:
    """Return `count` panels on common scales, with labels along the outer edges."""
    rows, columns = _grid(count)
    panels = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for spare in panels[count:]:
        spare.remove()
    for panel in panels[count - columns : count]:
        panel.set_xlabel(x_label)
        panel.tick_params(labelbottom=True)
    for panel in panels[:count:columns]:
        panel.set_ylabel(y_label)
    return panels[:count]


def _draw_speeds(maps: Mapping[str, SpeedMap], figure: Figure) -> None:
    panels = _panels(figure, len(maps), "", "Position (km)")
    top_km_h = _KM_H * max(speed_map.free_speed_m_s for speed_map in maps.values())
    for panel, (label, speed_map) in zip(panels, maps.items(), strict=True):
        ends_s = np.array(speed_map.times_s)
        row_s = ends_s[1] - ends_s[0] if len(ends_s) > 1 else 1.0
        mesh = panel.pcolormesh(
            np.insert(ends_s, 0, max(ends_s[0] - row_s, 0)) / 60,
            np.array(speed_map.cell_edges_m) / 1000,
            np.array(speed_map.speed_m_s, dtype=float).T * _KM_H,
            cmap="viridis",
            vmin=0,
            vmax=top_km_h,
            rasterized=True,
        )
        for position_m in speed_map.on_ramps_m.values():
            panel.axhline(position_m / 1000, color="white", linestyle="--", linewidth=0.8)
        panel.set(title=literal(label), facecolor="#dddddd")
        panel.grid(visible=False)
    columns = _grid(len(maps))[1]
    for panel in panels[-columns:]:
        label_time(panel, ends_s[0] - row_s, ticks=4)
    for panel in {*panels[columns - 1 :: columns], panels[-1]}:
        _name_ramps(panel, speed_map)
    figure.colorbar(mesh, ax=panels, label="Speed (km/h)", pad=0.02, fraction=0.04)


def _name_ramps(panel: Axes, speed_map: SpeedMap) -> None:
    spacing_m = _NAME_SPACING * speed_map.cell_edges_m[-1] * _SPEED_PANEL_IN / _panel_in(speed_map)
    labels: dict[float, list[str]] = {}
    last_m = -math.inf
    for ramp, position_m in sorted(speed_map.on_ramps_m.items(), key=lambda item: item[1]):
        last_m = last_m if position_m - last_m < spacing_m else position_m
        labels.setdefault(last_m / 1000, []).append(literal(ramp))
    axis = panel.secondary_yaxis("right")
    axis.set_ticks(list(labels), [some(names, 2) for names in labels.values()], fontsize=6)


def _panel_in(speed_map: SpeedMap) -> float:
    """A panel grows with its ramps, so that their names have room."""
    return min(max(_SPEED_PANEL_IN, 0.22 * len(speed_map.on_ramps_m)), 6.0)


def _draw_needs(needs: Sequence[FittedNeed], figure: Figure) -> None:
    panels = _panels(figure, len(needs), "Need (pce)", "Share (%)")
    edges = np.arange(-0.1, max(max(need.values_pce) for need in needs) + 0.3, 0.2)
    for panel, need in zip(panels, needs, strict=True):
        shares = np.array(need.probabilities)
        panel.stairs(
            100 * np.histogram(need.values_pce, edges, weights=shares)[0], edges, fill=True
        )
        panel.set_title(f"{literal(need.stream)}: mean {shares @ need.values_pce:.2f} pce")
        panel.set_xlim(left=0)
