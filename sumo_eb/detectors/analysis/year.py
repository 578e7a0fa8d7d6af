"""How demand varies from one working day to the next, as a few classes of days.

A day's demand is its total over the whole peak. In a jam the flow is only what the road lets
through, but once the queue has cleared, all who wanted to pass have been counted.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sumo_eb.detectors.analysis.counts import PEAK_S
from sumo_eb.detectors.analysis.profile import WORKING, Days
from sumo_eb.detectors.analysis.records import DemandClass, MeasuredYear
from sumo_eb.detectors.analysis.station import FittedStation
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Flags, Floats

LEAST_YEAR_DAYS = 20
_MOST_CLASSES = 7
"""A study needs two cases for each, and a plan's check has 26."""
_RARE = 0.05
"""The heaviest class holds at most this share of the days."""
_LEAST_COVERED = 0.9
"""A day counts if it was measured while this share of the mean peak's traffic passes."""
_BUSY = 0.85
"""Of the flow in the busiest hour."""
_OFTEN_JAMMED = 0.1
_RECORDED = 0.2
"""A time of day is part of the recording if this share of the days have it."""
_MARGIN_S = 3600.0


class _DayTable(NamedTuple):
    """A row for each working day, and a column for each period of the day."""

    period_s: float
    vehicles: Floats
    measured_s: Floats
    jammed: Flags


def measured_year(stations: Sequence[FittedStation], days: Days | None) -> MeasuredYear | str:
    """Return the year of the busiest station that has one, or else why the busiest has none."""
    ranked = sorted(stations, key=lambda own: (own.totals.is_ramp, -own.fit.vehicles))
    weekdays = [day for day in (days or WORKING).weekdays if day in WORKING.weekdays]
    if not weekdays:
        return "--days leaves no working day"
    reasons = []
    for station in ranked:
        if station.totals.is_ramp and not ranked[0].totals.is_ramp:
            break
        if not isinstance(found := _year_at(station, weekdays), str):
            return found
        reasons.append(found)
    return reasons[0]


def year_sentences(year: MeasuredYear) -> Iterator[str]:
    """Say how a year was found, and what it cannot show."""
    start, end = (
        "{:02}:{:02}".format(*divmod(round(time_s / 60), 60))
        for time_s in (year.peak_start_s, year.peak_end_s)
    )
    where = f" at station {year.station}" if year.station else ""
    days = sum(kind.days for kind in year.classes)
    yield f"Demand is the total from {start} to {end}{where}, on {days} working days."
    yield "Your scenario is taken for their mean. Public holidays are among them."
    if year.days_with_gaps:
        yield f"{year.days_with_gaps} more day(s) have gaps in that time, and are left out."
    yield from year.cautions


def _year_at(station: FittedStation, weekdays: Sequence[int]) -> MeasuredYear | str:
    totals = station.totals
    if (totals.weekday < 0).any():
        return "the times do not show the days of the week"
    table = _by_day(station, weekdays)
    if (days := len(table.vehicles)) < LEAST_YEAR_DAYS:
        return f"it takes {LEAST_YEAR_DAYS} working days, and the data have {days}"
    recorded = (table.measured_s > 0).mean(axis=0) >= _RECORDED
    if not table.vehicles[:, recorded].any():
        return "no time of day was wholly measured on enough days"
    peak = _peak(table, recorded)
    factors = _factors(table.vehicles[:, peak], table.measured_s[:, peak])
    if len(factors) < LEAST_YEAR_DAYS:
        return (
            f"it takes {LEAST_YEAR_DAYS} working days with no gap in the peak, and the data have "
            f"{len(factors)} of {days}"
        )
    # The peak is as wide as any queue that the recording shows, so these run past its ends.
    outside = np.pad(~recorded, 1, constant_values=True)[[peak.start, peak.stop + 1]]
    cut = int((table.jammed[:, [peak.start, peak.stop - 1]] & outside).any(axis=1).sum())
    if cut > _RARE * days:
        return f"on {cut} of {days} days the recording starts or ends in a jam, which hides demand"
    cautions = {
        f"On {cut} day(s) the recording starts or ends in a jam, so their demand is too low.": cut,
        "The data cannot show a jam, so a day whose queue outlasts that time seems too light.": (
            station.jammed is None
        ),
        "The data span less than a year, so they lack some seasons.": (
            np.ptp(totals.start_s) < 330 * DAY_S
        ),
    }
    return MeasuredYear(
        totals.id,
        peak.start * table.period_s,
        min(peak.stop * table.period_s, DAY_S),
        days - len(factors),
        tuple(_classes(factors)),
        tuple(text for text, holds in cautions.items() if holds),
    )


def _by_day(station: FittedStation, weekdays: Sequence[int]) -> _DayTable:
    totals = station.totals
    rows, period_s = np.isin(totals.weekday, weekdays), max(PEAK_S, totals.interval_s)
    periods = int(np.ceil(DAY_S / period_s))
    midnights_s = (totals.start_s - totals.time_of_day_s)[rows]
    day = np.cumsum(np.abs(np.diff(midnights_s, prepend=-np.inf)) > DAY_S / 2) - 1
    middle_s = totals.time_of_day_s[rows] + totals.interval_s / 2
    cell = day * periods + np.minimum(middle_s // period_s, periods - 1).astype(np.intp)

    def added(values: np.ndarray) -> Floats:
        size = (int(day.max(initial=-1)) + 1) * periods
        return np.bincount(cell, values[rows], size).reshape(-1, periods).astype(float)

    sound = np.ones(len(rows), bool) if totals.short is None else ~totals.short
    jammed = np.zeros(len(rows)) if station.jammed is None else station.jammed
    vehicles, measured_s = added(totals.vehicles * sound), added(totals.durations_s() * sound)
    return _DayTable(period_s, vehicles, measured_s, added(jammed) > 0)


def _peak(table: _DayTable, recorded: Flags) -> slice:
    """The busy periods around the most jammed or busiest hour, a margin, and any queue beyond."""
    hour = max(round(_MARGIN_S / table.period_s), 1)

    def smoothed(values: Floats) -> Floats:
        sums, sizes = (np.convolve(own * recorded, np.ones(hour), "same") for own in (values, 1))
        mean: Floats = recorded * sums / np.maximum(sizes, 1)
        return mean

    flows = smoothed(table.vehicles.sum(axis=0) / np.maximum(table.measured_s.sum(axis=0), 1))
    jams = smoothed(table.jammed.mean(axis=0))
    busy = (flows >= _BUSY * flows.max()) | (jams >= _OFTEN_JAMMED)
    middle = int((jams if jams.max() >= _OFTEN_JAMMED else flows).argmax())

    def reach(step: int) -> int:
        def goes_on(at: int) -> bool:
            return 0 <= at + step < len(recorded) and bool(recorded[at + step])

        at = middle
        while goes_on(at) and busy[at + step]:
            at += step
        for _ in range(hour):
            at += step * goes_on(at)
        queued = table.jammed[:, at]
        while goes_on(at) and queued.any():
            at += step
            queued = queued & table.jammed[:, at]
        return at

    return slice(reach(-1), reach(1) + 1)


def _factors(vehicles: Floats, measured_s: Floats) -> Floats:
    """Each whole day's total, over what a mean day has in the same minutes. Their mean is 1."""
    rates = vehicles.sum(axis=0) / measured_s.sum(axis=0)
    expected = measured_s @ rates
    whole = expected >= _LEAST_COVERED * (measured_s.max(axis=0) @ rates)
    whole &= vehicles.any(axis=1)
    factors: Floats = vehicles.sum(axis=1)[whole] / expected[whole]
    return factors / factors.mean() if whole.any() else factors


def _classes(factors: Floats) -> Iterator[DemandClass]:
    """Group the days so that they differ least within the classes, with the heaviest apart."""
    ranked, days = np.sort(factors), len(factors)
    sums = np.append(0.0, np.cumsum(ranked))
    # For the first n days: the best sum over classes of total² / size, and the classes' starts.
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for left in reversed(range(_MOST_CLASSES)):
        if not left:
            best = {n: own for n, own in best.items() if days - n <= max(_RARE * days, 1)}
        starts, scores = np.array(list(best)), np.array([score for score, _ in best.values()])
        earlier, best = best, {}
        for stop in range(starts[0] + 1, days + 1):
            before = starts[starts < stop]
            totals = scores[: len(before)] + (sums[stop] - sums[before]) ** 2 / (stop - before)
            start = int(before[totals.argmax()])
            best[stop] = float(totals.max()), [*earlier[start][1], start]
    groups = np.split(ranked, best[days][1][1:])
    for percent, alike in groupby(groups, lambda group: round(100 * float(group.mean()))):
        joined = np.concatenate(list(alike))
        yield DemandClass(
            f"demand-{percent}", len(joined), max(round(float(joined.mean()), 3), 0.001)
        )
