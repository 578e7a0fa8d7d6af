"""The Chernoff bound on a window's load, given the vehicles that have been seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Need

from ._calls import also_built_as, or_the_windows_own

_S_RANGE = (1e-3, 8.0)
"""In 1/pce; past it the margin γ/s is under a vehicle for any usual γ."""
_GRID = np.linspace(0.0, 1.0, 33)


def _window_with_own(
    self: object,
    capacity_pce: float,
    gamma: float,
    light: Need,
    heavy: Need,
    own: Need,
    unseen_veh: float = 0.0,
    ramp: object = None,  # `dataclasses.replace` passes it too.
) -> tuple[object, ...]:
    return capacity_pce, gamma, light, heavy, own, unseen_veh


def _budget_with_own(
    self: object,
    s: float,
    light_pce: float,
    heavy_pce: float,
    own_pce: float,
    room_pce: float,
    ramp_pce: object = None,  # `dataclasses.replace` passes it too.
) -> tuple[float, ...]:
    return s, light_pce, heavy_pce, own_pce, room_pce


@also_built_as(_window_with_own)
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

    share = 1.0

    def __new__(cls, *args: Any, **named: Any) -> Any:
        """Given an `unseen` need, make the first release's window."""
        if "unseen" in named or any(isinstance(sixth, Need) for sixth in args[5:6]):
            return _SharedWindow(*args, **named)
        return super().__new__(cls)

    @property
    def own(self) -> Need:
        """The same as `ramp`."""
        return self.ramp

    unseen = own


@also_built_as(_budget_with_own)
@dataclass(frozen=True)
class Budget:
    """Effective bandwidths at one s, stored so that an admission test is two products."""

    s: float
    light_pce: float
    heavy_pce: float
    ramp_pce: float
    room_pce: float
    """Capacity less γ/s and less the bandwidth of the unseen vehicles."""

    @property
    def own_pce(self) -> float:
        """The same as `ramp_pce`."""
        return self.ramp_pce

    def spare_pce(self, light: float, heavy: float, own: float) -> float:
        """What these vehicles leave. At 0 or more, P(load > capacity) ≤ e^−γ."""
        seen_pce = light * self.light_pce + heavy * self.heavy_pce + own * self.ramp_pce
        return float(self.room_pce - seen_pce)

    def room_veh(self, light: float, heavy: float) -> float:
        """How many of our own vehicles fit beside these, with P(load > capacity) ≤ e^−γ."""
        return (self.room_pce - light * self.light_pce - heavy * self.heavy_pce) / self.ramp_pce


@dataclass(frozen=True)
class _SharedWindow:
    """The first release's window, in which some vehicles seen exit before the bottleneck."""

    capacity_pce: float
    gamma: float
    light: Need
    heavy: Need
    own: Need
    """Of a vehicle at our meter, whose length is not yet known."""
    unseen: Need
    unseen_veh: float = 0.0
    """Mean of the Poisson number of vehicles that no detector has seen yet."""
    share: float = 1.0
    """Probability that a vehicle which was seen goes on to the bottleneck."""

    def chernoff_budget(self, light: float, heavy: float) -> Budget:
        """Return the budget whose s leaves most to spare with this many vehicles seen."""
        needs = (self.light, self.heavy, self.own, self.unseen)
        low, high = _S_RANGE[0], min(_S_RANGE[1], 0.999 * min(need.s_max for need in needs))
        for _ in range(2):
            s = low * (high / low) ** _GRID
            light_pce, heavy_pce, own_pce = (self._bandwidth(need, s) for need in needs[:3])
            unseen_pce = self.unseen_veh * np.expm1(self.unseen.log_mgf(s)) / s
            room_pce = self.capacity_pce - self.gamma / s - unseen_pce
            best = int(np.argmax(room_pce - light * light_pce - heavy * heavy_pce))
            low, high = s[max(best - 1, 0)], s[min(best + 1, len(s) - 1)]
        return Budget(*(float(x[best]) for x in (s, light_pce, heavy_pce, own_pce, room_pce)))

    def mean_budget(self) -> Budget:
        """Return the budget of mean needs and no margin, which promises nothing."""
        light, heavy, own = (self.share * need.mean for need in (self.light, self.heavy, self.own))
        room_pce = self.capacity_pce - self.unseen_veh * self.unseen.mean
        return Budget(0.0, light, heavy, own, room_pce)

    def _bandwidth(self, need: Need, s: Floats) -> Floats:
        return np.log1p(self.share * np.expm1(need.log_mgf(s))) / s


@or_the_windows_own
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


@or_the_windows_own
def mean_budget(window: Window) -> Budget:
    """Return the budget of mean needs and no margin, which promises nothing."""
    room_pce = window.capacity_pce - window.unseen_veh * window.ramp.mean
    return Budget(0.0, window.light.mean, window.heavy.mean, window.ramp.mean, room_pce)
