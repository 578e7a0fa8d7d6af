"""The load that a merge may carry, moved until jams are as rare as γ asks."""

import math

from sumo_eb.estimation.congestion import JamTrials, congested_below_m_s

_BUSY_OF_FREE_SPEED, _FASTEST_BUSY_M_S = 0.76, 22.0
"""A merge carries most at that speed, and a higher limit adds nothing."""
_STEP = 0.03
"""The range of good thresholds is only about 10% wide."""
_LEAST_FACTOR = 0.85
"""Jams that the mainline causes alone must not close the ramp."""


class Threshold:
    """A stochastic approximation on the logarithm of a factor.

    Each trial adds step · e^−γ and each jam takes one step off. So after n trials with k jams,
    k/n = e^−γ − log(factor)/(step · n), whatever the errors of the model.
    """

    def __init__(self, gamma: float, interval_s: float) -> None:
        self._promised_share, self._trials = math.exp(-gamma), JamTrials(interval_s)
        self.factor = 1.0

    def learn(self, speed_m_s: float, free_m_s: float, free_to_act: bool) -> None:
        """Take an interval's speed at the merge, and whether the meter was on and not overruled."""
        trial, jam = self._trials.add(speed_m_s < congested_below_m_s(free_m_s), free_to_act)
        self.factor *= math.exp(_STEP * (trial * self._promised_share - jam))
        self.factor = max(self.factor, _LEAST_FACTOR)


def window_s(length_m: float, free_m_s: float) -> float:
    """How long traffic takes over this length when the merge runs at capacity."""
    return length_m / min(_BUSY_OF_FREE_SPEED * free_m_s, _FASTEST_BUSY_M_S)
