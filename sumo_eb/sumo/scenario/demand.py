"""Scale the demand in a route or additional file.

SUMO's own `--scale` will not do. It makes a copy of a listed vehicle due at the same instant as
the original, which no real day has, and it leaves calibrators to undo the change.
"""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy

from lxml import etree

from sumo_eb.errors import some
from sumo_eb.files.limits import MAX_ADDED_VEHICLES, check_limit
from sumo_eb.files.xml import Element
from sumo_eb.sumo.scenario.entries import (
    FLOWS,
    HOURLY,
    LISTED,
    TAGS,
    FlowTimes,
    due_s,
    flow_times,
    remove,
)
from sumo_eb.sumo.scenario.roster import Roster, RouteEntry

Placed = tuple[Element, RouteEntry]

_FEWEST_IN_A_STREAM = 5
"""Fewer listed vehicles than this say too little about when their entry is busy."""
_LONE_GAP_S = 60.0


class Demand:
    """Changes one run's demand, file by file.

    It does so alike on every seed, or traffic with no chance in it would seem to have some.
    """

    def __init__(self, roster: Roster, factor: float, begin_s: float, end_s: float) -> None:
        """`end_s` is infinite if the run has no end."""
        self._roster, self._factor, self._begin_s, self._end_s = roster, factor, begin_s, end_s
        listed = sum(entry.tag in LISTED for entry in roster.entries("demand"))
        what = f"listed vehicles that traffic.demand={factor:g} would add"
        check_limit(listed * (factor - 1), MAX_ADDED_VEHICLES, what)
        self._taken = {entry.id for entries in roster.files.values() for entry in entries}
        self._random, self._owed = random.Random(0), 0.5
        self._has_effect = False

    def scale(self, root: Element, placed: Iterable[Placed]) -> None:
        """Multiply the demand of these entries, which are those under `root`."""
        listed: defaultdict[float, list[Placed]] = defaultdict(list)
        for element, entry in placed:
            if entry.role == "calibrator":
                self._multiply(element, HOURLY)
            elif entry.role == "demand" and entry.tag in LISTED:
                # None may move out of the run, or behind an entry of another file.
                end_s = self._end_s if entry.due_s < self._end_s else math.inf
                listed[min(end_s, entry.next_file_s)].append((element, entry))
            elif entry.role == "demand":
                self._scale_flow(element)
        for before_s, vehicles in listed.items():
            for stream in _streams(vehicles):
                self._scale_listed(stream, before_s)
        if listed:
            _sort(root, self._begin_s)

    def warnings(self) -> Iterator[str]:
        """Once every file is scaled, say what has stayed as it was."""
        kept = [entry for entry in self._roster.entries("kept") if entry.due_s < self._end_s]
        if kept:
            kinds = (f"{kind} ({count})" for kind, count in Counter(x.kind for x in kept).items())
            ids = some([entry.id for entry in kept], 3)
            yield f"traffic.demand leaves these as they are: {', '.join(kinds)}; their ids: {ids}"
        if not self._has_effect:
            yield "traffic.demand has no effect, since the run has too few vehicles that it scales"

    def _scale_flow(self, flow: Element) -> None:
        times = flow_times(flow, self._begin_s)
        if times.period_s:
            self._scale_even(flow, times)
            return
        parts = [(flow, self._factor)]
        if flow.get("probability"):
            parts = self._within_certainty(flow, times.rate_per_s)
        elif times.rate_per_s:
            flow.set("period", f"exp({times.rate_per_s * self._factor!r})")
        self._has_effect |= bool(times.rate_per_s)
        if times.number is not None:
            for part, factor in parts:
                part.set("number", str(count := self._whole(times.number, factor)))
                if not count:
                    remove(part)

    def _within_certainty(self, flow: Element, chance: float) -> list[tuple[Element, float]]:
        """Scale a probability, and return the flows with the factor that each bears.

        SUMO takes none above 1. Further flows of the same kind then bring the rest.
        """
        parts = [(flow, self._factor)]
        if chance * self._factor > 1:
            whole, rest = divmod(round(self._factor, 9), 1)
            factors = [1.0] * int(whole) + ([rest] if rest else [])
            parts, ids = [(flow, 1.0)], self._free_ids(f"{flow.get('id')}.")
            for factor in factors[1:]:
                further = deepcopy(flow)
                further.set("id", next(ids))
                parts[-1][0].addnext(further)
                parts.append((further, factor))
        for part, factor in parts:
            part.set("probability", repr(chance * factor))
        return parts

    def _scale_even(self, flow: Element, times: FlowTimes) -> None:
        """Give it a whole number of vehicles. SUMO would round up in each of many short flows."""
        outlasts = times.begin_s < self._end_s < times.until_s
        before_s = self._end_s if outlasts else math.inf
        for name in ("period", "number", *HOURLY):
            flow.attrib.pop(name, "")
        if times.until_s < math.inf:
            flow.set("end", f"{times.until_s:.3f}")
        elif not outlasts:
            flow.set("period", repr(times.period_s / self._factor))
            self._has_effect = True
            return
        count = self._whole(times.vehicles(before_s), self._factor)
        if not count:
            remove(flow)
        elif outlasts:
            period_ms = math.ceil(1000 * (self._end_s - times.begin_s) / count)
            flow.set("period", repr(period_ms / 1000))
        else:
            flow.set("number", str(count))

    def _scale_listed(self, stream: Sequence[Placed], before_s: float) -> None:
        """Repeat or drop vehicles at random, and spread them all over the stream's own gaps."""
        stream = sorted(stream, key=lambda placed: placed[1].due_s)
        times_s = [entry.due_s for _, entry in stream]
        count = self._whole(len(stream), self._factor)
        last_gap_s = (times_s[-1] - times_s[0]) / (len(stream) - 1) if stream[1:] else _LONE_GAP_S
        times_s.append(max(times_s[-1], min(times_s[-1] + last_gap_s, before_s)))
        each, more = divmod(count, len(stream))
        once_more, placed = set(self._random.sample(range(len(stream)), more)), 0
        for at, (vehicle, entry) in enumerate(stream):
            ids = self._free_ids(entry.id)
            copies = each + (at in once_more)
            if not copies:
                remove(vehicle)
            for number in range(copies):
                if number:
                    vehicle.addnext(vehicle := deepcopy(vehicle))
                    vehicle.set("id", next(ids))
                before, part = divmod(placed * len(stream), count)
                gap_s = times_s[before + 1] - times_s[before]
                vehicle.set("depart", f"{times_s[before] + gap_s * part / count:.3f}")
                placed += 1

    def _free_ids(self, stem: str) -> Iterator[str]:
        ids = (f"{stem}+{number}" for number in itertools.count(1))
        return (id_ for id_ in ids if id_ not in self._taken)

    def _whole(self, vehicles: float, factor: float) -> int:
        """Scale and round, and carry what is left over to the next, so that the total is right."""
        count, self._owed = divmod(vehicles * factor + self._owed, 1)
        self._has_effect |= count != vehicles
        return int(count)

    def _multiply(self, element: Element, names: Iterable[str]) -> None:
        for name in names:
            if value := element.get(name):
                element.set(name, repr(float(value) * self._factor))
                self._has_effect = True


def _streams(vehicles: Iterable[Placed]) -> list[list[Placed]]:
    """Group vehicles by where they enter. The entries with few make one stream together."""
    streams: defaultdict[str, list[Placed]] = defaultdict(list)
    for element, entry in vehicles:
        streams[entry.start].append((element, entry))
    few = [name for name, stream in streams.items() if len(stream) < _FEWEST_IN_A_STREAM]
    pooled = [vehicle for name in few for vehicle in streams.pop(name)]
    return list(filter(None, (*streams.values(), pooled)))


def _sort(root: Element, begin_s: float) -> None:
    """SUMO skips an entry that is due before the one above it. No entry passes an `include`."""
    for interval in root.findall("interval"):
        _split(interval)
    keys, includes, latest_s = [], 0, -math.inf
    for element in root:
        entry = element[0] if element.tag == "interval" else element
        if entry.tag == "include":
            includes, latest_s = includes + 1, -math.inf
        if entry.tag in TAGS:
            start_s = due_s(entry, begin_s)
            latest_s = latest_s if start_s is None else start_s
            keys.append((includes, latest_s))
        else:
            keys.append((includes, -math.inf))  # Definitions come first.
    root[:] = [x for _, x in sorted(zip(keys, root, strict=True), key=lambda pair: pair[0])]


def _split(interval: Element) -> None:
    """Give each flow an interval of its own, so that other entries can be sorted between them."""
    for child in list(interval):
        if child.tag in (*FLOWS, "include"):
            own = etree.Element("interval", {str(k): str(v) for k, v in interval.items()})
            own.append(child)
            interval.addprevious(own)
        else:
            interval.addprevious(child)
    remove(interval)
