"""The paper's rule."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.base import MergeLoad
from sumo_eb.policies.parameters import NonNegative
from sumo_eb.policies.sharing import SharingPolicy
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.network import add_up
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
        self._merge_of = np.array([stream.link if stream.meter else -1 for stream in road.streams])

    def _half_spaces(self, observation: Observation, mix: Floats) -> HalfSpaces:
        if observation.time_s >= self._refresh_at_s:
            load = self._load(observation)
            self._stored = effective_bandwidths(load, mix, self._capacity, self._gamma)
            self._refresh_at_s = observation.time_s + self.refresh_s
        return self._stored

    def _merge_loads(
        self, seen: Observation, spaces: HalfSpaces, limits: Floats
    ) -> dict[int, MergeLoad] | None:
        """A merge's own ramps count with their demand, and those upstream with what they get."""
        if seen.readings is None or spaces.s is None:
            return None
        entries, demand = spaces.incidence, seen.demand_veh_h * self._window_h
        joins = self._merge_of[entries.stream] == entries.link
        upstream = np.minimum(demand, limits)[entries.stream]
        rates = entries.share * np.where(joins, demand[entries.stream], upstream)
        charged_pce = add_up(entries.link, rates * spaces.bandwidth, len(spaces.s))
        mainline_veh_h = add_up(entries.link, rates * ~joins, len(spaces.s)) / self._window_h
        links = entries.link[joins]
        s, needs = spaces.s[links], (seen.readings.light_need, seen.readings.heavy_need)
        cars_pce, trucks_pce = (np.expm1(need.log_mgf(s)) / s for need in needs)
        columns = np.array([charged_pce[links], spaces.budget[links], cars_pce, trucks_pce])
        return {
            link: MergeLoad(*row, mainline_veh_h=float(mainline_veh_h[link]))  # type: ignore[misc]
            for link, row in zip(links.tolist(), columns.T.tolist(), strict=True)
        }
