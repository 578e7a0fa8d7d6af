"""A station's mean day: its traffic, and the rate that a ramp may add, by time of day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sumo_eb.detectors.analysis.counts import PEAK_S
from sumo_eb.detectors.analysis.records import Admissible, Period, StationFit
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.errors import InputError
from sumo_eb.files.clock import SATURDAY, SUNDAY, WEEKDAYS
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Flags, Indices

MOSTLY = 0.5
"""A time of day that is jammed for this share of the time has no room at all."""


@dataclass(frozen=True)
class Days:
    """Some days of the week, counted from 0 for Monday. −1 is a day that is not known."""

    name: str
    weekdays: tuple[int, ...]


WORKING = Days("working", tuple(range(SATURDAY)))
WEEKEND = Days("weekend", (SATURDAY, SUNDAY))
ALL = Days("all", (*range(len(WEEKDAYS)), -1))
_KINDS = {
    "working": WORKING,
    "weekdays": WORKING,
    "weekend": WEEKEND,
    "weekends": WEEKEND,
    "all": ALL,
}
_NUMBERS = {spelt: n for n, name in enumerate(WEEKDAYS) for spelt in (name, name[:3])}


def parse_days(text: str) -> Days:
    """Read "working", "weekend", "all", or days of the week.

    >>> parse_days("Tue-Thu,sun")
    Days(name='tue,wed,thu,sun', weekdays=(1, 2, 3, 6))
    """
    spelt = text.casefold().replace(" ", "")
    if spelt in _KINDS:
        return _KINDS[spelt]
    chosen: set[int] = set()
    for entry in spelt.split(","):
        first, _, last = entry.partition("-")
        if first not in _NUMBERS or (last or first) not in _NUMBERS:
            raise InputError(
                f"--days {text}: write working, weekend, all, or days as in tue-thu,sun"
            )
        start, stop = _NUMBERS[first], _NUMBERS[last or first]
        chosen.update((start + n) % 7 for n in range((stop - start) % 7 + 1))
    return Days(",".join(WEEKDAYS[day][:3] for day in sorted(chosen)), tuple(sorted(chosen)))


def days_text(name: str) -> str:
    """Return the name of some days as it stands in a sentence."""
    words = {WORKING.name: "working days", WEEKEND.name: "weekends", ALL.name: "all days"}
    return words.get(name) or ", ".join(map(str.capitalize, name.split(",")))


def with_profiles(
    fit: StationFit,
    totals: StationTotals,
    jammed: Flags | None,
    told: Flags,
    need_pce: float,
    days: Days | None,
) -> StationFit:
    """Add the profile for `days`; by default that of working days, with the weekend's beside it.

    `jammed` marks the intervals in a queue, and `told` those in which one would have shown.
    `need_pce` is the mean need of a vehicle.
    """
    unknown = bool((totals.weekday < 0).any())
    if unknown and days not in (None, ALL):
        raise InputError(f"{totals.file}: its times do not show the days of the week; omit --days")
    weekend = np.isin(totals.weekday, WEEKEND.weekdays)
    if not (fit.vehicles and len(totals.start_s)):
        return fit

    def periods(chosen_days: Days) -> tuple[Period, ...]:
        rows = np.isin(totals.weekday, chosen_days.weekdays)
        found = _periods(totals, rows, jammed, told, fit.admissible, need_pce)
        return tuple(found) if rows.any() else ()

    chosen = days or (ALL if unknown else WEEKEND if weekend.all() else WORKING)
    beside = periods(WEEKEND) if days is None and chosen == WORKING else ()
    return replace(fit, days=chosen.name, profile=periods(chosen), weekend_profile=beside)


def _periods(
    totals: StationTotals,
    rows: Flags,
    jammed: Flags | None,
    told: Flags,
    admissible: Admissible | None,
    need_pce: float,
) -> Iterator[Period]:
    period_s = max(PEAK_S, totals.interval_s)
    period = ((totals.time_of_day_s + totals.interval_s / 2) % DAY_S // period_s).astype(np.intp)
    counts, durations_s = totals.vehicles, totals.durations_s()
    vehicles, seconds = (np.bincount(period, values * rows) for values in (counts, durations_s))
    jam = np.zeros(len(period), bool) if jammed is None else jammed & rows
    jam_s = np.bincount(period[jam], durations_s[jam], len(seconds))
    told_s = np.bincount(period, durations_s * (rows & told))
    # A queue shows that more wanted to pass than the road could take, whatever was counted.
    full_veh_s = admissible.capacity_pce_h / need_pce / 3600 if admissible else 0.0
    unserved = np.maximum(full_veh_s * durations_s[jam] - counts[jam], 0)
    scale = seconds / np.where(told_s > 0, told_s, 1.0)
    wanted = vehicles + scale * np.bincount(period[jam], unserved, len(seconds))
    order = _from_longest_gap(np.flatnonzero(seconds), period_s)
    for at in order.tolist():
        share, left_veh_h = float(jam_s[at] / (told_s[at] or 1.0)), None
        if admissible:
            left_veh_h = admissible.rate_veh_h - float(wanted[at] * 3600 / seconds[at])
            left_veh_h = 0.0 if share >= MOSTLY else max(left_veh_h, 0.0)
        yield Period(
            at * period_s + DAY_S * int(at < order[0]),
            float(vehicles[at] * 3600 / seconds[at]),
            left_veh_h,
            None if jammed is None or not told_s[at] else share,
        )


def _from_longest_gap(recorded: Indices, period_s: float) -> Indices:
    """Order the recorded periods from the end of the longest unrecorded time, or from midnight."""
    gaps_s = np.diff(recorded * period_s, prepend=recorded[-1] * period_s - DAY_S)
    return np.roll(recorded, -int(gaps_s.argmax()))
