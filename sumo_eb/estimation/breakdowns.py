"""What a breakdown is: congestion that lasts five minutes, short lulls included."""

from collections.abc import Iterator
from itertools import groupby

from sumo_eb.theory.arrays import Flags

BREAKDOWN_S = 300.0
_LULL_S = 120.0
"""Stop-and-go traffic has faster moments; those shorter than this do not end a queue."""


def lasting_intervals(interval_s: float) -> int:
    """How many intervals congestion must last to be a breakdown."""
    return max(round(BREAKDOWN_S / interval_s), 1)


def queues(slow: Flags, interval_s: float) -> Flags:
    """Return the intervals of each breakdown, and of congestion that the end cuts short."""
    queued = slow.copy()
    for start, stop in spells(~slow):
        if start > 0 and stop < len(slow) and (stop - start) * interval_s < _LULL_S:
            queued[start:stop] = True
    for start, stop in list(spells(queued)):
        if stop - start < lasting_intervals(interval_s) and stop < len(slow):
            queued[start:stop] = False
    return queued


def count_breakdowns(slow: Flags, interval_s: float) -> int:
    """Count the breakdowns, given which intervals were congested."""
    lasting = lasting_intervals(interval_s)
    return sum(stop - start >= lasting for start, stop in spells(queues(slow, interval_s)))


def spells(flags: Flags) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of each unbroken stretch of true flags."""
    start = 0
    for flag, stretch in groupby(flags.tolist()):
        stop = start + len(list(stretch))
        if flag:
            yield start, stop
        start = stop
