"""The four criteria of FHWA's Traffic Analysis Toolbox, volume III (2019), chapter 5.

A measure has a row for each day or run, and a column for each time interval.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sumo_eb.detectors.comparing.days import LoopDays, known_mean, share_of
from sumo_eb.detectors.comparing.figures import JamPlace
from sumo_eb.records.validation import FhwaCheck
from sumo_eb.theory.arrays import Flags, Floats

LEAST_DAYS = 5
_BLOCK_S, _FEWEST_BLOCKS, _SHORT_BLOCK_S = 900.0, 8, 300.0
_FEW_INTERVALS = 20
"""With fewer than this, one value may lie outside the wider band."""


def fhwa_checks(
    measured: LoopDays,
    simulated: LoopDays,
    places: Sequence[JamPlace],
    below_m_s: Mapping[str, float],
) -> tuple[str | None, list[FhwaCheck]]:
    """Return the representative day, and the criteria for each place's speed and flow."""
    if len(measured.days) < LEAST_DAYS or not places:
        return None, []
    is_long = measured.end_s - measured.begin_s >= _FEWEST_BLOCKS * _BLOCK_S
    edges_s = measured.blocks_s(_BLOCK_S if is_long else _SHORT_BLOCK_S)

    def values(days: LoopDays, station: str, measure: str) -> Floats:
        return days.stations[station].over(edges_s)[measure == "speed"]

    names = {x: ((x.queue_station, "speed"), (x.flow_station, "flow")) for x in places}
    real = {name: values(measured, *name) for pair in names.values() for name in pair}
    day, checks = representative_day(list(real.values())), {}
    for place, pair in names.items():
        speeds_m_s = real[pair[0]][day]
        critical = critical_intervals(speeds_m_s, speeds_m_s < below_m_s[place.queue_station])
        for name, intervals in zip(pair, critical, strict=True):
            if np.isfinite(real[name][day]).sum() > 2:
                runs, others = (
                    tuple(criteria_met(real[name], day, intervals, rows).mean(axis=0).tolist())
                    for rows in (values(simulated, *name), np.delete(real[name], day, axis=0))
                )
                checks[name] = FhwaCheck(*name, runs, others)
    return measured.days[day], list(checks.values())


def representative_day(measures: Sequence[Floats]) -> int:
    """Return the day that lies nearest to the mean of all days, relative to that mean."""
    values = np.hstack(measures)
    mean = known_mean(values)
    # What a day lacks counts as far off, or a day of gaps would be the nearest.
    return int(np.nan_to_num(share_of(abs(values - mean), mean), nan=1.0).mean(axis=1).argmin())


def critical_intervals(speeds: Floats, slow: Flags) -> tuple[list[int], list[int]]:
    """Return a day's critical intervals for speed, and those for flow.

    For speed they are the two slowest that are not adjacent. For flow they are the first and the
    last of its congestion; if those are not apart, the speed's serve.
    """
    ranked = np.argsort(speeds, kind="stable").tolist()
    slowest = [ranked[0], *[at for at in ranked if abs(at - ranked[0]) > 1][:1]]
    congested = np.flatnonzero(slow).tolist()
    apart = bool(congested) and congested[-1] - congested[0] > 1
    return slowest, [congested[0], congested[-1]] if apart else slowest


def criteria_met(measured: Floats, day: int, critical: Sequence[int], runs: Floats) -> Flags:
    """Return for each run whether it meets each of the four criteria, against this day."""
    known = np.isfinite(measured[day])
    is_critical = np.isin(np.arange(len(known)), critical)[known]
    measured, errors = measured[:, known], np.nan_to_num(runs[:, known]) - measured[day, known]
    sigma = np.nanstd(measured, axis=0)
    intervals = int(known.sum())
    outliers = (abs(errors) > 1.96 * sigma).sum(axis=1)
    inliers = abs(errors) <= sigma
    bound = known_mean(known_mean(abs(np.delete(measured, day, axis=0) - measured[day]), axis=1))
    return np.column_stack(
        [
            outliers <= (1 if intervals < _FEW_INTERVALS else 0.05 * intervals),
            (3 * inliers.sum(axis=1) >= 2 * intervals) & inliers[:, is_critical].all(axis=1),
            abs(errors).mean(axis=1) <= bound,
            abs(errors.mean(axis=1)) <= bound / 3,
        ]
    )
