"""Keeps a run's totals, interval by interval, and hands each interval's rows on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sumo_eb.config.settings import MeasureSettings
from sumo_eb.estimation.arrivals import Arrivals
from sumo_eb.estimation.observer import Totals
from sumo_eb.model.road import Road, capacities_pce_h
from sumo_eb.records.run import Detail, IntervalRow, LinkSummary, SpeedMap
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.measures.agreement import Agreement
from sumo_eb.sumo.measures.assumed_capacity import CapacityCheck, contradictions
from sumo_eb.sumo.measures.congestion import Congestion
from sumo_eb.sumo.measures.detail import class_needs, fitted_need, road_map, upstream_ramps
from sumo_eb.sumo.measures.overloads import Overloads, find_sources
from sumo_eb.sumo.measures.rows import Interval, IntervalRows
from sumo_eb.sumo.road import ramps_by_stream, stream_stations
from sumo_eb.sumo.sensors.feed import Feed
from sumo_eb.sumo.sensors.queues import Peaks


@dataclass(frozen=True)
class RampMeasures:
    """What the sensors saw of one on-ramp. The shares are of intervals."""

    longest_wait_s: float
    longest_queue_veh: float
    metered_share: float
    overridden_share: float
    storage_veh: float
    over_storage_share: float
    """Of the time."""


@dataclass(frozen=True)
class Measurements:
    """What the sensors saw of a run, without its warm-up."""

    links: tuple[LinkSummary, ...]
    congested_share: float
    breakdowns: int
    ramps: dict[str, RampMeasures]
    """By ramp id."""
    warnings: tuple[str, ...]
    detail: Detail
    notes: tuple[str, ...] = ()
    """What is known of the road that would bear on the result under another policy."""


class Recorder:
    """Adds up a run's measures, and writes each interval's rows. Call `add` after each interval."""

    def __init__(
        self,
        layout: Layout,
        road: Road,
        measure: MeasureSettings,
        feed: Feed,
        begin_s: float,
        record: Callable[[IntervalRow], None] | None,
        empty: bool,
        lean: bool,
    ) -> None:
        """An `empty` road has no vehicle yet. A `lean` run does not follow the links' loads."""
        truth, observer, self._lean = feed.truth, feed.observer, lean
        self._observer, self._arrivals = observer, Arrivals(road, empty)
        self._layout, self._road, self._truth, self._record = layout, road, truth, record
        self._begin_s, self._start_s = begin_s, begin_s + measure.warmup_s
        self._rows = IntervalRows(layout, road, truth, observer)
        self._overloads = Overloads(
            road, find_sources(road, stream_stations(layout)), self._start_s
        )
        self._congestion = {
            number: Congestion(road.interval_s)
            for number, link in enumerate(road.links)
            if link.bottleneck
        }
        self._checks = {
            number: CapacityCheck(road.interval_s)
            for number in self._congestion
            if not road.links[number].capacity_given
        }
        self._agreement = Agreement(layout, road, observer, observer is not truth)
        self._capacity_pce_h = self._road_capacity_pce_h = np.array(capacities_pce_h(road, None))
        self._intervals = 0
        self._ramps = ramps_by_stream(layout)
        self._peaks = dict.fromkeys(self._ramps, (0.0, 0))
        self._over_storage = [0.0] * len(road.streams)
        self._metered = [0] * len(road.streams)
        self._overridden = [0] * len(road.streams)

    def add(self, totals: Totals, peaks: Mapping[int, Peaks], interval: Interval) -> None:
        """Take an interval."""
        decision, metered, overridden, congested, _ = interval
        seen, duration_s = self._truth.seen, totals.duration_s
        readings = seen.readings
        assert readings is not None
        default = self._road_capacity_pce_h = np.array(capacities_pce_h(self._road, readings.lanes))
        decided = default if decision.capacity_pce_h is None else decision.capacity_pce_h
        self._capacity_pce_h = np.where(np.isfinite(decided) & (decided > 0), decided, default)
        if not self._lean:
            self._follow_loads(totals, interval)
        if seen.time_s - duration_s / 2 > self._start_s:
            self._intervals += 1
            streams = zip(self._road.streams, decision.rate_veh_h, overridden, strict=True)
            free = {
                stream.link for stream, rate, forced in streams if rate < math.inf and not forced
            }
            for link, congestion in self._congestion.items():
                known = not math.isnan(readings.speed_m_s[link])
                congestion.add(bool(congested[link]), known, link in free)
            for link, check in self._checks.items():
                ahead = any(congested[after] for after in self._road.links[link].successors)
                check.add(readings.flow_pce_h[link], default[link], bool(congested[link]), ahead)
            for stream, (wait_s, queue_veh, over_storage_share) in peaks.items():
                self._over_storage[stream] += over_storage_share
                before = self._peaks[stream]
                self._peaks[stream] = max(before[0], wait_s), max(before[1], queue_veh)
                self._metered[stream] += stream in metered
                self._overridden[stream] += overridden[stream]

    def result(
        self,
        warnings: tuple[str, ...],
        speed_maps: tuple[SpeedMap, ...],
        *,
        metering: bool,
        uses_capacity: bool,
    ) -> Measurements:
        """The totals so far. The last two say what the policy does, and so what bears on it."""
        road, bottlenecks = self._road, self._congestion.values()
        intervals = max(self._intervals, 1)
        needs = zip(road.streams, self._truth.traffic.needs, strict=True)
        checks = {road.links[number].id: check for number, check in self._checks.items()}
        contradicted = tuple(contradictions(checks))
        of_road = (*contradicted, *self._layout.warnings(metering=True))
        bearing = self._layout.warnings(metering=metering)
        if uses_capacity:
            bearing = (*contradicted, *bearing)
        return Measurements(
            links=tuple(self._link_summary(number) for number in range(len(road.links))),
            congested_share=sum(link.congested_intervals for link in bottlenecks)
            / max(sum(link.intervals for link in bottlenecks), 1),
            breakdowns=sum(link.breakdowns for link in bottlenecks),
            ramps={
                road.streams[stream].id: RampMeasures(
                    wait_s,
                    queue_veh,
                    self._metered[stream] / intervals,
                    self._overridden[stream] / intervals,
                    self._ramps[stream].storage_veh,
                    self._over_storage[stream] / intervals,
                )
                for stream, (wait_s, queue_veh) in self._peaks.items()
            },
            warnings=(*warnings, *self._agreement.warnings(self._begin_s), *bearing),
            notes=tuple(note for note in of_road if note not in bearing),
            detail=replace(
                road_map(self._layout),
                speed_maps=speed_maps,
                needs=tuple(fitted_need(stream.id, need) for stream, need in needs),
                class_needs=class_needs(self._observer.traffic.class_needs),
                upstream_ramps=upstream_ramps(road),
            ),
        )

    def _follow_loads(self, totals: Totals, interval: Interval) -> None:
        """Count the overloads, check the estimates against the counts, and hand the rows on."""
        window_h, allowance_pce = self._road.window_s / 3600, interval.decision.allowance_pce
        limit_pce = self._capacity_pce_h * window_h
        if allowance_pce is not None:
            limit_pce += np.where(np.isfinite(allowance_pce), allowance_pce, 0)
        truth, road_pce = self._truth, self._road_capacity_pce_h * window_h
        self._overloads.add(
            truth.seen.time_s, totals.passages, truth.traffic, limit_pce, road_pce, totals.faults
        )
        reported = self._observer.seen.readings
        assert reported is not None
        spreads = self._observer.traffic.spreads
        load_pce_h = self._arrivals.update(spreads, reported.speed_m_s.tolist())
        self._agreement.add(totals.duration_s, load_pce_h, interval.congested)
        if self._record:
            for row in self._rows.of(interval, load_pce_h, self._capacity_pce_h):
                self._record(row)

    def _link_summary(self, number: int) -> LinkSummary:
        link, congestion = self._road.links[number], self._congestion.get(number)
        overload_share, overload_share_with_room, road_overload_share = self._overloads.shares(
            number
        )
        return LinkSummary(
            id=link.id,
            bottleneck=link.bottleneck,
            capacity_pce_h=float(self._capacity_pce_h[number]),
            promised_overload_share=math.exp(-link.gamma),
            overload_share=overload_share,
            overload_share_with_room=overload_share_with_room,
            congested_share=congestion.congested_intervals / congestion.intervals
            if congestion and congestion.intervals
            else None,
            breakdowns=congestion.breakdowns if congestion else None,
            road_capacity_pce_h=float(self._road_capacity_pce_h[number]),
            road_overload_share=road_overload_share,
            jam_trials=congestion.jam_trials.trials if congestion else None,
            jams=congestion.jam_trials.jams if congestion else None,
            all_jams=congestion.jam_trials.all_jams if congestion else None,
            capacity_assumed=not link.capacity_given,
        )
