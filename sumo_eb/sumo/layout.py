"""Where the links, ramps and detectors lie in a SUMO network. Every id here is text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

BottleneckKind = Literal["merge", "lane-drop", "limit-fall", "named"]
SectionStart = Literal["entry", "diverge"] | BottleneckKind
MOTOR_CLASSES = frozenset(
    {"passenger", "private", "hov", "taxi", "evehicle", "motorcycle", "custom1", "custom2"}
    | {"bus", "coach", "delivery", "truck", "trailer"}
)
"""A lane that is open to any of SUMO's vehicle classes here carries traffic."""


def edge_of(lane: str) -> str:
    """Return the id of a lane's edge."""
    return lane.rpartition("_")[0]


@dataclass(frozen=True)
class Loop:
    """An induction loop."""

    id: str
    lane: str
    position_m: float
    generated: bool = True
    """False for a detector that the user's scenario already defines."""
    length_m: float = 0.0


@dataclass(frozen=True)
class Station:
    """The loops of one cross-section, from the kerb side inwards."""

    id: str
    loops: tuple[Loop, ...]
    spare_loops: tuple[Loop, ...] = ()
    """On lanes that the network file closes to traffic, in case the run opens them."""


@dataclass(frozen=True)
class Section:
    """Mainline between two junctions or bottlenecks. It is one link of the road."""

    id: str
    edges: tuple[str, ...]
    starts_at: SectionStart
    lanes: int
    """Through lanes."""
    length_m: float
    speed_m_s: float
    successors: tuple[str, ...]
    count_station: str
    watch_station: str | None = None
    acceleration_m: float = 0.0
    bottleneck: BottleneckKind | None = None
    """What it starts at, if that is a bottleneck."""


@dataclass(frozen=True)
class QueueStation:
    """A station behind a ramp's stop line."""

    id: str
    lane_m: float
    """How much of the room for the queue its occupancy stands for, over all lanes."""
    entrance: bool
    """It counts the vehicles that join the queue."""


@dataclass(frozen=True)
class OnRamp:
    """An on-ramp and its meter."""

    id: str
    edges: tuple[str, ...]
    """In driving order, up to the mainline or to `onward_edges`."""
    section: str
    """The section that starts where it merges."""
    signal: str | None
    """The traffic light at the stop line, or None if vehicles are held without one."""
    stop_lanes: tuple[str, ...]
    """The lanes of the edge that carries the stop line, those for motor vehicles only."""
    stop_position_m: float
    """Along those lanes; their end if there is a signal."""
    queue_lanes: tuple[str, ...]
    """Every ramp lane on which vehicles can queue for the stop line, `stop_lanes` first."""
    storage_veh: float
    to_merge_m: float
    speed_m_s: float
    release_station: str
    """Just past the stop line; at the end of its edge if vehicles may depart past the line."""
    approach_station: str | None
    approach_section: str | None
    approach_m: float
    metered: bool = True
    shared_edges: tuple[str, ...] = ()
    """Those of `edges` that also carry traffic which joins and leaves the ramp on the way."""
    onward_edges: tuple[str, ...] = ()
    """From where it joins another ramp to the mainline."""
    queue_stations: tuple[QueueStation, ...] = ()
    """Only if queues are estimated."""
    queue_travel_s: float = 0.0
    """Through the queue lanes to the stop line, at the speed limit."""
    shares_signal: bool = False
    """Its signal also serves a street, a path or another ramp."""
    room_veh: float | None = None
    """The cars that fit on `queue_lanes`. It differs from `storage_veh` if the user set that."""


@dataclass(frozen=True)
class OffRamp:
    """An off-ramp."""

    id: str
    edges: tuple[str, ...]
    section: str
    """The section that ends where it leaves."""
    count_station: str


@dataclass(frozen=True)
class Route:
    """A way from an entry (a ramp or a first section) to an exit (an off-ramp or a last one)."""

    id: str
    entry: str
    exit: str
    sections: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """All that discovery found, with the user's overrides applied."""

    sections: tuple[Section, ...]
    on_ramps: tuple[OnRamp, ...]
    off_ramps: tuple[OffRamp, ...]
    routes: tuple[Route, ...]
    stations: tuple[Station, ...]
    edge_lengths_m: dict[str, float]
    """Of the edges named above, and those of the queue lanes."""
    edge_shapes: dict[str, tuple[tuple[float, float], ...]]
    notes: tuple[str, ...] = ()
    """What the user should know, such as a ramp that was found but cannot be metered."""
    about_control: frozenset[str] = field(default=frozenset(), compare=False)
    """Those of the notes that bear only on a run that meters."""
    asides: frozenset[str] = field(default=frozenset(), compare=False)
    """Those that bear on no run."""
    limit_falls: tuple[str, ...] = ()
    """The edges at which the limit falls. `layout.bottlenecks` can make them bottlenecks."""

    def warnings(self, *, metering: bool) -> tuple[str, ...]:
        """Return the notes that bear on the result of a run, which meters or does not."""
        left_out = self.asides if metering else self.asides | self.about_control
        return tuple(note for note in self.notes if note not in left_out)


def carriageways(layout: Layout) -> Iterator[list[Section]]:
    """Follow the widest way on from each entry, and then from each section that is left."""
    left = {section.id: section for section in layout.sections}
    for first in sorted(layout.sections, key=lambda x: (x.starts_at != "entry", -x.lanes)):
        sections, ahead = [], [first.id]
        while ways_on := [left[id_] for id_ in ahead if id_ in left]:
            sections.append(left.pop(max(ways_on, key=lambda section: section.lanes).id))
            ahead = list(sections[-1].successors)
        if sections:
            yield sections
