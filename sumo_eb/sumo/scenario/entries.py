"""When the vehicles of one entry of a route file are due, as SUMO reads its attributes."""

import math
from typing import NamedTuple

from sumo_eb.errors import InputError
from sumo_eb.files.times import DAY_S, parse_time
from sumo_eb.files.xml import Element

LISTED = ("vehicle", "trip")
PERSONS = ("person", "container", "personFlow", "containerFlow")
FLOWS = ("flow", "personFlow", "containerFlow")
TAGS = ("flow", *LISTED, *PERSONS)
HOURLY = ("vehsPerHour", "perHour", "personsPerHour", "containersPerHour")


class FlowTimes(NamedTuple):
    """When a flow's vehicles come: evenly if it has a period, and at random if it has a rate."""

    begin_s: float
    end_s: float
    """Its own or its interval's. It is infinite if neither gives one."""
    period_s: float
    rate_per_s: float
    number: int | None

    @property
    def until_s(self) -> float:
        """When it is over, by its end or by its number. For a random flow that is a mean."""
        gap_s = 1 / self.rate_per_s if self.rate_per_s else self.period_s
        if self.number is None or not gap_s:
            return self.end_s
        return min(self.end_s, self.begin_s + self.number * gap_s)

    def vehicles(self, before_s: float = math.inf) -> float:
        """Return how many are due before a time. For a random flow that is a mean."""
        span_s = min(self.until_s, before_s) - self.begin_s
        if self.rate_per_s:
            return span_s * self.rate_per_s
        if not self.period_s:
            return self.number or 0
        if math.isinf(span_s):
            return math.inf
        periods = round(span_s / self.period_s, 6)
        if self.number is not None and self.until_s < before_s:
            return min(self.number, math.floor(periods) + 1)  # One is due at the very end too.
        return math.ceil(periods)


def flow_times(flow: Element, begin_s: float) -> FlowTimes:
    """Read a flow of a run that begins at `begin_s`."""
    start_s, end_s = due_s(flow, begin_s), seconds(_inherited(flow, "end"))
    start_s = begin_s if start_s is None else start_s
    end_s = math.inf if end_s is None else end_s
    number = int(flow.get("number", "")) if flow.get("number") else None
    period = flow.get("period", "").strip()
    if period.startswith("exp("):
        end_s = end_s if number is None else math.inf  # Such a flow outlasts its interval.
        return FlowTimes(start_s, end_s, 0.0, float(period[4:-1]), number)
    period_s, rate_per_s = seconds(period) or 0.0, float(flow.get("probability", 0))
    if hourly := next(filter(None, map(flow.get, HOURLY)), None):
        period_s = 3600 / float(hourly) if float(hourly) else DAY_S * 365.0
    elif number and not (period or rate_per_s) and end_s < math.inf:
        period_s = (end_s - start_s) / number
    return FlowTimes(start_s, end_s, period_s, rate_per_s, number)


def due_s(entry: Element, begin_s: float) -> float | None:
    """Return when an entry, or a flow's first vehicle, is due; None if it waits for a trigger."""
    start = _inherited(entry, "begin") if entry.tag in FLOWS else entry.get("depart", "")
    return begin_s if start in ("", "begin") else seconds(start)


def seconds(text: str) -> float | None:
    """Return a time, or None for a word in its place, such as "triggered"."""
    try:
        return float(text) if text.replace(".", "", 1).isdecimal() else parse_time(text)
    except InputError:
        return None


def remove(element: Element) -> None:
    """Take an element out of its file."""
    parent = element.getparent()
    if parent is not None:
        parent.remove(element)


def _inherited(flow: Element, name: str) -> str:
    return next(filter(None, (x.get(name) for x in (flow, *flow.iterancestors("interval")))), "")
