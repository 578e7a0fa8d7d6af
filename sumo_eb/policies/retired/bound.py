"""The first release's window, in which some of the vehicles seen exit before the bottleneck."""

from dataclasses import dataclass

import numpy as np

from sumo_eb.policies.lookahead.bound import Budget
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Need

_S_RANGE = (1e-3, 8.0)
_GRID = np.linspace(0.0, 1.0, 33)


@dataclass(frozen=True)
class SharedWindow:
    """What `Window` makes when it is given the need of the unseen vehicles."""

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
