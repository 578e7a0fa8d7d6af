"""From a rate to single releases, and the least rate that a meter keeps to."""

import math

import numpy as np

from sumo_eb.theory.arrays import Floats

USUAL_MIN_RATE_VEH_H = 120.0
_CLOCK_TOLERANCE_S = 1e-6


class MinimumRate:
    """The least that a meter releases, whether a policy or an operating rule asks for that.

    For a rate it is a floor. For single releases it is a longest time between two of them.
    """

    def __init__(self, rate_veh_h: float) -> None:
        self._rate_veh_h = rate_veh_h
        self._longest_red_s = 3600 / rate_veh_h if rate_veh_h else math.inf
        self.released_s = -math.inf
        """When a vehicle last went, or the meter was last off. The caller sets it."""

    def floor(self, rate_veh_h: Floats | float) -> Floats:
        """Return the rates, none of them below the minimum."""
        return np.asarray(np.maximum(rate_veh_h, self._rate_veh_h))

    def is_due(self, now_s: float, step_s: float) -> bool:
        """Tell whether a vehicle must go now, because the next step would be too late."""
        return now_s + step_s - self.released_s > self._longest_red_s + _CLOCK_TOLERANCE_S


class Pacer:
    """Earns releases at a rate. Unused ones are saved, and extra ones owed, up to a few."""

    def __init__(self, lanes: int) -> None:
        self._most_veh = lanes + 1.0
        self._credit_veh = 1.0

    def earn(self, rate_veh_h: float, duration_s: float) -> int:
        """Let some time pass, and return how many releases are due."""
        self._credit_veh += rate_veh_h * duration_s / 3600
        if not rate_veh_h:
            self._credit_veh = min(self._credit_veh, 0.0)
        return max(int(self._credit_veh), 0)

    def spend(self, vehicles: int) -> None:
        """Take the vehicles that have gone, for whatever reason. Call it after each `earn`."""
        self._credit_veh = max(min(self._credit_veh - vehicles, self._most_veh), -self._most_veh)

    def owe(self, vehicles: int) -> None:
        """Take vehicles that have gone unasked, before `earn`."""
        self._credit_veh -= vehicles
