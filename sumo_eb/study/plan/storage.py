"""The room that a planned meter could use, from runs in which its queue has no limit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from sumo_eb.config.keys import spell
from sumo_eb.config.settings import Settings
from sumo_eb.model.road import QUEUED_CAR_M, Meter
from sumo_eb.policies.rules import usable_queue_veh
from sumo_eb.study.plan.operation import Course, released_veh_h
from sumo_eb.study.plan.record import StorageNeed

OVERFLOW_RISK = 0.1
_MOST_MARGIN = 10
"""A ramp whose limit would leave it under a tenth of its storage is too busy for any length."""


def limits_queue(meter: Meter) -> bool:
    """Whether the rules keep this meter's queue short of some length."""
    return usable_queue_veh(replace(meter, max_wait_s=math.inf), 0.0) < math.inf


def room_for_any_queue(settings: Settings) -> Mapping[str, object]:
    """Return the settings that lift every limit on a queue's length. The limit on waits stays.

    Loops cannot see past the end of a ramp, so queues are then known exactly.
    """
    by_ramp = {spell(("meters", ramp, "max_queue_veh")): None for ramp in settings.meters}
    return {"control.max_queue_veh": None, "sensors.queues": "exact", **by_ramp}


def longest_queue_veh(
    metered: Course, unmetered: Course, joined_s: Sequence[tuple[float, float]]
) -> float:
    """Return the most vehicles that waited for a meter at once, wherever they stood.

    A queue that reaches into the streets is not counted on the ramp. But the same drivers come
    without control too, so it is those who had left the ramp by then, less those who have now.
    `joined_s` has both times for each driver who takes the ramp in both runs, the metered first.
    """
    held_s, free_s = np.sort(np.reshape(joined_s, (-1, 2)), axis=0).T
    on_ramp_veh = {row.time_s: row.queue_veh or 0.0 for row in unmetered}
    longest_veh = 0.0
    for row in metered:
        behind_veh = int((free_s <= row.time_s).sum() - (held_s <= row.time_s).sum())
        waiting_veh = behind_veh + on_ramp_veh.get(row.time_s, 0.0)
        longest_veh = max(longest_veh, row.queue_veh or 0.0, waiting_veh)
    return longest_veh


def storage_need(
    meter: Meter,
    queues_veh: Sequence[float],
    unmetered: Sequence[Course],
    interval_s: float,
    weights: Sequence[float],
    pays: bool,
) -> StorageNeed:
    """Take a ramp's longest queue on two cases or more, and its rows there without control.

    The `weights` of the cases add up to 1. `pays` is whether more storage clearly saves time.
    """
    from scipy.special import stdtrit

    # The longest queue of one more peak, if those are roughly normal.
    spread = float(stdtrit(len(weights) - 1, 1 - OVERFLOW_RISK)) * math.sqrt(
        (1 + sum(x**2 for x in weights)) * float(np.cov(queues_veh, aweights=weights))
    )
    queue_veh = math.ceil(fmean(queues_veh, weights) + spread)
    needs_veh: int | None = queue_veh
    if limits_queue(meter):
        peak_veh_h = fmean([max(released_veh_h(x, interval_s)) for x in unmetered], weights)
        sizes = range(max(queue_veh, 1), _MOST_MARGIN * (queue_veh + 1))
        needs_veh = next((x for x in sizes if _usable_veh(meter, x, peak_veh_h) >= queue_veh), None)
    return StorageNeed(
        has_veh=meter.storage_veh,
        has_lane_m=meter.storage_veh * QUEUED_CAR_M,
        longest_queue_veh=queue_veh,
        needs_veh=needs_veh,
        needs_lane_m=None if needs_veh is None else needs_veh * QUEUED_CAR_M,
        overflow_risk=OVERFLOW_RISK,
        advised=pays and (needs_veh is None or needs_veh > meter.storage_veh),
    )


def _usable_veh(meter: Meter, storage_veh: int, demand_veh_h: float) -> float:
    longer = replace(meter, storage_veh=storage_veh, max_queue_veh=storage_veh, max_wait_s=math.inf)
    return usable_queue_veh(longer, demand_veh_h)
