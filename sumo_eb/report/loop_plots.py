"""What the loops saw on the road and in the scenario, side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.records.validation import StationTraffic, Validation, ValidationDetail
from sumo_eb.report.page import Plot
from sumo_eb.report.style import GREY, colour, grid, grid_panels, label_time_of_day, literal, marker

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Sides = Mapping[str, Mapping[str, StationTraffic]]

_TITLES = {
    "measured": "Road",
    "simulated": "Scenario",
    "before": "Before the match",
    "after": "After the match",
}
_MOST_CARRIAGEWAYS, _MOST_DIAGRAMS, _MOST_NAMES = 6, 12, 40
_SPEEDS_CAPTION = (
    "Mean speed at each station, over the days and over the runs. Traffic moves upwards, and a "
    "station's colour reaches halfway to the next. Grey is not measured."
)
_FEW_POINTS = 60
_ALONE_M = 250.0
"""A station with no neighbour stands for this much road on either side."""


def loop_speed_plots(found: Validation, detail: ValidationDetail) -> list[Plot]:
    """Return the speed maps of each carriageway that has speeds."""
    carriageways = [stations_m for stations_m in detail.carriageways if stations_m]
    stations = (station for side in detail.traffic.values() for station in side.values())
    top_km_h = max((x for station in stations for x in station.mean_km_h if x), default=100.0)
    plots = []
    for number, stations_m in enumerate(carriageways[:_MOST_CARRIAGEWAYS], 1):
        name, caption = f"speeds-{number}", f"The same from station {next(iter(stations_m))} on."
        if number == 1:
            name, caption = "speeds", _SPEEDS_CAPTION
        elif number == _MOST_CARRIAGEWAYS < len(carriageways):
            caption += f" Only {number} of the {len(carriageways)} carriageways are shown."
        draw = partial(_draw_speeds, detail.traffic, stations_m, found.begin_s, top_km_h)
        plots.append(Plot(name, caption, draw, min(1.6 + 0.13 * len(stations_m), 6.0)))
    return plots


def speed_flow_plots(found: Validation, detail: ValidationDetail) -> list[Plot]:
    """Return the diagrams of the mainline's stations; of many, those at the bottlenecks."""
    stations = list(detail.traffic["measured"])
    caption = "Speed against flow. Each point is one interval of one day or run."
    if len(stations) > _MOST_DIAGRAMS:
        jams = sorted(
            found.bottlenecks,
            key=lambda x: -x.jam_minutes.measured.mean if x.jam_minutes.measured else 0,
        )
        chosen = list(dict.fromkeys([*(x.queue_station for x in jams), *stations]))
        stations = [id_ for id_ in stations if id_ in chosen[:_MOST_DIAGRAMS]]
        caption += " These are the stations before the bottlenecks that jam longest."
    if not stations:
        return []
    draw = partial(_draw_speed_flow, detail.traffic, stations)
    return [Plot("speed-flow", caption, draw, 0.7 + 1.8 * grid(len(stations))[0])]


def _draw_speeds(
    sides: _Sides, stations_m: Mapping[str, float], begin_s: float, top_km_h: float, figure: Figure
) -> None:
    panels = grid_panels(figure, len(sides), "", "Position (km)")
    places_km = np.array(list(stations_m.values())) / 1000
    outer_km = np.median(np.diff(places_km)) / 2 if len(places_km) > 1 else _ALONE_M / 1000
    middles_km = (places_km[1:] + places_km[:-1]) / 2
    edges_km = [max(places_km[0] - outer_km, 0), *middles_km, places_km[-1] + outer_km]
    for panel, (name, side) in zip(panels, sides.items(), strict=True):
        for row, id_ in enumerate(stations_m):
            speeds_km_h = np.array([side[id_].mean_km_h], dtype=float)
            times_s = begin_s + side[id_].interval_s * np.arange(speeds_km_h.size + 1)
            mesh = panel.pcolormesh(
                times_s / 60,
                edges_km[row : row + 2],
                speeds_km_h,
                cmap="viridis",
                vmin=0,
                vmax=top_km_h,
                rasterized=True,
            )
        panel.set(title=_TITLES[name], facecolor="#dddddd")
        panel.grid(visible=False)
        label_time_of_day(panel, ticks=3)
    step = math.ceil(len(stations_m) / _MOST_NAMES)
    names = list(map(literal, stations_m))
    rows_km = np.convolve(edges_km, [0.5, 0.5], "valid")
    panels[-1].secondary_yaxis("right").set_ticks(rows_km[::step], names[::step], fontsize=6)
    figure.colorbar(mesh, ax=panels, label="Speed (km/h)", pad=0.02, fraction=0.04)


def _draw_speed_flow(sides: _Sides, stations: Sequence[str], figure: Figure) -> None:
    panels = grid_panels(figure, len(stations), "Flow (veh/h)", "Speed (km/h)")
    looks = {"before": (GREY, 0.25), "measured": (colour(0), 0.6)}
    are_few = all(len(side[stations[0]].flow_veh_h) < _FEW_POINTS for side in sides.values())
    for panel, id_ in zip(panels, stations, strict=True):
        for index, (name, side) in enumerate(sides.items()):
            shade, opacity = looks.get(name, (colour(1), 0.45))
            panel.plot(
                side[id_].flow_veh_h,
                side[id_].speed_km_h,
                linestyle="",
                marker=marker(index),
                markersize=4.5 if are_few else 2.2,
                markeredgewidth=0,
                color=shade,
                alpha=0.8 if are_few else opacity,
                label=_TITLES[name],
                zorder={"before": 2, "measured": 4}.get(name, 3),
                rasterized=True,
            )
        panel.set_title(literal(id_))
    panels[0].set(xlim=(0, None), ylim=(0, None))
    handles, names = panels[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper right", ncols=len(names), markerscale=1.8)
