"""HERO: ALINEA at every ramp, and a ramp that fills up borrows the storage of those upstream."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import NonNegativeInt

from sumo_eb.errors import InputError
from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.alinea import Alinea, Ranges
from sumo_eb.policies.corridor import ramps_downstream
from sumo_eb.policies.parameters import Share
from sumo_eb.policies.rules import queue_rate_veh_h
from sumo_eb.theory.arrays import Floats

_NEAR_TARGET = 0.9  # of the target occupancy: a queue counts only if its merge is this busy
_CLEAR_OF_TARGET = 0.8


@dataclass(kw_only=True)
class Hero(Alinea):
    """`hero`: a master ramp recruits slaves, which hold queues as full as the cluster's mean."""

    activation: Share = 0.3
    """The share of its storage at which a ramp's queue starts a cluster."""
    deactivation: Share | None = None
    """The share at which the cluster ends; None is half of `activation`."""
    max_slaves: NonNegativeInt = 4
    queue_gain: Share = 0.25
    """The part of its shortfall that a slave's queue makes up in one interval."""
    queue_control: bool = True
    """Release whatever keeps each queue within its storage."""

    search_space: ClassVar[Ranges] = {
        **Alinea.search_space,
        "activation": (0.1, 0.9),
        "queue_gain": (0.05, 1.0),
    }

    def __post_init__(self) -> None:
        if self.deactivation is not None and self.deactivation > self.activation:
            raise InputError(f"deactivation must not be above activation ({self.activation:g})")

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        super().start(road)
        storage = [stream.meter.storage_veh if stream.meter else np.inf for stream in road.streams]
        limit = self._meters.max_queue_veh
        self._storage = np.maximum(np.where(np.isinf(limit), storage, limit), 1.0)
        able = [ramp for ramp in self._ramps if np.isfinite(self._storage[ramp])]
        ahead = {ramp: ramps_downstream(road, ramp) for ramp in able}
        # Masters are taken from downstream up, and each has the ramps behind it, nearest first.
        self._behind = {
            master: [
                ramp
                for _, ramp in sorted((ahead[r][master], r) for r in able if master in ahead[r])
            ]
            for master in sorted(able, key=lambda ramp: len(ahead[ramp]))
        }
        self._clusters: dict[int, list[int]] = {}

    def _coordinated(self, rate: Floats, observation: Observation) -> Floats:
        queue = observation.queue_veh
        self._regroup(queue)
        rate = rate.copy()
        for master, slaves in self._clusters.items():
            least_veh = min(self._fullness([master, *slaves], queue), 1.0) * self._storage[slaves]
            shortfall_veh_h = (least_veh - queue[slaves]) * 3600 / self._road.interval_s
            holding = observation.demand_veh_h[slaves] - self.queue_gain * shortfall_veh_h
            rate[slaves] = np.minimum(rate[slaves], holding)
        for ramp in self._ramps if self.queue_control else ():
            limit = queue[ramp], self._storage[ramp], observation.demand_veh_h[ramp]
            rate[ramp] = max(rate[ramp], queue_rate_veh_h(*limit, self._road.interval_s))
        return rate

    def _regroup(self, queue: Floats) -> None:
        """Start, extend and end clusters. Each gains at most one slave an interval."""
        ending = self.activation / 2 if self.deactivation is None else self.deactivation
        before, self._clusters = self._clusters, {}
        taken: set[int] = set()
        for master, behind in self._behind.items():
            filled, busy = (
                self._fullness([master], queue),
                self._occupancy[master] / self._target[master],
            )
            if master in before:
                active = filled >= ending and busy >= _CLEAR_OF_TARGET
            else:
                active = filled > self.activation and busy > _NEAR_TARGET
            if master in taken or not active:
                continue
            slaves = [ramp for ramp in before.get(master, []) if ramp not in taken]
            if (
                len(slaves) < self.max_slaves
                and self._fullness([master, *slaves], queue) > self.activation
            ):
                slaves += [ramp for ramp in behind if ramp not in taken and ramp not in slaves][:1]
            self._clusters[master] = slaves
            taken.update([master, *slaves])

    def _fullness(self, ramps: list[int], queue: Floats) -> float:
        return float(queue[ramps].sum() / self._storage[ramps].sum())
