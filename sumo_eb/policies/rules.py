"""A road authority's operating rules, which stand between any policy and its meters."""

import math
from collections.abc import Iterable
from dataclasses import replace

from sumo_eb.estimation.waiting import QueueHistory
from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.base import Decision, Policy
from sumo_eb.policies.pacing import MinimumRate, Pacer

_QUEUE_SHARE = 0.75
"""Of the limit. The rest is room for vehicles that come faster than any meter releases them."""
_START_UP_S = 1.5
"""A queue starts from the front, each vehicle this long after the one before it."""
_WAIT_SHARE = 0.95
_ESTIMATE_ERROR_VEH = 3.0
"""About the root mean square error of a queue that is estimated."""
_EMPTY_S = 5.0
"""The queue has gone once nobody has been at the stop line for this long."""


def is_bound(policy: Policy, rules_bind_all: bool) -> bool:
    """Whether the rules bind a policy. Ours ask for it with the attribute `follows_rules`."""
    return rules_bind_all or getattr(policy, "follows_rules", False)


def queue_rate_veh_h(
    queue_veh: float, limit_veh: float, demand_veh_h: float, within_s: float
) -> float:
    """The rate that leaves the queue at its limit after `within_s`: (w − limit)/T + d."""
    return (queue_veh - limit_veh) * 3600 / within_s + demand_veh_h


def wait_rate_veh_h(
    waiting: Iterable[tuple[float, float]], latest_s: float, soonest_s: float
) -> float:
    """The lowest steady rate that releases everyone in time.

    `waiting` is as from a `QueueHistory`. Whoever came at `latest_s` is due now, but no one is
    given less than `soonest_s`.
    """
    highest_veh_h = 0.0
    for time_s, veh in waiting:
        left_s = time_s - latest_s
        rate_veh_h = veh * 3600 / (left_s if left_s > soonest_s else soonest_s)
        if rate_veh_h > highest_veh_h:
            highest_veh_h = rate_veh_h
    return highest_veh_h


def usable_queue_veh(meter: Meter, demand_veh_h: float) -> float:
    """The longest queue that the rules let a meter keep at this demand; infinite without limits."""
    room_veh, wave_s = _room_and_wave(meter)
    by_wait_veh = meter.max_wait_s * max(demand_veh_h, 1.0) / 3600
    by_room_veh = _target_veh(room_veh, wave_s, demand_veh_h) if room_veh < math.inf else math.inf
    return float(min(by_wait_veh, by_room_veh) - _error_veh(meter))


def _error_veh(meter: Meter) -> float:
    return _ESTIMATE_ERROR_VEH if meter.queue_stations else 0.0


def _room_and_wave(meter: Meter, fitting_veh: float = math.inf) -> tuple[float, float]:
    """The limit on the queue, and the time that a start-up wave takes through so many."""
    # A queue that is estimated must stay where its loops can see it.
    room_veh = min(meter.max_queue_veh, meter.storage_veh if meter.queue_stations else fitting_veh)
    return room_veh, _START_UP_S * room_veh / meter.lanes


def _target_veh(room_veh: float, wave_s: float, demand_veh_h: float) -> float:
    """A release makes room at the tail only when the wave gets there, and more come meanwhile."""
    return min(_QUEUE_SHARE * room_veh, room_veh - demand_veh_h * wave_s / 3600)


class Rules:
    """The rules at one signal or stop line. Call `release` every step."""

    def __init__(self, meter: Meter, flush: bool, step_s: float) -> None:
        self._meter, self._flush, self._step_s = meter, flush, step_s
        self._error_veh = _error_veh(meter)
        self._fitting_veh = math.inf
        self._room_veh, self._wave_s = _room_and_wave(meter)
        self._minimum = MinimumRate(meter.min_rate_veh_h)
        self._history, self._pacer = QueueHistory(), Pacer(meter.lanes)
        self._on = False
        self._floor_veh_h = 0.0
        self._occupied_s = -math.inf
        self._floors_veh_h: list[float] = []
        self._overridden = False

    def observe(
        self,
        time_s: float,
        released: int,
        queue_veh: float,
        demand_veh_h: float,
        full: bool,
        fitting_veh: float = math.inf,
    ) -> None:
        """Take the releases since the last call and the queue; `full` if that is past its loops.

        `fitting_veh` lowers the limit to the vehicles that fit on the ramp. Long or moving ones
        fill it with fewer than its storage, which is for standing cars.
        """
        meter = self._meter
        self._history.update(time_s, released, queue_veh)
        if not (self._on and meter.limited):
            return
        if fitting_veh != self._fitting_veh:
            self._fitting_veh = fitting_veh
            self._room_veh, self._wave_s = _room_and_wave(meter, fitting_veh)
        waiting = self._history.waiting(self._error_veh)
        floor_veh_h = max(
            math.inf if full else self._for_queue(queue_veh + self._error_veh, demand_veh_h),
            wait_rate_veh_h(waiting, time_s - _WAIT_SHARE * meter.max_wait_s, self._step_s),
        )
        self._floor_veh_h = min(floor_veh_h, meter.lanes * 3600 / self._step_s)

    def _for_queue(self, queue_veh: float, demand_veh_h: float) -> float:
        """The least rate for the queue's sake. The rule is given as long to act as a wave takes."""
        if self._room_veh == math.inf:
            return 0.0
        if queue_veh >= self._room_veh - 1:
            return math.inf
        target_veh = _target_veh(self._room_veh, self._wave_s, demand_veh_h)
        return queue_rate_veh_h(queue_veh, target_veh, demand_veh_h, self._wave_s)

    def release(self, time_s: float, wanted: int | None, ready: int) -> int | None:
        """Return how many of the ready vehicles go, given the policy's count or its None."""
        if ready or not self._on:
            self._occupied_s = time_s
        flushing = wanted is None and self._flush and time_s - self._occupied_s < _EMPTY_S
        self._on = wanted is not None or (self._on and flushing)
        if not self._on:
            self._minimum.released_s, self._floor_veh_h = time_s, 0.0
            return None
        floor_veh_h = max(self._floor_veh_h, self._meter.max_rate_veh_h if flushing else 0.0)
        due = self._pacer.earn(floor_veh_h, self._step_s)
        if self._minimum.is_due(time_s, self._step_s):
            due = max(due, 1)
        count = max(min(due, ready), wanted or 0)
        self._overridden |= wanted is not None and count > wanted
        self._pacer.spend(min(count, ready))
        if count and ready:
            self._minimum.released_s = time_s
        self._floors_veh_h.append(min(floor_veh_h, self._meter.max_rate_veh_h))
        return count

    def end_interval(self, rate_veh_h: float) -> tuple[float, bool]:
        """Return the policy's rate as the rules have raised it, and whether they overrode it."""
        floors, self._floors_veh_h = self._floors_veh_h, []
        overridden, self._overridden = self._overridden, False
        if floors and rate_veh_h < math.inf:
            least_veh_h = float(self._minimum.floor(rate_veh_h))
            rate_veh_h = sum(max(floor, least_veh_h) for floor in floors) / len(floors)
        return rate_veh_h, overridden


class IntervalRules:
    """The limits on queue and wait, applied to rates once an interval, as on a fluid network."""

    def __init__(self, road: Road) -> None:
        self._interval_s = road.interval_s
        self._limited = {
            number: (meter, QueueHistory())
            for number, stream in enumerate(road.streams)
            if (meter := stream.meter) and meter.limited
        }

    def bind(self, decision: Decision, seen: Observation) -> Decision:
        """Raise the rates where a limit demands it. Call it once an interval."""
        interval_s, rates_veh_h = self._interval_s, decision.rate_veh_h.copy()
        overridden = list(decision.overridden or [False] * len(rates_veh_h))
        for stream, (meter, history) in self._limited.items():
            queue_veh, demand_veh_h = seen.queue_veh[stream], seen.demand_veh_h[stream]
            history.update(seen.time_s, seen.released_veh_h[stream] * interval_s / 3600, queue_veh)
            # Under a limit shorter than the interval, some who have yet to come are due in it too.
            soon_veh = (
                demand_veh_h * meter.max_wait_s / 3600
                if meter.max_wait_s < interval_s
                else math.inf
            )
            floor_veh_h = max(
                queue_rate_veh_h(
                    queue_veh, min(meter.max_queue_veh, soon_veh), demand_veh_h, interval_s
                ),
                wait_rate_veh_h(history.waiting(), seen.time_s - meter.max_wait_s, interval_s / 4),
            )
            if floor_veh_h > rates_veh_h[stream]:
                rates_veh_h[stream], overridden[stream] = floor_veh_h, True
        return replace(decision, rate_veh_h=rates_veh_h, overridden=tuple(overridden))
