"""The load that reaches each link now: what set off for it one travel time ago."""

from collections import deque
from collections.abc import Mapping

from sumo_eb.estimation.traffic import Spread
from sumo_eb.model.road import Road

_SLOWEST_M_S = 5.0
_LONGEST_S = 3600.0


class Arrivals:
    """Delays each origin's load by the measured travel time, so that counts can check it."""

    def __init__(self, road: Road, empty_at_start: bool) -> None:
        self._road, self._empty_at_start = road, empty_at_start
        self._past: deque[dict[tuple[int, int], float]] = deque(
            maxlen=round(_LONGEST_S / road.interval_s) + 2
        )
        """Each interval's loads by origin, the latest first."""

    def update(
        self, spreads: Mapping[tuple[int, int], Spread], speeds_m_s: list[float]
    ) -> list[float]:
        """Take an interval's estimates and each link's speed; return each link's load in pce/h."""
        links = self._road.links
        self._past.appendleft({origin: spread.load_pce_h for origin, spread in spreads.items()})
        paces_s_m = [
            1 / max(speed_m_s if speed_m_s >= 0 else link.speed_m_s, _SLOWEST_M_S)
            for link, speed_m_s in zip(links, speeds_m_s, strict=True)
        ]
        loads_pce_h = [0.0] * len(links)
        for origin, spread in spreads.items():
            first = origin[1]
            start_s = {first: -links[first].count_m * paces_s_m[first]}
            for link, share in spread.shares.items():
                at_s = start_s.get(link, 0.0)
                travel_s = at_s + links[link].count_m * paces_s_m[link]
                loads_pce_h[link] += share * self._load_pce_h(origin, travel_s)
                for successor in links[link].successors:
                    start_s.setdefault(successor, at_s + links[link].length_m * paces_s_m[link])
        return loads_pce_h

    def _load_pce_h(self, origin: tuple[int, int], ago_s: float) -> float:
        ago, part = divmod(min(ago_s, _LONGEST_S) / self._road.interval_s, 1)
        return (1 - part) * self._then(origin, int(ago)) + part * self._then(origin, int(ago) + 1)

    def _then(self, origin: tuple[int, int], ago: int) -> float:
        if ago >= len(self._past) and self._empty_at_start:
            return 0.0
        return self._past[min(ago, len(self._past) - 1)].get(origin, 0.0)
