"""Density-adaptive metering, after Minnesota's IRIS system."""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import ClassVar, Literal

import numpy as np

from sumo_eb.estimation.waiting import QueueHistory
from sumo_eb.model.observation import Observation, Readings
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import INTERVAL_RANGE, STOP_S, per_stream, readings_of
from sumo_eb.policies.parameters import NonNegative, Positive, Share
from sumo_eb.policies.rules import queue_rate_veh_h, wait_rate_veh_h

_MILE_KM = 1.609344
_JAM_VEH_KM = 180 / _MILE_KM
_DESIRED, _LOW = 0.9, 0.75
"""Shares of the critical density."""
_SEGMENT_M = 3000 * _MILE_KM
_START_S, _RESTART_S, _FLUSH_S = 120.0, 300.0, 600.0
"""Over how long density is averaged for each change of phase."""
_STATION_S, _TRACKING_S, _PASSAGE_S = 60.0, 300.0, 90.0
"""Over how long a station's density, a ramp's demand and its releases are averaged."""
_LEAST, _MOST, _FLUSHING = 0.75, 1.25, 1.5
"""Rates, as shares of the tracking demand."""


@dataclass(kw_only=True)
class DensityAdaptive:
    """`density-adaptive`: density moves each rate between limits that the ramp's queue sets."""

    critical_veh_km: Positive = 23.0
    """For each lane: 37 vehicles a mile."""
    criticals_veh_km: dict[str, Positive] = field(default_factory=dict)
    """Critical densities of single ramps, by id."""
    target_wait_s: Positive = 180.0
    """Three quarters of the longest wait that Minnesota allows."""
    storage_share: Share = 0.75
    min_rate_veh_h: NonNegative = 240.0

    needs_detectors: ClassVar = True
    follows_rules: ClassVar = True
    search_space: ClassVar = {"critical_veh_km": (14.0, 50.0), **INTERVAL_RANGE}
    per_ramp: ClassVar = {"critical_veh_km": "criticals_veh_km"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        self._road = road
        self._recent: deque[list[float]] = deque(maxlen=max(round(_STATION_S / road.interval_s), 1))
        critical = per_stream(road, self.critical_veh_km, self.criticals_veh_km, "criticals_veh_km")
        self._ramps = {
            number: _AdaptiveMeter(
                self, meter, critical[number], road, _segment(road, meter, stream.link)
            )
            for number, stream in enumerate(road.streams)
            if (meter := stream.meter)
        }

    def decide(self, observation: Observation) -> Decision:
        """Move each ramp on by one interval."""
        self._recent.append(_densities_veh_km(self._road, readings_of(observation)))
        densities_veh_km = list(map(fmean, zip(*self._recent, strict=True)))
        rates_veh_h = np.full(len(self._road.streams), np.inf)
        for stream, ramp in self._ramps.items():
            rates_veh_h[stream] = ramp.rate_veh_h(observation, stream, densities_veh_km)
        return Decision(rates_veh_h)


def _segment(road: Road, meter: Meter, merge: int) -> list[tuple[int, float]]:
    """The links from just before a merge to three miles on, with the metres between stations."""
    found = [(merge if meter.approach_link is None else meter.approach_link, 0.0)]
    link, gap_m = merge, meter.approach_m
    while len(found) < 2 or (sum(m for _, m in found) < _SEGMENT_M and link not in dict(found)):
        section = road.links[link]
        found.append((link, gap_m + section.count_m))
        if not section.successors:
            break
        gap_m = section.length_m - section.count_m
        link = max(section.successors, key=lambda successor: road.links[successor].lanes)
    return found


def _densities_veh_km(road: Road, readings: Readings) -> list[float]:
    """Per link and lane: flow over speed. NaN where a station is faulty."""
    lanes = [link.lanes for link in road.links] if readings.lanes is None else readings.lanes
    return [
        min(flow_veh_h / (3.6 * speed_m_s * count), _JAM_VEH_KM) if speed_m_s else _JAM_VEH_KM
        for flow_veh_h, speed_m_s, count in zip(
            readings.flow_veh_h, readings.speed_m_s, lanes, strict=True
        )
    ]


class _AdaptiveMeter:
    def __init__(
        self,
        policy: DensityAdaptive,
        meter: Meter,
        critical_veh_km: float,
        road: Road,
        segment: list[tuple[int, float]],
    ) -> None:
        self._policy, self._meter, self._critical_veh_km = policy, meter, critical_veh_km
        self._interval_s, self._segment = road.interval_s, segment
        self._phase: Literal["not started", "metering", "flushing", "stopped"] = "not started"
        self._past: deque[tuple[float, ...]] = deque(maxlen=self._intervals(_FLUSH_S))
        """Each interval's density, releases and arrivals, the latest last."""
        self._history = QueueHistory()
        self._queue_veh = self._rate_veh_h = 0.0

    def rate_veh_h(self, seen: Observation, stream: int, densities_veh_km: list[float]) -> float:
        released_veh_h, queue_veh = seen.released_veh_h[stream], seen.queue_veh[stream]
        arrivals_veh_h = released_veh_h + (queue_veh - self._queue_veh) * 3600 / self._interval_s
        self._queue_veh = queue_veh
        self._history.update(seen.time_s, released_veh_h * self._interval_s / 3600, queue_veh)
        density_veh_km = self._segment_veh_km(densities_veh_km)
        self._past.append((density_veh_km, released_veh_h, arrivals_veh_h))
        self._change_phase(queued=seen.wait_s[stream] > STOP_S)
        if self._phase not in ("metering", "flushing"):
            return np.inf
        demand_veh_h = max(self._mean(2, _TRACKING_S), 0.0)
        least = self._least_veh_h(seen.time_s, demand_veh_h)
        most = max((_FLUSHING if self._phase == "flushing" else _MOST) * demand_veh_h, least)
        densities = (0.0, _DESIRED * self._critical_veh_km, _JAM_VEH_KM)
        rates = (most, min(max(self._rate_veh_h, least), most), least)
        self._rate_veh_h = float(np.interp(density_veh_km, densities, rates))
        return most if self._phase == "flushing" else self._rate_veh_h

    def _segment_veh_km(self, densities_veh_km: list[float]) -> float:
        """The highest mean density from the first station to any that works, itself included."""
        vehicles = length_m = 0.0
        highest = max(0.0, densities_veh_km[self._segment[0][0]])
        for (before, _), (link, gap_m) in pairwise(self._segment):
            density_veh_km = (densities_veh_km[before] + densities_veh_km[link]) / 2
            if density_veh_km >= 0 and gap_m:
                vehicles, length_m = vehicles + density_veh_km * gap_m, length_m + gap_m
                highest = max(highest, vehicles / length_m)
        return highest

    def _change_phase(self, queued: bool) -> None:
        if self._phase == "metering":
            lately_veh_km = max(self._mean(0, _START_S), self._mean(0, _FLUSH_S))
            if lately_veh_km < _LOW * self._critical_veh_km:
                self._phase = "flushing"
        elif self._phase == "flushing":
            self._phase = "flushing" if queued else "stopped"
        else:
            span_s = _START_S if self._phase == "not started" else _RESTART_S
            if self._mean(0, span_s) > _DESIRED * self._critical_veh_km:
                self._phase, self._rate_veh_h = "metering", self._mean(1, _PASSAGE_S)

    def _least_veh_h(self, now_s: float, demand_veh_h: float) -> float:
        policy, wait_s = self._policy, self._policy.target_wait_s
        storage_veh = policy.storage_share * self._meter.storage_veh
        return max(
            policy.min_rate_veh_h,
            _LEAST * demand_veh_h,
            queue_rate_veh_h(self._queue_veh, storage_veh, demand_veh_h, wait_s),
            wait_rate_veh_h(self._history.waiting(), now_s - wait_s, self._interval_s),
        )

    def _mean(self, column: int, span_s: float) -> float:
        return fmean(row[column] for row in list(self._past)[-self._intervals(span_s) :])

    def _intervals(self, span_s: float) -> int:
        return max(round(span_s / self._interval_s), 1)
