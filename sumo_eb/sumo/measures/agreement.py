"""Whether the estimates agree with the counts, and the counts with one another."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sumo_eb.errors import some
from sumo_eb.estimation.observer import Observer
from sumo_eb.files.times import moment_text
from sumo_eb.model.road import Road
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.road import station_numbers
from sumo_eb.sumo.topology import witnesses
from sumo_eb.theory.arrays import Flags

_PERIOD_S = 600.0
_PERIODS_IN_A_ROW = 2
_TOLERANCE = 0.1
_CHANCE_DEVIATIONS = 4.0
_TELLING_VEH = 30
_USUAL_ERROR = 0.05
"""Sound loops in the field disagree by up to this share."""
_LOW_SHARE = 0.75
"""Of a neighbour's count. A station that may err is named below this."""


class Agreement:
    """Finds the links and stations whose figures do not add up. Call `add` after each interval."""

    def __init__(self, layout: Layout, road: Road, observer: Observer, erring: bool) -> None:
        """`observer` is the policy's. Our own stations are right unless they are `erring`."""
        self._layout, self._road, self._observer = layout, road, observer
        self._erring = erring
        self._witnesses = [w for w in witnesses(layout) if max(w.counters) < len(road.stations)]
        self._faulty: set[int] = set()
        self._counts = np.zeros(len(road.stations))
        self._period_s, self._queue_veh = 0.0, observer.seen.queue_veh
        self._totals_pce = np.zeros((2, len(road.links)))
        """Estimated and counted in this period; NaN where a jam or a fault explains a gap."""
        self._strikes = np.zeros(len(road.links))
        self._apart: dict[int, tuple[float, float, float]] = {}
        """By link: when they were first found apart, the estimate and the count in pce/h."""

    def add(self, duration_s: float, load_pce_h: Sequence[float], congested: Flags) -> None:
        """Take the interval that the observer has just seen, and each link's estimated load."""
        seen = self._observer.seen
        readings = seen.readings
        assert readings is not None
        self._faulty.update(readings.faulty_stations)
        self._counts += np.sum(self._observer.traffic.counts, axis=1)
        # What a meter has held back is load that no station could count.
        queued_veh = seen.queue_veh - self._queue_veh
        self._queue_veh = seen.queue_veh
        rates_pce_h = np.array([load_pce_h, readings.flow_pce_h])
        self._totals_pce += rates_pce_h * duration_s / 3600
        self._totals_pce[0] -= seen.incidence.link_totals(queued_veh)
        self._totals_pce[:, congested | (readings.speed_m_s == 0)] = np.nan
        self._period_s += duration_s
        if self._period_s >= _PERIOD_S:
            self._judge(seen.time_s)

    def warnings(self, begin_s: float) -> Iterator[str]:
        """Each place where the figures did not add up."""
        links, traffic = self._road.links, self._observer.traffic
        for link, (time_s, estimate_pce_h, count_pce_h) in self._apart.items():
            yield (
                f"estimate and count disagree on section {links[link].id!r}: in the "
                f"{_PERIOD_S / 60:g} minutes to {moment_text(time_s, begin_s)}, "
                f"{estimate_pce_h:.0f} pce/h were estimated"
                f" and {count_pce_h:.0f} counted. Do not rely on its load"
            )
        yield from self._blind_stations()
        for verb, trips in (("appeared", "start"), ("vanished", "end")):
            places = [
                f"{'/'.join(links[i].id for i in balance.cell.outlets.values() if i is not None)} "
                f"({vehicles:.0f})"
                for balance in traffic.balances
                if (vehicles := getattr(balance, f"{verb}_veh")) >= _TELLING_VEH
                and vehicles > _TOLERANCE * balance.counted_veh
                and self._faulty.isdisjoint((*balance.cell.inlets, *balance.cell.outlets))
                and not traffic.carriers.keys().isdisjoint(balance.cell.outlets.values())
            ]
            if places:
                yield (
                    f"vehicles {verb} between stations, before the count on section "
                    f"{some(places)}. They are taken for trips that {trips} there; "
                    "if none do, a station miscounts"
                )

    def _judge(self, now_s: float) -> None:
        estimated, counted = self._totals_pce
        # A jam holds back what was bound for every link after it, and later lets it go.
        jammed: list[int] = np.flatnonzero(np.isnan(counted)).tolist()
        for link in jammed:
            for successor in self._road.links[link].successors:
                if not math.isnan(counted[successor]):
                    counted[successor] = math.nan
                    jammed.append(successor)
        larger = np.maximum(estimated, counted)
        allowed = np.maximum(_TOLERANCE * larger, _CHANCE_DEVIATIONS * np.sqrt(larger))
        self._strikes = np.where(abs(estimated - counted) > allowed, self._strikes + 1, 0)
        for link in np.flatnonzero(self._strikes >= _PERIODS_IN_A_ROW).tolist():
            estimate_pce_h, count_pce_h = self._totals_pce[:, link] * 3600 / self._period_s
            self._apart.setdefault(link, (now_s, estimate_pce_h, count_pce_h))
        self._totals_pce[:], self._period_s = 0.0, 0.0

    def _blind_stations(self) -> Iterator[str]:
        """The stations that raised no fault, but saw far less than their neighbours show."""
        layout, counts = self._layout, self._counts
        for number, station in enumerate(layout.stations):
            ours = station.loops[0].generated
            if number in self._faulty or (ours and not self._erring):
                continue
            shown = [
                (sum(counts[at] for at in witness.counters), witness.between_veh)
                for witness in self._witnesses
                if witness.station == number
            ]
            least = max((count - between_veh for count, between_veh in shown), default=0.0)
            low = self._erring and counts[number] + _TELLING_VEH < _LOW_SHARE * least
            expected = max([*(count for count, _ in shown), *self._suggested(number)], default=0.0)
            if low or (expected >= _TELLING_VEH and counts[number] < _TOLERANCE * expected):
                loops = "" if ours else f" (loops {some([loop.id for loop in station.loops])})"
                cause = (
                    "One of them miscounts, or trips start or end between them"
                    if self._erring
                    else "Vehicles may be inserted beyond its loops: move them"
                )
                yield (
                    f"station {station.id}{loops} counted {counts[number]:.0f} vehicles, where its "
                    f"neighbours show about {expected:.0f}. {cause}"
                )

    def _suggested(self, station: int) -> Iterator[float]:
        """What a station should have counted, if no trips start or end near it."""
        layout, counts, number = self._layout, self._counts, station_numbers(self._layout)
        for balance in self._observer.traffic.balances:
            vehicles = balance.appeared_veh * (station in balance.cell.inlets)
            vehicles += balance.vanished_veh * (station in balance.cell.outlets)
            if vehicles > self._erring * _USUAL_ERROR * balance.counted_veh:
                yield vehicles
        for ramp in layout.on_ramps:
            # Where a ramp has branches, one of them may well be unused.
            unbranched = sum(at.entrance for at in ramp.queue_stations) == 1
            if unbranched and any(number[at.id] == station for at in ramp.queue_stations):
                yield counts[number[ramp.release_station]]
