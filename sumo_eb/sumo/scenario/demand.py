"""Scale the demand in a route or additional file, or stop it at some time.

SUMO's own `--scale` will not do. It makes a copy of a listed vehicle due at the same instant as
the original, which no real day has, and it leaves calibrators to undo the change.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy

from sumo_eb.errors import InputError
from sumo_eb.files.times import DAY_S, parse_time
from sumo_eb.files.xml import Element

LISTED = ("vehicle", "trip")
_PERSON_FLOWS = ("personFlow", "containerFlow")
_PERSONS = ("person", "container")
TAGS = ("flow", *LISTED, *_PERSON_FLOWS, *_PERSONS)
_HOURLY = ("vehsPerHour", "perHour", "personsPerHour", "containersPerHour")
_FEWEST_IN_A_STREAM = 5
"""Fewer listed vehicles than this say too little about when their entry is busy."""
_LONE_GAP_S = 60.0


class Demand:
    """Changes one run's demand, file by file.

    It does so alike on every seed, or traffic with no chance in it would seem to have some.
    """

    def __init__(self, begin_s: float, end_s: float, first_edges: Mapping[str, str]) -> None:
        """`end_s` is infinite if the run has no end. `first_edges` are by the id of a route."""
        self._begin_s, self._end_s, self._first_edges = begin_s, end_s, first_edges
        self._random, self._owed = random.Random(0), 0.5
        self.unscaled: Counter[str] = Counter()
        """How many entries of each kind `scale` has had to leave as they were."""

    def scale(self, root: Element, factor: float) -> None:
        """Multiply the demand under `root`."""
        streams: defaultdict[str, list[Element]] = defaultdict(list)
        for element in list(root.iter(*TAGS)):
            if kind := _unscalable(element):
                self.unscaled[kind] += 1
            elif element.tag in LISTED:
                streams[self._entry(element)].append(element)
            elif _is_calibrators(element):
                _multiply(element, _HOURLY, factor)
            else:
                self._scale_flow(element, factor)
        few = [name for name, stream in streams.items() if len(stream) < _FEWEST_IN_A_STREAM]
        pooled = [vehicle for name in few for vehicle in streams.pop(name)]
        for stream in filter(None, (*streams.values(), pooled)):
            self._scale_listed(stream, factor)
        if streams or pooled:
            self._sort(root)

    def stop_at_end(self, root: Element) -> bool:
        """Leave out all that is due at the run's end or later. Return whether there was any."""
        changed = False
        for element in list(root.iter(*TAGS)):
            if element.tag in (*LISTED, *_PERSONS):
                if (self._due_s(element) or -math.inf) >= self._end_s:
                    changed = _remove(element)
            elif _is_calibrators(element):
                changed |= self._stop_calibrator(element)
            else:
                changed |= self._stop_flow(element)
        return changed

    def _scale_flow(self, flow: Element, factor: float) -> None:
        begin_s, end_s = self._span_s(flow)
        period_s, number = _even_period_s(flow), flow.get("number")
        if period_s is not None and (number or end_s is not None):
            # Rounding up in each of many short flows would add far more than the factor.
            end_s = begin_s + int(number) * period_s if number else end_s
            number = str(math.ceil(round(((end_s or 0.0) - begin_s) / period_s, 6)))
            for name in ("period", *_HOURLY):
                flow.attrib.pop(name, "")
            flow.set("end", f"{end_s:.3f}")
        elif period_s is not None:
            _multiply(flow, _HOURLY, factor)
            if "period" in flow.attrib:
                flow.set("period", repr(period_s / factor))
        elif rate_per_s := factor * _random_rate_per_s(flow):
            by_chance = flow.attrib.pop("probability", "")
            if not by_chance:
                flow.set("period", f"exp({rate_per_s!r})")
            elif rate_per_s <= 1:
                flow.set("probability", repr(rate_per_s))
            else:
                flow.set("period", repr(1 / rate_per_s))
        if number:
            flow.set("number", str(count := self._whole(int(number) * factor)))
            if not count:
                _remove(flow)

    def _scale_listed(self, stream: Sequence[Element], factor: float) -> None:
        """Repeat or drop vehicles at random, and spread them all over the stream's own gaps."""
        timed = sorted(((self._due_s(x) or 0.0, x) for x in stream), key=lambda pair: pair[0])
        times_s, count = [time_s for time_s, _ in timed], self._whole(len(stream) * factor)
        last_gap_s = (times_s[-1] - times_s[0]) / (len(stream) - 1) if stream[1:] else _LONE_GAP_S
        times_s.append(times_s[-1] + last_gap_s)
        each, more = divmod(count, len(stream))
        once_more, placed = set(self._random.sample(range(len(stream)), more)), 0
        for at, (_, vehicle) in enumerate(timed):
            copies = [deepcopy(vehicle) for _ in range(each + (at in once_more))]
            for number, copy in enumerate(copies):
                before, part = divmod(placed * len(stream), count)
                gap_s = times_s[before + 1] - times_s[before]
                copy.set("depart", f"{times_s[before] + gap_s * part / count:.2f}")
                copy.set("id", vehicle.get("id", "") + f"+{number}" * bool(number))
                vehicle.addprevious(copy)
                placed += 1
            _remove(vehicle)

    def _sort(self, root: Element) -> None:
        """SUMO skips an entry that is due before the one above it. Definitions come first."""
        times_s, latest_s = [], -math.inf
        for element in root:
            if element.tag in (*TAGS, "interval", "include"):
                due_s = self._due_s(element)
                latest_s = latest_s if due_s is None else due_s
                times_s.append(latest_s)
            else:
                times_s.append(-math.inf)
        root[:] = [x for _, x in sorted(zip(times_s, root, strict=True), key=lambda pair: pair[0])]

    def _stop_flow(self, flow: Element) -> bool:
        begin_s, end_s = self._span_s(flow)
        if begin_s >= self._end_s:
            return _remove(flow)
        if end_s is not None and end_s <= self._end_s:
            return False
        period_s, number = _even_period_s(flow), int(flow.get("number", 0))
        rate_per_s = 1 / period_s if period_s else _random_rate_per_s(flow)
        if number and rate_per_s:
            if begin_s + number / rate_per_s <= self._end_s:
                return False
            del flow.attrib["number"]
        elif number and end_s is not None:
            flow.set("period", repr((end_s - begin_s) / number))
            del flow.attrib["number"]
        flow.set("end", repr(self._end_s))
        return True

    def _stop_calibrator(self, flow: Element) -> bool:
        """It goes on setting speeds and types, and no longer adds or removes vehicles."""
        begin_s, end_s = self._span_s(flow)
        if not any(map(flow.get, _HOURLY)) or (end_s or math.inf) <= self._end_s:
            return False
        later = deepcopy(flow)
        later.set("begin", repr(max(begin_s, self._end_s)))
        for name in _HOURLY:
            later.attrib.pop(name, "")
        if later.get("speed") or later.get("type"):
            flow.addnext(later)
        flow.set("end", repr(self._end_s))
        return begin_s < self._end_s or _remove(flow)

    def _whole(self, vehicles: float) -> int:
        """Round, and carry what is left over to the next, so that the total is right."""
        count, self._owed = divmod(vehicles + self._owed, 1)
        return int(count)

    def _entry(self, vehicle: Element) -> str:
        route = vehicle.find(".//route")
        edges = "" if route is None else route.get("edges", "")
        named = vehicle.get("route", "")
        starts = (vehicle.get(name) for name in ("from", "fromTaz", "fromJunction"))
        return next(
            filter(None, (*edges.split()[:1], self._first_edges.get(named), *starts)), named
        )

    def _span_s(self, flow: Element) -> tuple[float, float | None]:
        """Return a flow's begin, and its end if it has one. An `interval` may give them."""
        holders = (flow, *flow.iterancestors("interval"))
        begin, end = (next(filter(None, (x.get(k) for x in holders)), "") for k in ("begin", "end"))
        begin_s = _seconds(begin)
        return self._begin_s if begin_s is None else begin_s, _seconds(end)

    def _due_s(self, element: Element) -> float | None:
        if element.tag in (*LISTED, *_PERSONS):
            depart = element.get("depart", "")
            return self._begin_s if depart == "begin" else _seconds(depart)
        return None if element.tag == "include" else self._span_s(element)[0]


def _unscalable(element: Element) -> str | None:
    if element.tag in (*_PERSONS, *_PERSON_FLOWS):
        return "persons and containers"
    if element.get("line") or element.find(".//stop[@until]") is not None:
        return "vehicles that keep a timetable"
    start = element.get("depart") or element.get("begin") or "begin"
    return None if start == "begin" or _seconds(start) is not None else "triggered vehicles"


def _is_calibrators(flow: Element) -> bool:
    parent = flow.getparent()
    return "id" not in flow.attrib or (parent is not None and parent.tag == "calibrator")


def _even_period_s(flow: Element) -> float | None:
    if hourly := next(filter(None, map(flow.get, _HOURLY)), None):
        return 3600 / float(hourly) if float(hourly) else DAY_S * 365.0
    return _seconds(flow.get("period", ""))


def _random_rate_per_s(flow: Element) -> float:
    period = flow.get("period", "").strip()
    return float(period[4:-1] if period.startswith("exp(") else flow.get("probability", 0))


def _multiply(element: Element, names: Iterable[str], factor: float) -> None:
    for name in names:
        if value := element.get(name):
            element.set(name, repr(float(value) * factor))


def _seconds(text: str) -> float | None:
    """None for a word in place of a time, such as "triggered"."""
    try:
        return parse_time(text)
    except InputError:
        return None


def _remove(element: Element) -> bool:
    parent = element.getparent()
    if parent is not None:
        parent.remove(element)
    return True
