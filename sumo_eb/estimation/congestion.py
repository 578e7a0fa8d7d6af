"""What counts as congestion, as a jam and as a breakdown.

Traffic is congested below half its free speed. That is a jam after two minutes, and a breakdown
after five. The free speed is the best that the caller knows. A run's measures take the speed that
the drivers there would choose, `eb-lookahead` takes the speed at which it has seen them go, and a
detector file without a limit gives a high quantile of its speeds.
"""

import warnings
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from sumo_eb.theory.arrays import Flags, Floats

CONGESTED_FRACTION = 0.5
"""Of the free speed."""
SLOW_FRACTION = 0.7
"""The same for comparing loops. A loop's usual mean speed counts the fast vehicles most, and
stays near half the free speed in a jam, so at that half it would show the jam only now and then."""
_FREE_QUANTILE = 0.95
JAM_S = 120.0
"""Without a lull."""
BREAKDOWN_S = 300.0
"""Short lulls included."""
_LULL_S = 120.0
"""Stop-and-go traffic has faster moments; those shorter than this do not end a queue."""


def congested_below_m_s(free_m_s: float) -> float:
    """Return the speed below which traffic with this free speed is congested."""
    return CONGESTED_FRACTION * free_m_s


def free_speed_m_s(speeds_m_s: Floats) -> float:
    """Estimate the free speed from a long record of speeds, some of which may be NaN."""
    return float(np.nanquantile(speeds_m_s, _FREE_QUANTILE))


def free_speeds_m_s(speeds_m_s: Floats) -> Floats:
    """Return the free speed of each column of a table of speeds; NaN for one that has none."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.asarray(np.nanquantile(speeds_m_s, _FREE_QUANTILE, axis=0))


class JamTrials:
    """A trial is an interval that starts with flowing traffic and a meter that is free to act.

    It fails if that interval is the first of a jam.
    """

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._congested_s = 0.0
        self._on_trial = False
        self.trials = self.jams = 0
        self.all_jams = 0
        """Those that began in no trial too."""

    def add(self, congested: bool, free_to_act: bool) -> tuple[bool, bool]:
        """Take an interval. Return whether it was a trial, and whether it made a trial fail."""
        trial = free_to_act and not self._congested_s
        self._on_trial = congested and (trial or self._on_trial)
        before_s = self._congested_s
        self._congested_s = congested * (before_s + self._interval_s)
        self.all_jams += before_s < JAM_S <= self._congested_s
        jam = self._on_trial and self._congested_s >= JAM_S
        self._on_trial &= not jam
        self.trials += trial
        self.jams += jam
        return trial, jam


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
