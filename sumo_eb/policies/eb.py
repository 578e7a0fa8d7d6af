"""The paper's rule."""

import math
from dataclasses import dataclass
from typing import ClassVar

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.parameters import NonNegative
from sumo_eb.policies.sharing import SharingPolicy
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.regions import HalfSpaces, effective_bandwidths


@dataclass(kw_only=True)
class EffectiveBandwidth(SharingPolicy):
    """`eb`: the Chernoff bound on overload stays within e^−γ on every link."""

    refresh_s: NonNegative = 120.0
    """How long s and the bandwidths are kept before they are worked out anew."""

    promises: ClassVar = True
    search_space: ClassVar = {"control.gamma": (0.1, 6.0)}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        self._refresh_at_s = -math.inf

    def _half_spaces(self, observation: Observation, mix: Floats) -> HalfSpaces:
        if observation.time_s >= self._refresh_at_s:
            load = self._load(observation)
            self._stored = effective_bandwidths(load, mix, self._capacity, self._gamma)
            self._refresh_at_s = observation.time_s + self.refresh_s
        return self._stored
