"""A fluid network in the units of the model: everything per time step."""

from dataclasses import dataclass

import numpy as np

from sumo_eb.model.road import Road
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Need
from sumo_eb.theory.network import Incidence


@dataclass(frozen=True)
class FluidNetwork:
    """Links and routes, in the order of `road.links` and `road.streams`."""

    road: Road
    routes: tuple[tuple[int, ...], ...]
    incidence: Incidence
    needs: tuple[Need, ...]
    capacity_pce: Floats
    """Per link: the most that it serves in a step."""
    discharge_pce: Floats
    """Per link: what it serves in a step when it is jammed."""
    storage_pce: Floats
    """Per link: the most that other links may fill its queue to."""
    demand_veh: Floats
    """Steps × routes: the mean number of vehicles that come to each buffer."""
    begin_s: float
    warmup_steps: int

    @property
    def step_s(self) -> float:
        """The time step."""
        return self.road.interval_s

    @property
    def times_s(self) -> Floats:
        """When each step ends."""
        return self.begin_s + self.step_s * np.arange(1.0, len(self.demand_veh) + 1)

    @property
    def measured(self) -> slice:
        """The steps after the warm-up."""
        return slice(self.warmup_steps, None)

    def delay_s(self, present_veh: Floats, routes: int | list[int] | None = None) -> Floats:
        """Little's law: the mean of a count, whose last axis is the step, over the mean demand."""
        due = self.demand_veh[self.measured, slice(None) if routes is None else routes].sum()
        vehicle_s = present_veh[..., self.measured].sum(axis=-1) * self.step_s
        return np.asarray(vehicle_s / (due or np.inf))

    def numbers_per_run(self, policies: int) -> int:
        """About how many numbers one run holds in memory."""
        per_step = 8 * len(self.routes)
        if not self.is_chain:
            per_step += 2 * len(self.incidence.link) + len(self.road.links)
        return int(2 * self.demand_veh.sum()) + policies * len(self.demand_veh) * per_step

    @property
    def is_chain(self) -> bool:
        """True if one route passes all the links in their order."""
        return self.routes == (tuple(range(len(self.road.links))),)
