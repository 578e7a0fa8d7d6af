"""What a bottleneck can carry, learnt from headways, speeds and flows."""

from sumo_eb.model.road import Link

from .evidence import FULL, Evidence, pace
from .stretch import Stretch

_BUSY_OF_LIMIT = 0.8
_BUSY_OF_FREE_SPEED = 0.95
_FASTEST_BUSY_M_S = 23.5
"""Above this speed a car's length is a small part of its headway: more speed adds little flow."""
_BREAKDOWN_OF_BUSY = 0.63
_LIGHT_FLOW = 0.5
"""Below this share of what headways allow, speeds are the drivers' own choice."""
_FIRST_INTERVALS = 3
_HINDERED_OF_FREE_SPEED = 0.85

_FREE_SPEED_STEP = 0.1
_FLOW_STEP = 0.3
_DISCHARGE_STEP = 0.2
_FORGETTING_STEP = 0.05


class Capacity:
    """A bottleneck's flow at capacity, and how slowly traffic can cross it and still flow."""

    def __init__(self, link: Link, interval_s: float, learns: bool = True) -> None:
        self.pce_h = link.capacity_pce_h
        self.stretch = Stretch(interval_s, metered=link.capacity_given or not learns)
        self._link, self._pace = link, pace(interval_s)
        self._tested = False
        self._free_m_s = link.speed_m_s
        self._light_intervals = 0
        self._flow_pce_h = 0.0

    @property
    def slowdown(self) -> float:
        """Travel time at capacity, over travel time at the speed limit."""
        return self._link.speed_m_s / self._busy_m_s * self.stretch.factor

    @property
    def breakdown_m_s(self) -> float:
        """Traffic slower than this has broken down."""
        return _BREAKDOWN_OF_BUSY * self._busy_m_s

    @property
    def _busy_m_s(self) -> float:
        own_m_s = _BUSY_OF_FREE_SPEED * self._free_m_s
        return min(_BUSY_OF_LIMIT * self._link.speed_m_s, own_m_s, _FASTEST_BUSY_M_S)

    def learn(self, seen: Evidence) -> None:
        """Take the interval that has just ended."""
        headway_pce_h = self._link.lanes * 3600 / seen.car_headway_s
        if 0 < seen.flow_pce_h < _LIGHT_FLOW * headway_pce_h and seen.fill < FULL:
            self._learn_free_speed(seen.speed_m_s)
        broken = seen.speed_m_s < self.breakdown_m_s
        prior_pce_h = self._link.capacity_pce_h if self._link.capacity_given else headway_pce_h
        if not self._tested:
            self.pce_h = prior_pce_h
        elif not broken and seen.fill < FULL and self.pce_h < prior_pce_h:
            # A light flow cannot show that a blocked lane has been cleared, so assume it in time.
            self.pce_h += self._pace * _FORGETTING_STEP * (prior_pce_h - self.pce_h)
        self._learn_flow(seen.flow_pce_h, saturated=broken and seen.fill > FULL)
        self.stretch.learn(seen, seen.speed_m_s / self.breakdown_m_s)

    def _learn_free_speed(self, speed_m_s: float) -> None:
        """The first speeds are the drivers' own. A later fall at a low flow is a blocked road."""
        self._light_intervals += 1
        if self._light_intervals <= _FIRST_INTERVALS:
            self._free_m_s += (speed_m_s - self._free_m_s) / self._light_intervals
        elif speed_m_s > _HINDERED_OF_FREE_SPEED * self._free_m_s:
            self._free_m_s += self._pace * _FREE_SPEED_STEP * (speed_m_s - self._free_m_s)

    def _learn_flow(self, flow_pce_h: float, saturated: bool) -> None:
        """A saturated bottleneck shows its capacity. Any other flow is only a lower bound."""
        self._flow_pce_h += self._pace * _FLOW_STEP * (flow_pce_h - self._flow_pce_h)
        if saturated:
            self.pce_h += self._pace * _DISCHARGE_STEP * (flow_pce_h - self.pce_h)
        elif self._flow_pce_h > self.pce_h:
            self.pce_h += self._pace * _FLOW_STEP * (self._flow_pce_h - self.pce_h)
        else:
            return
        self._tested = True
