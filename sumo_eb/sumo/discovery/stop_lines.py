"""Where vehicles wait on a ramp: at its signal, or at a stop line of our own."""

from itertools import pairwise
from typing import NamedTuple

from sumo_eb.config.layout import RampOverrides
from sumo_eb.errors import InputError, suggestion
from sumo_eb.sumo.discovery.network import Edge
from sumo_eb.sumo.discovery.stations import at_end
from sumo_eb.sumo.discovery.stretch import Point, Stretch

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
