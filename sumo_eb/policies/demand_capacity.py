"""Demand-capacity: a ramp gets what the mainline leaves of the capacity past its merge."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.estimation.smoothing import SmoothedRate
from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road, capacities_pce_h, limits_m_s
from sumo_eb.policies.base import Decision
from sumo_eb.policies.meters import INTERVAL_RANGE, RatePolicy, per_stream, readings_of
from sumo_eb.policies.parameters import NonNegative, Positive, Share


@dataclass(kw_only=True)
class DemandCapacity(RatePolicy):
    """`demand-capacity`: r = capacity − upstream flow, or the minimum once speed has fallen."""

    capacity_share: Positive = 1.0
    """Of the link's capacity: the flow that it aims at."""
    capacity_shares: dict[str, Positive] = field(default_factory=dict)
    """Shares of single ramps, by id."""
    slow_share: Share = 0.5
    """Of the speed limit: below it the ramp gets the minimum."""
    memory_s: Positive = 60.0
    """Over about this long the upstream flow is averaged."""
    min_rate_veh_h: NonNegative = 200.0

    needs_detectors: ClassVar = True
    uses_capacity: ClassVar = True
    search_space: ClassVar = {
        "capacity_share": (0.8, 1.5),
        "slow_share": (0.1, 0.8),
        **INTERVAL_RANGE,
    }
    per_ramp: ClassVar = {"capacity_share": "capacity_shares"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        self._shares = per_stream(
            road, self.capacity_share, self.capacity_shares, "capacity_shares"
        )
        self._mainlines = [SmoothedRate(self.memory_s) for _ in road.zones]
        self._started = False

    def decide(self, observation: Observation) -> Decision:
        """Share what is left at each merge between its metered ramps, by their demand."""
        road, readings = self._road, readings_of(observation)
        capacity_pce_h = capacities_pce_h(road, readings.lanes)
        rates_veh_h = np.full(len(road.streams), np.inf)
        for zone, mainline in zip(road.zones, self._mainlines, strict=True):
            link, joining = zone.link, list(zone.joining)
            flow_pce_h = readings.flow_pce_h[list(zone.upstream_links)].sum()
            if np.isnan(flow_pce_h) or not self._started:
                continue
            mainline.add(flow_pce_h * road.interval_s / 3600, road.interval_s)
            need_pce = np.array([observation.needs[number].mean for number in joining])
            loads_pce_h = np.maximum(observation.demand_veh_h[joining], 1.0) * need_pce
            metered = self._meters.metered[joining]
            taken_pce_h = mainline.per_h + loads_pce_h[~metered].sum()
            left_pce_h = self._shares[joining] * capacity_pce_h[link] - taken_pce_h
            limit_m_s = limits_m_s(road, readings.limit_m_s)[link]
            slow = readings.speed_m_s[link] < self.slow_share * limit_m_s
            own_pce_h = 0.0 if slow else left_pce_h * loads_pce_h / loads_pce_h[metered].sum()
            rates_veh_h[joining] = own_pce_h / need_pce
        self._started = True
        return self._meters.decision(rates_veh_h, observation)
