"""How often a bottleneck is congested, and how often it breaks down."""

import math

import numpy as np

from sumo_eb.estimation.congestion import JamTrials, count_breakdowns


class Congestion:
    """The record of one bottleneck."""

    def __init__(self, fraction: float, interval_s: float) -> None:
        self._fraction, self._interval_s = fraction, interval_s
        self._slow = bytearray()
        self.jam_trials = JamTrials(interval_s)
        self.intervals = 0
        self.congested_intervals = 0

    def add(self, speed_m_s: float, limit_m_s: float, free_to_act: bool) -> None:
        """Take an interval's speed, NaN if it is unknown, and the limit in force.

        `free_to_act` says that a meter there had a rate, and that no rule overrode it.
        """
        self._slow.append(speed_m_s < self._fraction * limit_m_s)
        self.intervals += not math.isnan(speed_m_s)
        self.congested_intervals += self._slow[-1]
        self.jam_trials.add(bool(self._slow[-1]), free_to_act and not math.isnan(speed_m_s))

    @property
    def breakdowns(self) -> int:
        """So far."""
        return count_breakdowns(np.array(self._slow, dtype=bool), self._interval_s)
