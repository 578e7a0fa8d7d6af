"""Turn a scenario's `[fluid]` table into a network."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from sumo_eb.config.fluid import FluidSettings
from sumo_eb.config.road import apply_settings
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.limits import check_limit
from sumo_eb.fluid.demand import Curve, demand_curves
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.theory import needs
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.network import Incidence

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
