"""What SUMO loads from a scenario's route and additional files, and which of it is demand."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

from lxml import etree

from sumo_eb.errors import InputError
from sumo_eb.files.source import may_mention, open_input
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.scenario.entries import FLOWS, PERSONS, TAGS, due_s, flow_times, seconds
from sumo_eb.sumo.scenario.inputs import traffic_files
from sumo_eb.sumo.scenario.references import Reference, named_input
from sumo_eb.sumo.scenario.sumocfg import Sumocfg, is_true
from sumo_eb.sumo.scenario.type_tree import DEFAULT_TYPE, TypeTree

Role = Literal["demand", "kept", "calibrator", "unsorted", "idle"]
"""SUMO ignores an `unsorted` entry, and an `idle` one has no vehicle once the run has begun."""

_DEFINITIONS = ("vType", "vTypeDistribution", "route", "routeDistribution")
_WANTED = (*TAGS, *_DEFINITIONS, "include", "calibrator", "ride", "transport")
_TELLTALE = rb"<(?:%s)\b" % "|".join(_WANTED).encode()
_FEW = 5
"""Fewer vehicles than this that stop at one place, or have one slow type, are an incident."""
_BLOCKING_S = 60.0
"""A stop on a lane that is as long as this is an incident, however many make it."""
_SLOW = {"maxSpeed": 15.0, "desiredMaxSpeed": 15.0, "speedFactor": 0.5}
_PLACES = ("lane", "edge", "busStop", "trainStop", "containerStop", "chargingStation", "endPos")


@dataclass(slots=True)
class RouteEntry:
    """A vehicle, a trip, a person or a flow of them."""

    id: str
    tag: str
    type: str
    role: Role = "demand"
    kind: str = ""
    """What a `kept` entry is, in words for the user."""
    due_s: float = -math.inf
    vehicles: float = 1
    is_random: bool = False
    has_speed_factor: bool = False
    start: str = ""
    """Its first edge, or whatever else tells where it enters."""
    halts: tuple[str, ...] = ()
    """The places at which it stops or slows on a lane."""
    next_file_s: float = math.inf
    """When the next entry is due that an `include` parts from this one."""

    def keep(self, kind: str) -> None:
        """Take it for something other than demand, unless it is that already."""
        if self.role == "demand":
            self.role, self.kind = "kept", kind


class Roster:
    """The entries and the vehicle types of a scenario, read in the order that SUMO reads them."""

    def __init__(self, config: Sumocfg) -> None:
        self._home, self._begin_s = config.path.parent, config.seconds("begin", 0.0)
        self.files: dict[Path, list[RouteEntry]] = {}
        """The entries of each file that has traffic, in the order of the document."""
        self.definitions: list[Element] = []
        """The vehicle types and their distributions."""
        self._first_edges: dict[str, str] = {}
        self._route_stops: dict[str, list[Element]] = {}
        self._ridden: set[str] = set()
        for file in config.additional_files:
            self._read(file, None)
        in_steps = config.seconds("route-steps", 200.0) > 0
        for file in config.files("route-files"):
            self._read(file, _Order() if in_steps else None)
        model = config.options.get("default.carfollowmodel", "Krauss")
        try:
            self.types = TypeTree(self.definitions, model)
        except ValueError as error:
            raise InputError(f"{config.path}: a probability of a vehicle type: {error}") from None
        self._find_incidents()

    def entries(self, *roles: Role) -> Iterator[RouteEntry]:
        """Yield the entries that have one of these roles."""
        return (x for entries in self.files.values() for x in entries if x.role in roles)

    def _read(
        self, file: Path, order: "_Order | None", depth: int = 0, calibrates: bool = False
    ) -> None:
        if not may_mention(file, _TELLTALE):
            return
        entries = self.files[file] = []
        for element in drop_namespace(parse_xml(file)).iter(*_WANTED):
            if element.tag in TAGS:
                try:
                    entries.append(entry := self._entry(element, calibrates))
                except (ValueError, ArithmeticError) as error:
                    place = f"{file}, line {element.sourceline}"
                    raise InputError(f"{place}: its traffic cannot be changed: {error}") from None
                if order:
                    order.take(entry, element)
            elif element.tag == "include" and element.get("href"):
                included = self._named(element, "href", file, depth)
                inside = calibrates or any(True for _ in element.iterancestors("calibrator"))
                if order:
                    order.change_file()
                self._read(included, order, depth + 1, inside)
                if order:
                    order.change_file()
            elif element.tag == "calibrator" and element.get("file"):
                self._read(self._named(element, "file", file, depth), None, depth + 1, True)
            else:
                self._define(element)

    def _named(self, element: Element, attribute: str, file: Path, depth: int) -> Path:
        return named_input(Reference(element, attribute, "include"), file, self._home, depth)

    def _define(self, element: Element) -> None:
        id_ = element.get("id", "")
        if element.tag in ("ride", "transport"):
            self._ridden.update(element.get("lines", "").split())
        elif id_ and element.tag.startswith("vType"):
            self.definitions.append(deepcopy(element))  # A copy lets the file's tree be freed.
        elif id_ and element.tag.startswith("route"):
            self._first_edges[id_] = _first_edge(element)
            if stops := element.findall("stop"):
                self._route_stops[id_] = list(map(deepcopy, stops))

    def _entry(self, element: Element, calibrates: bool) -> RouteEntry:
        entry = RouteEntry(element.get("id", ""), element.tag, element.get("type", DEFAULT_TYPE))
        parent = element.getparent()
        if element.tag == "flow" and (
            calibrates or not entry.id or (parent is not None and parent.tag == "calibrator")
        ):
            entry.role = "calibrator"
            return entry
        start_s = due_s(element, self._begin_s)
        if start_s is not None:
            entry.due_s = start_s
            if element.tag in FLOWS:
                times = flow_times(element, self._begin_s)
                entry.vehicles, entry.is_random = times.vehicles(), bool(times.rate_per_s)
                last_s = start_s + (entry.vehicles - 1) * times.period_s
                if times.number == 0 or (times.period_s and last_s < self._begin_s):
                    entry.role = "idle"
            elif start_s < self._begin_s:
                entry.role = "idle"
        if element.tag in PERSONS:
            entry.type = element.get("type", "")
            entry.keep("persons and containers")
        elif start_s is None:
            entry.keep("triggered vehicles")
        self._read_way(entry, element)
        return entry

    def _read_way(self, entry: RouteEntry, element: Element) -> None:
        route = element.get("route", "")
        entry.has_speed_factor = "speedFactor" in element.attrib
        entry.start = (
            (_first_edge(element) if len(element) else "")
            or self._first_edges.get(route)
            or next(filter(None, map(element.get, ("from", "fromTaz", "fromJunction"))), route)
        )
        stops = [*element.iter("stop"), *self._route_stops.get(route, ())]
        if element.get("line") or any(stop.get("until") for stop in stops):
            entry.keep("vehicles that keep a timetable")
        for stop in stops:
            if not (stop.get("parkingArea") or is_true(stop.get("parking", ""))):
                entry.halts += (" ".join(stop.get(name, "") for name in _PLACES),)
                if (seconds(stop.get("duration", "0")) or 0) >= _BLOCKING_S:
                    entry.keep("vehicles that stop on a lane")

    def _find_incidents(self) -> None:
        halting: defaultdict[str, float] = defaultdict(float)
        of_type: defaultdict[str, float] = defaultdict(float)
        for entry in self.entries("demand"):
            of_type[entry.type] += entry.vehicles
            for place in entry.halts:
                halting[place] += entry.vehicles
        slow = {id_ for id_, count in of_type.items() if count < _FEW and self._is_slow(id_)}
        for entry in self.entries("demand"):
            if any(halting[place] < _FEW for place in entry.halts):
                entry.keep("vehicles that stop on a lane")
            elif entry.type in slow:
                entry.keep("single slow vehicles")
            elif entry.id in self._ridden:
                entry.keep("vehicles that persons wait for")

    def _is_slow(self, id_: str) -> bool:
        return any(0 < self.types.number(id_, name) <= most for name, most in _SLOW.items())


def roster_of(config: Sumocfg) -> Roster:
    """Return a scenario's roster, which the runs in one process share. Leave it as it is."""
    digests = []
    for file in traffic_files(config):
        with open_input(file) as stream:
            digests.append((file, hashlib.file_digest(stream, "sha256").digest()))
    return _last_roster(config.path, tuple(config.options.items()), tuple(digests))


@lru_cache(maxsize=1)
def _last_roster(path: Path, options: tuple[tuple[str, str], ...], _digests: object) -> Roster:
    return Roster(Sumocfg(path, dict(options)))


class _Order:
    """Follows one route file and those that it includes, of which SUMO skips what is unsorted."""

    def __init__(self) -> None:
        self._latest_s = -math.inf
        self._in_this_file: list[RouteEntry] = []
        self._in_earlier_files: list[RouteEntry] = []

    def take(self, entry: RouteEntry, element: Element) -> None:
        """Mark the entry if it is due before one above it."""
        by_word = "begin" in (element.get("depart"), element.get("begin"))
        if entry.role not in ("demand", "kept") or by_word or entry.due_s == -math.inf:
            return
        if entry.due_s < self._latest_s:
            entry.role = "unsorted"
            return
        if not element.get("line"):
            self._latest_s = entry.due_s
        while self._in_earlier_files:
            self._in_earlier_files.pop().next_file_s = entry.due_s
        self._in_this_file.append(entry)

    def change_file(self) -> None:
        """Note that an included file begins or ends."""
        self._in_earlier_files += self._in_this_file
        self._in_this_file = []


def drop_namespace(root: Element) -> Element:
    """SUMO ignores a default namespace, which would hide every element from us."""
    for element in root.iter("*") if root.tag.startswith("{") else ():
        if element.prefix is None:
            element.tag = etree.QName(element).localname
    return root


def _first_edge(element: Element) -> str:
    edges = next(element.iter("route"), element).get("edges", "")
    return next(iter(edges.split(maxsplit=1)), "")
