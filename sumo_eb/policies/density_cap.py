"""Release vehicle by vehicle while the count near the merge is under a set cap."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.estimation.zone_count import ZoneCount
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Observation, Passage, Step
from sumo_eb.model.road import Link, Road
from sumo_eb.policies._admission import ZoneAdmission
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import per_stream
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
    min_rate_veh_h: Positive = USUAL_MIN_RATE_VEH_H

    needs_detectors: ClassVar = True
    follows_rules: ClassVar = True
    search_space: ClassVar = {"cap_veh_km": (16.0, 44.0)}
    per_ramp: ClassVar = {"cap_veh_km": "caps_veh_km"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        caps_veh_km = per_stream(road, self.cap_veh_km, self.caps_veh_km, "caps_veh_km")
        guards = [_CapGuard(zone, road.links[zone.link], caps_veh_km) for zone in road.zones]
        self._admission = ZoneAdmission(road, guards, self.min_rate_veh_h)

    def decide(self, observation: Observation) -> Decision:
        """It sets no rates."""
        return Decision(np.full(len(observation.demand_veh_h), np.inf))

    def admit(self, step: Step) -> list[int | None]:
        """Release as many as fit under the cap."""
        return self._admission.admit(step)


class _CapGuard:
    """Finds room in a zone for as many vehicles as its count is under a ramp's cap."""

    def __init__(self, zone: Zone, link: Link, caps_veh_km: Floats) -> None:
        self.zone, self.streams = zone, [ramp.stream for ramp in zone.ramps]
        lane_km = link.lanes * zone.length_m / 1000
        self._caps_veh = {stream: float(caps_veh_km[stream]) * lane_km for stream in self.streams}
        self._count = ZoneCount(zone, link.speed_m_s)
        self._vehicles = 0.0

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        self._vehicles = self._count.update(time_s, passages)

    def room_veh(self, stream: int) -> float:
        return self._caps_veh[stream] - self._vehicles
