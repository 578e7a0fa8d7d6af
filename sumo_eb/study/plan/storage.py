"""The room that a planned meter could use, from runs in which its queue has no limit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from statistics import fmean, stdev

from sumo_eb.config.keys import spell
from sumo_eb.config.settings import Settings
from sumo_eb.model.road import QUEUED_CAR_M, Meter
from sumo_eb.policies.rules import usable_queue_veh
from sumo_eb.records.run import IntervalRow
from sumo_eb.study.plan.operation import Course, released_veh_h
from sumo_eb.study.plan.record import StorageNeed

OVERFLOW_RISK = 0.1
_MOST_MARGIN = 10
"""A ramp whose limit would leave it under a tenth of its storage is too busy for any length."""
_AFTER_THE_END = IntervalRow(math.inf, "stream", "")


def limits_queue(meter: Meter) -> bool:
    """Whether the rules keep this meter's queue short of some length."""
    return usable_queue_veh(replace(meter, max_wait_s=math.inf), 0.0) < math.inf


def room_for_any_queue(settings: Settings) -> Mapping[str, object]:
    """Return the settings that lift every limit on a queue's length. The limit on waits stays.

    Loops cannot see past the end of a ramp, so queues are then known exactly.
    """
    by_ramp = {spell(("meters", ramp, "max_queue_veh")): None for ramp in settings.meters}
    return {"control.max_queue_veh": None, "sensors.queues": "exact", **by_ramp}


def longest_queue_veh(metered: Course, unmetered: Course, interval_s: float) -> float:
    """Return the most vehicles that waited for a meter at once, wherever they stood.

    A queue that reaches into the streets is not counted on the ramp. But on one seed the same
    vehicles come without control too, so it is what had come by then less what has been released.
    """
    longest_veh = behind_veh = 0.0
    for held, free in zip_longest(metered, unmetered, fillvalue=_AFTER_THE_END):
        gap_veh_h = (free.released_veh_h or 0.0) - (held.released_veh_h or 0.0)
        behind_veh += gap_veh_h * interval_s / 3600
        longest_veh = max(longest_veh, held.queue_veh or 0.0, behind_veh + (free.queue_veh or 0.0))
    return longest_veh


def storage_need(
    meter: Meter, metered: Sequence[Course], unmetered: Sequence[Course], interval_s: float
) -> StorageNeed:
    """Take one ramp's rows on two seeds or more: with room for any queue, and without control."""
    from scipy.special import stdtrit

    pairs = zip(metered, unmetered, strict=True)
    queues_veh = [longest_queue_veh(*pair, interval_s) for pair in pairs]
    count = len(queues_veh)
    # The longest queue of one more peak, if those are roughly normal.
    spread = float(stdtrit(count - 1, 1 - OVERFLOW_RISK)) * math.sqrt(1 + 1 / count)
    queue_veh = math.ceil(fmean(queues_veh) + spread * stdev(queues_veh))
    needs_veh: int | None = queue_veh
    if limits_queue(meter):
        peak_veh_h = fmean(max(released_veh_h(rows, interval_s)) for rows in unmetered)
        sizes = range(max(queue_veh, 1), _MOST_MARGIN * (queue_veh + 1))
        needs_veh = next((x for x in sizes if _usable_veh(meter, x, peak_veh_h) >= queue_veh), None)
    return StorageNeed(
        has_veh=meter.storage_veh,
        has_lane_m=meter.storage_veh * QUEUED_CAR_M,
        longest_queue_veh=queue_veh,
        needs_veh=needs_veh,
        needs_lane_m=None if needs_veh is None else needs_veh * QUEUED_CAR_M,
        overflow_risk=OVERFLOW_RISK,
    )


def _usable_veh(meter: Meter, storage_veh: int, demand_veh_h: float) -> float:
    longer = replace(meter, storage_veh=storage_veh, max_queue_veh=storage_veh, max_wait_s=math.inf)
    return usable_queue_veh(longer, demand_veh_h)
