"""Detector stations: where each kind belongs, and our own loops there or the user's."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from sumo_eb.config.layout import StationOverrides
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.xml import iter_elements
from sumo_eb.model.road import ramp_travel_s
from sumo_eb.sumo.discovery.network import Edge, Lane
from sumo_eb.sumo.discovery.sections import Cut
from sumo_eb.sumo.discovery.stretch import Point, Stretch
from sumo_eb.sumo.layout import Loop, Station
from sumo_eb.sumo.scenario.detectors import loop_id

_DISCHARGE_M = 100.0
"""From a bottleneck to where its discharge is counted."""
_BEFORE_DROP_M = 100.0
_BEFORE_JUNCTION_M = 30.0
_PAST_JUNCTION_M = 30.0
"""Also clears the longest vehicle that departs at the start of an edge."""
_REACTION_S = 3.0


def count_point(cut: Cut) -> Point:
    """Return the cross-section that counts a section's traffic."""
    stretch = cut.stretch
    if cut.starts_at == "diverge":
        return just_inside(stretch)
    if cut.starts_at != "entry":
        return stretch.point(cut.merging_m + _DISCHARGE_M)
    return at_end(stretch.last)


def at_end(edge: Edge) -> Point:
    """Return a cross-section that sees every vehicle, wherever on the edge it departs."""
    return Point(edge, round(max(edge.length_m - 2.0, edge.length_m / 2), 2))


def just_inside(stretch: Stretch) -> Point:
    """Return a cross-section a little past the start of a stretch."""
    return stretch.point(min(_PAST_JUNCTION_M, stretch.length_m / 2))


def watch_point(cut: Cut, upstream: Stretch) -> Point:
    """Return the cross-section at which a bottleneck's congestion starts."""
    if cut.merging_m:
        return cut.stretch.point(cut.merging_m / 2)
    before_m = _BEFORE_JUNCTION_M if cut.starts_at == "merge" else _BEFORE_DROP_M
    return _before_end(upstream, before_m)


def approach_point(upstream: Stretch, to_merge_m: float, ramp_speed_m_s: float) -> Point:
    """Return where the mainline vehicles are that a car released now will meet at the merge."""
    travel_s = ramp_travel_s(to_merge_m, ramp_speed_m_s)
    return _before_end(upstream, (travel_s + _REACTION_S) * upstream.last.speed_m_s)


def _before_end(stretch: Stretch, distance_m: float) -> Point:
    earliest_m = min(_PAST_JUNCTION_M, stretch.length_m / 2)
    return stretch.point(max(stretch.length_m - distance_m, earliest_m))


class Stations:
    """Gathers the stations of a layout, and applies the user's overrides to each."""

    def __init__(
        self, overrides: Mapping[str, StationOverrides], additional_files: Sequence[Path]
    ) -> None:
        self._overrides = overrides
        self._additional_files = additional_files
        self.by_id: dict[str, Station] = {}
        self.points: dict[str, Point] = {}

    def add(self, role: str, owner: Edge, point: Point, allowed: Sequence[Edge]) -> str:
        """Add a station and return its id. An override may move it to any `allowed` edge."""
        station_id = f"{role}:{owner.id}"
        setting = f"layout.stations.{station_id}"
        given = self._overrides.get(station_id)
        if given is not None and given.detectors:
            point, loops = self._own_loops(given.detectors, allowed, f"{setting}.detectors")
        else:
            if given is not None:
                point = _moved(point, given, allowed, setting)
            loops = _generated(station_id, point.edge.lanes, point.position_m)
        spare = _generated(station_id, point.edge.spare_lanes, point.position_m)
        self.by_id[station_id] = Station(station_id, loops, spare)
        self.points[station_id] = point
        return station_id

    @cached_property
    def _defined(self) -> dict[str, tuple[str, ...]]:
        """The lane, position and length of every induction loop in the scenario."""
        return {
            element.get("id", ""): (
                element.get("lane", ""),
                element.get("pos", ""),
                element.get("length", "0"),
            )
            for path in self._additional_files
            for element in iter_elements(path, "inductionLoop", "e1Detector")
        }

    def _own_loops(
        self, ids: Sequence[str], allowed: Sequence[Edge], setting: str
    ) -> tuple[Point, tuple[Loop, ...]]:
        edge_of = {lane.id: edge for edge in allowed for lane in edge.lanes}
        loops = []
        for detector in ids:
            if detector not in self._defined:
                raise InputError(
                    f"{setting}: the scenario's additional files define no induction loop "
                    f"{detector!r}{suggestion(detector, self._defined)}"
                )
            lane, position, length = self._defined[detector]
            if lane not in edge_of:
                raise InputError(f"{setting}: {detector!r} is on lane {lane!r}, {_not_on(allowed)}")
            try:
                position_m, length_m = float(position), float(length)
            except ValueError:
                raise InputError(
                    f"{setting}: {detector!r} has the position {position!r} and length {length!r}"
                ) from None
            if position_m < 0:  # SUMO counts these back from the end of the lane.
                position_m += edge_of[lane].length_m
            loops.append(Loop(detector, lane, position_m, generated=False, length_m=length_m))
        edge = edge_of[loops[0].lane]
        lanes = [lane.id for lane in edge.lanes]
        if sorted(loop.lane for loop in loops) != sorted(lanes):
            raise InputError(f"{setting}: needs exactly one loop on each of {', '.join(lanes)}")
        loops.sort(key=lambda loop: lanes.index(loop.lane))
        return Point(edge, loops[0].position_m), tuple(loops)


def _generated(station_id: str, lanes: Sequence[Lane], position_m: float) -> tuple[Loop, ...]:
    return tuple(Loop(loop_id(station_id, lane.number), lane.id, position_m) for lane in lanes)


def _not_on(allowed: Sequence[Edge]) -> str:
    return f"but this station must lie on {' or '.join(repr(edge.id) for edge in allowed)}"


def _moved(point: Point, given: StationOverrides, allowed: Sequence[Edge], setting: str) -> Point:
    edge = point.edge
    if given.edge is not None and given.edge != edge.id:
        matches = [edge for edge in allowed if edge.id == given.edge]
        if not matches:
            raise InputError(f"{setting}.edge: got {given.edge!r}, {_not_on(allowed)}")
        edge = matches[0]
        point = Point(edge, round(edge.length_m / 2, 2))
    if given.position_m is None:
        return point
    if given.position_m > edge.length_m:
        raise InputError(
            f"{setting}.position_m: {given.position_m:g} is past the end of edge {edge.id!r}, "
            f"which is {edge.length_m:g} m long"
        )
    return Point(edge, given.position_m)
