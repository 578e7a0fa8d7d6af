"""The Chernoff bound on a window's load, given the vehicles that have been seen."""

from dataclasses import dataclass

import numpy as np

from sumo_eb.theory.needs import Need

_S_RANGE = (1e-3, 8.0)
"""In 1/pce; past it the margin γ/s is under a vehicle for any usual γ."""
_GRID = np.linspace(0.0, 1.0, 33)


@dataclass(frozen=True)
class Window:
    """What is known of one bottleneck's window before the vehicles in it are counted."""

    capacity_pce: float
    gamma: float
    light: Need
    heavy: Need
    ramp: Need
    """Of a vehicle at our meter, whose length is not yet known."""
    unseen_veh: float = 0.0
    """Mean of the Poisson number of vehicles that no detector sees; each needs `ramp` too."""


@dataclass(frozen=True)
class Budget:
    """Effective bandwidths at one s, stored so that an admission test is two products."""

    s: float
    light_pce: float
    heavy_pce: float
    ramp_pce: float
    room_pce: float
    """Capacity less γ/s and less the bandwidth of the unseen vehicles."""

    def charged_pce(self, light: float, heavy: float) -> float:
        """The sum of these vehicles' bandwidths."""
        return light * self.light_pce + heavy * self.heavy_pce

    def room_veh(self, light: float, heavy: float) -> float:
        """How many of our own vehicles fit beside these, with P(load > capacity) ≤ e^−γ."""
        return (self.room_pce - light * self.light_pce - heavy * self.heavy_pce) / self.ramp_pce


def chernoff_budget(window: Window, light: float, heavy: float) -> Budget:
    """Return the budget whose s leaves most to spare with this many vehicles seen.

    The bound holds at every s, so a budget stays valid when the counts change.
    """
    needs = (window.light, window.heavy, window.ramp)
    low, high = _S_RANGE[0], min(_S_RANGE[1], 0.999 * min(need.s_max for need in needs))
    for _ in range(2):
        s = low * (high / low) ** _GRID
        light_pce, heavy_pce, ramp_pce = (need.log_mgf(s) / s for need in needs)
        unseen_pce = window.unseen_veh * np.expm1(s * ramp_pce) / s
        room_pce = window.capacity_pce - window.gamma / s - unseen_pce
        best = int(np.argmax(room_pce - light * light_pce - heavy * heavy_pce))
        low, high = s[max(best - 1, 0)], s[min(best + 1, len(s) - 1)]
    return Budget(*(float(x[best]) for x in (s, light_pce, heavy_pce, ramp_pce, room_pce)))


def mean_budget(window: Window) -> Budget:
    """Return the budget of mean needs and no margin, which promises nothing."""
    room_pce = window.capacity_pce - window.unseen_veh * window.ramp.mean
    return Budget(0.0, window.light.mean, window.heavy.mean, window.ramp.mean, room_pce)
