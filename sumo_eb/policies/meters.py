"""What every policy that sets rates has in common: a minimum rate, and switching off."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sumo_eb.errors import InputError, suggestion
from sumo_eb.model.observation import Observation, Readings
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.base import Decision
from sumo_eb.policies.pacing import USUAL_MIN_RATE_VEH_H
from sumo_eb.policies.parameters import NonNegative
from sumo_eb.policies.rules import IntervalRules
from sumo_eb.theory.arrays import Flags, Floats

INTERVAL_RANGE = {"control.interval_s": (5.0, 60.0)}
"""Part of the search space of every policy that feeds back once an interval."""
STOP_S = 10.0  # a meter that is on costs up to this much even when it restricts no one
_SPARE_PER_LANE_VEH_H = 200.0
_FREE_FLOW_FACTOR = 1.2  # an open ramp carries about this much more than a meter can release


class Meters:
    """A road's meters as arrays over its streams, and when they are on."""

    def __init__(self, road: Road, min_rate_veh_h: float, switch_off: bool) -> None:
        meters = [stream.meter or Meter() for stream in road.streams]
        self.metered = np.array([stream.meter is not None for stream in road.streams], dtype=bool)
        self.lanes = np.array([meter.lanes for meter in meters], dtype=float)
        self.max_rate_veh_h = np.array([meter.max_rate_veh_h for meter in meters], dtype=float)
        self.free_rate_veh_h = _FREE_FLOW_FACTOR * self.max_rate_veh_h
        self.max_queue_veh = np.array([meter.max_queue_veh for meter in meters], dtype=float)
        self.min_rate_veh_h = min_rate_veh_h
        self._switch_off = switch_off
        # A policy that is called from inside another, unbound one must keep the limits itself.
        self._rules = None if road.rules_kept else IntervalRules(road)
        self._on: Flags = np.zeros(len(meters), dtype=bool)

    def queued(self, observation: Observation) -> Flags:
        """Whether vehicles wait longer than it takes to stop at the signal."""
        return np.asarray(observation.wait_s > STOP_S)

    def decision(self, own_rate_veh_h: Floats, observation: Observation) -> Decision:
        """Return a policy's rates with the meters off that hold nobody. Call it once an interval.

        The minimum rate and switching off concern signals, so a fluid buffer has neither.
        """
        signals = observation.readings is not None
        rate = np.maximum(own_rate_veh_h, self.min_rate_veh_h if signals else 0.0)
        decision = self._rules.bind(Decision(rate), observation) if self._rules else Decision(rate)
        rate = decision.rate_veh_h
        if signals and self._switch_off:
            rate = np.where(self._switch(rate, observation), rate, np.inf)
        return Decision(np.where(self.metered, rate, np.inf), overridden=decision.overridden)

    def _switch(self, rate: Floats, observation: Observation) -> Flags:
        """Stopping costs time, so a meter is on only while its rate holds someone back."""
        demand, queued = observation.demand_veh_h, self.queued(observation)
        free = rate >= self.free_rate_veh_h
        restricts = ~free & ((rate < demand) | (queued & (rate < self.max_rate_veh_h)))
        ample = free | (~queued & (rate >= demand + _SPARE_PER_LANE_VEH_H * self.lanes))
        self._on = np.asarray(restricts | (self._on & ~ample))
        return self._on


@dataclass(kw_only=True)
class RatePolicy:
    """The parameters and the start that all our rate policies share."""

    min_rate_veh_h: NonNegative = USUAL_MIN_RATE_VEH_H
    switch_off: bool = True

    follows_rules: ClassVar[bool] = True

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""
        self._road = road
        self._meters = Meters(road, self.min_rate_veh_h, self.switch_off)


def readings_of(observation: Observation) -> Readings:
    """The detector readings, for a policy that cannot do without."""
    if observation.readings is None:
        raise InputError("this policy reads occupancy or speed, which only a SUMO scenario has")
    return observation.readings


def per_stream(road: Road, default: float, by_ramp: Mapping[str, float], parameter: str) -> Floats:
    """Spread a parameter over the streams, with the values given for single ramps."""
    check_ramps(road, by_ramp, parameter)
    return np.array([by_ramp.get(stream.id, default) for stream in road.streams], float)


def check_ramps(road: Road, named: Iterable[str], parameter: str) -> None:
    """Refuse a parameter that names a ramp which has no meter on this road."""
    ramps = [stream.id for stream in road.streams if stream.meter]
    for ramp in named:
        if ramp not in ramps:
            raise InputError(f"{parameter}: no metered ramp {ramp!r}{suggestion(ramp, ramps)}")
