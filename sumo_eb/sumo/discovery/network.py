"""The part of a .net.xml file that discovery needs: roads for motor vehicles and their joins."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sumo_eb.errors import InputError, suggestion

Shape = tuple[tuple[float, float], ...]


class Kind(IntEnum):
    """Kinds of road, in the order of their claim to be the mainline."""

    STREET = 0
    LINK = 1
    UNKNOWN = 2
    TRUNK = 3
    MOTORWAY = 4


def is_service_road(edge_type: str) -> bool:
    """Tell whether a type stands for a road that only leads to a yard, a car park or a field."""
    return not {"highway.service", "highway.track"}.isdisjoint(edge_type.split("|"))


@cache
def kind_of(edge_type: str) -> Kind:
    """Classify a type such as "highway.motorway" or "highway.primary|railway.tram"."""
    names = [part[8:] for part in edge_type.split("|") if part.startswith("highway.")]
    if not names:
        return Kind.UNKNOWN
    if names[0].endswith("_link"):
        return Kind.LINK
    return {"motorway": Kind.MOTORWAY, "trunk": Kind.TRUNK}.get(names[0], Kind.STREET)


class Lane(NamedTuple):
    """A lane of the carriageway."""

    id: str
    number: int
    """SUMO's index: 0 is on the kerb side."""
    general: bool
    """Open to passenger cars."""
    acceleration: bool
    classes: frozenset[str] = frozenset()
    """The classes of motor vehicles that may use it."""


@dataclass(eq=False, slots=True)
class Join:
    """All connections from one edge to the next."""

    junction_m: float
    """Length of the way across the junction."""
    signal: str | None = None
    from_lanes: set[int] = field(default_factory=set)
    to_lanes: set[int] = field(default_factory=set)


@dataclass(eq=False, slots=True)
class Edge:
    """An edge with at least one lane for motor vehicles. Turnarounds are not among its joins."""

    id: str
    start: str
    end: str
    type: str
    priority: int
    length_m: float
    speed_m_s: float
    lanes: tuple[Lane, ...]
    width: int
    """The number of lanes that general traffic may use."""
    shape_text: str
    spare_lanes: tuple[Lane, ...] = ()
    """Closed to traffic in the file, such as a hard shoulder, but a run may open them."""
    declared_ramp: bool = False
    """The user's settings name it as a ramp."""
    after: dict[Edge, Join] = field(default_factory=dict, repr=False)
    before: dict[Edge, Join] = field(default_factory=dict, repr=False)

    @property
    def kind(self) -> Kind:
        """Its claim to be the mainline."""
        return Kind.LINK if self.declared_ramp else kind_of(self.type)

    @property
    def general(self) -> bool:
        """Whether ordinary cars may use it."""
        return any(lane.general for lane in self.lanes)

    def shape(self) -> Shape:
        """Return the points of its kerb-side lane."""
        try:
            pairs = (point.split(",")[:2] for point in self.shape_text.split())
            points = tuple((float(x), float(y)) for x, y in pairs)
        except ValueError:
            points = ()
        if len(points) < 2 or not math.isfinite(sum(x + y for x, y in points)):
            raise InputError(
                f"the network's edge {self.id!r} has the impossible shape {self.shape_text[:60]!r}"
            )
        return points

    def join_to(self, successor: Edge, join: Join) -> None:
        """Add a join to an edge after it."""
        self.after[successor] = successor.before[self] = join

    def part_from(self, successor: Edge) -> None:
        """Remove the join to an edge after it."""
        del self.after[successor], successor.before[self]

    def opposes(self, other: Edge) -> bool:
        """Tell whether `other` is the same road in the other direction."""
        return self.start == other.end and self.end == other.start


def edge_ids(edges: Iterable[Edge]) -> tuple[str, ...]:
    """Return the ids of some edges."""
    return tuple(edge.id for edge in edges)


def signalled(edges: Sequence[Edge]) -> bool:
    """Tell whether a traffic light stands between any two of these consecutive edges."""
    return any(first.after[second].signal for first, second in pairwise(edges))


def turn_degrees(first: Edge, second: Edge) -> float:
    """Return the change of heading, from 0 to 180, between the end of one edge and the next."""
    (ax, ay), (bx, by) = first.shape()[-2:]
    (cx, cy), (dx, dy) = second.shape()[:2]
    turn = math.atan2(dy - cy, dx - cx) - math.atan2(by - ay, bx - ax)
    return abs(math.degrees(math.remainder(turn, math.tau)))


def ways_cross(first: tuple[Edge, Edge], second: tuple[Edge, Edge]) -> bool:
    """Tell whether two ways over one junction, each from an edge to the next, cut each other."""
    (a, b), (c, d) = (
        (_near_end(start.shape()[::-1]), _near_end(end.shape())) for start, end in (first, second)
    )

    def side(tail: complex, head: complex, point: complex) -> float:
        return ((head - tail).conjugate() * (point - tail)).imag

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


def _near_end(shape: Shape) -> complex:
    """A point a car's length from the start of a shape, as a junction may have no extent."""
    start, following = complex(*shape[0]), complex(*shape[1])
    return start + (following - start) * 5.0 / max(abs(following - start), 5.0)


@dataclass(frozen=True)
class Network:
    """A road network."""

    path: Path
    edges: dict[str, Edge]
    arriving: dict[str, list[Edge]]
    """The edges that end at each junction."""
    turnarounds: dict[tuple[Edge, Edge], Join]
    """The joins that were set aside, by their two edges."""
    signals: dict[str, set[str]] = field(default_factory=dict)
    """The edges that each traffic light stops, paths and pavements included."""

    def edge(self, edge_id: str, setting: str) -> Edge:
        """Return the edge that the user named in `setting`."""
        if edge_id not in self.edges:
            raise InputError(
                f"{setting}: {self.path.name} has no edge {edge_id!r} for motor vehicles"
                + suggestion(edge_id, self.edges)
            )
        return self.edges[edge_id]
