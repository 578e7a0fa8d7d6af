"""Detector stations: our own loops across an edge, or the user's in their stead."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from sumo_eb.config.layout import StationOverrides
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.xml import iter_elements
from sumo_eb.sumo.discovery.network import Edge, Lane
from sumo_eb.sumo.discovery.stretch import Point
from sumo_eb.sumo.layout import Loop, Station
from sumo_eb.sumo.scenario.detectors import loop_id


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
