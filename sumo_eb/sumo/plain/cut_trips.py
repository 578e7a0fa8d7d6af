"""Keep each vehicle's start and end where they were, when an edge is cut.

A trip that names the edge starts on its first part and ends on its rest, unless its `departPos` or
`arrivalPos` lies on the other part.
"""

from collections.abc import Iterator, Sequence
from typing import Literal

from sumo_eb.files.xml import Element
from sumo_eb.sumo.plain.cut import CannotFollow, EdgeCut

_End = Literal["depart", "arrival"]
_FROM_THE_START = ("base", "free", "stop", "splitFront")
"""Values of `departPos` that do not depend on the length of the edge."""
_ROUTES = ("route", "routeDistribution")


class TripEnds:
    """The routes and districts of a scenario's files. Use it before those follow the cut."""

    def __init__(self, roots: Sequence[Element], cut: EdgeCut) -> None:
        self._cut = cut
        self._routes = {x.get("id"): x for root in roots for x in root.iter(*_ROUTES)}
        self._districts = {
            (end, taz.get("id"))
            for root in roots
            for taz in root.iter("taz")
            for end, tag in (("depart", "tazSource"), ("arrival", "tazSink"))
            if cut.edge in (*taz.get("edges", "").split(), *(x.get("id") for x in taz.iter(tag)))
        }

    def follow(self, root: Element) -> None:
        """Change the vehicles of one file."""
        for vehicle in root.iter("vehicle", "trip", "flow"):
            ends: tuple[_End, ...] = ("depart", "arrival")
            if next(vehicle.iterancestors("calibrator"), None) is not None or not vehicle.get("id"):
                ends = ("arrival",)  # A calibrator inserts on its own edge, whatever the route.
            routes = list(self._routes_of(vehicle))
            for end in ends:
                ways = [self._on_route(vehicle, end, edges) for edges in routes]
                if any(way != ways[0] for way in ways):
                    why = f"has routes that would each need another {end}Pos or {end}Edge"
                    raise CannotFollow(vehicle, why)
                for name, value in (ways[0] if ways else self._without_route(vehicle, end)).items():
                    vehicle.set(name, value)

    def _routes_of(self, element: Element) -> Iterator[list[str]]:
        """Yield the edges of each route that a vehicle, a route or a distribution stands for."""
        if edges := element.get("edges"):
            yield edges.split()
        names = (element.get("route"), element.get("refId"), *element.get("routes", "").split())
        named = (self._routes[name] for name in names if name and name in self._routes)
        for route in (*named, *element.iterchildren(*_ROUTES)):
            if route is not element:
                yield from self._routes_of(route)

    def _on_route(self, vehicle: Element, end: _End, edges: list[str]) -> dict[str, str]:
        """Return the attributes that keep one end of a trip along these edges."""
        cut, given = self._cut, vehicle.get(f"{end}Edge")
        if cut.edge not in edges:
            return {}
        if given is not None and not given.isdigit():
            raise CannotFollow(vehicle, f'has {end}Edge="{given}", and its route gains an edge')
        index, usual = (0, 0) if end == "depart" else (len(edges) - 1, len(cut.along(edges)) - 1)
        index = index if given is None else int(given)
        past, changes = False, dict[str, str]()
        if index < len(edges) and edges[index] == cut.edge:
            past, changes = self._place(vehicle, end)
        index = len(cut.along(edges[:index])) + past
        if given is not None or index != usual:
            changes[f"{end}Edge"] = str(index)
        return changes

    def _without_route(self, vehicle: Element, end: _End) -> dict[str, str]:
        name = "from" if end == "depart" else "to"
        if vehicle.get(name) == self._cut.edge:
            past, changes = self._place(vehicle, end)
            return changes | {name: self._cut.rest if past else self._cut.edge}
        if name not in vehicle.attrib and (end, vehicle.get(f"{name}Taz")) in self._districts:
            past, changes = self._place(vehicle, end)
            if changes or past != (end == "arrival"):
                place = f'{end}Pos="{vehicle.get(f"{end}Pos")}"'
                raise CannotFollow(vehicle, f"has {place} in a district with that edge")
        return {}

    def _place(self, vehicle: Element, end: _End) -> tuple[bool, dict[str, str]]:
        """Return whether an end on the edge lies past the line, and its position if that is new."""
        cut, name = self._cut, f"{end}Pos"
        text = vehicle.get(name)
        if text is None or text in (*_FROM_THE_START, "max"):
            return end == "arrival", {}
        place_m = cut.length_m / 2 if text == "center" else cut.position_m(vehicle, name, 0.0)
        past = place_m > cut.at_m
        if not past and text != "center" and float(text) == place_m:
            return False, {}
        return past, {name: cut.on_part(place_m, past)}
