"""From what the detectors gathered in an interval to the `Observation` that a policy gets."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_eb.estimation.traffic import Topology, TrafficEstimator
from sumo_eb.model.observation import Observation, Passage, Readings
from sumo_eb.model.road import Link, Road

_CRAWL_M_S = 1.0
"""A vehicle that creeps on to a loop counts as this fast, or it would outweigh all the others."""
_STANDING_OCCUPANCY_PCT = 10.0


@dataclass(frozen=True)
class Totals:
    """One interval's detector data. All but the passages, queues and waits are per station."""

    time_s: float
    duration_s: float
    passages: Sequence[Passage]
    occupied_s: Sequence[float]
    """Summed over its loops."""
    halted: Collection[int]
    """Nothing has passed it, because traffic stands on all its through lanes."""
    faults: Mapping[int, str]
    limit_m_s: Mapping[int, float]
    open_lanes: Mapping[int, int]
    usual_lanes: Sequence[int]
    """Those that the network file has open."""
    queue_veh: Sequence[float]
    wait_s: Sequence[float]
    dead: Collection[int] = ()
    """Those among the faults whose earlier counts are no better, so cannot stand in for them."""


class Observer:
    """Keeps the estimates, and the observation that the last interval gave."""

    def __init__(self, road: Road, topology: Topology, at_start: Totals) -> None:
        self._road = road
        self.traffic = TrafficEstimator(road, topology, at_start.queue_veh)
        self.seen = self._observation(at_start, {})

    def update(self, totals: Totals) -> Observation:
        """Take an interval."""
        counts, pace_s_m = [0] * len(totals.occupied_s), [0.0] * len(totals.occupied_s)
        for station, _, _, _, speed_m_s in totals.passages:
            counts[station] += 1
            pace_s_m[station] += 1 / (speed_m_s if speed_m_s > _CRAWL_M_S else _CRAWL_M_S)
        speeds_m_s = {at: count / pace_s_m[at] for at, count in enumerate(counts) if count}
        for station in range(len(counts)):
            if (
                station in totals.halted
                or _occupancy_pct(totals, station) > _STANDING_OCCUPANCY_PCT
            ):
                speeds_m_s.setdefault(station, 0.0)
        # The balance of the counts around a dead station makes up for what that misses.
        failed = totals.faults.keys() - totals.dead
        self.traffic.update(
            totals.duration_s, totals.passages, speeds_m_s, totals.queue_veh, failed
        )
        self.seen = self._observation(totals, speeds_m_s)
        return self.seen

    def _observation(self, totals: Totals, speeds_m_s: Mapping[int, float]) -> Observation:
        traffic, needs = self.traffic, self.traffic.class_needs
        rows = [
            (*self._flows(link, totals), *_state(link, totals, speeds_m_s))
            for link in self._road.links
        ]
        flow_veh_h, flow_pce_h, lanes, occupancy_pct, speed_m_s, limit_m_s = np.array(rows).T
        return Observation(
            time_s=totals.time_s,
            incidence=traffic.incidence,
            needs=traffic.needs,
            demand_veh_h=traffic.demand_veh_h.copy(),
            released_veh_h=traffic.released_veh_h.copy(),
            queue_veh=np.array(totals.queue_veh, dtype=float),
            wait_s=np.array(totals.wait_s, dtype=float),
            readings=Readings(
                flow_veh_h,
                flow_pce_h,
                occupancy_pct,
                speed_m_s,
                needs.light,
                needs.heavy,
                needs.car_headway_s,
                limit_m_s,
                lanes,
                frozenset(totals.faults),
            ),
        )

    def _flows(self, link: Link, totals: Totals) -> tuple[float, float, int]:
        """Flow in veh/h and in pce/h, and the through lanes that it has."""
        station = link.count_station
        assert station is not None
        lanes = max(link.lanes + totals.open_lanes[station] - totals.usual_lanes[station], 1)
        if station in totals.faults:
            return math.nan, math.nan, lanes
        light, heavy = self.traffic.counts[station]
        load_pce = light + heavy * self.traffic.class_needs.heavy.mean
        duration_s = totals.duration_s
        return (light + heavy) * 3600 / duration_s, load_pce * 3600 / duration_s, lanes


def _state(link: Link, totals: Totals, speeds_m_s: Mapping[int, float]) -> tuple[float, ...]:
    """Occupancy in percent, speed and speed limit."""
    station = link.speed_station
    assert station is not None
    limit_m_s = totals.limit_m_s[station]
    if station in totals.faults:
        return math.nan, math.nan, limit_m_s
    return _occupancy_pct(totals, station), speeds_m_s.get(station, limit_m_s), limit_m_s


def _occupancy_pct(totals: Totals, station: int) -> float:
    lanes = totals.open_lanes.get(station) or totals.usual_lanes[station]
    return 100 * totals.occupied_s[station] / (lanes * totals.duration_s)
