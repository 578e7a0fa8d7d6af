"""The road as a policy knows it before the first vehicle comes.

Links, streams and stations are referred to by their position in the tuples of `Road`, and
every array that a policy receives or returns follows the same order.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush

from sumo_eb.model._zone import Zone, ZoneRamp

QUEUED_CAR_M = 7.5
"""The room that a standing car takes up."""
_RAMP_ACCELERATION_M_S2 = 1.5
_REACH_M = 6000.0
"""Further on, a meter leaves a bottleneck to a nearer one. It would act four minutes ahead."""


@dataclass(frozen=True)
class Link:
    """A stretch of road with one capacity, in passenger-car equivalents (pce)."""

    id: str
    capacity_pce_h: float
    gamma: float
    """The load in a window should exceed capacity with probability at most e^−γ."""
    capacity_given: bool = False
    """True if the user or a calibration set the capacity; False if it is the default."""
    bottleneck: bool = False
    """True if the link starts at a merge, a lane drop or a place that the settings name."""
    lanes: int = 1
    """Through lanes: acceleration and weaving lanes don't count."""
    length_m: float = 0.0
    speed_m_s: float = 0.0
    successors: tuple[int, ...] = ()
    count_station: int | None = None
    """Counts every vehicle on the link; at a bottleneck it lies past it and sees the discharge."""
    count_m: float = 0.0
    """From the start of the link to its count station."""
    watch_station: int | None = None
    """Lies where the bottleneck's congestion starts; gives its occupancy and speed."""
    acceleration_m: float = 0.0
    """Length of a ramp's lane beside it that ends, so that its drivers must change lanes."""
    exit_stations: tuple[int, ...] = ()
    """Count the vehicles that leave the road at its end."""

    @property
    def speed_station(self) -> int | None:
        """The station that gives its occupancy and speed."""
        return self.count_station if self.watch_station is None else self.watch_station


@dataclass(frozen=True)
class Meter:
    """What holds a stream back: a ramp signal, a stop line or a fluid buffer."""

    lanes: int = 1
    storage_veh: float = math.inf
    """How many cars fit on the ramp behind the stop line."""
    max_rate_veh_h: float = math.inf
    """The most that it can release while it is on."""
    max_queue_veh: float = math.inf
    max_wait_s: float = math.inf
    to_merge_m: float = 0.0
    """From the stop line to the start of the stream's first link."""
    speed_m_s: float = 0.0
    """Speed limit between the stop line and the merge."""
    release_station: int | None = None
    approach_station: int | None = None
    """Sees mainline vehicles on their way to the merge."""
    approach_m: float = 0.0
    """From the approach station to the merge."""
    approach_link: int | None = None
    """The link that the approach station lies on."""
    min_rate_veh_h: float = 0.0
    """The least that the operating rules let it release."""
    queue_stations: tuple[int, ...] = ()
    """On the ramp behind the stop line, if its queue is estimated from loops."""
    shares_signal: bool = False
    """Its signal also serves other traffic, so it cannot release whenever it likes."""

    @property
    def limited(self) -> bool:
        """Whether its queue or its wait has a limit."""
        return min(self.max_queue_veh, self.max_wait_s) < math.inf


@dataclass(frozen=True)
class Stream:
    """Traffic that enters at one place: a route of a fluid network, or an entry in SUMO."""

    id: str
    link: int
    """The first link that it loads."""
    meter: Meter | None = None
    weight: float = 1.0
    """Its weight when spare capacity is shared."""


@dataclass(frozen=True)
class Road:
    """What `Policy.start` gets: the motorway's links, and the streams of traffic that enter it.

    A link is a stretch of mainline. A stream is the traffic of one entry or on-ramp, and has a
    `meter` if it can be held back.

    Example:
        >>> class Lister:
        ...     def start(self, road):
        ...         print([stream.id for stream in road.streams if stream.meter])
        ...     def decide(self, observation):
        ...         return sumo_eb.Decision(observation.demand_veh_h + 600)
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=30"])
        >>> _ = sumo_eb.run(road, Lister, out="listed")
        ['ra']
    """

    links: tuple[Link, ...]
    streams: tuple[Stream, ...]
    window_s: float
    """The window over which a link's load is set against its capacity."""
    interval_s: float
    """Time between two calls of `Policy.decide`."""
    stations: tuple[str, ...] = ()
    """Ids of the detector cross-sections; the fluid back end has none."""
    rules_kept: bool = False
    """True if the back end holds this policy to the meters' limits, whatever it decides."""

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        """The stretches that the meters guard: one around each merge that has a meter.

        Example:
            >>> from sumo_eb.model.road import Link, Meter, Road, Stream
            >>> merge = Link("merge", capacity_pce_h=4400, gamma=4, count_m=350)
            >>> ramp = Stream("ramp", link=0, meter=Meter(approach_m=500))
            >>> (zone,) = Road((merge,), (ramp,), window_s=60, interval_s=30).zones
            >>> zone.link, zone.length_m, [ramp.stream for ramp in zone.ramps]
            (0, 850, [0])
        """
        merges = dict.fromkeys(stream.link for stream in self.streams if stream.meter)
        return tuple(_merge_zone(self, link) for link in merges)

    @cached_property
    def zones_ahead(self) -> tuple[Zone, ...]:
        """For each of `zones`, one for every bottleneck after it, the nearest first.

        Past the next metered merge, only those within 6 km count.

        Example:
            >>> from sumo_eb.model.road import Link, Meter, Road, Stream
            >>> merge = Link("merge", 6600, 4, length_m=3000, speed_m_s=30, successors=(1,))
            >>> drop = Link("drop", 4400, 4, bottleneck=True)
            >>> (zone,) = Road((merge, drop), (Stream("ramp", 0, Meter()),), 60, 30).zones_ahead
            >>> zone.link, zone.bottleneck, zone.ramps[0].travel_s
            (0, 1, 100.0)
        """
        return tuple(ahead for zone in self.zones for ahead in _zones_ahead(self, zone))


def capacities_pce_h(road: Road, lanes: Iterable[float] | None) -> list[float]:
    """Each link's capacity with these through lanes open. One that was given stays as it is."""
    if lanes is None:
        return [link.capacity_pce_h for link in road.links]
    return [
        link.capacity_pce_h * (1.0 if link.capacity_given else open_lanes / link.lanes)
        for link, open_lanes in zip(road.links, lanes, strict=True)
    ]


def limits_m_s(road: Road, in_force: Iterable[float] | None) -> list[float]:
    """Each link's speed limit: the one in force if that is known, and else the network's."""
    return [link.speed_m_s for link in road.links] if in_force is None else [*map(float, in_force)]


def ramp_travel_s(to_merge_m: float, speed_m_s: float) -> float:
    """Time from a standstill at the stop line to the merge, on a ramp with this speed limit."""
    speeding_up_m = min(to_merge_m, speed_m_s**2 / (2 * _RAMP_ACCELERATION_M_S2))
    speeding_up_s = math.sqrt(2 * speeding_up_m / _RAMP_ACCELERATION_M_S2)
    return speeding_up_s + (to_merge_m - speeding_up_m) / speed_m_s


def _merge_zone(road: Road, number: int) -> Zone:
    """The zone of the merge at the start of a link. It begins at the furthest approach station."""
    joining = tuple(i for i, stream in enumerate(road.streams) if stream.link == number)
    ramps = tuple(
        ZoneRamp(i, meter, travel_s=_to_merge_s(meter))
        for i in joining
        if (meter := road.streams[i].meter)
    )
    furthest = max((ramp.meter for ramp in ramps), key=lambda meter: meter.approach_m)
    link = road.links[number]
    return Zone(
        link=number,
        ramps=ramps,
        joining=joining,
        upstream_links=tuple(i for i, other in enumerate(road.links) if number in other.successors),
        approach_link=furthest.approach_link,
        approach_station=furthest.approach_station,
        approach_m=furthest.approach_m,
        watch_station=link.watch_station,
        count_station=link.count_station,
        count_m=link.count_m,
    )


def _zones_ahead(road: Road, zone: Zone) -> Iterator[Zone]:
    """Follow the shortest way from a merge to each link within reach."""
    merges, reached = {other.link for other in road.zones}, set[int]()
    frontier: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, (zone.link,))]
    while frontier:
        distance_m, travel_s, way = heappop(frontier)
        if way[-1] in reached or (distance_m > _REACH_M and not merges.isdisjoint(way[1:])):
            continue
        reached.add(way[-1])
        link = road.links[way[-1]]
        if link.bottleneck and len(way) > 1:
            ramps = tuple(replace(ramp, travel_s=ramp.travel_s + travel_s) for ramp in zone.ramps)
            yield replace(zone, ramps=ramps, onward=way[1:])
        through_s = link.length_m / link.speed_m_s if link.speed_m_s else 0.0
        for successor in link.successors:
            heappush(
                frontier, (distance_m + link.length_m, travel_s + through_s, (*way, successor))
            )


def _to_merge_s(meter: Meter) -> float:
    """A fluid buffer has no ramp, and so no speed limit and no travel time."""
    return ramp_travel_s(meter.to_merge_m, meter.speed_m_s) if meter.speed_m_s else 0.0
