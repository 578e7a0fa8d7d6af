"""Where the jams of runs without control begin, and what each bottleneck carries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from sumo_eb.estimation.congestion import BREAKDOWN_S, JAM_S, spells
from sumo_eb.model._zone import Zone
from sumo_eb.model.road import Road
from sumo_eb.records.run import IntervalRow
from sumo_eb.records.store import read_intervals
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.plan.record import BottleneckPlan, FeedingRamp
from sumo_eb.sumo.layout import BottleneckKind, Layout
from sumo_eb.theory.arrays import Flags, Floats

_SLOWEST_WAVE_M_S = 2.0
"""A queue that reaches back more slowly than this is taken for a jam of its own."""


class _Jam(NamedTuple):
    highest_pce_h: float
    before_veh_h: float | None
    during_veh_h: float


class _RunRows:
    """One run's rows after its warm-up."""

    def __init__(self, outcome: Outcome) -> None:
        assert outcome.summary
        from_s = outcome.summary.begin_s + outcome.summary.settings["measure"]["warmup_s"]
        self._rows: dict[tuple[str, str], list[IntervalRow]] = defaultdict(list)
        for row in read_intervals(outcome.folder):
            if row.time_s > from_s:
                self._rows[row.kind, row.id].append(row)

    def of(self, id_: str, column: str, kind: str = "link") -> Floats:
        """Return a column, with NaN where it is empty."""
        return np.array([getattr(row, column) for row in self._rows[kind, id_]], dtype=float)

    def congested(self, link: str) -> Flags:
        return np.asarray(self.of(link, "congested") == 1)


class JamSurvey:
    """What the detectors of some finished runs show of a road's bottlenecks."""

    def __init__(
        self, layout: Layout, road: Road, runs: Sequence[Outcome], weights: Sequence[float]
    ) -> None:
        self._layout, self._road, self._weights = layout, road, weights
        self._runs = [_RunRows(run) for run in runs]

    @cached_property
    def bottlenecks(self) -> dict[str, BottleneckPlan]:
        """Each one, by id."""
        sections = enumerate(self._layout.sections)
        return {x.id: self._bottleneck(at, x.bottleneck) for at, x in sections if x.bottleneck}

    def highest_pce_h(self, edge: str) -> float:
        """The most that passed an edge in five minutes of any run."""
        section = self._section_of(edge)
        return max(self._highest(run.of(section, "flow_pce_h")) for run in self._runs)

    def feeders(self, road: Road, edge: str) -> Iterator[FeedingRamp]:
        """Yield the ramps whose traffic reaches a bottleneck, the nearest first.

        This `road` may have bottlenecks that the runs did not have.
        """
        zones = (x for x in (*road.zones, *road.zones_ahead) if road.links[x.bottleneck].id == edge)
        section = self._section_of(edge)
        for zone in sorted(zones, key=lambda zone: len(zone.onward)):
            for ramp in zone.ramps:
                id_ = road.streams[ramp.stream].id
                flows_veh_h = {
                    route: fmean(self._mean(run, route.id) for run in self._runs)
                    for route in self._layout.routes
                    if route.entry == id_
                }
                if there_veh_h := sum(y for x, y in flows_veh_h.items() if section in x.sections):
                    share = there_veh_h / sum(flows_veh_h.values())
                    yield FeedingRamp(
                        id_, share, there_veh_h, ramp.travel_s + self._slower_s(road, zone)
                    )

    def _bottleneck(self, number: int, kind: BottleneckKind) -> BottleneckPlan:
        id_ = self._road.links[number].id
        jams = [jam for run in self._runs if (jam := self._jam(run, number))]
        congested = [run.congested(id_) for run in self._runs]
        return BottleneckPlan(
            id=id_,
            kind=kind,
            runs=len(self._runs),
            jams=len(jams),
            ramps=tuple(self.feeders(self._road, id_)),
            congested_share=fmean([x.sum() / max(len(x), 1) for x in congested], self._weights),
            flow_before_veh_h=_median(jam.before_veh_h for jam in jams),
            highest_flow_pce_h=_median(jam.highest_pce_h for jam in jams),
            flow_during_veh_h=_median(jam.during_veh_h for jam in jams),
        )

    def _section_of(self, edge: str) -> str:
        return next(section.id for section in self._layout.sections if edge in section.edges)

    def _mean(self, run: _RunRows, route: str) -> float:
        rates_veh_h = run.of(route, "demand_veh_h", "route")
        return float(rates_veh_h.sum() / max(len(rates_veh_h), 1))

    def _slower_s(self, road: Road, zone: Zone) -> float:
        """How much longer than at the limit the way from a merge to its bottleneck takes."""
        slower_s = 0.0
        for link in (road.links[number] for number in (zone.link, *zone.onward)[:-1]):
            id_ = self._section_of(link.id)
            flowing = [run.of(id_, "speed_m_s")[~run.congested(id_)] for run in self._runs]
            if speeds_m_s := [x for x in np.concatenate(flowing) if x > 0]:
                slower_s += link.length_m * float(1 / median(speeds_m_s) - 1 / link.speed_m_s)
        return slower_s

    def _jam(self, run: _RunRows, number: int) -> _Jam | None:
        """Measure the congestion that began at a link, if it came to a jam's length in all."""
        id_, interval_s = self._road.links[number].id, self._road.interval_s
        own = run.congested(id_)
        for after, distance_m in self._next_bottlenecks(number):
            ahead = run.congested(after)
            lag = round((distance_m / _SLOWEST_WAVE_M_S + JAM_S) / interval_s)
            for start, stop in list(spells(own)):
                since, jam = max(start - lag, 0), round(JAM_S / interval_s)
                came_first = ahead[since : start + 1].any()
                own[start:stop] = not (came_first and ahead[since : start + jam].sum() >= jam)
        if own.sum() * interval_s < JAM_S:
            return None
        flows_veh_h, onset = np.nan_to_num(run.of(id_, "flow_veh_h")), int(own.argmax())
        # Until traffic has passed for a while, the flow says nothing of what the place can carry.
        is_shown = np.count_nonzero(flows_veh_h[:onset]) * interval_s >= BREAKDOWN_S
        before_veh_h = self._highest(flows_veh_h[:onset]) if is_shown else None
        return _Jam(
            self._highest(run.of(id_, "flow_pce_h")), before_veh_h, float(flows_veh_h[own].mean())
        )

    def _highest(self, flows: Floats) -> float:
        span = min(max(round(BREAKDOWN_S / self._road.interval_s), 1), len(flows))
        return float(np.convolve(np.nan_to_num(flows), np.ones(span) / span, "valid").max())

    def _next_bottlenecks(self, number: int) -> Iterator[tuple[str, float]]:
        """Yield the first bottleneck on each way on from a link, with its distance."""
        links, seen = self._road.links, {number}
        ahead = [(after, links[number].length_m) for after in links[number].successors]
        for at, distance_m in ahead:
            if at not in seen:
                seen.add(at)
                if links[at].bottleneck:
                    yield links[at].id, distance_m
                else:
                    ahead += [(x, distance_m + links[at].length_m) for x in links[at].successors]


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
