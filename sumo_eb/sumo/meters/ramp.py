"""One metered ramp under the controller: its meter, its operating rules and its delivery."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sumo_eb.estimation.observer import Totals
from sumo_eb.model.road import Road
from sumo_eb.policies.rules import Rules
from sumo_eb.sumo.meters.delivery import Delivery
from sumo_eb.sumo.meters.meter import RampMeter
from sumo_eb.sumo.sensors.feed import Feed


class Applied(NamedTuple):
    """What one ramp did in an interval."""

    rate_veh_h: float
    """The policy's rate, as the rules have raised it."""
    overridden: bool
    was_on: bool


class ControlledRamp:
    """Every step, call its meter's `ready`, and then `release`."""

    def __init__(
        self, road: Road, stream: int, meter: RampMeter, bound: bool, flush: bool, step_s: float
    ) -> None:
        """If the policy is `bound`, the operating rules stand between it and the meter."""
        limits = road.streams[stream].meter
        assert limits
        self.stream, self.meter = stream, meter
        self._release_station = limits.release_station
        has_rules = bound and (flush or limits.limited or limits.min_rate_veh_h)
        self._rules = Rules(limits, flush, step_s) if has_rules else None
        self._delivery = Delivery(road.streams[stream].id, limits)
        self.rate_veh_h, self.demand_veh_h = math.inf, 0.0
        """As decided and as estimated at the start of the interval. The controller sets them."""

    def release(self, now_s: float, wanted: int | None, ready: int, feed: Feed) -> None:
        """Let go as many as the policy wants, or more if a rule says so. None is for "off"."""
        if rules := self._rules:
            stream = self.stream
            released = feed.stations_passed.count(self._release_station)
            queue_veh, fitting_veh = feed.queue_veh[stream], feed.fitting_veh[stream]
            full = stream in feed.full
            rules.observe(now_s, released, queue_veh, self.demand_veh_h, full, fitting_veh)
            wanted = rules.release(now_s, wanted, ready)
        self.meter.release(wanted)

    def end_interval(self, totals: Totals, rate_veh_h: float, paced: bool) -> Applied:
        """Take the true counts and the rate that was in force, which a `paced` meter kept to."""
        ruled = False
        if self._rules:
            rate_veh_h, ruled = self._rules.end_interval(rate_veh_h)
        log, steady_veh_h = self.meter.take_log(), rate_veh_h if paced and not ruled else math.inf
        self._delivery.add(totals, log, float(steady_veh_h), totals.wait_s[self.stream])
        return Applied(rate_veh_h, ruled or log.forced, log.was_on)

    def warnings(self, begin_s: float) -> Iterator[str]:
        """Say if the meter let through more or fewer vehicles than it was told to."""
        yield from self._delivery.warnings(begin_s)
