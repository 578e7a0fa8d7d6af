"""A policy of your own: sumo-eb run SCENARIO --policy leftover:Leftover --out DIR"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sumo_eb import Decision, Observation, Road


@dataclass
class Leftover:
    lane_veh_h: float = 2000.0  # a parameter, checked against its annotation
    search_space: ClassVar = {"lane_veh_h": (1600.0, 2400.0)}  # optional: for sumo-eb tune

    def start(self, road: Road) -> None:
        self.road = road

    def decide(self, observation: Observation) -> Decision:
        demand = observation.demand_veh_h
        flow = observation.incidence.link_totals(demand)
        rates = np.full(len(demand), np.inf)  # infinity switches a meter off
        for i, stream in enumerate(self.road.streams):
            spare = self.road.links[stream.link].lanes * self.lane_veh_h - flow[stream.link]
            if spare < 0 or observation.wait_s[i] > 10:
                rates[i] = max(demand[i] + spare, 200.0)
        return Decision(rates)
