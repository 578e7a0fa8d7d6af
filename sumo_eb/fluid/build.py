"""Turn a scenario's `[fluid]` table into a network."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from sumo_eb.config.fluid import FluidSettings
from sumo_eb.config.road import apply_settings
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.limits import check_limit
from sumo_eb.files.rows import TextTable, read_table
from sumo_eb.files.text import fold
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.theory import needs
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.network import Incidence

_TIME_UNIT_S = {"time_s": 1, "time": 1, "seconds": 1, "time_min": 60, "minute": 60, "time_h": 3600}
_NUMERIC = re.compile(r"[+−-]?[\d.,][\d.,\s]*")
_RATE_NAMES = ("demand_veh_h", "rate_veh_h", "flow_veh_h", "veh_h")
MAX_STEPS = 200_000
MAX_VEHICLES = 50_000_000
MAX_LINK_STEPS = 50_000_000
DISCHARGE_SHARE = 0.2
"""The paper's jammed link serves a fifth of its capacity."""

_KINDS: dict[str, Callable[..., needs.Need]] = {
    "constant": needs.Constant,
    "exponential": needs.Exponential,
    "hyperexponential": needs.Hyperexponential,
    "gamma": needs.Gamma,
    "empirical": needs.Empirical,
}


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


def build_network(scenario: Scenario) -> FluidNetwork:
    """Build the network of a fluid scenario, or say what is impossible in it."""
    fluid = scenario.settings.fluid
    if fluid is None:
        raise InputError(f"{scenario.path}: this takes a scenario with a [fluid] table")
    curves = demand_curves(fluid, scenario.path)
    try:
        return _network(fluid, scenario.settings, curves)
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None


def _network(fluid: FluidSettings, settings: Settings, curves: Sequence[Curve]) -> FluidNetwork:
    for key in sorted({"interval_s", "window_s"} & settings.control.model_fields_set):
        if getattr(settings.control, key) != fluid.step_s:
            raise InputError(f"control.{key} of a fluid network is its time step; set fluid.step_s")
    index = {name: position for position, name in enumerate(fluid.links)}
    routes = tuple(tuple(index[link] for link in route.links) for route in fluid.routes.values())
    road = apply_settings(_road(fluid, routes, settings.control.gamma), settings)
    visits = [(stream, link) for stream, route in enumerate(routes) for link in route]
    streams, links = np.transpose(visits)
    incidence = Incidence.from_entries(streams, links, 1.0, (len(routes), len(index)))
    edges_s = _step_edges(fluid, curves, settings.measure.end_s)
    check_limit(len(edges_s) * (len(visits) + len(index)), MAX_LINK_STEPS, "link steps in a run")
    demand = np.column_stack([curve.vehicles(edges_s) for curve in curves])
    demand *= settings.traffic.demand
    check_limit(demand.sum(), MAX_VEHICLES, "vehicles in a run")
    warmup_steps = math.ceil(settings.measure.warmup_s / fluid.step_s)
    if warmup_steps >= len(demand):
        raise InputError("measure.warmup_s leaves no step to measure")
    capacity, discharge, storage = np.transpose(
        [_limits(link, fluid, settings) for link in road.links]
    )
    return FluidNetwork(
        road=road,
        routes=routes,
        incidence=incidence,
        needs=_route_needs(fluid),
        capacity_pce=capacity,
        discharge_pce=discharge,
        storage_pce=storage,
        demand_veh=demand,
        begin_s=float(edges_s[0]),
        warmup_steps=warmup_steps,
    )


def _road(fluid: FluidSettings, routes: Sequence[Sequence[int]], gamma: float) -> Road:
    """A link is a bottleneck if a buffer feeds it, or links with more capacity than its own."""
    capacities = [link.capacity_pce_h for link in fluid.links.values()]
    successors: list[list[int]] = [[] for _ in capacities]
    feed = [0.0] * len(capacities)
    for link, onward in sorted({pair for route in routes for pair in pairwise(route)}):
        successors[link].append(onward)
        feed[onward] += capacities[link]
    for route in routes:
        feed[route[0]] = math.inf
    links = tuple(
        Link(
            name,
            link.capacity_pce_h,
            link.gamma or gamma,
            capacity_given=True,
            bottleneck=feed[position] > link.capacity_pce_h,
            successors=tuple(successors[position]),
        )
        for position, (name, link) in enumerate(fluid.links.items())
    )
    streams = tuple(
        Stream(name, passed[0], Meter() if route.metered else None)
        for (name, route), passed in zip(fluid.routes.items(), routes, strict=True)
    )
    return Road(links, streams, window_s=fluid.step_s, interval_s=fluid.step_s)


def _limits(link: Link, fluid: FluidSettings, settings: Settings) -> tuple[float, float, float]:
    """Capacity, discharge and storage, in pce a step."""
    described, override = fluid.links[link.id], settings.links.get(link.id)
    given = (override.discharge_pce_h if override else None) or described.discharge_pce_h
    capacity = link.capacity_pce_h * fluid.step_s / 3600
    discharge = given * fluid.step_s / 3600 if given else DISCHARGE_SHARE * capacity
    storage = described.storage_pce or 2 * capacity - discharge
    if discharge > capacity:
        raise InputError(f"link {link.id!r}: discharge_pce_h is above its capacity")
    if storage < capacity:
        raise InputError(
            f"link {link.id!r}: storage_pce is below the {capacity:g} pce that it serves in a step"
        )
    return capacity, discharge, storage


def _step_edges(fluid: FluidSettings, curves: Sequence[Curve], end_s: float | None) -> Floats:
    """From the first time in the demand to the horizon, at which the last step's demand stops."""
    timed = [curve for curve in curves if len(curve.times_s) > 1]
    begin = min((curve.times_s[0] for curve in timed), default=0.0)
    end = end_s or fluid.end_s or max((curve.end_s for curve in timed), default=None)
    if end is None:
        raise InputError("the demand is constant, so set fluid.end_s or --end")
    if end <= begin:
        raise InputError(f"the end, {end:g} s, is not after the demand's start at {begin:g} s")
    steps = (end - begin) / fluid.step_s
    check_limit(steps, MAX_STEPS, "time steps")
    edges = begin + fluid.step_s * np.arange(max(math.ceil(steps - 1e-6), 1) + 1.0)
    edges[-1] = end
    return edges


def _route_needs(fluid: FluidSettings) -> tuple[needs.Need, ...]:
    named: dict[str, needs.Need] = {}
    by_route: list[needs.Need] = []
    place = ""
    try:
        for name, need in fluid.needs.items():
            place = f"need {name!r}"
            named[name] = _KINDS[need.kind](**need.parameters())
        for name, route in fluid.routes.items():
            place = f"route {name!r}"
            if isinstance(route.need, dict):
                components = [named[component] for component in route.need]
                by_route.append(needs.Mixture(components, list(route.need.values())))
            else:
                by_route.append(needs.Constant(1.0) if route.need is None else named[route.need])
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return tuple(by_route)
