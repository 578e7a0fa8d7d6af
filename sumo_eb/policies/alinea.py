"""ALINEA and PI-ALINEA: feedback from the occupancy past a merge to its ramp's rate."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.corridor import watched_links
from sumo_eb.policies.meters import INTERVAL_RANGE, RatePolicy, per_stream, readings_of
from sumo_eb.policies.parameters import NonNegative, Percent, Positive
from sumo_eb.theory.arrays import Floats

Ranges = dict[str, tuple[float, float]]


@dataclass(kw_only=True)
class Alinea(RatePolicy):
    """`alinea`: r ← r + gain × (target − occupancy), clipped."""

    target_pct: Percent = 16.0
    targets_pct: dict[str, Percent] = field(default_factory=dict)
    """Targets of single ramps, by id."""
    gain_veh_h: NonNegative = 70.0
    """K_R, for each point of occupancy."""
    windup_veh_h: Positive = 400.0
    """How far the rate may run ahead of demand, for each lane, while no one queues."""
    min_rate_veh_h: NonNegative = 200.0

    needs_detectors: ClassVar = True
    search_space: ClassVar[Ranges] = {
        "target_pct": (8.0, 26.0),
        "gain_veh_h": (10.0, 160.0),
        **INTERVAL_RANGE,
    }
    per_ramp: ClassVar = {"target_pct": "targets_pct"}

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        self._target = per_stream(road, self.target_pct, self.targets_pct, "targets_pct")
        self._ramps: list[int] = np.flatnonzero(self._meters.metered).tolist()
        self._watched = [watched_links(road, ramp) for ramp in self._ramps]
        self._occupancy = np.full(len(road.streams), np.nan)
        self._rate = np.full(len(road.streams), np.inf)

    def decide(self, observation: Observation) -> Decision:
        """Take one step of the regulator. A ramp with no working detector is left open."""
        occupancy = self._measure(observation)
        rise = np.nan_to_num(occupancy - self._occupancy)
        self._occupancy = occupancy
        ceiling = self._ceiling(observation)
        change = self._change(np.nan_to_num(self._target - occupancy), rise)
        rate = np.where(np.isinf(self._rate), ceiling, self._rate) + change
        rate = np.maximum(np.minimum(rate, ceiling), self.min_rate_veh_h)
        self._rate = np.where(np.isnan(occupancy), np.inf, rate)
        return self._meters.decision(self._coordinated(self._rate, observation), observation)

    def _change(self, error_pct: Floats, rise_pct: Floats) -> Floats:
        """The regulator's step, from the shortfall below target and the rise in occupancy."""
        return self.gain_veh_h * error_pct

    def _coordinated(self, rate: Floats, observation: Observation) -> Floats:
        """The rates after the ramps have taken one another into account."""
        return rate

    def _measure(self, observation: Observation) -> Floats:
        """Per stream, the highest occupancy among the links that it watches."""
        readings = readings_of(observation)
        occupancy = np.full(len(self._rate), np.nan)
        for ramp, links in zip(self._ramps, self._watched, strict=True):
            occupancy[ramp] = np.fmax.reduce(readings.occupancy_pct[links])
        return occupancy

    def _ceiling(self, observation: Observation) -> Floats:
        """A rate far above what the ramp can use would take minutes to come down when needed."""
        meters = self._meters
        usable = observation.demand_veh_h + self.windup_veh_h * meters.lanes
        backlog = observation.queue_veh * 3600 / self._road.interval_s
        usable += np.where(meters.queued(observation), backlog, 0.0)
        return np.asarray(np.minimum(usable, meters.free_rate_veh_h))


@dataclass(kw_only=True)
class PiAlinea(Alinea):
    """`pi-alinea`: ALINEA, less `proportional_veh_h` × the rise in occupancy."""

    proportional_veh_h: NonNegative = 30.0
    """K_P, for each point of occupancy."""

    search_space: ClassVar[Ranges] = {**Alinea.search_space, "proportional_veh_h": (0.0, 150.0)}

    def _change(self, error_pct: Floats, rise_pct: Floats) -> Floats:
        return self.gain_veh_h * error_pct - self.proportional_veh_h * rise_pct
