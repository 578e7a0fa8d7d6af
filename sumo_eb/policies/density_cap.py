"""Release vehicle by vehicle while the count near the merge is under a set cap."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.estimation.zone_count import ZoneCount
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Observation, Passage, Step
from sumo_eb.model.road import Link, Road
from sumo_eb.policies._admission import Guard, ZoneAdmission
from sumo_eb.policies._ahead import WayAhead, check_bottlenecks, open_lanes
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import per_stream, readings_of
from sumo_eb.policies.pacing import USUAL_MIN_RATE_VEH_H
from sumo_eb.policies.parameters import Positive
from sumo_eb.theory.arrays import Floats


@dataclass(kw_only=True)
class DensityCap:
    """`density-cap`: the cap is a density, so that one value means the same on any merge."""

    cap_veh_km: Positive = 26.0
    """For each through lane, from the approach station to the count station."""
    caps_veh_km: dict[str, Positive] = field(default_factory=dict)
    """Caps of single ramps, by id."""
    bottlenecks_veh_h: dict[str, Positive] = field(default_factory=dict)
    """The flow that a bottleneck further on may carry, by its id."""
    min_rate_veh_h: Positive = USUAL_MIN_RATE_VEH_H

    needs_detectors: ClassVar = True
    follows_rules: ClassVar = True
    search_space: ClassVar = {"cap_veh_km": (16.0, 44.0)}
    per_ramp: ClassVar = {"cap_veh_km": "caps_veh_km"}
    _per_bottleneck: ClassVar = {"bottlenecks_veh_h": (1300.0, 2600.0)}
    """What `tune` searches, for each lane of a bottleneck that has no meter of its own."""

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        caps_veh_km = per_stream(road, self.cap_veh_km, self.caps_veh_km, "caps_veh_km")
        merges = {x.link: _CapGuard(x, road.links[x.link], caps_veh_km) for x in road.zones}
        check_bottlenecks(road, self.bottlenecks_veh_h, "bottlenecks_veh_h")
        held = {stream for merge in merges.values() for stream in merge.streams}
        self._ahead = [
            _CapAhead(road, zone, merges[zone.link], cap_veh_h, held)
            for zone in (road.zones_ahead if self.bottlenecks_veh_h else ())
            if (cap_veh_h := self.bottlenecks_veh_h.get(road.links[zone.bottleneck].id))
        ]
        guards: list[Guard] = [*merges.values(), *self._ahead]
        self._admission = ZoneAdmission(road, guards, self.min_rate_veh_h)

    def decide(self, observation: Observation) -> Decision:
        """It sets no rates."""
        if self._ahead:
            shares = observation.incidence.dense()
            for guard in self._ahead:
                guard.decide(observation, shares)
        return Decision(np.full(len(observation.demand_veh_h), np.inf))

    def admit(self, step: Step) -> list[int | None]:
        """Release as many as fit under the cap."""
        return self._admission.admit(step)

    def _blind_spots(self) -> list[str]:
        """A run puts these among its warnings."""
        return [line for guard in self._ahead for line in guard.way.warnings()]


class _CapGuard:
    """Finds room in a zone for as many vehicles as its count is under a ramp's cap."""

    def __init__(self, zone: Zone, link: Link, caps_veh_km: Floats) -> None:
        self.stations, self.streams = zone.stations, [ramp.stream for ramp in zone.ramps]
        lane_km = link.lanes * zone.length_m / 1000
        self._caps_veh = {stream: float(caps_veh_km[stream]) * lane_km for stream in self.streams}
        self.count = ZoneCount(zone, link.speed_m_s)
        self.vehicles = 0.0

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        self.vehicles = self.count.update(time_s, passages)

    def room_veh(self, stream: int) -> float:
        return self._caps_veh[stream] - self.vehicles


class _CapAhead:
    """Caps a merge's count at what, with those who join later, a bottleneck further on carries."""

    stations = ()

    def __init__(
        self, road: Road, zone: Zone, merge: _CapGuard, cap_veh_h: float, held: Collection[int]
    ) -> None:
        self._road, self._zone, self._merge, self._cap_veh_h = road, zone, merge, cap_veh_h
        self.streams, self.way = merge.streams, WayAhead(road, zone, held)
        self._cap_veh = math.inf

    def decide(self, seen: Observation, shares: Floats) -> None:
        way, number, readings = self.way, self._zone.bottleneck, readings_of(seen)
        open_share = open_lanes(self._road, readings, number) / self._road.links[number].lanes
        cap_veh_h = self._cap_veh_h * open_share
        way.update(seen, shares, self._merge.count, cap_veh_h)
        left_veh = (cap_veh_h - way.joining_veh_h) * way.window_s / 3600
        self._cap_veh = left_veh / way.share if way.matters else math.inf

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """It reads the count of the merge's own guard."""

    def room_veh(self, stream: int) -> float:
        return self._cap_veh - self._merge.vehicles
