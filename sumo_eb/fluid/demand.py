"""Mean demand per route over time, from the scenario or from a CSV file."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sumo_eb.config.fluid import FluidSettings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.tables import TextTable, read_table
from sumo_eb.files.text import fold
from sumo_eb.theory.arrays import Floats

_TIME_UNIT_S = {"time_s": 1, "time": 1, "seconds": 1, "time_min": 60, "minute": 60, "time_h": 3600}
_NUMERIC = re.compile(r"[+−-]?[\d.,][\d.,\s]*")
_RATE_NAMES = ("demand_veh_h", "rate_veh_h", "flow_veh_h", "veh_h")


@dataclass(frozen=True)
class Curve:
    """A rate at rising times. Before the first and after the last it stays constant."""

    times_s: Sequence[float]
    rates_veh_h: Sequence[float]
    hold: bool = False
    """True if each rate holds until the next time; False if it changes linearly."""

    @property
    def end_s(self) -> float:
        """The last time; a rate that is held lasts as long as the one before it."""
        last = self.times_s[-1]
        return 2 * last - self.times_s[-2] if self.hold and len(self.times_s) > 1 else last

    def vehicles(self, edges_s: Floats) -> Floats:
        """The area under the curve between each two neighbouring times of `edges_s`."""
        grid = np.union1d(edges_s, np.clip(self.times_s, edges_s[0], edges_s[-1]))
        middle = (grid[:-1] + grid[1:]) / 2
        if self.hold:
            latest = np.searchsorted(self.times_s, middle) - 1
            rates = np.asarray(self.rates_veh_h)[np.maximum(latest, 0)]
        else:
            rates = np.interp(middle, self.times_s, self.rates_veh_h)
        return np.add.reduceat(rates * np.diff(grid) / 3600, grid.searchsorted(edges_s[:-1]))


def demand_curves(fluid: FluidSettings, scenario_path: Path) -> list[Curve]:
    """Return each route's curve. A route's own `demand_veh_h` goes before the file."""
    in_file = read_demand(fluid.demand_file, fluid.routes) if fluid.demand_file else {}
    curves = []
    for name, route in fluid.routes.items():
        given = route.demand_veh_h
        points = [(0.0, given)] if isinstance(given, float) else given or in_file.get(name)
        if not points:
            raise InputError(
                f"{scenario_path}: route {name!r} has no demand; give it demand_veh_h, "
                f"or a column in {fluid.demand_file or 'a fluid.demand_file'}"
            )
        times, rates = zip(*points, strict=True)
        curves.append(Curve(times, rates, fluid.interpolation == "hold"))
    return curves


def read_demand(path: Path, routes: Collection[str]) -> dict[str, list[tuple[float, float]]]:
    """Read points (s, veh/h) by route, from a column per route or a row per time and route."""
    table = read_table(path, _TIME_UNIT_S)
    time = table.require(*_TIME_UNIT_S)
    times = table.times(time, _TIME_UNIT_S[fold(table.header[time])])
    named = table.find("route")
    if named is None or table.header[named] in routes:
        others = (column for column in range(len(table.header)) if column != time)
        columns = [column for column in others if not _is_remarks(table, column, routes)]
        series = [([table.header[column]] * len(times), column) for column in columns]
    else:
        series = [(table.texts(named), table.require(*_RATE_NAMES))]
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for titles, column in series:
        ids = {title: _route_id(table, title, routes) for title in dict.fromkeys(titles)}
        if twice := points.keys() & ids.values():
            raise InputError(f"{path}: route {min(twice)!r} has two columns")
        for row, rate in enumerate(table.numbers(column)):
            route = ids[titles[row]]
            if rate < 0:
                raise table.error(row, f"route {route!r} has the negative rate {rate:g} veh/h")
            if points[route] and times[row] <= points[route][-1][0]:
                raise table.error(row, f"times must rise, and {table.rows[row][time]} does not")
            points[route].append((times[row], rate))
    return points


def _is_remarks(table: TextTable, column: int, routes: Collection[str]) -> bool:
    """True if the column names no route, and none of its cells looks like a number."""
    numeric = any(_NUMERIC.fullmatch(cell) for cell in table.texts(column))
    return not numeric and table.header[column] not in routes


def _route_id(table: TextTable, title: str, routes: Collection[str]) -> str:
    if title in routes:
        return title
    alike = [route for route in routes if fold(title) in (fold(route), f"{fold(route)}_veh_h")]
    if len(alike) != 1:
        hint = suggestion(title, routes)
        raise InputError(f"{table.path}: the scenario has no route {title!r}{hint}")
    return alike[0]
