"""Times as people and SUMO write them, and time stamps with a date."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from sumo_eb.errors import InputError

DAY_S = 86_400
_CLOCK_FROM_S = 1800

_CLOCK = re.compile(
    r"(?:(?:(?P<days>\d{1,6}):)?(?P<hours>\d{1,9}):)?(?P<minutes>\d{1,9}):"
    r"(?P<seconds>\d{1,2}(?:[.,]\d+)?)\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?)\s*(s|min|h)", re.IGNORECASE)
_UNIT_S = {"s": 1, "min": 60, "h": 3600}
DateOrder = Literal["day-first", "month-first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_STAMP = re.compile(
    r"(?P<date>\d{1,4}(?P<mark>[-./])\d{1,2}(?P=mark)\d{1,4}"
    rf"|\d{{1,2}}\.?[ -]{_MONTH}[ -]\d{{2,4}}|{_MONTH} \d{{1,2}},? \d{{4}})"
    r"(?:(?:T|,?\s+)(?P<clock>\d{1,2}:[\d:.,]+(?:\s*[ap]m)?)"
    r"\s*(?:(?P<utc>Z|UTC)|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?",
    re.IGNORECASE,
)
_SHORT_DATE = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d+")


def parse_time(value: str | float | datetime.time) -> float:
    """Return seconds for 25200, "7:00:00", "7:00", "7:00 AM", "1:07:00:00" (days) or "90 min"."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    text = str(value).strip()
    if clock := _CLOCK.fullmatch(text):
        seconds = _clock_s(clock)
    elif amount := _WITH_UNIT.fullmatch(text):
        seconds = float(amount[1]) * _UNIT_S[amount[2].lower()]
    else:
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
    if not math.isfinite(seconds):
        raise InputError(f"{text[:40]!r} is not a time; write seconds (25200) or 7:00:00")
    return seconds


def has_clock(begin_s: float) -> bool:
    """Whether a run that begins then has times of day, and not just a count from zero."""
    return begin_s >= _CLOCK_FROM_S


def clock_text(time_s: float) -> str:
    """Return "07:00" for 25200, with seconds only if there are any. Hours go on past 24."""
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def moment_text(time_s: float, begin_s: float) -> str:
    """Return a moment of a run that began at `begin_s`: "07:30", or "1800 s" if it has no clock."""
    return clock_text(time_s) if has_clock(begin_s) else f"{time_s:g} s"


def span_text(begin_s: float, end_s: float) -> str:
    """Return the span of a run: "07:00 to 08:00", or "0 to 3600 s" if it has no clock."""
    start = clock_text(begin_s) if has_clock(begin_s) else f"{begin_s:g}"
    return f"{start} to {moment_text(end_s, begin_s)}"


def _clock_s(clock: re.Match[str]) -> float:
    """Two parts are hours and minutes, unless a fraction shows them to be minutes and seconds."""
    hours, minutes = int(clock["hours"] or 0), int(clock["minutes"])
    seconds = float(clock["seconds"].replace(",", "."))
    if clock["hours"] is None and clock["seconds"].isdigit():
        hours, minutes, seconds = minutes, int(seconds), 0.0
    if minutes >= 60 or seconds >= 61 or (clock["half"] and hours > 12):
        return math.nan
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].lower() == "p" else 0)
    return int(clock["days"] or 0) * DAY_S + hours * 3600 + minutes * 60 + seconds


class Stamp(NamedTuple):
    """A date as it was written, and the time on that day."""

    date: str
    ahead_s: int | None
    """Of UTC; None if no zone is given."""
    clock_s: float


def is_stamp(cell: str) -> bool:
    """Say whether the cell starts with a date."""
    return _STAMP.fullmatch(cell) is not None


def split_stamp(cell: str) -> Stamp:
    """Take a stamp apart."""
    stamp = _STAMP.fullmatch(cell)
    if stamp is None:
        raise InputError(f"{cell[:40]!r} is not a date and time, as the first row's is")
    ahead_s = None
    if stamp["utc"] or stamp["sign"]:
        ahead_s = int(stamp["hours"] or 0) * 3600 + int(stamp["minutes"] or 0) * 60
        ahead_s *= -1 if stamp["sign"] == "-" else 1
    return Stamp(stamp["date"], ahead_s, parse_time(stamp["clock"] or 0))


def date_order(dates: Iterable[str], usual: DateOrder | None = None) -> DateOrder | None:
    """Return the order that a column's dates show, or else the `usual` one, or else none.

    A single date that could be either, with no usual order, has the day first.
    """
    found = (_SHORT_DATE.fullmatch(date) for date in set(dates))
    pairs = [(int(date[1]), int(date[2])) for date in found if date]
    if any(second > 12 for _, second in pairs):
        return "month-first"
    if any(first > 12 for first, _ in pairs):
        return "day-first"
    return usual or (None if len(pairs) > 1 else "day-first")


def reads_both_ways(date: str) -> bool:
    """Say whether a date is another one with the month first, as 03/04/2024 is."""
    found = _SHORT_DATE.fullmatch(date)
    return bool(found and int(found[1]) != int(found[2]) and max(map(int, found.groups())) <= 12)


def day_number(date: str, order: DateOrder) -> int:
    """Return a date's ordinal. It may also be all digits, as 20240314 or 240314."""
    numbers = re.findall(r"\d+", date)
    try:
        if named := re.search(_MONTH, date, re.IGNORECASE):
            (day, year), month = map(int, numbers), _MONTHS.index(named[0][:3].lower()) + 1
        elif date.isdecimal() and len(date) in (6, 8):
            year, month, day = int(date[:-4]), int(date[-4:-2]), int(date[-2:])
        else:
            day, month, year = map(int, numbers)
            if len(numbers[0]) == 4:
                year, day = day, year
            elif order == "month-first" and "." not in date:
                month, day = day, month
        return datetime.date(year if year > 99 else 2000 + year, month, day).toordinal()
    except (ValueError, OverflowError):
        raise InputError(f"{date[:40]!r} is not a date") from None
