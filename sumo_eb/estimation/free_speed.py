"""The speed at which drivers leave a merge when nothing hinders them, as its loops show it."""

from collections import deque

from sumo_eb.model.observation import Readings
from sumo_eb.model.road import QUEUED_CAR_M

_ROOMY = 1.3
"""Drivers are unhindered with this many times the spacing of a queue that moves at their speed."""
_EVIDENCE_S = 300.0
_SLOWER = 0.9
"""Busy traffic is slower than light traffic, but not by this much."""


class FreeSpeed:
    """The highest speed so far under the limit in force. Call `update` after each interval.

    A jam does not lower it. Five minutes of unhindered traffic that is clearly slower do.
    """

    def __init__(self, link: int, interval_s: float) -> None:
        self._link = link
        self._shares: dict[float, float] = {}
        """By limit, since drivers do not keep to the same share of each."""
        self._slower: deque[float] = deque(maxlen=max(round(_EVIDENCE_S / interval_s), 1))
        self.share = 0.0
        """Of the limit in force."""

    def update(self, leaving_m_s: float, limit_m_s: float, readings: Readings, lanes: int) -> float:
        """Take the smoothed speed past the merge, and return the free speed."""
        shares, slower = self._shares, self._slower
        now = min(leaving_m_s / max(limit_m_s, 1.0), 1.0)
        share = max(shares.get(limit_m_s, min(shares.values(), default=0.0)), now)
        if now >= _SLOWER * share:
            slower.clear()
        elif self._is_unhindered(readings, lanes):
            slower.append(now)
            if len(slower) == slower.maxlen:
                share = max(slower)
                slower.clear()
        self.share = shares[limit_m_s] = share
        return max(share * limit_m_s, 1.0)

    def _is_unhindered(self, readings: Readings, lanes: int) -> bool:
        speed_m_s, flow_veh_h = readings.speed_m_s[self._link], readings.flow_veh_h[self._link]
        queued_m = QUEUED_CAR_M + speed_m_s * readings.car_headway_s
        return bool(0 < flow_veh_h < lanes * 3600 * speed_m_s / (_ROOMY * queued_m))
