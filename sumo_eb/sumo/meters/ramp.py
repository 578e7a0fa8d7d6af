"""One metered ramp under the controller: its meter, its operating rules and its delivery."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sumo_eb.estimation.observer import Totals
from sumo_eb.files.times import moment_text
from sumo_eb.model.road import QUEUED_CAR_M, Meter, Road
from sumo_eb.policies.meters import STOP_S
from sumo_eb.policies.rules import Rules
from sumo_eb.sumo.meters.meter import MeterLog, RampMeter
from sumo_eb.sumo.sensors.feed import Feed

_TOLERANCE = 0.1
"""Of the allowed rate."""
_SLACK_VEH = 5.0
"""For each lane: releases that were saved up, or have yet to reach the release station."""
_LONG_S = 240.0
_ON_THE_MOVE_VEH = 2.0
"""For each lane: so many may be between the line and the station at any time, with no blockage."""


@dataclass
class _Spell:
    """Intervals in a row in which the count has strayed to one side of what was allowed."""

    duration_s: float = 0.0
    end_s: float = 0.0
    allowed_veh: float = 0.0
    counted_veh: float = 0.0

    def stray_veh(self, side: int) -> float:
        """By how much it is past the tolerance: above it if `side` is 1, and below if −1."""
        return side * (self.counted_veh - self.allowed_veh) - _TOLERANCE * self.allowed_veh


class Delivery:
    """Finds the longest spells in which too many vehicles passed a meter, and too few."""

    def __init__(self, ramp: str, meter: Meter) -> None:
        self._ramp, self._meter = ramp, meter
        self._spells = {1: _Spell(), -1: _Spell()}
        self._worst: dict[int, _Spell] = {}
        self._was_steady = self._was_queued = False
        self._on_the_way_veh = 0.0
        """Released, and not yet counted. They pile up past the line while the merge is blocked."""

    def add(self, totals: Totals, log: MeterLog, rate_veh_h: float, wait_s: float) -> None:
        """Take an interval. With an infinite rate, what was allowed is the single releases.

        That is so if the policy releases vehicle by vehicle, or the operating rules overrode it.
        """
        station, hours = self._meter.release_station, totals.duration_s / 3600
        steady, queued = not log.was_off and station not in totals.faults, wait_s > STOP_S
        # Those who were past the line when the meter came on are counted in its first interval.
        judged, standing = steady and self._was_steady, queued and self._was_queued
        self._was_steady, self._was_queued = steady, queued
        most_veh = least_veh = float(log.released)
        if rate_veh_h < math.inf:
            most_veh = rate_veh_h * hours
            least_veh = min(rate_veh_h, self._meter.max_rate_veh_h) * hours
        counted = sum(passage.station == station for passage in totals.passages) if steady else 0
        most_veh += self._catching_up_veh(log.released - counted if steady else -math.inf)
        self._extend(1, totals, most_veh if judged else None, counted)
        self._extend(-1, totals, least_veh if judged and standing else None, counted)

    def warnings(self, begin_s: float) -> Iterator[str]:
        """Name the worst spell on each side."""
        causes = {
            1: "Vehicles may start or join past its stop line, be unable to stop, or be let go "
            "to save them from teleporting",
            -1: "The merge or a signal may block the ramp, or its vehicles may start slowly",
        }
        for side, spell in self._worst.items():
            per_h = 3600 / spell.duration_s
            waiting = " although vehicles waited" if side < 0 else ""
            yield (
                f"the meter of ramp {self._ramp!r} did not keep its rate: in the "
                f"{spell.duration_s:.0f} s up to {moment_text(spell.end_s, begin_s)} it allowed "
                f"{spell.allowed_veh * per_h:.0f} veh/h, and {spell.counted_veh * per_h:.0f} "
                f"passed{waiting}. {causes[side]}"
            )

    def _catching_up_veh(self, uncounted_veh: float) -> float:
        """Take an interval's releases less its count. Return how many earlier ones it counted."""
        before_veh, meter = self._on_the_way_veh, self._meter
        room_veh = meter.lanes * meter.to_merge_m / QUEUED_CAR_M
        self._on_the_way_veh = min(max(before_veh + uncounted_veh, 0.0), room_veh)
        late_veh = before_veh - self._on_the_way_veh
        return late_veh if late_veh > _ON_THE_MOVE_VEH * meter.lanes else 0.0

    def _extend(self, side: int, totals: Totals, allowed_veh: float | None, counted: int) -> None:
        before = self._spells[side]
        spell = _Spell(
            before.duration_s + totals.duration_s,
            totals.time_s,
            before.allowed_veh + (allowed_veh or 0.0),
            before.counted_veh + counted,
        )
        if allowed_veh is None or spell.stray_veh(side) <= 0:
            spell = _Spell()
        self._spells[side] = spell
        worst_veh = self._worst.get(side, _Spell()).stray_veh(side)
        slack_veh = _SLACK_VEH * self._meter.lanes
        if spell.duration_s >= _LONG_S and spell.stray_veh(side) > max(slack_veh, worst_veh):
            self._worst[side] = spell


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
