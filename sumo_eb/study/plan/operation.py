"""How a planned meter works over the runs of the check: when it is on, its rates and its waits."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from sumo_eb.records.run import IntervalRow, RampSummary
from sumo_eb.records.store import read_intervals
from sumo_eb.study.plan.record import Operation

RATE_SPAN_S = 300.0

Course = Sequence[IntervalRow]
"""One ramp's rows of one run."""


def ramp_courses(folder: Path, from_s: float) -> dict[str, list[IntervalRow]]:
    """Return a saved run's rows after `from_s`, by stream."""
    courses = defaultdict(list)
    for row in read_intervals(folder, kind="stream"):
        if row.time_s > from_s:
            courses[row.id].append(row)
    return courses


def operation_of(
    ramps: Sequence[RampSummary],
    courses: Sequence[Course],
    interval_s: float,
    weights: Sequence[float],
) -> Operation | None:
    """Take one ramp's summary and rows from each run. Return None if its meter never came on."""
    on_rows = [[row for row in course if row.allowed_veh_h is not None] for course in courses]
    if not (spells := list(filter(None, on_rows))):
        return None
    on = [weight for weight, rows in zip(weights, on_rows, strict=True) if rows]
    rates_veh_h = [released_veh_h(rows, interval_s) for rows in spells]
    return Operation(
        on_share=_median((ramp.metered_share for ramp in ramps), weights),
        on_from_s=_median((rows[0].time_s - interval_s for rows in spells), on),
        on_to_s=_median((rows[-1].time_s for rows in spells), on),
        rate_veh_h=_median((fmean(x.released_veh_h or 0.0 for x in rows) for rows in spells), on),
        lowest_rate_veh_h=_median(map(min, rates_veh_h), on),
        highest_rate_veh_h=_median(map(max, rates_veh_h), on),
        mean_wait_s=_median((fmean(row.wait_s or 0.0 for row in rows) for rows in spells), on),
        longest_wait_s=_median((ramp.longest_wait_s for ramp in ramps), weights),
        worst_wait_s=max(ramp.longest_wait_s for ramp in ramps),
        overridden_share=_median((ramp.overridden_share for ramp in ramps), weights),
        worst_overridden_share=max(ramp.overridden_share for ramp in ramps),
    )


def _median(values: Iterable[float], weights: Sequence[float]) -> float:
    """With equal weights, this is the ordinary median."""
    ordered, sizes = np.transpose(sorted(zip(values, weights, strict=True)))
    return float(np.interp(sizes.sum() / 2, sizes.cumsum() - sizes / 2, ordered))


def released_veh_h(rows: Course, interval_s: float) -> list[float]:
    """Return the moving mean of the releases over five minutes of these rows, or over them all."""
    span = min(max(round(RATE_SPAN_S / interval_s), 1), len(rows))
    rates_veh_h = [row.released_veh_h or 0.0 for row in rows]
    return list(map(float, np.convolve(rates_veh_h, np.ones(span) / span, "valid")))
