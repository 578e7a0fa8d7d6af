"""How often a bottleneck is congested, and how often it breaks down."""

import math

_LASTING_S = 60.0
"""Congestion that lasts this long is a breakdown, and free flow that lasts this long ends it."""


class Congestion:
    """The record of one bottleneck."""

    def __init__(self, fraction: float) -> None:
        self._fraction = fraction
        self._broken_down = False
        self._changing_s = 0.0
        self.intervals = 0
        self.congested_intervals = 0
        self.breakdowns = 0

    def add(self, speed_m_s: float, limit_m_s: float, duration_s: float, counted: bool) -> None:
        """Take an interval's speed, NaN if unknown, and limit. The warm-up is not `counted`."""
        if math.isnan(speed_m_s):
            return
        congested = speed_m_s < self._fraction * limit_m_s
        self.intervals += counted
        self.congested_intervals += counted and congested
        self._changing_s = self._changing_s + duration_s if congested != self._broken_down else 0.0
        if round(self._changing_s, 3) >= _LASTING_S:
            self._broken_down, self._changing_s = congested, 0.0
            self.breakdowns += counted and congested
