"""Speed along the road over time: the mean map of several runs, and its figures."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.errors import some
from sumo_eb.estimation.congestion import free_speeds_m_s
from sumo_eb.records.run import Detail, SpeedMap
from sumo_eb.records.store import read_run
from sumo_eb.report.page import Plot
from sumo_eb.report.style import grid, grid_panels, label_time, literal
from sumo_eb.theory.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WeightedRuns = Mapping[str, Sequence[tuple[Path, float]]]
"""By a policy's label: the folder and the weight of each of its runs."""
_KM_H = 3.6
_SPEED_PANEL_IN = 2.0
_MOST_CARRIAGEWAYS = 4
_NAME_SPACING = 1 / 18
"""Ramps nearer to one another than this share of a speed map have one label."""


def mean_maps(runs: Iterable[tuple[Detail, float]]) -> tuple[SpeedMap, ...]:
    """Return each carriageway's mean map, given each run's detail and weight.

    A run with no vehicle in a cell counts at that place's free speed. Left out, it would let the
    few runs with the longest jams stand for all. A run without maps counts for nothing. Where the
    runs' networks differ, the carriageway is that of the first.
    """
    carriageways: dict[str, list[tuple[SpeedMap, float]]] = {}
    for detail, weight in runs:
        for speed_map in detail.speed_maps:
            if speed_map.times_s and weight > 0:
                carriageways.setdefault(speed_map.id, []).append((speed_map, weight))
    return tuple(map(_mean_map, carriageways.values()))


def mean_speed_plots(runs: WeightedRuns) -> list[Plot]:
    """Return a figure for each carriageway that has traffic, with a panel for each policy."""
    details, seeds = {}, {}
    for label, weighted in runs.items():
        read = [(read_run(folder), weight) for folder, weight in weighted]
        details[label] = Detail(speed_maps=mean_maps((run.detail, w) for run, w in read))
        seeds[label] = [run.summary.seed for run, w in read if run.detail.speed_maps and w > 0]
    most = max(seeds.values(), key=len, default=[])
    if len(most) == 1:
        return speed_plots(details, most[0])
    mean = "weighted mean" if len({w for each in runs.values() for _, w in each}) > 1 else "mean"
    empty = "road that is empty in every run. Elsewhere, an empty run counts at free speed"
    return _plots(details, f"as the {mean} of {len(most)} runs", empty)


def speed_plots(details: Mapping[str, Detail], seed: int) -> list[Plot]:
    """Return the same for one run of each policy."""
    return _plots(details, f"seed {seed}", "empty road")


def _row_s(speed_map: SpeedMap) -> float:
    return speed_map.times_s[1] - speed_map.times_s[0] if speed_map.times_s[1:] else 1.0


def _centres_m(speed_map: SpeedMap) -> Floats:
    return np.convolve(speed_map.cell_edges_m, [0.5, 0.5], "valid")


def _mean_map(maps: Sequence[tuple[SpeedMap, float]]) -> SpeedMap:
    first = maps[0][0]
    if len(maps) == 1:
        return first
    # A long run has longer rows. The last row of any run may be cut short.
    row_s = max(_row_s(speed_map) for speed_map, _ in maps)
    begin_s = min(speed_map.times_s[0] - _row_s(speed_map) for speed_map, _ in maps)
    end_s = max(speed_map.times_s[-1] for speed_map, _ in maps)
    rows = max(math.ceil((end_s - begin_s) / row_s - 1e-6), 1)
    totals = np.zeros((2, rows, len(first.cell_edges_m) - 1))
    on_grid = []
    for speed_map, weight in maps:
        cells = np.searchsorted(speed_map.cell_edges_m, _centres_m(first)) - 1
        beyond = ((0, 0), (0, 1))
        speeds = np.pad(np.array(speed_map.speed_m_s, float), beyond, constant_values=np.nan)
        speeds = speeds[:, cells]
        starts_s = speed_map.times_s[0] + _row_s(speed_map) * (np.arange(len(speeds)) - 1)
        middles_s = (starts_s + speed_map.times_s) / 2
        own = np.zeros_like(totals)
        into = np.clip((middles_s - begin_s) // row_s, 0, rows - 1).astype(int)
        np.add.at(own[0], into, np.nan_to_num(speeds))
        np.add.at(own[1], into, np.isfinite(speeds))
        totals += weight * own / np.maximum(own[1], 1)
        on_grid.append(np.where(own[1] > 0, own[0] / np.maximum(own[1], 1), np.nan))
    free_m_s = free_speeds_m_s(np.concatenate(on_grid))
    whole = sum(weight for _, weight in maps)
    means_m_s = (totals[0] + (whole - totals[1]) * free_m_s) / whole
    return replace(
        first,
        free_speed_m_s=max(speed_map.free_speed_m_s for speed_map, _ in maps),
        times_s=tuple(min(begin_s + row_s * row, end_s) for row in range(1, rows + 1)),
        speed_m_s=tuple(
            tuple(speed_m_s if weight else None for speed_m_s, weight in zip(*row, strict=True))
            for row in zip(means_m_s.tolist(), totals[1].tolist(), strict=True)
        ),
    )


def _plots(details: Mapping[str, Detail], basis: str, empty: str) -> list[Plot]:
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
            f"Speed along the carriageway that starts at {id_}, {basis}. Traffic moves "
            f"upwards. {_marks(next(iter(maps.values())))}, and grey is {empty}.",
            partial(_draw_speeds, maps),
            height_in=0.5 + _panel_in(next(iter(maps.values()))) * grid(len(maps))[0],
        )
        for number, (id_, maps) in enumerate(list(carriageways.items())[:_MOST_CARRIAGEWAYS], 1)
    ]


def _marks(speed_map: SpeedMap) -> str:
    dotted = ", dotted ones other bottlenecks" if speed_map.bottlenecks_m else ""
    return f"Dashed lines mark on-ramps{dotted}"


def _used(speed_map: SpeedMap) -> bool:
    return any(speed is not None for row in speed_map.speed_m_s for speed in row)


def _draw_speeds(maps: Mapping[str, SpeedMap], figure: Figure) -> None:
    panels = grid_panels(figure, len(maps), "", "Position (km)")
    top_km_h = _KM_H * max(speed_map.free_speed_m_s for speed_map in maps.values())
    for panel, (label, speed_map) in zip(panels, maps.items(), strict=True):
        ends_s = np.array(speed_map.times_s)
        row_s = _row_s(speed_map)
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
        for position_m in speed_map.bottlenecks_m.values():
            panel.axhline(position_m / 1000, color="white", linestyle=":", linewidth=1.2)
        panel.set(title=literal(label), facecolor="#dddddd")
        panel.grid(visible=False)
    columns = grid(len(maps))[1]
    for panel in panels[-columns:]:
        label_time(panel, ends_s[0] - row_s, ticks=4)
    for panel in {*panels[columns - 1 :: columns], panels[-1]}:
        _name_ramps(panel, speed_map)
    figure.colorbar(mesh, ax=panels, label="Speed (km/h)", pad=0.02, fraction=0.04)


def _name_ramps(panel: Axes, speed_map: SpeedMap) -> None:
    spacing_m = _NAME_SPACING * speed_map.cell_edges_m[-1] * _SPEED_PANEL_IN / _panel_in(speed_map)
    labels: dict[float, list[str]] = {}
    last_m, places = -math.inf, [*speed_map.on_ramps_m.items(), *speed_map.bottlenecks_m.items()]
    for ramp, position_m in sorted(places, key=lambda item: item[1]):
        last_m = last_m if position_m - last_m < spacing_m else position_m
        labels.setdefault(last_m / 1000, []).append(literal(ramp))
    axis = panel.secondary_yaxis("right")
    axis.set_ticks(list(labels), [some(names, 2) for names in labels.values()], fontsize=6)


def _panel_in(speed_map: SpeedMap) -> float:
    """A panel grows with its ramps, so that their names have room."""
    return min(max(_SPEED_PANEL_IN, 0.22 * len(speed_map.on_ramps_m)), 6.0)
