"""Whether simulated loops agree with measured ones, figure by figure.

A figure differs if the gap between its two means is more than chance explains, and also more than
a tolerance. The tolerances are above what sound loops get wrong.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sumo_eb.detectors.comparing.days import LoopDays, known_mean
from sumo_eb.detectors.comparing.figures import JamFigures, JamPlace, jam_figures
from sumo_eb.detectors.comparing.period import span_text
from sumo_eb.estimation.statistics import Estimate, estimate
from sumo_eb.files.times import clock_text
from sumo_eb.records.validation import BottleneckCheck, Compared, StationPeriod
from sumo_eb.theory.arrays import Floats

GEH_LIMIT, GEH_SHARE = 5.0, 0.85
_BOTTLENECK_RISK, _STATION_RISK = 0.04, 0.01
"""The chances that some figure of that kind seems to differ when none does."""
_LARGE, _SUSPICIOUS = 2.0, 0.03
"""A gap of so many tolerances, with so small a chance by itself, leaves the answer open."""
_BLOCK_S, _FEW = 900.0, 6


class _Yardstick(NamedTuple):
    words: str
    show: Callable[[float], str]
    tolerance: Callable[[float], float]
    """Given the measured mean."""
    steady: bool = False
    """Whether a day is known to lie about a tolerance from the mean, or less."""


def _flow(words: str) -> _Yardstick:
    return _Yardstick(words, "{:.0f} veh/h".format, lambda flow: 0.05 * flow)


def _speed(words: str, share: float) -> _Yardstick:
    return _Yardstick(words, "{:.0f} km/h".format, lambda speed: max(share * speed, 5.0))


_FLOW = _Yardstick(
    "the flow",
    "{:.0f} veh/h".format,
    lambda flow: max(0.05 * flow, GEH_LIMIT * math.sqrt(max(flow, 50))),
    steady=True,
)
_SPEED = _speed("the mean speed", 0.1)
_JAM_SHARE = _Yardstick("the share of days with a jam", "{:.0%}".format, lambda _: 0.25)
"""A large gap in it leaves the answer open however few days show it, as the rest depends on it."""
JAM_MEASURES = {
    "jam_share": _JAM_SHARE,
    "jam_start_s": _Yardstick(
        "the start of the jam", lambda s: clock_text(s - s % 60), lambda _: 300
    ),
    "jam_minutes": _Yardstick("the time in a jam", "{:.0f} min".format, lambda m: max(m / 4, 5)),
    "flow_before_veh_h": _flow("the flow before the jam"),
    "flow_during_veh_h": _flow("the flow during the jam"),
    "highest_flow_veh_h": _flow("the highest flow"),
    "drop": _Yardstick(
        "the drop from the highest flow to the jam's", "{:.1%}".format, lambda _: 0.03
    ),
    "jam_speed_km_h": _speed("the speed in the jam", 0.1),
}


class StationFigures(NamedTuple):
    """One station's flow and speed over the whole period, and hour by hour."""

    flow_veh_h: Compared
    speed_km_h: Compared | None
    periods: tuple[StationPeriod, ...]


@dataclass
class SideBySide:
    """Measured and simulated days of the same stations. Each method adds to `differences`."""

    measured: LoopDays
    simulated: LoopDays

    def __post_init__(self) -> None:
        self._found: list[tuple[bool, float, str]] = []
        self._large: list[tuple[float, str]] = []
        self.suspicions: list[str] = []
        """Large gaps at a bottleneck, which may still be chance among so many figures."""

    @property
    def differences(self) -> list[str]:
        """In words: the bottlenecks before the stations, and else the largest first."""
        return [text for *_, text in sorted(self._found)]

    @property
    def largest_gap(self) -> str | None:
        """In words, whether or not it is chance; or None if no gap is large."""
        return min(self._large)[1] if self._large else None

    def bottlenecks(
        self, places: Sequence[JamPlace], below_m_s: Mapping[str, float]
    ) -> Iterator[BottleneckCheck]:
        """Compare the jams at each place."""
        risk = _BOTTLENECK_RISK / (len(JamFigures._fields) * max(len(places), 1))
        for place in places:
            slow_m_s = below_m_s[place.queue_station]
            real = jam_figures(self.measured, place, slow_m_s)
            simulated = jam_figures(self.simulated, place, slow_m_s)
            figures = {
                name: self._compare(f"At {place.id}", JAM_MEASURES[name], x, y, risk, first=True)
                for name, x, y in zip(JamFigures._fields, real, simulated, strict=True)
            }
            share = figures["jam_share"]
            figures["jam_share"] = replace(
                share,
                measured=_share(share.measured, share.days),
                simulated=_share(share.simulated, share.runs),
            )
            yield BottleneckCheck(
                place.id, place.queue_station, place.flow_station, 3.6 * slow_m_s, **figures
            )

    def stations(self, mainline: Sequence[str]) -> dict[str, StationFigures]:
        """Compare each station. A ramp's speed is shown and not judged, as its start sets it."""
        blocks_s, found = self.measured.blocks_s(_BLOCK_S), {}
        risk = _STATION_RISK / (2 * len(blocks_s) * len(self.measured.stations))
        for id_, station in self.measured.stations.items():
            flow = self._over_time(id_, False, blocks_s, risk)
            speed_risk = risk if id_ in mainline else 0.0
            speed = self._over_time(id_, True, blocks_s, speed_risk) if station.has_speeds else None
            found[id_] = StationFigures(flow, speed, tuple(self._hours(id_)))
        return found

    def _over_time(self, id_: str, is_speed: bool, blocks_s: Floats, risk: float) -> Compared:
        """Compare the whole period, and if that agrees, name the first block that does not."""
        measure, unit = (_SPEED, 3.6) if is_speed else (_FLOW, 1.0)

        def both(edges_s: Floats) -> Iterator[Floats]:
            for days in (self.measured, self.simulated):
                yield unit * days.stations[id_].over(edges_s)[is_speed]

        real, simulated = both(blocks_s[[0, -1]])
        whole = self._compare(f"At station {id_}", measure, real[:, 0], simulated[:, 0], risk)
        real, simulated = both(blocks_s)
        for at in () if whole.differs or len(blocks_s) == 2 else range(len(blocks_s) - 1):
            first_s, last_s = (self.measured.begin_s + blocks_s[at : at + 2]).tolist()
            where = f"At station {id_}, {span_text((first_s, last_s))}"
            if self._compare(where, measure, real[:, at], simulated[:, at], risk).differs:
                return replace(whole, differs=True)
        return whole

    def _hours(self, id_: str) -> Iterator[StationPeriod]:
        edges_s = self.measured.blocks_s(3600.0)
        (real, real_m_s), (simulated, simulated_m_s) = (
            map(known_mean, days.stations[id_].over(edges_s))
            for days in (self.measured, self.simulated)
        )
        for at in np.flatnonzero(np.isfinite(real + simulated)).tolist():
            flows = float(real[at]), float(simulated[at])
            yield StationPeriod(
                self.measured.begin_s + float(edges_s[at]),
                self.measured.begin_s + float(edges_s[at + 1]),
                *flows,
                geh(*flows),
                *(3.6 * float(x[at]) if x[at] > 0 else None for x in (real_m_s, simulated_m_s)),
            )

    def _compare(
        self,
        where: str,
        measure: _Yardstick,
        real: Floats,
        simulated: Floats,
        risk: float,
        first: bool = False,
    ) -> Compared:
        real, simulated = real[np.isfinite(real)], simulated[np.isfinite(simulated)]
        both = Compared(_mean(real), _mean(simulated), len(real), len(simulated))
        if not (len(real) and len(simulated)):
            return both
        tolerance = measure.tolerance(float(real.mean()))
        size = abs(float(simulated.mean() - real.mean())) / tolerance
        chance = chance_of_gap(real, simulated, tolerance, measure.steady) if size > 1 else 1.0
        ours, theirs = (measure.show(float(values.mean())) for values in (simulated, real))
        text = f"{where}, {measure.words} is {ours} in the scenario and {theirs} on the road."
        if risk and size > _LARGE:
            self._large.append((-size, text))
        if differs := chance < risk:
            self._found.append((not first, -size, text))
        elif first and size > _LARGE and (chance < _SUSPICIOUS or measure is _JAM_SHARE):
            self.suspicions.append(text)
        return replace(both, differs=differs)


def geh(measured_veh_h: float, simulated_veh_h: float) -> float:
    """Return the GEH statistic of two hourly flows.

    >>> round(geh(1000, 1200), 2)
    6.03
    """
    total = measured_veh_h + simulated_veh_h
    return math.sqrt(2 * (simulated_veh_h - measured_veh_h) ** 2 / total) if total else 0.0


def chance_of_gap(real: Floats, simulated: Floats, tolerance: float, steady: bool = False) -> float:
    """Return the chance that the means of two samples of the same thing lie this far apart.

    It is Student's test, with each sample's spread raised to that of both together, so that a
    few days borrow from the runs. For values that are all 0 or 1, it is Fisher's. Where there are
    too few to show their spread, that of a `steady` figure is taken to be the tolerance.
    """
    from scipy.special import stdtr
    from scipy.stats import fisher_exact

    samples = real, simulated
    if np.isin(np.concatenate(samples), (0, 1)).all():
        table = np.array([[x.sum(), (1 - x).sum()] for x in samples], dtype=int)
        return float(fisher_exact(table).pvalue)
    freedom = len(real) + len(simulated) - 2
    pooled = sum(len(x) * float(x.var()) for x in samples) / max(freedom, 1)
    least = max(pooled, (tolerance / 4) ** 2)
    if steady and freedom < _FEW:
        freedom, least = 1000, max(least, tolerance**2)
    variance = sum(max(float(x.var()), least) / len(x) for x in samples)
    gap = abs(float(real.mean() - simulated.mean()))
    return 2 * float(stdtr(freedom, -gap / math.sqrt(variance))) if freedom else 1.0


def _mean(values: Floats) -> Estimate | None:
    return estimate(values.tolist()) if len(values) else None


def share_range(share: float, count: int) -> tuple[float, float]:
    """Return the exact 95% interval of a share of so many days."""
    from scipy.stats import binomtest

    lowest, highest = binomtest(round(share * count), count).proportion_ci()
    return float(lowest), float(highest)


def _share(mean: Estimate | None, count: int) -> Estimate | None:
    """Student's interval would have no width if all days were alike, so take the exact one."""
    if mean is None:
        return None
    return Estimate(mean.mean, max(abs(end - mean.mean) for end in share_range(mean.mean, count)))
