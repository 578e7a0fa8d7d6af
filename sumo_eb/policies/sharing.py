"""The paper's policies: an acceptance region a link, shared fairly between the metered streams."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road, capacities_pce_h
from sumo_eb.policies.base import Decision, MergeLoad
from sumo_eb.policies.meters import RatePolicy
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.fairness import fair_limits
from sumo_eb.theory.load import Load
from sumo_eb.theory.regions import HalfSpaces

_IDLE_SHARE = 0.1


@dataclass(kw_only=True)
class SharingPolicy(RatePolicy, ABC):
    """Gives metered streams what the others leave. Inside, rates are vehicles a window."""

    uses_capacity: ClassVar = True

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        self._window_h = road.window_s / 3600
        self._capacity = np.array(capacities_pce_h(road, None)) * self._window_h
        self._gamma = np.array([link.gamma for link in road.links], dtype=float)
        self._weights = np.array([stream.weight for stream in road.streams], dtype=float)
        self._last_limits = np.full(len(road.streams), np.inf)

    def decide(self, observation: Observation) -> Decision:
        """Return each stream's limit, which lies above its demand while there is room."""
        metered = self._meters.metered
        if observation.readings is not None:
            lanes = observation.readings.lanes
            self._capacity = np.array(capacities_pce_h(self._road, lanes)) * self._window_h
        backlog_veh_h = np.where(metered, observation.queue_veh, 0.0) * 3600 / self._road.interval_s
        claims_veh_h = np.clip(
            observation.demand_veh_h + backlog_veh_h, 0.0, self._meters.free_rate_veh_h
        )
        claims = claims_veh_h * self._window_h
        rates = np.where(metered, np.minimum(claims, self._last_limits), claims)
        # An idle stream counts a little, or s could settle where its bandwidth is all but infinite.
        mix = np.maximum(rates, _IDLE_SHARE * rates.mean() if rates.any() else 1.0)
        spaces = self._half_spaces(observation, mix)
        self._last_limits = limits = self._limits(spaces, claims)
        decision = self._meters.decision(limits / self._window_h, observation)
        bandwidth = spaces.tightest_bandwidth(np.minimum(claims, limits))
        merge_loads = self._merge_loads(observation, spaces, limits)
        return replace(decision, s=spaces.s, bandwidth_pce=bandwidth, merge_loads=merge_loads)

    def _merge_loads(
        self, seen: Observation, spaces: HalfSpaces, limits: Floats
    ) -> dict[int, MergeLoad] | None:
        """For the records: the test at each metered merge, if it is one of bandwidths."""
        return None

    @abstractmethod
    def _half_spaces(self, observation: Observation, mix: Floats) -> HalfSpaces:
        """The rule's half-spaces, for streams in about the proportions of `mix`."""

    def _limits(self, spaces: HalfSpaces, claims: Floats) -> Floats:
        return fair_limits(spaces, claims, self._weights, self._meters.metered)

    @staticmethod
    def _load(observation: Observation) -> Load:
        return Load(observation.incidence, observation.needs)
