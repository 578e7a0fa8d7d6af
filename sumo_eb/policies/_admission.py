"""Release vehicle by vehicle: guards say how much room zones have, and gates take the least."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Generic, Protocol, TypeVar

from sumo_eb.model._zone import Zone, ZoneRamp
from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Road
from sumo_eb.policies.gate import Gate, in_turn


class Guard(Protocol):
    """Watches one zone, and says how much room there is in it."""

    @property
    def zone(self) -> Zone:
        """The zone that it watches."""

    @property
    def streams(self) -> Collection[int]:
        """The ramps that it holds. The zone's other ramps are only counted."""

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """Take a step's passages at the zone's stations."""

    def room_veh(self, stream: int) -> float:
        """Return how many more vehicles of this ramp fit beside those that it has counted."""


G = TypeVar("G", bound=Guard)


class ZoneAdmission(Generic[G]):
    """Gives each ramp that a guard holds one gate. Call `admit` every step."""

    def __init__(self, road: Road, guards: Sequence[G], min_rate_veh_h: float) -> None:
        self.guards = guards
        self.gates: dict[int, Gate] = {}
        """By stream."""
        self._paths: dict[int, list[tuple[int, ZoneRamp]]] = defaultdict(list)
        """By stream: the place in `guards` of each zone on its way, and its part in that zone."""
        self._readers: dict[int | None, list[int]] = defaultdict(list)
        """By station: the places in `guards` of those that read it."""
        for place, guard in enumerate(guards):
            for station in guard.zone.stations:
                self._readers[station].append(place)
            for ramp in guard.zone.ramps:
                if ramp.stream in guard.streams:
                    self._paths[ramp.stream].append((place, ramp))
        self.nearest: dict[int, G] = {}
        """By stream: the guard of the first bottleneck that its vehicles reach."""
        for stream, path in self._paths.items():
            place, ramp = min(path, key=lambda stop: stop[1].travel_s)
            self.nearest[stream] = guards[place]
            lanes = road.links[road.streams[stream].link].lanes
            self.gates[stream] = Gate(stream, ramp.meter, lanes, min_rate_veh_h)

    def admit(self, step: Step) -> list[int | None]:
        """Count the step's passages, and return each stream's releases, or None for a meter off."""
        in_zone: list[list[Passage]] = [[] for _ in self.guards]
        at_station: dict[int | None, list[Passage]] = defaultdict(list)
        for passage in step.passages:
            at_station[passage.station].append(passage)
            for place in self._readers[passage.station]:
                in_zone[place].append(passage)
        for guard, passages in zip(self.guards, in_zone, strict=True):
            guard.update(step.time_s, passages)

        counts: list[int | None] = [None] * len(step.ready)
        # By zone: the vehicles that the gates so far have released, and no station has yet seen.
        taken_veh = [0.0] * len(self.guards)
        for gate in in_turn(list(self.gates.values())):
            stream, room_veh = gate.stream, math.inf
            for place, ramp in self._paths[stream]:
                left_veh = self.guards[place].room_veh(stream) - taken_veh[place]
                room_veh = min(room_veh, left_veh / ramp.share)
            counts[stream] = gate.admit(step, at_station[gate.meter.release_station], room_veh)
            for place, ramp in self._paths[stream]:
                taken_veh[place] += ramp.share * len(gate.leaving)
        return counts
