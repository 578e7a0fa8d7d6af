"""From a file's times, in any form and order, to seconds that run on through the days."""

import datetime
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from sumo_eb.errors import InputError
from sumo_eb.files.numbers import AmbiguousError
from sumo_eb.files.times import (
    DAY_S,
    DateOrder,
    date_order,
    day_number,
    is_stamp,
    parse_time,
    reads_both_ways,
    split_stamp,
)
from sumo_eb.theory.arrays import Floats, Indices

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SATURDAY, SUNDAY = 5, 6
SECOND_PASS_S = 2000 * 7 * DAY_S
"""When the clocks go back, the second pass through the hour is put whole weeks past all data."""
_CHANGE_OF_CLOCKS_S = 4 * 3600
_AUTUMN_MONTHS = (3, 4, 9, 10, 11)
"""Of either hemisphere."""
_WEEKDAY_NUMBERS = {
    spelt: str(number) for number, name in enumerate(WEEKDAYS, 1) for spelt in (name, name[:3])
}
_CODE_S = 2.0**20
"""Until all dates are known, a time is held as its date's number times this, plus its clock."""
_EPOCH_S = 1e8, 1e10
"""Numbers in this range are seconds since 1970, or at a thousand times it, milliseconds."""
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()
_OUT_OF_ORDER = 0.05
_HOUR_S = 3600

_split = lru_cache(maxsize=2**12)(split_stamp)


class Clock:
    """Reads a column of times. Only all of its dates together show how they are meant.

    So call `code` for every cell, and then `settle` for all of them:

    >>> clock = Clock()
    >>> times_s = np.array([clock.code("3/12/2024 23:00"), clock.code("3/13/2024 1:00")])
    >>> clock.settle([times_s])
    >>> times_s.tolist()
    [82800.0, 90000.0]
    """

    def __init__(
        self,
        order: DateOrder | None = None,
        zone: ZoneInfo | None = None,
        simulated: bool = False,
        weekdays: bool = False,
        utc: bool = False,
        usual_order: DateOrder | None = None,
    ) -> None:
        """`weekdays` says that days are numbered from 1 for Monday, and have no date.

        `utc` says that dates which name no zone are in UTC. `usual_order` holds if there is
        no `order` and the dates do not show one.
        """
        self._utc, self._usual_order = utc, usual_order
        self._first_weekday: int | None = None
        self._order, self._zone, self._simulated, self._weekdays = order, zone, simulated, weekdays
        self._dates: dict[tuple[str, int | None], int] = {}
        self.origin_s = 0.0
        """The midnight from which times count, in seconds since 1970; 0 with no date."""
        self._ahead: tuple[Floats, Floats] = np.zeros(1), np.zeros(1)
        """Times, and how far local time is ahead of the file's clock from each on."""
        self.form = ""
        """One of "dates", "clock times", "epoch seconds", "epoch milliseconds" and "numbers"."""
        self.local = True
        """Whether its times are local ones, and so repeat an hour when the clocks go back."""
        self.in_utc = False
        self.names_no_zone = False
        self.unclear_date = ""
        """The only date, if it could also be read with the month first."""
        self.first_cell = ""
        self.earliest_s, self.latest_s = math.inf, -math.inf
        """The earliest and the latest time as written, without their dates."""

    def code(
        self,
        cell: str,
        day: str = "",
        unit_s: float = 1.0,
        number: Callable[[str], float] = parse_time,
    ) -> float:
        """Return a stand-in for a time, given the row's date or weekday if it has a column."""
        ahead_s = None
        if ":" in cell or (not cell.replace(".", "", 1).isdecimal() and is_stamp(cell)):
            if is_stamp(cell):
                form, (day, ahead_s, seconds) = "dates", _split(cell)
            else:
                form, seconds = "clock times", parse_time(cell)
        else:
            form = "numbers"
            seconds = parse_time(cell) if cell[-1:].isalpha() else number(cell) * unit_s
        if day and form != "dates" and abs(seconds) <= DAY_S:
            if day.casefold() in _WEEKDAY_NUMBERS:
                day, self._weekdays = _WEEKDAY_NUMBERS[day.casefold()], True
            form, day = "dates", _split(day).date if is_stamp(day) else day
            if not (is_stamp(day) or day.isdecimal()):
                raise InputError(f"{day[:40]!r} is not a date")
        if form != self.form:
            if self.form:
                raise InputError(f"{cell[:40]!r} is not like the first row's time")
            self.form, self.first_cell = form, cell
        if seconds < self.earliest_s:
            self.earliest_s = seconds
        if seconds > self.latest_s:
            self.latest_s = seconds
        if form != "dates":
            return seconds
        if (day, ahead_s) not in self._dates and len(day) > 5:
            _either_order(day)
        return self._dates.setdefault((day, ahead_s), len(self._dates)) * _CODE_S + seconds

    def settle(self, lanes: Sequence[Floats], ends: Sequence[Floats] = ()) -> None:
        """Turn each lane's stand-ins into seconds from a midnight, in place."""
        if self.form == "dates":
            self._settle_dates(lanes, ends)
        elif self.form == "clock times" and not self._simulated:
            self._settle_days(lanes)
        elif self.form == "numbers":
            self._settle_epoch([*lanes, *ends])

    def since_first_midnight_s(self, codes: Sequence[float]) -> list[float]:
        """Settle one column of dates, and count from the midnight before its first row."""
        times_s = np.array(codes)
        self.settle([times_s])
        return [float(time_s) for time_s in times_s - (times_s[0] - codes[0] % _CODE_S)]

    def time_of_day_s(self, times_s: Floats) -> Floats:
        """Return the local times of day."""
        return np.asarray(self._local_s(times_s) % DAY_S)

    def weekday(self, times_s: Floats) -> Indices:
        """Return the local days of the week, from 0 for Monday, or −1 if they are not known."""
        first = self._first_weekday
        if self.origin_s:
            first = (round(self.origin_s / DAY_S) + _UNIX_DAY - 1) % 7
        if first is None:
            return np.full(len(times_s), -1, np.int8)
        return ((self._local_s(times_s) // DAY_S + first) % 7).astype(np.int8)

    def may_go_back(self, time_s: float) -> bool:
        """Say whether the clocks may go back at a settled time: early on a Sunday in autumn."""
        if not (self.local and self.origin_s) or time_s % DAY_S >= _CHANGE_OF_CLOCKS_S:
            return False
        date = datetime.date.fromordinal(_UNIX_DAY + int((self.origin_s + time_s) // DAY_S))
        return date.weekday() == SUNDAY and date.month in _AUTUMN_MONTHS

    def text(self, time_s: float) -> str:
        """Return a settled time as people read it."""
        time_s -= SECOND_PASS_S * (self.form == "dates" and time_s >= SECOND_PASS_S)
        local_s = round(float(self._local_s(np.array([time_s]))[0]))
        if self.origin_s:
            return str(
                datetime.datetime(1970, 1, 1) + datetime.timedelta(0, self.origin_s + local_s)
            )
        if self.form == "numbers":
            return f"{time_s:.10g} s"
        day, clock = divmod(local_s, DAY_S)
        time = str(datetime.timedelta(seconds=clock))
        return f"{time} on day {day + 1}" if day else time

    def _local_s(self, times_s: Floats) -> Floats:
        changes_s, ahead_s = self._ahead
        return times_s + ahead_s[np.maximum(np.searchsorted(changes_s, times_s, "right") - 1, 0)]

    def _settle_dates(self, lanes: Sequence[Floats], ends: Sequence[Floats]) -> None:
        dates = [date for date, _ in self._dates]
        numbered = all(len(date) < 6 and date.isdecimal() for date in dates)
        weekdays = numbered and self._weekdays
        order = self._order or date_order(dates, self._usual_order)
        if order is None:
            raise AmbiguousError(f"{dates[0]!r} may have the day or the month first")
        days = np.array([int(date) if numbered else day_number(date, order) for date in dates])
        ahead_s = np.array([ahead or 0 for _, ahead in self._dates], float)
        self.names_no_zone = all(ahead is None for _, ahead in self._dates)
        self.local = self.names_no_zone and (numbered or not self._utc)
        self.in_utc = not (self.local or ahead_s.any())
        if weekdays and days.min() >= 1 and days.max() <= len(WEEKDAYS):
            self._first_weekday = int(days.min()) - 1
        if not (self._order or self._usual_order or numbered) and len(set(dates)) == 1:
            self.unclear_date = dates[0] * reads_both_ways(dates[0])
        self.origin_s = 0.0 if numbered else float(days.min() - _UNIX_DAY) * DAY_S
        midnights_s = (days - days.min()) * DAY_S - ahead_s
        starts_s = np.full(len(days), np.inf)
        for times_s in (*lanes, *ends):
            known = np.isfinite(times_s)
            codes = (times_s[known] // _CODE_S).astype(np.int32)
            times_s[known] = times_s[known] % _CODE_S + midnights_s[codes]
            np.minimum.at(starts_s, codes, times_s[known])
        for times_s in lanes if weekdays else ():  # Only the rows' order tells the weeks apart.
            times_s += 7 * DAY_S * np.cumsum(np.diff(times_s, prepend=times_s[0]) < 0)
        self._ahead = np.sort(starts_s), ahead_s[np.argsort(starts_s)]
        if self._zone and not self.local:
            self._follow_zone(lanes)

    def _settle_days(self, lanes: Sequence[Floats]) -> None:
        """With no date, only the rows' order can show several days. One may come in any order."""
        if any(times_s.max() > DAY_S for times_s in lanes):
            return
        unwrapped = [np.unwrap(times_s, period=DAY_S) for times_s in lanes]
        steps = [np.diff(times_s) for times_s in unwrapped]
        against = sum(min(np.sum(lane_steps > 0), np.sum(lane_steps < 0)) for lane_steps in steps)
        if against <= _OUT_OF_ORDER * sum(map(len, steps)) and max(map(np.ptp, unwrapped)) >= DAY_S:
            first_s = unwrapped[0].min() % DAY_S
            for times_s, lane_s in zip(lanes, unwrapped, strict=True):
                times_s[:] = lane_s - DAY_S * round((lane_s.min() - first_s) / DAY_S)
            return
        every_s = np.unique(np.concatenate([np.unique(times_s // 60) for times_s in lanes])) * 60
        gaps_s = np.diff(every_s, prepend=every_s[-1] - DAY_S)
        if gaps_s.max() > 2 * gaps_s[0]:  # The recording began after its longest gap.
            for times_s in lanes:
                times_s[times_s < every_s[gaps_s.argmax()]] += DAY_S

    def _settle_epoch(self, lanes: Sequence[Floats]) -> None:
        typical = float(np.median(lanes[0]))
        for form, unit_s in ("epoch seconds", 1.0), ("epoch milliseconds", 1e-3):
            if _EPOCH_S[0] < typical * unit_s < _EPOCH_S[1]:
                self.form, self.local, self.in_utc = form, False, True
                self.origin_s = (
                    float(np.nanmin([np.nanmin(lane) for lane in lanes])) * unit_s // DAY_S * DAY_S
                )
                for times_s in lanes:
                    times_s[:] = (times_s - self.origin_s / unit_s) * unit_s
                if self._zone:
                    self._follow_zone(lanes)

    def _follow_zone(self, lanes: Sequence[Floats]) -> None:
        hours_s = (
            np.unique(np.concatenate([np.unique(lane // _HOUR_S) for lane in lanes])) * _HOUR_S
        )
        hours_s = hours_s[np.isfinite(hours_s)]
        local = (datetime.datetime.fromtimestamp(self.origin_s + at, self._zone) for at in hours_s)
        self._ahead = (
            hours_s,
            np.array([(t.utcoffset() or datetime.timedelta()).total_seconds() for t in local]),
        )


def _either_order(date: str) -> None:
    """Refuse a date that is none, whether the day or the month comes first."""
    try:
        day_number(date, "day-first")
    except InputError:
        day_number(date, "month-first")
