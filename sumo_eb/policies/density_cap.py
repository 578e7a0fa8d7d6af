"""Release vehicle by vehicle while the count near the merge is under a set cap."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.estimation.merge_count import MergeCount
from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.corridor import meters_by_merge
from sumo_eb.policies.gate import Gate, in_turn
from sumo_eb.policies.meters import per_stream
from sumo_eb.policies.pacing import USUAL_MIN_RATE_VEH_H
from sumo_eb.policies.parameters import Positive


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
        self._merges = []
        for index, meters in meters_by_merge(road).items():
            link = road.links[index]
            count = MergeCount(link, list(meters.values()))
            lane_km = link.lanes * count.length_m / 1000
            gates = [Gate(n, meter, link.lanes, self.min_rate_veh_h) for n, meter in meters.items()]
            self._merges.append((count, gates, {n: caps_veh_km[n] * lane_km for n in meters}))

    def decide(self, observation: Observation) -> Decision:
        """It sets no rates."""
        return Decision(np.full(len(observation.demand_veh_h), np.inf))

    def admit(self, step: Step) -> list[int | None]:
        """Release as many as fit under the cap."""
        counts: list[int | None] = [None] * len(step.ready)
        for count, gates, caps_veh in self._merges:
            vehicles = count.update(step.time_s, step.passages)
            for gate in in_turn(gates):
                room_veh = caps_veh[gate.stream] - vehicles
                counts[gate.stream] = gate.admit(step, step.passages, room_veh)
                vehicles += len(gate.leaving)
        return counts
