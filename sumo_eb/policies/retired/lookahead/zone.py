"""A running count of the vehicles that are on their way through a bottleneck."""

import math
from collections import deque

CRAWL_M_S = 2.0
"""Slower traffic is taken to be this fast, so that a transit time stays finite."""
_PRIOR_VEH = 30.0
_KEPT = 0.93


class Zone:
    """Vehicles counted in upstream and not yet counted out, light and heavy apart.

    Loops miss vehicles, and trips start and end between them. Two ages stop the count from
    drifting: no vehicle leaves before `shortest_s`, and none stays past `longest_s`.
    """

    def __init__(self, shortest_s: float, longest_s: float) -> None:
        self.shortest_s = shortest_s
        self.longest_s = longest_s
        self.light: deque[float] = deque()
        self.heavy: deque[float] = deque()
        self.balance = 1.0
        """Vehicles counted out for each one counted in, lately, while traffic flowed."""
        self._counted_out = self._gone = 0
        self._all_counted_out = self._all_gone = 0.0
        self._pace_s_m = 0.0

    def enter(self, time_s: float, heavy: bool) -> None:
        """Count a vehicle in."""
        (self.heavy if heavy else self.light).append(time_s)

    def leave(self, time_s: float, heavy: bool, speed_m_s: float) -> None:
        """Count a vehicle out."""
        self._pace_s_m += 1 / max(speed_m_s, CRAWL_M_S)
        self._counted_out += 1
        entered = self.heavy if heavy else self.light
        if entered and entered[0] <= time_s - self.shortest_s:
            entered.popleft()
            self._gone += 1

    def expire(self, time_s: float) -> None:
        """Forget the vehicles that must have left."""
        for entered in (self.light, self.heavy):
            while entered and entered[0] < time_s - self.longest_s:
                entered.popleft()
                self._gone += 1

    def exit_speed_m_s(self) -> float:
        """The harmonic mean speed of those counted out in this interval; infinite if none was."""
        return self._counted_out / self._pace_s_m if self._counted_out else math.inf

    def end_interval(self, flowing: bool) -> None:
        """Start a new interval. A jam fills and empties the zone, so it leaves `balance` alone."""
        if flowing:
            self._all_counted_out = _KEPT * self._all_counted_out + self._counted_out
            self._all_gone = _KEPT * self._all_gone + self._gone
            self.balance = (self._all_counted_out + _PRIOR_VEH) / (self._all_gone + _PRIOR_VEH)
        self._counted_out, self._gone, self._pace_s_m = 0, 0, 0.0
