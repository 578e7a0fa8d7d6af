"""One on-ramp: its meter, the room for its queue, and its detectors."""

from collections.abc import Mapping
from itertools import count, pairwise
from typing import NamedTuple

from sumo_eb.config.layout import RampOverrides
from sumo_eb.errors import InputError, suggestion
from sumo_eb.model.road import QUEUED_CAR_M
from sumo_eb.sumo.discovery import ramps
from sumo_eb.sumo.discovery.network import Edge, Network, edge_ids
from sumo_eb.sumo.discovery.stations import Stations, approach_point, at_end
from sumo_eb.sumo.discovery.stretch import Point, Stretch
from sumo_eb.sumo.layout import OnRamp, QueueStation

_RUN_UP_M = 175.0
"""Room to gather speed between a stop line and the merge."""
_RUN_UP_LEEWAY = 0.4
_BRAKING_M_S2 = 3.0
_QUEUE_M = 40.0
"""Room behind a stop line on top of the braking distance."""
_LEAD_IN_M = 15.0
"""A stop line keeps this much of its own edge before it, where an edge is long enough."""
_RELEASE_GAP_M = 2.0
"""From the stop line to the loops that count releases."""
_SHORTEST_QUEUE_M = 15.0
"""Without a signal, a truck must fit behind the stop line."""
_CONNECTOR_M_S = 24.5
"""Just under 90 km/h."""
_ENTRANCE_M = 20.0
"""Past the front of the longest vehicle that departs at the start of an edge."""
_SPACING_M = 100.0
_SHORTEST_M = 25.0
"""A shorter edge gets no station, unless it is the longest."""


class StopPlace(NamedTuple):
    """A place to wait, and the cross-section that a vehicle passes when it sets off."""

    point: Point
    signal: str | None
    release: Point


def place_stop_line(ramp: Stretch, following: Edge, given: RampOverrides) -> StopPlace:
    """Return the ramp's signal if it has one, and otherwise a stop line.

    `following` is the edge that the ramp leads to.
    """
    line = _stop_line(ramp, following, given)
    # Releases are counted past the ramp's last junction: all that reach the merge, and no others.
    for first, second in pairwise(ramp.edges[ramp.edges.index(line.point.edge) :]):
        if len(first.after) > 1 or len(second.before) > 1:
            line = line._replace(release=_at_start(second))
    return line


def _at_start(edge: Edge) -> Point:
    return Point(edge, round(min(_RELEASE_GAP_M, edge.length_m / 2), 2))


def _stop_line(ramp: Stretch, following: Edge, given: RampOverrides) -> StopPlace:
    setting = f"layout.ramps.{ramp.last.id}"
    signals = {
        signal: edge
        for edge, successor in [(ramp.last, following), *pairwise(ramp.edges)]
        if (signal := edge.after[successor].signal) is not None
    }
    placed = given.stop_edge is not None or given.stop_position_m is not None
    if given.signal:
        if placed:
            raise InputError(f"{setting}: give either a signal or a stop line, not both")
        if given.signal not in signals:
            raise InputError(
                f"{setting}.signal: no traffic light {given.signal!r} stands on this ramp"
                + (suggestion(given.signal, signals) or "; list the edge before it in `edges`")
            )
        return _at_end(ramp, signals[given.signal], given.signal)
    if signals and given.signal is None and not placed:
        # The last signal on the ramp itself comes before one that the mainline shares.
        signal = list(signals)[-1]
        return _at_end(ramp, signals[signal], signal)
    point = _given_point(ramp, given, setting) if placed else _best_point(ramp)
    if point.position_m == point.edge.length_m:
        return _at_end(ramp, point.edge, None)
    release_m = min(point.position_m + _RELEASE_GAP_M, point.edge.length_m)
    if not point.edge.before:  # Vehicles may depart past the line, and must be counted too.
        release_m = max(release_m, at_end(point.edge).position_m)
    return StopPlace(point, None, Point(point.edge, round(release_m, 2)))


def _at_end(ramp: Stretch, edge: Edge, signal: str | None) -> StopPlace:
    if edge is ramp.last:
        # Past this line the traffic is mixed. Vehicles wait a metre short of it, clear of the loop.
        release = Point(edge, round(max(edge.length_m - 0.1, 0.0), 2))
    else:
        release = _at_start(ramp.edges[ramp.edges.index(edge) + 1])
    return StopPlace(Point(edge, edge.length_m), signal, release)


def shared_edges(edges: tuple[Edge, ...]) -> tuple[Edge, ...]:
    """Return the edges from the first place where traffic joins to the last where it leaves."""
    joins = [i for i, edge in enumerate(edges) if i and len(edge.before) > 1]
    forks = [i for i, edge in enumerate(edges[:-1]) if len(edge.after) > 1]
    return edges[joins[0] : forks[-1] + 1] if joins and forks else ()


def _best_point(ramp: Stretch) -> Point:
    if shared := shared_edges(ramp.edges):
        ramp = Stretch(ramp.edges[: ramp.edges.index(shared[0])])
    speed_m_s = max(edge.speed_m_s for edge in ramp.edges)
    behind_m = speed_m_s**2 / (2 * _BRAKING_M_S2) + _QUEUE_M
    run_up_m = min(_RUN_UP_M, max(ramp.length_m - behind_m, ramp.length_m / 4))
    best_m = ramp.length_m - run_up_m
    # The end of an edge is worth some leeway, since no vehicle can depart past a line there.
    misses_m = {
        edge: abs(end_m - best_m)
        for edge in ramp.edges[:-1]
        if (end_m := ramp.starts_m[edge] + edge.length_m) >= min(behind_m, ramp.length_m / 2)
        and edge.length_m >= _LEAD_IN_M
    }
    nearest = min(misses_m, key=misses_m.__getitem__, default=None)
    if nearest is not None and misses_m[nearest] <= _RUN_UP_LEEWAY * run_up_m:
        return Point(nearest, nearest.length_m)
    return ramp.point(best_m, before_m=_LEAD_IN_M)


def _given_point(ramp: Stretch, given: RampOverrides, setting: str) -> Point:
    best = _best_point(ramp)
    by_id = {edge.id: edge for edge in ramp.edges}
    edge_id = best.edge.id if given.stop_edge is None else given.stop_edge
    if edge_id not in by_id:
        raise InputError(
            f"{setting}.stop_edge: {edge_id!r} is not one of the ramp's edges ({', '.join(by_id)})"
        )
    edge = by_id[edge_id]
    if given.stop_position_m is None:
        return Stretch([edge]).point(ramp.offset_m(best) - ramp.starts_m[edge], _LEAD_IN_M)
    if given.stop_position_m > edge.length_m:
        raise InputError(
            f"{setting}.stop_position_m: {given.stop_position_m:g} is past the end of edge "
            f"{edge.id!r}, which is {edge.length_m:g} m long"
        )
    return Point(edge, given.stop_position_m)


def describe_on_ramp(
    network: Network,
    mainline: set[Edge],
    stations: Stations,
    given: RampOverrides,
    *,
    last: Edge,
    onward: tuple[Edge, ...],
    merge: Edge,
    upstream: Stretch,
    queue_loops: bool,
) -> tuple[OnRamp, str | None]:
    """Describe the ramp whose `last` edge leads over `onward` to `merge`, beside `upstream`.

    Also return a note if it is left unmetered, or may be no ramp at all.
    """
    if given.edges:
        setting = f"layout.ramps.{last.id}.edges"
        ramp = Stretch(ramps.given_edges(network, given.edges, mainline, setting))
        if ramp.last is not last:
            raise InputError(f"{setting}: must end with {last.id!r}")
    else:
        ramp = Stretch(ramps.trace_on_ramp(network, last, mainline))
    stop, signal, release = place_stop_line(ramp, (*onward, merge)[0], given)
    stop_index = ramp.edges.index(stop.edge)
    behind = [*reversed(ramp.edges[:stop_index]), *ramps.feeders(network, ramp.edges, mainline)]
    room_m = {stop.edge: stop.position_m} | {edge: edge.length_m for edge in behind}
    queue_m = sum(length_m * edge.width for edge, length_m in room_m.items())
    room_veh = round(max(queue_m / QUEUED_CAR_M, 1.0), 1)
    way = Stretch([*ramp.edges, *onward])
    to_merge_m = way.length_m - way.offset_m(stop) + way.last.after[merge].junction_m
    speed_m_s = way.last.speed_m_s

    reason = note = None
    if given.metered is None and signal is None:
        origins = ramps.motorway_origins(network, stop.edge, mainline)
        if ramps.is_upstream(origins, merge, mainline):
            reason = "it is a collector road, whose traffic has left this motorway and comes back"
        elif origins:
            reason = "it carries traffic from one motorway to another"
        elif queue_m < _SHORTEST_QUEUE_M:
            reason = "it is too short to hold a vehicle"
        elif not ramp.first.before and stop.edge.width > 1 and stop.edge.speed_m_s > _CONNECTOR_M_S:
            note = (
                f"Ramp {last.id} is taken for an on-ramp and metered, but it is wide and fast and "
                "the network begins with it, so it may be a motorway connector. If so, set "
                f"layout.ramps.{last.id}.metered = false."
            )
    if reason:
        note = f"Ramp {last.id} is not metered: {reason}."

    release_id = stations.add("release", last, release, ramp.edges[stop_index:])
    if ramp.offset_m(stations.points[release_id]) < ramp.offset_m(stop) - 0.5:
        raise InputError(f"layout.stations.{release_id}: must lie past the ramp's stop line")
    point = approach_point(upstream, to_merge_m, speed_m_s)
    approach_id = stations.add("approach", last, point, upstream.edges)
    approach_m = upstream.length_m - upstream.offset_m(stations.points[approach_id])
    served = network.signals.get(signal or "", set()).difference(edge_ids(ramp.edges))
    on_ramp = OnRamp(
        id=last.id,
        edges=edge_ids(ramp.edges),
        section=merge.id,
        signal=signal,
        stop_lanes=tuple(lane.id for lane in stop.edge.lanes),
        stop_position_m=stop.position_m,
        queue_lanes=tuple(lane.id for edge in [stop.edge, *behind] for lane in edge.lanes),
        storage_veh=given.storage_veh or room_veh,
        to_merge_m=round(to_merge_m, 2),
        speed_m_s=speed_m_s,
        release_station=release_id,
        approach_station=approach_id,
        approach_section=upstream.first.id,
        approach_m=round(approach_m + upstream.last.after[merge].junction_m, 2),
        metered=reason is None and given.metered is not False,
        shared_edges=edge_ids(shared_edges(ramp.edges)),
        onward_edges=edge_ids(onward),
        queue_stations=_place_queue_stations(stations, last, room_m) if queue_loops else (),
        queue_travel_s=sum(length_m / edge.speed_m_s for edge, length_m in room_m.items()),
        shares_signal=any(network.edges.get(edge) not in mainline for edge in served),
        room_veh=room_veh,
    )
    return on_ramp, note


def _place_queue_stations(
    stations: Stations, ramp: Edge, room_m: Mapping[Edge, float]
) -> tuple[QueueStation, ...]:
    """Add a station at each entrance, and one about every 100 m. `room_m` is by queue edge."""
    numbers, allowed = count(1), list(room_m)

    def add(edge: Edge, position_m: float, lane_m: float, entrance: bool) -> QueueStation:
        point = Point(edge, round(position_m, 2))
        return QueueStation(
            stations.add(f"queue{next(numbers)}", ramp, point, allowed), lane_m, entrance
        )

    found = [
        add(edge, min(_ENTRANCE_M, 0.8 * length_m), 0.0, entrance=True)
        for edge, length_m in room_m.items()
        if room_m.keys().isdisjoint(edge.before)
    ]
    lane_m = {edge: length_m * edge.width for edge, length_m in room_m.items()}
    sampled = [edge for edge in room_m if room_m[edge] >= min(_SHORTEST_M, max(room_m.values()))]
    scale = sum(lane_m.values()) / sum(lane_m[edge] for edge in sampled)
    for edge in sampled:
        parts = max(round(room_m[edge] / _SPACING_M), 1)
        found += [
            add(edge, room_m[edge] * (part + 0.5) / parts, scale * lane_m[edge] / parts, False)
            for part in range(parts)
        ]
    return tuple(found)
