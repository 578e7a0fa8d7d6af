"""Who else gets to a bottleneck further on, and how its room is shared among the ramps."""

from collections.abc import Collection, Iterator

from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.estimation.zone_count import ZoneCount
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Observation, Readings
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.rules import usable_queue_veh
from sumo_eb.theory.arrays import Floats

LEAST_SHARE = 0.1
"""With less of its traffic getting there, a ramp would hold ten vehicles to spare it one."""
_MEMORY_S = 300.0
_SLOWEST_M_S = 5.0


def check_bottlenecks(road: Road, named: Collection[str], parameter: str) -> None:
    """Refuse a parameter that names a place which no meter can guard from upstream."""
    known = dict.fromkeys(road.links[zone.bottleneck].id for zone in road.zones_ahead if named)
    for name in named:
        if name not in known:
            hint = suggestion(name, known) or "; add any other place to layout.bottlenecks"
            raise InputError(f"{parameter}: no bottleneck {name!r} lies after a meter{hint}")


def open_lanes(road: Road, readings: Readings, link: int) -> int:
    """A link's through lanes that are open now."""
    return road.links[link].lanes if readings.lanes is None else int(readings.lanes[link])


def room_veh(meter: Meter, demand_veh_h: float) -> float:
    """The longest queue that fits on the ramp and that the operating rules allow."""
    return max(min(usable_queue_veh(meter, demand_veh_h), meter.storage_veh), 1.0)


class WayAhead:
    """The way from a merge to a bottleneck, as the detectors show it. Call `update` each interval.

    The bottleneck's load is `share` of the vehicles around the merge, and those who join later.
    """

    def __init__(self, road: Road, zone: Zone, held: Collection[int]) -> None:
        """`held` are the streams that have a meter at work, anywhere on the road."""
        self._road, self._zone = road, zone
        feeding = (x for x in road.zones_ahead if x.bottleneck == zone.bottleneck)
        own = (x for x in road.zones if x.link == zone.bottleneck)
        self._feeders = [
            (ramp, x) for x in (*feeding, *own) for ramp in x.ramps if ramp.stream in held
        ]
        self._stations: set[int | None] = set(zone.stations)
        """Those that the count, the share and the joining traffic rest on."""
        for before, after in zip((zone.link, *zone.onward), zone.onward, strict=False):
            if exits := road.links[before].exit_stations:
                self._stations |= {*exits, road.links[after].count_station}
        later = (x.meter for x in road.streams if x.meter and x.link in zone.onward)
        self._stations |= {meter.release_station for meter in later}
        self._blind_at: set[int] = set()
        self.matters = False
        """Whether it can be seen, and enough of the merge's traffic gets there."""
        self.share = 1.0
        self.uncounted_veh_h = 0.0
        """What joins at the merge itself, past none of the count's loops."""
        self.joining_veh_h = 0.0
        """The uncounted and later traffic that gets there, less what later meters should hold."""
        self.window_s = self.travel_s = 0.0
        """How long traffic takes through the count, and from the merge to the bottleneck."""

    def update(
        self, seen: Observation, shares: Floats, count: ZoneCount, capacity_veh_h: float
    ) -> None:
        """`shares` is the observation's incidence as a table. The bottleneck has this capacity."""
        zone, readings = self._zone, seen.readings
        assert readings is not None
        ramp, reaching = zone.ramps[0].stream, shares[:, zone.bottleneck]
        self.share = float(reaching[ramp] / (shares[ramp, zone.link] or 1.0))
        faulty = readings.faulty_stations.intersection(self._stations)
        self._blind_at |= faulty - zone.stations  # Without those, the meter is off altogether.
        self.matters = not faulty and self.share >= LEAST_SHARE
        total_veh_h = float(seen.demand_veh_h @ reaching)
        self.uncounted_veh_h = zone.uncounted_veh_h(seen.demand_veh_h @ shares, seen.demand_veh_h)
        merging_veh_h = float(seen.demand_veh_h @ shares[:, zone.link])
        through_veh_h = self.share * (merging_veh_h - self.uncounted_veh_h)
        relief_veh_h = self._relief_veh_h(seen, readings, reaching, total_veh_h - capacity_veh_h)
        self.joining_veh_h = max(total_veh_h - through_veh_h - relief_veh_h, 0.0)
        step = min(self._road.interval_s / _MEMORY_S, 1.0) if self.window_s else 1.0
        self.window_s += step * (count.travel_s - self.window_s)
        self.travel_s = sum(
            self._road.links[link].length_m / _speed_m_s(self._road, readings, link)
            for link in (zone.link, *zone.onward[:-1])
        )

    def warnings(self) -> Iterator[str]:
        """Say if a faulty station has hidden the way."""
        road, zone = self._road, self._zone
        if self._blind_at:
            stations = some([road.stations[at] for at in sorted(self._blind_at)])
            ramps = some([road.streams[ramp.stream].id for ramp in zone.ramps])
            yield (
                f"during the fault at {stations}, ramp {ramps} did not guard the bottleneck "
                f"{road.links[zone.bottleneck].id}, but only the zones that could still be seen"
            )

    def _relief_veh_h(
        self, seen: Observation, readings: Readings, reaching: Floats, excess_veh_h: float
    ) -> float:
        """The part of the excess that falls to the ramps after this merge.

        Each ramp's part grows with its free storage and its share, and falls with its weight.
        """
        if excess_veh_h <= 0:
            return 0.0
        parts, most_veh_h = {}, {}
        for ramp, zone in self._feeders:
            if readings.faulty_stations.isdisjoint(zone.stations):
                stream, demand_veh_h = ramp.stream, float(seen.demand_veh_h[ramp.stream])
                free_veh = max(room_veh(ramp.meter, demand_veh_h) - seen.queue_veh[stream], 1.0)
                parts[stream] = reaching[stream] * free_veh / self._road.streams[stream].weight
                if zone.link in self._zone.onward:
                    spare_veh_h = max(demand_veh_h - ramp.meter.min_rate_veh_h, 0.0)
                    most_veh_h[stream] = reaching[stream] * spare_veh_h
        total = sum(parts.values()) or 1.0
        return float(sum(min(excess_veh_h * parts[x] / total, y) for x, y in most_veh_h.items()))


def _speed_m_s(road: Road, readings: Readings, link: int) -> float:
    """A link whose station is faulty is taken to be driven at its limit."""
    speed_m_s = float(readings.speed_m_s[link])
    return max(speed_m_s if speed_m_s >= 0 else road.links[link].speed_m_s, _SLOWEST_M_S)
