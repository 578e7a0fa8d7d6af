"""Where each station of the data lies: from a table of sites, or from SUMO's induction loops."""

import cmath
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.numbers import parse_number
from sumo_eb.files.rows import TextTable, read_table, table_decimal_mark
from sumo_eb.files.text import fold, starts_as_xml
from sumo_eb.files.xml import iter_elements
from sumo_eb.sumo.discovery.network import Edge, Network
from sumo_eb.sumo.layout import Layout, edge_of
from sumo_eb.sumo.sites.geometry import EdgeFinder, point_on, projection

_STATION_TITLES = ("station", "station_id", "site", "id", "detector")
_POSITION_TITLES = ("pos", "position", "pos_m", "position_m")
_NEAR_M = 60.0
"""Coordinates may be this far from their road, and a carriageway from the opposite one."""
_FARTHEST_M = 400.0
"""For a station of a known kind. A network may be drawn off its true place, and agencies often
give a ramp's station the coordinates of the mainline's."""
_AS_NEAR_M = 8.0
_FIRST_M = 20.0
"""A loop nearer to the start of the network than this misses vehicles, which set off past it."""
_KINDS = {
    "mainline": ("ml", "mainline", "main"),
    "managed lane": ("hv", "hov"),
    "on-ramp": ("or", "on", "on_ramp", "onramp"),
    "off-ramp": ("fr", "off", "off_ramp", "offramp"),
}
_BEARINGS = {"north": 0, "east": 90, "south": 180, "west": 270}
_LANE_ENDING = re.compile(r"[_:.-]\d$")

_Loops = list[tuple[str, float]]


@dataclass(frozen=True)
class StationSite:
    """The loops of one station."""

    loops: tuple[tuple[str, float], ...]
    """The lane and the position of each."""
    edge: Edge
    """That of most of its loops."""
    position_m: float
    opposite: str | None
    """The edge of the other carriageway, if one lies beside it."""

    @property
    def lane_share(self) -> float:
        """The share of its edge's lanes that it watches."""
        watched = {lane for lane, _ in self.loops}
        return sum(lane.id in watched for lane in self.edge.lanes) / len(self.edge.lanes)


class SitePlacer:
    """Places stations on a network. What it cannot place, and what is in doubt, it writes down."""

    def __init__(self, network: Network, layout: Layout) -> None:
        self._network, self._layout = network, layout
        self._mainline = {edge for section in layout.sections for edge in section.edges}
        self.unplaced: dict[str, str] = {}
        """By station, the likely cause."""
        self.doubts: dict[str, str] = {}

    def place(
        self, stations: Mapping[str, Sequence[str]], table: Path | None, additional: Sequence[Path]
    ) -> dict[str, StationSite]:
        """Return the site of each station that has one. `stations` gives the ids of their lanes.

        Without a `table`, the sites are the induction loops in the `additional` files.
        """
        if table is None or starts_as_xml(table):
            loops_of = self._defined_loops([table] if table else additional, stations, table)
        else:
            loops_of = self._listed_loops(read_table(table, _STATION_TITLES), stations)
        sites = {}
        for station in stations:
            try:
                sites[station] = self._site(loops_of(station))
            except _NoSiteError as error:
                self.unplaced[station] = str(error)
        return sites

    def _site(self, loops: _Loops) -> StationSite:
        edges = [edge_of(lane) for lane, _ in loops]
        edge = self._network.edges[max(edges, key=edges.count)]
        position_m = loops[edges.index(edge.id)][1]
        around = self._finder.near(point_on(edge, position_m), _NEAR_M)
        heading = next(x.heading for x in around if x.edge is edge)
        against = (x.edge.id for x in around if x.faces(heading) < -0.8)
        opposite = next((id_ for id_ in against if id_ in self._mainline), None)
        return StationSite(
            tuple(loops), edge, position_m, opposite if edge.id in self._mainline else None
        )

    def _defined_loops(
        self, files: Sequence[Path], stations: Mapping[str, Sequence[str]], named: Path | None
    ) -> Callable[[str], _Loops]:
        defined: dict[str, tuple[str, str]] = {}
        by_stem: dict[str, list[str]] = {}
        for file in files:
            for loop in iter_elements(file, "inductionLoop", "e1Detector", "instantInductionLoop"):
                if (id_ := loop.get("id", "")) not in defined:
                    defined[id_] = loop.get("lane", ""), loop.get("pos", "")
                    by_stem.setdefault(_LANE_ENDING.sub("", id_), []).append(id_)
        where = str(named) if named else "the scenario"
        if not defined:
            raise InputError(
                f"{where} defines no induction loops; say where the stations lie with --sites, "
                "a table of station,edge,pos"
            )

        def loops_of(station: str) -> _Loops:
            ids = [lane for lane in stations[station] if lane in defined]
            ids = ids or ([station] if station in defined else by_stem.get(station, []))
            if not ids:
                hint = suggestion(station, by_stem)
                raise _NoSiteError(f"{where} has no induction loop of this id{hint}")
            return _once_a_lane(self._on_lane(*defined[id_], mark=".") for id_ in ids)

        return loops_of

    def _listed_loops(self, table: TextTable, stations: Iterable[str]) -> Callable[[str], _Loops]:
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(table.texts(table.require(*_STATION_TITLES))):
            rows.setdefault(name, []).append(row)
        alike = {fold(name): name for name in rows}
        if list(stations) == [""] and len(rows) == 1:  # The file of one station need not name it.
            alike[""] = next(iter(rows))
        loops_in = self._row_reader(table)

        def loops_of(station: str) -> _Loops:
            name = station if station in rows else alike.get(fold(station))
            if name is None:
                raise _NoSiteError(f"{table.path.name} has no row for it")
            loops = []
            for row in rows[name]:
                try:
                    loops += loops_in(row, station)
                except _NoSiteError as error:
                    place = f"{table.path.name}, line {table.lines[row]}"
                    raise _NoSiteError(f"{place}: {error}") from None
            return _once_a_lane(loops)

        return loops_of

    def _row_reader(self, table: TextTable) -> Callable[[int, str], _Loops]:
        """Return the function that gives the loops of a row, by whichever cells it has."""
        columns = {
            "edge": table.find("edge", "edge_id"),
            "lane": table.find("lane", "lane_id"),
            "pos": table.find(*_POSITION_TITLES),
            "lon": table.find("lon", "longitude", "lng", "long"),
            "lat": table.find("lat", "latitude"),
            "x": table.find("x"),
            "y": table.find("y"),
            "direction": table.find("direction", "dir", "bearing"),
            "kind": table.find("kind", "type"),
        }
        found = {name: column for name, column in columns.items() if column is not None}
        ways = ({"edge", "pos"}, {"lane", "pos"}, {"lon", "lat"}, {"x", "y"})
        if not any(way <= found.keys() for way in ways):
            raise InputError(
                f"{table.path}: beside station it needs the columns edge,pos or lane,pos or "
                f"lon,lat; it has {some(table.header)}"
            )
        numbers = [found[name] for name in ("pos", "lon", "lat", "x", "y") if name in found]
        mark = table_decimal_mark(([r[at] for at in numbers] for r in table.rows), table.delimiter)

        def loops_in(row: int, station: str) -> _Loops:
            cells = {name: cell for name, at in found.items() if (cell := table.rows[row][at])}
            lane, position = cells.get("lane", ""), cells.get("pos", "")
            if lane.isdecimal() and "edge" in cells:
                lane = f"{cells['edge']}_{lane}"
            if lane and position:
                return [self._on_lane(lane, position, mark)]
            if "edge" in cells and position:
                edge = self._edge(cells["edge"])
                return [self._on_lane(lane.id, position, mark) for lane in edge.lanes]
            if {"lon", "lat"} <= cells.keys():
                degrees = _number(cells["lon"], mark), _number(cells["lat"], mark)
                point = self._projected(*degrees)
                swapped = self._projected(*degrees[::-1])
                if not self._finder.near(point, _NEAR_M) and self._finder.near(swapped, _NEAR_M):
                    raise _NoSiteError("its lon and lat seem to be the wrong way round")
            elif {"x", "y"} <= cells.keys():
                point = complex(_number(cells["x"], mark), _number(cells["y"], mark))
            else:
                raise _NoSiteError("a cell that says where it lies is empty")
            return self._at_point(station, point, cells.get("direction"), cells.get("kind", ""))

        return loops_in

    def _at_point(self, station: str, point: complex, direction: str | None, word: str) -> _Loops:
        kind = next((kind for kind, words in _KINDS.items() if fold(word) in words), None)
        is_ramp = kind in ("on-ramp", "off-ramp")
        within_m = _FARTHEST_M if kind else _NEAR_M
        near = self._finder.near(point, within_m)
        near = [x for x in near if kind is None or self._is_of_kind(x.edge, kind)]
        if not near:
            raise _NoSiteError(f"the network has no {kind or 'road'} within {within_m:g} m of it")
        heading = None if direction is None or is_ramp else _heading(direction)
        if heading is not None:
            # A road that is signed as eastbound may run north for a while, but hardly west.
            near = [x for x in near if x.faces(heading) > 0] or [
                x for x in near if x.faces(heading) > -0.5
            ]
            if not near:
                raise _NoSiteError(f"no road near it runs in the direction {direction!r}")
        best = near[0]
        if best.distance_m > _NEAR_M:
            self.doubts[station] = (
                f"it is put on the nearest {kind}, which is over {_NEAR_M:g} m away; check its "
                "place on the map, or give it as edge,pos"
            )
        for other in near[1:] if heading is None and not is_ramp else ():
            if other.faces(best.heading) < -0.8 and other.distance_m < best.distance_m + _AS_NEAR_M:
                self.doubts[station] = (
                    f"it is put on {best.edge.id}, but the other carriageway, {other.edge.id}, is "
                    "about as near; add a column `direction`, with N, E, S or W"
                )
        lanes = best.edge.lanes
        if kind in ("mainline", "managed lane"):
            lanes = tuple(lane for lane in lanes if lane.general == (kind == "mainline"))
        return [(lane.id, _clear_of_start(best.edge, best.position_m)) for lane in lanes]

    def _is_of_kind(self, edge: Edge, kind: str) -> bool:
        if kind == "on-ramp":
            return any(edge.id in ramp.edges for ramp in self._layout.on_ramps)
        if kind == "off-ramp":
            return any(edge.id in ramp.edges for ramp in self._layout.off_ramps)
        general = kind == "mainline"
        return edge.id in self._mainline and any(lane.general == general for lane in edge.lanes)

    def _edge(self, id_: str) -> Edge:
        if id_ not in self._network.edges:
            hint = suggestion(id_, self._network.edges)
            raise _NoSiteError(f"the network has no edge {id_!r} for motor vehicles{hint}")
        return self._network.edges[id_]

    def _on_lane(self, lane: str, position: str, mark: str | None) -> tuple[str, float]:
        edge = self._edge(edge_of(lane) or lane)
        if lane not in (known := [x.id for x in (*edge.lanes, *edge.spare_lanes)]):
            raise _NoSiteError(f"there is no lane {lane!r}; {edge.id} has {some(known)}")
        position_m = _number(position, mark)
        if abs(position_m) > edge.length_m + 0.5:
            raise _NoSiteError(f"{position} m is past the end of {edge.id}, at {edge.length_m:g} m")
        return lane, _clear_of_start(edge, position_m + edge.length_m * (position_m < 0))

    @cached_property
    def _finder(self) -> EdgeFinder:
        return EdgeFinder(self._network)

    @cached_property
    def _projected(self) -> Callable[[float, float], complex]:
        return projection(self._network)


class _NoSiteError(Exception):
    """Why one station cannot be placed. The others go on."""


def _clear_of_start(edge: Edge, position_m: float) -> float:
    """Keep a loop on its edge, and past the longest vehicle that sets off there."""
    least_m = 0.0 if edge.before else _FIRST_M
    return round(min(max(position_m, least_m), edge.length_m), 2)


def _once_a_lane(loops: Iterable[tuple[str, float]]) -> _Loops:
    found = list(dict.fromkeys(loops))
    if len({lane for lane, _ in found}) < len(found):
        raise _NoSiteError("it has two places on one lane")
    return found


def _number(cell: str, mark: str | None) -> float:
    try:
        return parse_number(cell, mark)
    except InputError as error:
        raise _NoSiteError(str(error)) from None


def _heading(direction: str) -> complex:
    """Read "E", "EB", "eastbound", or degrees clockwise from north."""
    word = fold(direction)
    for name, degrees in _BEARINGS.items():
        if word in (name, name[0], f"{name[0]}b", f"{name}bound"):
            return cmath.rect(1, math.radians(90 - degrees))
    try:
        return cmath.rect(1, math.radians(90 - parse_number(direction.replace(",", "."), ".")))
    except InputError:
        raise _NoSiteError(f"its direction {direction!r} is not N, E, S, W or degrees") from None
