"""The routes that a motorway's traffic can take, and how much of it they have if nothing tells."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from sumo_eb.sumo.discovery.network import Edge, Network
from sumo_eb.sumo.discovery.sections import MAX_EXITS
from sumo_eb.sumo.layout import Layout, edge_of
from sumo_eb.sumo.sites.placing import StationSite
from sumo_eb.theory.arrays import Floats

CAR, HOV = "passenger", "hov"
_LANE_VEH_H, _RAMP_VEH_H = 1500.0, 500.0
_EXIT_SHARE = 0.12
_HOV_SHARE = 0.1
"""These four only divide up what the counts leave open."""

Edges = tuple[str, ...]


def network_ways(network: Network, layout: Layout) -> dict[tuple[Edges, str], float]:
    """Return a usual flow in veh/h for each route and vehicle class, from an entry to an exit.

    Cars take the quickest route. Where there is a lane for them, HOVs keep to that.
    """
    entries = {s.edges[0]: s.lanes * _LANE_VEH_H for s in layout.sections if s.starts_at == "entry"}
    entries |= {ramp.edges[0]: _RAMP_VEH_H for ramp in layout.on_ramps}
    off_ramps = {ramp.edges[-1] for ramp in layout.off_ramps}
    ends = {section.edges[-1] for section in layout.sections if not section.successors}
    ways = {}
    for entry, flow_veh_h in entries.items():
        for vehicle_class, share in ((CAR, 1.0), (HOV, _HOV_SHARE)):
            left_veh_h, passed = flow_veh_h * share, 0
            for edges in _quickest(network, layout, entry, vehicle_class, off_ramps | ends):
                is_off_ramp = edges[-1] in off_ramps
                passed += is_off_ramp
                if is_off_ramp and passed > MAX_EXITS:
                    continue
                taken_veh_h = left_veh_h * (_EXIT_SHARE if is_off_ramp else 1.0)
                if vehicle_class == CAR or not is_open(network, edges, CAR):
                    ways[edges, vehicle_class] = taken_veh_h
                left_veh_h -= taken_veh_h * is_off_ramp
    return ways


def is_open(network: Network, edges: Edges, vehicle_class: str) -> bool:
    """Tell whether vehicles of a class can drive a route."""
    route = [network.edges.get(id_) for id_ in edges]
    known = [edge for edge in route if edge]
    if len(known) < len(route) or not any(vehicle_class in x.classes for x in known[0].lanes):
        return False
    return all(_may_go_on(network, *pair, vehicle_class) for pair in pairwise(known))


def passages(
    network: Network, routes: Sequence[Edges], sites: Mapping[str, StationSite]
) -> list[list[tuple[str, float]]]:
    """Return for each route the stations that it passes, with the time to each at the limit."""
    on_edge: dict[str, list[tuple[float, str]]] = {}
    for station, site in sites.items():
        for edge_id, position_m in {edge_of(lane): at for lane, at in site.loops}.items():
            on_edge.setdefault(edge_id, []).append((position_m, station))
    found = []
    for route in routes:
        time_s, passed = 0.0, dict[str, float]()
        for edge in filter(None, map(network.edges.get, route)):
            for position_m, station in sorted(on_edge.get(edge.id, ())):
                passed.setdefault(station, time_s + position_m / edge.speed_m_s)
            time_s += edge.length_m / edge.speed_m_s
        found.append(list(passed.items()))
    return found


def cross_sections(sites: Mapping[str, StationSite]) -> list[tuple[str, ...]]:
    """Return the stations that count every lane of their edge, alone or side by side."""
    found: list[tuple[str, ...]] = [(id_,) for id_, x in sites.items() if x.lane_share == 1]
    partial: dict[str, list[str]] = {}
    for id_, site in sites.items():
        if site.lane_share < 1:
            partial.setdefault(site.edge.id, []).append(id_)
    for ids in partial.values():
        lanes = sorted(lane for id_ in ids for lane, _ in sites[id_].loops)
        if lanes == sorted(lane.id for lane in sites[ids[0]].edge.lanes):
            found.append(tuple(ids))
    return found


def passes_matrix(
    network: Network,
    routes: Sequence[Edges],
    sections: Sequence[tuple[str, ...]],
    sites: Mapping[str, StationSite],
) -> Floats:
    """Return a row for each cross-section, with 1 for each route that passes it."""
    rows = {ids[0]: row for row, ids in enumerate(sections)}
    passes = np.zeros((len(sections), len(routes)))
    for column, passed in enumerate(passages(network, routes, {x: sites[x] for x in rows})):
        passes[[rows[id_] for id_, _ in passed], column] = 1
    return passes


def _may_go_on(network: Network, edge: Edge, following: Edge, vehicle_class: str) -> bool:
    join = edge.after.get(following) or network.turnarounds.get((edge, following))
    return join is not None and all(
        any(lane.number in numbers and vehicle_class in lane.classes for lane in side.lanes)
        for side, numbers in ((edge, join.from_lanes), (following, join.to_lanes))
    )


def _quickest(
    network: Network, layout: Layout, entry: str, vehicle_class: str, exits: set[str]
) -> Iterator[Edges]:
    """Yield the route over the motorway and its ramps to each exit, the nearest first."""
    if not is_open(network, (entry,), vehicle_class):
        return
    before: dict[str, str | None] = {}
    waiting: list[tuple[float, str, str | None]] = [(0.0, entry, None)]
    while waiting:
        time_s, id_, last = heapq.heappop(waiting)
        if id_ in before:
            continue
        before[id_], edge = last, network.edges[id_]
        if id_ in exits:
            route = [id_]
            while (previous := before[route[-1]]) is not None:
                route.append(previous)
            yield tuple(reversed(route))
            continue
        for following in edge.after:
            is_motorway = following.id in layout.edge_lengths_m
            if is_motorway and _may_go_on(network, edge, following, vehicle_class):
                liking = 1.0 if following.general else 0.5
                cost_s = liking * following.length_m / following.speed_m_s
                heapq.heappush(waiting, (time_s + cost_s, following.id, id_))
