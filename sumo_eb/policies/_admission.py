"""Release vehicle by vehicle: guards say how much room zones have, and gates take the least."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Protocol

from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.gate import Gate, in_turn


class Guard(Protocol):
    """Watches one zone, and says how much room there is in it."""

    @property
    def stations(self) -> Collection[int | None]:
        """Those whose passages it needs."""

    @property
    def streams(self) -> Collection[int]:
        """The ramps that it holds. The zone's other ramps are only counted."""

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """Take a step's passages at its stations."""

    def room_veh(self, stream: int) -> float:
        """Return how many more vehicles of this ramp fit beside those that it has counted."""


class ZoneAdmission:
    """Gives each ramp that a guard holds one gate. Call `admit` every step."""

    def __init__(self, road: Road, guards: Sequence[Guard], min_rate_veh_h: float) -> None:
        self._guards = guards
        self._paths: dict[int, list[int]] = defaultdict(list)
        """By stream: the place in `guards` of each zone on its way."""
        self._readers: dict[int | None, list[int]] = defaultdict(list)
        """By station: the places in `guards` of those that read it."""
        for place, guard in enumerate(guards):
            for station in guard.stations:
                self._readers[station].append(place)
            for stream in guard.streams:
                self._paths[stream].append(place)
        self.gates: dict[int, Gate] = {}
        """By stream."""
        for stream in self._paths:
            ramp = road.streams[stream]
            assert ramp.meter
            lanes = road.links[ramp.link].lanes
            self.gates[stream] = Gate(stream, ramp.meter, lanes, min_rate_veh_h)

    def admit(self, step: Step) -> list[int | None]:
        """Count the step's passages, and return each stream's releases, or None for a meter off."""
        in_zone: list[list[Passage]] = [[] for _ in self._guards]
        at_station: dict[int | None, list[Passage]] = defaultdict(list)
        for passage in step.passages:
            at_station[passage.station].append(passage)
            for place in self._readers[passage.station]:
                in_zone[place].append(passage)
        for guard, passages in zip(self._guards, in_zone, strict=True):
            guard.update(step.time_s, passages)

        counts: list[int | None] = [None] * len(step.ready)
        # By zone: the vehicles that the gates so far have released, and no station has yet seen.
        taken_veh = [0.0] * len(self._guards)
        for gate in in_turn(list(self.gates.values())):
            stream, room_veh = gate.stream, math.inf
            for place in self._paths[stream]:
                room_veh = min(room_veh, self._guards[place].room_veh(stream) - taken_veh[place])
            counts[stream] = gate.admit(step, at_station[gate.meter.release_station], room_veh)
            for place in self._paths[stream]:
                taken_veh[place] += len(gate.leaving)
        return counts
