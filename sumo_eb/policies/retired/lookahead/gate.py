"""One meter's decisions, step by step."""

import math

from sumo_eb.model.road import Meter

from .bottleneck import Bottleneck
from .limits import Limits

_ON_BELOW_VEH = 3.0
"""Per lane of the road: the meter comes on when the bound has room for fewer vehicles."""
_OFF_AFTER_S = 30.0
_LOST_AFTER_S = 30.0
"""A released vehicle that has not crossed the stop line by then is counted no longer."""
_SATURATED_WAIT_S = 60.0
_HELD_S = 4.0
"""A meter that refused a vehicle still counts as holding for this long."""


class Gate:
    """Releases a ramp's vehicles while each of its bottlenecks has room."""

    def __init__(
        self, meter: Meter, bottlenecks: list[Bottleneck], road_lanes: int, min_rate_veh_h: float
    ) -> None:
        self.meter, self.bottlenecks = meter, bottlenecks
        self.tightest = bottlenecks[0]
        self.on = False
        self.overridden = False
        """Whether a limit has overridden the bound since the caller last reset this."""
        self.pace_veh_h = math.inf
        """The most that it releases for the sake of ramps downstream."""
        self._limits = Limits(meter)
        self._on_below_veh = _ON_BELOW_VEH * road_lanes
        self._longest_red_s = 3600 / min_rate_veh_h
        self._leaving = 0
        self._credit_veh = 0.0
        self._saturated_s = -math.inf
        self._now_s = self._released_s = self._tight_s = self._refused_s = -math.inf

    def passed(self) -> None:
        """A vehicle has crossed the stop line."""
        self._leaving = max(self._leaving - 1, 0)
        self._limits.passed()

    def saturated(self, time_s: float, wait_s: float) -> bool:
        """Whether the ramp has had a long wait lately, though its meter has never been on."""
        if wait_s >= _SATURATED_WAIT_S and self._tight_s == -math.inf:
            self._saturated_s = time_s
        return time_s - self._saturated_s < 2 * _SATURATED_WAIT_S

    def admit(self, time_s: float, ready: int, queue_veh: int) -> int | None:
        """Return how many of the ready vehicles go, or None to have the meter off."""
        if time_s - self._released_s > _LOST_AFTER_S:
            self._leaving = 0
        room_veh = math.inf
        for bottleneck in self.bottlenecks:
            here_veh = bottleneck.room_veh(time_s, self._leaving)
            if here_veh < room_veh:
                room_veh, self.tightest = here_veh, bottleneck
        due = self._limits.due(time_s, queue_veh, self._leaving)
        paced_veh = self._paced_veh(time_s)
        if room_veh < self._on_below_veh or paced_veh < math.inf:
            self._tight_s = time_s
        if not self.on:
            self._released_s, self._leaving = time_s, 0
        self.on = time_s - self._tight_s <= _OFF_AFTER_S
        if not self.on:
            return None
        if ready and ready > room_veh:
            self._refused_s = time_s
        self.tightest.held_steps += time_s - self._refused_s < _HELD_S
        return self._release(time_s, ready, min(room_veh, paced_veh), due) if ready else 0

    def _paced_veh(self, time_s: float) -> float:
        """How many releases the pace allows now."""
        step_s, self._now_s = time_s - self._now_s, time_s
        if self.pace_veh_h == math.inf:
            return math.inf
        earned_veh = max(self._credit_veh, 0.0) + self.pace_veh_h * step_s / 3600
        self._credit_veh = min(earned_veh, self.meter.lanes + 1.0)
        return self._credit_veh

    def _release(self, time_s: float, ready: int, allowed_veh: float, due: int) -> int:
        count = int(min(ready, max(allowed_veh, time_s - self._released_s >= self._longest_red_s)))
        if min(due, ready) > count:
            count, self.overridden = min(due, ready), True
        if count:
            self._released_s = time_s
            self._leaving += count
            self._credit_veh -= count
        return count
