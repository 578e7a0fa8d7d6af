"""The vehicles in a zone: past its approach and release stations, short of its count station."""

from bisect import bisect
from collections import deque
from collections.abc import Sequence

from sumo_eb.estimation.steady_count import SteadyCount
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Passage

_PULL_S, _LEARNING_S = 60.0, 500.0
"""The times to correct the count and to learn its steady error, chosen so as not to overshoot."""
_PACE_STEP = 0.07
_CRAWL_M_S = 2.0
_WATCHED_SHARE = 0.5
"""The share of the way that is taken to be driven at the watch station's speed."""


class ZoneCount:
    """Counts in and out, and holds that to Little's law: all who came within one travel time."""

    def __init__(self, zone: Zone, limit_m_s: float) -> None:
        """Until vehicles have passed, they are taken to drive at `limit_m_s`."""
        self._length_m, self._inlets, self._outlet = zone.length_m, zone.inlets, zone.count_station
        outer = 1 - _WATCHED_SHARE
        self._metres = {
            zone.approach_station: outer * zone.approach_m,
            zone.watch_station: _WATCHED_SHARE * zone.length_m,
            zone.count_station: outer * zone.count_m,
        }
        self._pace_s_m = dict.fromkeys(self._metres, 1 / max(limit_m_s, _CRAWL_M_S))
        self.leaving_m_s = 0.0
        """The speed at the count station, smoothed. It starts too low, and never too high."""
        self.travel_s = 0.0
        """Through the zone, at the speeds that its stations have just measured."""
        self._came_s: deque[float] = deque()
        self._count = SteadyCount(_PULL_S, _LEARNING_S)
        self._last_s: float | None = None

    def update(self, time_s: float, passages: Sequence[Passage]) -> float:
        """Take a step's passages, and return the vehicles."""
        paces_s_m, came_s, count = self._pace_s_m, self._came_s, self._count
        for station, _, _, _, speed_m_s in passages:
            if station in paces_s_m:
                pace_s_m = 1 / (speed_m_s if speed_m_s > _CRAWL_M_S else _CRAWL_M_S)
                paces_s_m[station] += _PACE_STEP * (pace_s_m - paces_s_m[station])
            if station in self._inlets:
                came_s.append(time_s)
                count.value += 1
            if station == self._outlet:
                count.value -= 1
                self.leaving_m_s += _PACE_STEP * (speed_m_s - self.leaving_m_s)
        while came_s and came_s[0] < time_s - self._length_m / _CRAWL_M_S:
            came_s.popleft()
        travel_s = 0.0
        for at, metres in self._metres.items():
            travel_s += metres * paces_s_m[at]
        self.travel_s = travel_s
        inside = len(came_s) - bisect(came_s, time_s - travel_s)
        count.correct(inside, 0.0 if self._last_s is None else time_s - self._last_s)
        self._last_s = time_s
        return count.value if count.value > 0 else 0.0
