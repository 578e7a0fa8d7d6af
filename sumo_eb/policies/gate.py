"""One ramp's releases, step by step, under a policy that knows how many more vehicles fit."""

import math
from collections.abc import Sequence

from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Meter
from sumo_eb.policies.pacing import MinimumRate, Pacer

_ON_WITHIN_VEH = 3.0
"""Per lane of the road: the meter comes on with this much room left, in time to stop a vehicle."""
_OFF_AFTER_S = 30.0
"""It goes off only after this long with more room, so that it does not flicker."""
_LEAVING_S = 10.0
"""A released vehicle that the release station has not seen by then was missed."""


class Gate:
    """Releases a ramp's vehicles while they fit in its zones, and switches its meter on and off.

    Call `admit` every step.
    """

    def __init__(self, stream: int, meter: Meter, road_lanes: int, min_rate_veh_h: float) -> None:
        self.stream, self.meter = stream, meter
        self._on_within_veh = _ON_WITHIN_VEH * road_lanes
        self.minimum = MinimumRate(min_rate_veh_h)
        self._pacer = Pacer(meter.lanes)
        self._now_s = math.inf
        self._needed_s = -math.inf
        self.on = False
        self.leaving: list[float] = []
        """When each vehicle was released that has not yet passed the release station."""
        self.unasked = 0
        """Vehicles that passed the meter unreleased while it was on, since this was reset."""
        self.keep_veh = 0.0
        """A queue to keep whatever the room. Below it the ramp releases at `filling_veh_h`."""
        self.filling_veh_h = 0.0

    @property
    def released_s(self) -> float:
        """When a vehicle last went, or the meter was last off."""
        return self.minimum.released_s

    @released_s.setter
    def released_s(self, time_s: float) -> None:
        self.minimum.released_s = time_s

    def admit(self, step: Step, passages: Sequence[Passage], room_veh: float) -> int | None:
        """Return how many vehicles go, or None to have the meter off.

        Of `passages` it reads those at its release station. `room_veh` leaves out `leaving`.
        """
        now_s, ready = step.time_s, step.ready[self.stream]
        step_s, self._now_s = max(now_s - self._now_s, 0.0), now_s
        if self.on or self.leaving:
            passed = sum(passage.station == self.meter.release_station for passage in passages)
            self.unasked += max(passed - len(self.leaving), 0)
            self.leaving = [at_s for at_s in self.leaving[passed:] if now_s - at_s < _LEAVING_S]
        room_veh -= len(self.leaving)
        if room_veh < self._on_within_veh or self.keep_veh:
            self._needed_s = now_s
        self.on = now_s - self._needed_s <= _OFF_AFTER_S
        if not self.on:
            self.released_s = now_s
            return None
        filling = step.queue_veh[self.stream] < self.keep_veh
        if filling:
            room_veh = min(room_veh, self._pacer.earn(self.filling_veh_h, step_s))
        count = int(min(ready, max(room_veh, self.minimum.is_due(now_s, step_s))))
        if filling:
            self._pacer.spend(count)
        if count:
            self.released_s = now_s
            self.leaving += [now_s] * count
        return count


def in_turn(gates: list[Gate]) -> list[Gate]:
    """The gates that share some room, the one that has gone longest without a release first."""
    return sorted(gates, key=lambda gate: gate.released_s) if len(gates) > 1 else gates
