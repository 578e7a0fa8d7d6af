"""Fixed-rate metering."""

from dataclasses import dataclass, field
from typing import ClassVar

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import RatePolicy, per_stream
from sumo_eb.policies.parameters import NonNegative


@dataclass(kw_only=True)
class Fixed(RatePolicy):
    """`fixed`: the same rate all the time."""

    rate_veh_h: NonNegative = 900.0
    rates_veh_h: dict[str, NonNegative] = field(default_factory=dict)
    """Rates of single ramps, by id."""
    min_rate_veh_h: NonNegative = 0.0

    search_space: ClassVar = {"rate_veh_h": (300.0, 1800.0)}
    per_ramp: ClassVar = {"rate_veh_h": "rates_veh_h"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        self._rates = per_stream(road, self.rate_veh_h, self.rates_veh_h, "rates_veh_h")

    def decide(self, observation: Observation) -> Decision:
        """Return the set rates."""
        return self._meters.decision(self._rates, observation)
