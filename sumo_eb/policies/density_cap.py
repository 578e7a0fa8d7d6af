"""Release vehicle by vehicle while the count near the merge is under a set cap."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.estimation.merge_count import MergeCount
from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import per_stream
from sumo_eb.policies.parameters import Positive

_ON_WITHIN_VEH = 3.0
"""Per lane of the road: the meter comes on this near the cap, in time to stop a vehicle."""
_OFF_AFTER_S = 30.0
_LEAVING_S = 10.0
"""A released vehicle that the release station has not seen by then was missed."""


@dataclass(kw_only=True)
class DensityCap:
    """`density-cap`: the cap is a density, so that one value means the same on any merge."""

    cap_veh_km: Positive = 26.0
    """For each through lane, from the approach station to the count station."""
    caps_veh_km: dict[str, Positive] = field(default_factory=dict)
    """Caps of single ramps, by id."""
    min_rate_veh_h: Positive = 120.0

    needs_detectors: ClassVar = True
    follows_rules: ClassVar = True
    search_space: ClassVar = {"cap_veh_km": (16.0, 44.0)}
    per_ramp: ClassVar = {"cap_veh_km": "caps_veh_km"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        caps_veh_km = per_stream(road, self.cap_veh_km, self.caps_veh_km, "caps_veh_km")
        merging: dict[int, dict[int, Meter]] = {}
        for number, stream in enumerate(road.streams):
            if stream.meter:
                merging.setdefault(stream.link, {})[number] = stream.meter
        self._merges = []
        for index, meters in merging.items():
            link = road.links[index]
            count = MergeCount(link, list(meters.values()))
            lane_km = link.lanes * count.length_m / 1000
            ramps = [
                _Ramp(
                    n, meter.release_station, caps_veh_km[n] * lane_km, _ON_WITHIN_VEH * link.lanes
                )
                for n, meter in meters.items()
            ]
            self._merges.append((count, ramps))

    def decide(self, observation: Observation) -> Decision:
        """It sets no rates."""
        return Decision(np.full(len(observation.demand_veh_h), np.inf))

    def admit(self, step: Step) -> list[int | None]:
        """Release as many as fit under the cap."""
        counts: list[int | None] = [None] * len(step.ready)
        for count, ramps in self._merges:
            vehicles = count.update(step.time_s, step.passages)
            for ramp in sorted(ramps, key=lambda ramp: ramp.released_s):
                counts[ramp.stream] = ramp.admit(step, vehicles, 3600 / self.min_rate_veh_h)
                vehicles += len(ramp.leaving)
        return counts


@dataclass
class _Ramp:
    stream: int
    release_station: int | None
    cap_veh: float
    on_within_veh: float
    leaving: list[float] = field(default_factory=list)
    """When each vehicle was released that has not yet passed the release station."""
    released_s: float = -math.inf
    tight_s: float = -math.inf

    def admit(self, step: Step, vehicles: float, longest_red_s: float) -> int | None:
        now_s, ready = step.time_s, step.ready[self.stream]
        passed = sum(passage.station == self.release_station for passage in step.passages)
        self.leaving = [at_s for at_s in self.leaving[passed:] if now_s - at_s < _LEAVING_S]
        room_veh = self.cap_veh - vehicles - len(self.leaving)
        if room_veh < self.on_within_veh:
            self.tight_s = now_s
        if now_s - self.tight_s > _OFF_AFTER_S:
            self.released_s = now_s
            return None
        count = min(ready, int(max(room_veh, now_s - self.released_s >= longest_red_s)))
        if count:
            self.released_s = now_s
            self.leaving += [now_s] * count
        return count
