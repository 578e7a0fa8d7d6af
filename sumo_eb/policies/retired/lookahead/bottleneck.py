"""One bottleneck, as the meter that answers for it sees it."""

import math

from sumo_eb.model.observation import Readings
from sumo_eb.model.road import Road

from .bound import Budget, _SharedWindow
from .capacity import Capacity
from .evidence import Evidence
from .inflow import ALL_PASS, Inflow
from .reach import Reach
from .zone import CRAWL_M_S, Zone

_OUT_OF_BALANCE = 0.06
"""Counts that differ by more than this share mean that trips start or end on the way."""
_TRANSIT_RANGE = (0.6, 1.4)
"""A vehicle takes at least the first share of the transit time at the speed limit, and at most
the second of that at the speed measured."""


class Bottleneck:
    """The vehicles bound for a bottleneck, and the budget that they are held to."""

    def __init__(self, road: Road, reach: Reach, allowance: float, learns: bool) -> None:
        self.reach = reach
        self._link = road.links[reach.link]
        self._allowance = allowance
        self.capacity = Capacity(self._link, road.interval_s, learns)
        self.zone = Zone(reach.transit_s, reach.transit_s)
        self.budget = Budget(0.0, 1.0, 1.0, 1.0, math.inf)
        self.allowance_pce = 0.0
        self.left_veh_h = math.inf
        """The ramp rate that would fill the capacity."""
        self.held_steps = 0
        """Steps of this interval in which it was the reason for a vehicle to wait."""
        self._steps = 0
        self._spare_pce = 0.0
        self._window_pce = math.inf
        self._slow_m_s = self._link.speed_m_s

    def room_veh(self, time_s: float, leaving: int) -> float:
        """How many more ramp vehicles the bound admits. Call it once a step."""
        zone, budget = self.zone, self.budget
        zone.expire(time_s)
        spare_pce = budget.spare_pce(len(zone.light), len(zone.heavy), leaving)
        self._steps += 1
        self._spare_pce += spare_pce
        return spare_pce / budget.own_pce if self.capacity.stretch.metered else math.inf

    def learn(self, readings: Readings, inflow: Inflow, ramp_saturated: bool) -> None:
        """Update the capacity from the interval that has ended, if its detectors worked."""
        flow_pce_h = float(readings.flow_pce_h[self.reach.link])
        speed_m_s = float(readings.speed_m_s[self.reach.link])
        if self._steps and math.isfinite(flow_pce_h + speed_m_s):
            fill = 1 - self._spare_pce / self._steps / self._window_pce
            held = self.held_steps / self._steps
            measured = flow_pce_h, speed_m_s, readings.car_headway_s, fill, held
            self.capacity.learn(Evidence(*measured, inflow.exits_upstream, ramp_saturated))

    def refresh(self, readings: Readings, inflow: Inflow, looks: bool, means: bool) -> None:
        """Store the budget for the next interval."""
        self._steps, self._spare_pce, self.held_steps = 0, 0.0, 0
        transit_s = self.reach.transit_s * self.capacity.slowdown
        window_s = transit_s + self.reach.unseen_s
        inflow = self._set_zone(readings, inflow, looks, transit_s)
        other_pce_h = (inflow.approach_veh_h + inflow.joining_veh_h) * inflow.other_need.mean
        self.left_veh_h = (self.capacity.pce_h - other_pce_h) / inflow.share / inflow.own_need.mean
        self._window_pce = max(self.capacity.pce_h * window_s / 3600, 1.0)
        self.allowance_pce = self._allowance * math.sqrt(self._window_pce)
        unseen_s = self.reach.unseen_s if looks else window_s
        window = _SharedWindow(
            capacity_pce=self._window_pce + self.allowance_pce,
            gamma=self._link.gamma,
            light=readings.light_need,
            heavy=readings.heavy_need,
            own=inflow.own_need,
            unseen=inflow.other_need,
            unseen_veh=(inflow.approach_veh_h * unseen_s + inflow.joining_veh_h * window_s) / 3600,
            share=inflow.share,
        )
        self.budget = window.mean_budget() if means else self._budget_when_full(window)

    def _set_zone(
        self, readings: Readings, inflow: Inflow, looks: bool, transit_s: float
    ) -> Inflow:
        """Count vehicles out where the counts balance, and time them out where they don't.

        Returns the inflow, corrected for trips that start or end on the way.
        """
        reach, zone = self.reach, self.zone
        # The speed follows the road down at once, and up slowly. A faulty station gives NaN.
        speeds_m_s = 1.15 * self._slow_m_s, zone.exit_speed_m_s(), readings.speed_m_s[reach.link]
        self._slow_m_s = max(float(min(self._link.speed_m_s, *speeds_m_s)), CRAWL_M_S)
        zone.end_interval(flowing=self._slow_m_s > self.capacity.breakdown_m_s)
        zone.shortest_s, zone.longest_s = math.inf, transit_s
        if not looks or reach.joined or inflow.share < ALL_PASS:
            return inflow
        if abs(zone.balance - 1) > _OUT_OF_BALANCE:
            return inflow.scaled(zone.balance)
        least, most = _TRANSIT_RANGE
        zone.shortest_s = least * reach.transit_s
        zone.longest_s = most * reach.transit_s * self._link.speed_m_s / self._slow_m_s
        zone.longest_s += reach.unseen_s
        return inflow

    def _budget_when_full(self, window: _SharedWindow) -> Budget:
        """The budget matters when the window is full, so s is chosen for that."""
        light, heavy = len(self.zone.light) + 1, len(self.zone.heavy)
        seen_veh = max(self._window_pce - window.unseen_veh, 1.0) / window.share
        scale = seen_veh / (light + heavy)
        return window.chernoff_budget(scale * light, scale * heavy)
