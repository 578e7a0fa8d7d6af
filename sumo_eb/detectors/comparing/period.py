"""Which days, and which times of day, to compare."""

import math
import re
from collections.abc import Sequence

import numpy as np

from sumo_eb.detectors.analysis.profile import WORKING, Days
from sumo_eb.detectors.comparing.days import LoopDays, known_mean, share_of, table_interval_s
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.errors import InputError
from sumo_eb.estimation.congestion import spells
from sumo_eb.files.times import DAY_S, clock_text, parse_time
from sumo_eb.theory.arrays import Flags, Floats

Span = tuple[float, float]
"""Times of day, in seconds. The end may lie past midnight."""

_MINUTES = DAY_S // 60
_LONGEST_S, _PEAK_S = 4 * 3600, 3 * 3600
_ODD_DAY = 0.7
"""A day with less than this share of the median day's traffic is a holiday, or had a closure."""


def parse_period(text: str) -> Span:
    """Read times of day such as "6:30-9:00".

    >>> parse_period("23:00-1:00")
    (82800.0, 90000.0)
    """
    ends = re.split(r"\s*(?:-|–|\bto\b)\s*", text.strip())
    if len(ends) != 2 or not all(":" in end for end in ends):
        raise InputError(f"--period {text}: write two times of day, as in 6:30-9:00")
    begin_s, end_s = (parse_clock("--period", end) for end in ends)
    if begin_s == end_s:
        raise InputError(f"--period {text}: it ends when it begins")
    return begin_s, end_s if end_s > begin_s else end_s + DAY_S


def parse_clock(option: str, text: str | float) -> float:
    """Read a time of day. Text without a colon is refused, as "7" could be hours or seconds."""
    try:
        time_s = parse_time(text) if not isinstance(text, str) or ":" in text else -1
    except InputError:
        time_s = -1
    if not 0 <= time_s <= DAY_S:
        raise InputError(f"{option} {text}: write a time of day, as in 13:00")
    return float(time_s)


def span_text(span: Span) -> str:
    """Return, for instance, "06:30–09:00"."""
    return "–".join(clock_text(time_s if time_s <= DAY_S else time_s - DAY_S) for time_s in span)


def on_chosen_days(stations: Sequence[StationTotals], days: Days | None) -> list[StationTotals]:
    """Keep the chosen days of the week; by default the working days, if there are any."""
    weekdays = (days or WORKING).weekdays
    kept = [own.only(np.isin(own.weekday, weekdays)) for own in stations]
    if any(len(own.start_s) for own in kept):
        return kept
    if days:
        raise InputError(f"--days {days.name}: the data have no such day")
    return list(stations)


def recorded_minutes(totals: StationTotals) -> Flags:
    """Return the minutes of the day that a station has on a good share of its days."""
    days = _by_minute(totals, np.ones(len(totals.start_s)))
    recorded: Flags = days > 0.3 * days.max(initial=0)
    return recorded


def day_profile(totals: StationTotals) -> Floats:
    """Return a station's mean count for each minute of the day, or NaN."""
    rates = np.nan_to_num(totals.vehicles) * 60 / totals.interval_s
    profile = share_of(_by_minute(totals, rates), _by_minute(totals, np.ones(len(rates))))
    return np.where(recorded_minutes(totals), profile, np.nan)


def recorded_span(stations: Sequence[StationTotals]) -> Span:
    """Return the longest time of day that most of the stations have."""
    found = list(spells(_shared_minutes(stations))) or [(0, 0)]
    first, stop = max(found, key=lambda spell: spell[1] - spell[0])
    return 60.0 * first, 60.0 * stop


def shared_period(stations: Sequence[StationTotals], within: Span, *, peak: bool) -> Span | None:
    """Return the whole intervals that most stations have within these times, if there are any.

    With `peak`, more than four hours are cut to the three in which drivers spend most time.
    """
    first = math.ceil(within[0] / 60)
    minutes = np.arange(first, math.floor(min(within[1], within[0] + DAY_S) / 60)) % _MINUTES
    load = np.zeros(_MINUTES)
    for totals in stations:
        speeds_m_s = np.ones(len(totals.start_s)) if totals.speed_m_s is None else totals.speed_m_s
        load += _by_minute(totals, np.nan_to_num(share_of(totals.vehicles, speeds_m_s)))
    load = load[minutes]
    if not (found := list(spells(_shared_minutes(stations)[minutes]))):
        return None
    start, stop = max(found, key=lambda spell: load[slice(*spell)].sum())
    if peak and 60 * (stop - start) > _LONGEST_S:
        start += int(np.convolve(load[start:stop], np.ones(_PEAK_S // 60), "valid").argmax())
        stop = start + _PEAK_S // 60
    coarsest = max((own for own in stations if len(own.start_s)), key=table_interval_s)
    step_s = table_interval_s(coarsest)
    offset_s = float(np.median(coarsest.time_of_day_s % step_s)) if step_s > 60 else 0.0
    begin_s = math.ceil((60 * (first + start) - offset_s) / step_s - 0.2) * step_s + offset_s
    steps = math.floor((60 * (first + stop) - begin_s) / step_s + 0.2)
    return (begin_s, begin_s + steps * step_s) if steps > 0 else None


def day_loads(table: LoopDays) -> Floats:
    """Return each day's traffic over that of a mean day, in the intervals that it has."""
    counted, usual = np.zeros((2, len(table.days)))
    for own in table.stations.values():
        counted += np.nansum(own.vehicles, axis=1)
        usual += np.nansum(np.isfinite(own.vehicles) * known_mean(own.vehicles), axis=1)
    return share_of(counted, usual)


def usual_days(table: LoopDays) -> list[int]:
    """Return the days that were mostly measured, and had about the usual traffic."""
    measured = np.mean([np.isfinite(x.vehicles).mean(axis=1) for x in table.stations.values()], 0)
    whole, loads = measured >= 0.5 * measured.max(), np.nan_to_num(day_loads(table))
    return list(map(int, np.flatnonzero(whole & (loads >= _ODD_DAY * np.median(loads[whole])))))


def demand_factors(table: LoopDays, count: int) -> list[float]:
    """Return so many factors on demand, with a mean of 1, that differ as much as the days do.

    A run has its own chance in who comes, so they leave out what chance explains.
    """
    from scipy.special import chdtri

    loads = day_loads(table)
    busiest = max(np.nansum(known_mean(own.vehicles)) for own in table.stations.values())
    freedom, by_chance = len(loads) - 1, 1 / max(busiest, 1)
    if count < 2 or freedom < 2 or freedom * loads.var(ddof=1) < by_chance * chdtri(freedom, 0.01):
        return [1.0] * count
    spread = np.quantile(loads, (np.arange(count) + 0.5) / count, method="hazen")
    factors = 1 + (spread - spread.mean()) * math.sqrt(1 - by_chance / loads.var(ddof=1))
    return [round(float(factor), 3) for factor in factors]


def _shared_minutes(stations: Sequence[StationTotals]) -> Flags:
    having = np.sum([recorded_minutes(totals) for totals in stations], axis=0)
    shared: Flags = 2 * having > having.max()
    return shared


def _by_minute(totals: StationTotals, values: Floats) -> Floats:
    """Add each interval's value to every minute of the day that it covers."""
    first = np.round(totals.time_of_day_s / 60 - 0.25).astype(np.intp) % _MINUTES
    starts = np.bincount(first, values, _MINUTES).astype(float)
    length = max(round(totals.interval_s / 60), 1)
    covered: Floats = np.sum([np.roll(starts, later) for later in range(length)], axis=0)
    return covered
