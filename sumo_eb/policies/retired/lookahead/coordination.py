"""Sharing the waiting at a crowded ramp with the ramps upstream of it.

A far bottleneck has a meter of its own, which reacts to what really comes. So an upstream ramp
is charged nothing for it until that meter's queue has grown, and is then paced to take its share.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Meter, Road

_GRACE_S = 120.0
"""Waiting up to this long is not shared: holding upstream also stops those who exit earlier."""
_SHARED_FROM = 0.5
"""A queue or a wait is shared from this share of its limit on."""
_HELPED_BELOW = 0.7
"""Room made upstream is wasted on a meter that releases more than this share of its ceiling."""
_FULLEST = 0.9
"""Of its room. No ramp backs up into the streets for the sake of another."""
_SETTLING_S = 120.0
_SLOWEST_PACE = 0.3
"""A helping ramp still releases this share of its demand."""


class _Call(NamedTuple):
    """What a crowded ramp asks of those upstream."""

    wait_s: float
    filled: float
    """From 0 when it first asks for the sake of a limit, to 1 at the limit."""


def paces_veh_h(
    road: Road, seen: Observation, shares: Mapping[tuple[int, int], float]
) -> dict[int, float]:
    """Return, by stream, the rate of each ramp that should hold a queue for one downstream."""
    meters = {index: stream.meter for index, stream in enumerate(road.streams) if stream.meter}
    calls = {index: call for index, meter in meters.items() if (call := _call(seen, index, meter))}
    paces = {}
    for upstream, meter in meters.items():
        own, demand_veh_h = road.streams[upstream], float(seen.demand_veh_h[upstream])
        queue_veh, room_veh = 0.0, _room_veh(meter, demand_veh_h)
        for index, call in calls.items():
            crowded = road.streams[index]
            # Those who reach the crowded merge, less those who would wait for nothing.
            share = 2 * shares.get((upstream, crowded.link), 0.0) - 1
            if share > 0 and own.link != crowded.link:
                waiting_veh = crowded.weight / own.weight * call.wait_s * demand_veh_h / 3600
                queue_veh = max(queue_veh, share * waiting_veh, share * call.filled * room_veh)
        queue_veh = min(queue_veh, _FULLEST * room_veh)
        if queue_veh >= 1:
            pace_veh_h = demand_veh_h + 3600 * (seen.queue_veh[upstream] - queue_veh) / _SETTLING_S
            paces[upstream] = max(float(pace_veh_h), _SLOWEST_PACE * demand_veh_h)
    return paces


def _call(seen: Observation, stream: int, meter: Meter) -> _Call | None:
    queue_veh = float(seen.queue_veh[stream])
    # In a queue that grows, the newest arrival will wait longer than the first has.
    wait_s = float(max(seen.wait_s[stream], 3600 * queue_veh / max(seen.demand_veh_h[stream], 1)))
    pressure = max(queue_veh / meter.max_queue_veh, wait_s / meter.max_wait_s)
    draining = seen.released_veh_h[stream] > _HELPED_BELOW * meter.max_rate_veh_h
    if pressure < _SHARED_FROM and (wait_s < _GRACE_S or draining):
        return None
    return _Call(wait_s - _GRACE_S, min((pressure - _SHARED_FROM) / (1 - _SHARED_FROM), 1.0))


def _room_veh(meter: Meter, demand_veh_h: float) -> float:
    """The queue that a ramp's own limits allow; its storage if it has none."""
    room_veh = min(meter.max_queue_veh, meter.max_wait_s * max(demand_veh_h, 1.0) / 3600)
    return room_veh if room_veh < math.inf else meter.storage_veh
