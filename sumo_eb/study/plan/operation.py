"""How a planned meter works over the runs of the check: when it is on, its rates and its waits."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median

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
    ramps: Sequence[RampSummary], courses: Sequence[Course], interval_s: float
) -> Operation | None:
    """Take one ramp's summary and rows from each run. Return None if its meter never came on."""
    spells = [[row for row in course if row.allowed_veh_h is not None] for course in courses]
    if not (spells := list(filter(None, spells))):
        return None
    rates_veh_h = [released_veh_h(rows, interval_s) for rows in spells]
    return Operation(
        on_share=median(ramp.metered_share for ramp in ramps),
        on_from_s=median(rows[0].time_s - interval_s for rows in spells),
        on_to_s=median(rows[-1].time_s for rows in spells),
        rate_veh_h=median(fmean(row.released_veh_h or 0.0 for row in rows) for rows in spells),
        lowest_rate_veh_h=median(map(min, rates_veh_h)),
        highest_rate_veh_h=median(map(max, rates_veh_h)),
        mean_wait_s=median(fmean(row.wait_s or 0.0 for row in rows) for rows in spells),
        longest_wait_s=median(ramp.longest_wait_s for ramp in ramps),
        worst_wait_s=max(ramp.longest_wait_s for ramp in ramps),
        overridden_share=median(ramp.overridden_share for ramp in ramps),
    )


def released_veh_h(rows: Course, interval_s: float) -> list[float]:
    """Return the moving mean of the releases over five minutes of these rows, or over them all."""
    span = min(max(round(RATE_SPAN_S / interval_s), 1), len(rows))
    rates_veh_h = [row.released_veh_h or 0.0 for row in rows]
    return list(map(float, np.convolve(rates_veh_h, np.ones(span) / span, "valid")))
