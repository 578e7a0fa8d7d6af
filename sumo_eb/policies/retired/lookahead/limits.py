"""A ramp's limits on its queue and on waiting time."""

import math
from itertools import islice

from sumo_eb.estimation.waiting import WaitingTime
from sumo_eb.model.road import Meter

_TO_THE_LINE_S = 6.0
"""About how long a vehicle takes from its release to the stop line."""


class Limits:
    """Says how many vehicles must go, whatever the bound says."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._headway_s = 3600 / meter.max_rate_veh_h
        self._waiting = WaitingTime(0.0)
        self._passed = 0

    def passed(self) -> None:
        """A vehicle has crossed the stop line."""
        self._passed += 1

    def due(self, time_s: float, queue_veh: int, leaving: int) -> int:
        """Call it every step. `leaving` of the queued vehicles have been released already."""
        meter = self._meter
        due = queue_veh - leaving - meter.max_queue_veh + 1
        if meter.max_wait_s < math.inf and self._late(time_s, queue_veh, leaving):
            due = max(due, meter.lanes)
        return math.ceil(due) if due > 0 else 0

    def _late(self, time_s: float, queue_veh: int, leaving: int) -> bool:
        """Whether someone would wait too long even if the queue began to drain now."""
        self._waiting.update(time_s, self._passed, queue_veh)
        self._passed = 0
        latest_s = time_s + _TO_THE_LINE_S - self._meter.max_wait_s
        return any(
            arrival_s <= latest_s + place * self._headway_s
            for place, arrival_s in enumerate(islice(self._waiting.arrivals_s, leaving, None))
        )
