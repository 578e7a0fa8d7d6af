"""Tell the zeros of a detector that has failed from those of an empty road."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumo_eb.files.clock import SATURDAY
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Flags, Floats, Indices

STANDING_OCCUPANCY = 0.5
_MISSED_VEH = 40.0
"""It is no chance that a detector counts nothing where it should have counted this many."""
_LEAST_BUSY_VEH_H = 120.0
_SHORTEST_S = 120.0
"""A red light can stop traffic for less than this."""
_LONGEST_STANDSTILL_S = 1800.0
_QUARTER_S = 900.0
_RARELY = 0.25


class IntervalTimes(NamedTuple):
    """When a station's intervals are."""

    interval_s: float
    start_s: Floats
    time_of_day_s: Floats
    weekday: Indices


def find_outages(
    counts: Sequence[Floats], times: IntervalTimes, occupancy: Floats | None
) -> tuple[Flags, bool]:
    """Return the intervals in which a lane or the station was out, given each lane's counts.

    Also say whether there are zeros that are no chance but come on most days, as on a lane that
    opens only at the peak. Those are taken for real.
    """
    total = np.sum(counts, axis=0)
    quarter = (times.time_of_day_s // max(_QUARTER_S, times.interval_s)).astype(np.intp)
    out, closed = _silences(total, np.ones_like(total), quarter, quarter, DAY_S, times, occupancy)
    # A lane, unlike a road, may be closed for a whole weekend.
    by_kind = 2 * quarter + (times.weekday >= SATURDAY)
    for count in counts if len(counts) > 1 else ():
        silent = _silences(count, total - count, quarter, by_kind, 3 * DAY_S, times, occupancy)
        out, closed = out | (silent[0] & (total > 0)), closed | (silent[1] & (total > 0))
    return out, bool((closed & ~out).any())


def _silences(
    count: Floats,
    beside: Floats,
    quarter: Indices,
    habit: Indices,
    longest_closure_s: float,
    times: IntervalTimes,
    occupancy: Floats | None,
) -> tuple[Flags, Flags]:
    """Return the spells of zeros that are no chance: the outages, and the regular closures.

    A detector is expected to count its usual share, for that `quarter` of the day, of the traffic
    `beside` it. A closure is regular if intervals with the same `habit` rarely have a vehicle.
    """
    outage, closure = np.zeros(len(count), bool), np.zeros(len(count), bool)
    zeros = np.flatnonzero(count == 0)
    if len(zeros) in (0, len(count)):
        return outage, closure
    firsts = np.flatnonzero(np.diff(zeros, prepend=-2) > 1)
    starts, sizes = zeros[firsts], np.diff(firsts, append=len(zeros))
    lengths_s = sizes * times.interval_s

    def per_spell(values: np.ndarray) -> Floats:
        return np.add.reduceat(values.astype(float), firsts)

    share = np.bincount(quarter, count) / np.maximum(np.bincount(quarter, beside), 1)
    missed = per_spell(share[quarter[zeros]] * beside[zeros]) >= _MISSED_VEH
    odd = (missed | _is_abrupt(count, starts, sizes, times.interval_s)) & (lengths_s >= _SHORTEST_S)
    if occupancy is not None:
        standing = 2 * per_spell(occupancy[zeros] > STANDING_OCCUPANCY) >= sizes
        odd &= ~(standing & (lengths_s <= _LONGEST_STANDSTILL_S))
    seen, in_a_day = np.bincount(habit), max(_QUARTER_S / times.interval_s, 1)
    rare = (np.bincount(habit, count > 0) < _RARELY * seen) & (seen >= 1.5 * in_a_day)
    span_s = times.start_s[starts + sizes - 1] - times.start_s[starts]
    regular = (2 * per_spell(rare[habit[zeros]]) > sizes) & (span_s < longest_closure_s)
    outage[zeros], closure[zeros] = (
        np.repeat(odd & ~regular, sizes),
        np.repeat(odd & regular, sizes),
    )
    return outage, closure


def _is_abrupt(count: Floats, starts: Indices, sizes: Indices, interval_s: float) -> Flags:
    """Say of each spell whether the road was busy right up to it, and again right after it."""
    width = np.minimum(sizes, max(round(_QUARTER_S / interval_s), 1))
    least = np.maximum(_MISSED_VEH, _LEAST_BUSY_VEH_H * width * interval_s / 3600)
    passed, stops = np.concatenate([[0.0], np.cumsum(count, dtype=float)]), starts + sizes
    before = passed[starts] - passed[np.maximum(starts - width, 0)]
    after = passed[np.minimum(stops + width, len(count))] - passed[stops]
    abrupt: Flags = ((before >= least) | (starts == 0)) & ((after >= least) | (stops == len(count)))
    return abrupt
