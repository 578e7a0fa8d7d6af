"""An interval's estimates and the decision that was in force, as rows for the records."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from sumo_eb.estimation.observer import Observer
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision
from sumo_eb.records.run import IntervalRow
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.road import link_numbers, ramps_by_stream
from sumo_eb.theory.arrays import Flags, Floats


class Interval(NamedTuple):
    """What happened in an interval, beside what the detectors gathered."""

    decision: Decision
    """The one in force, with the rates that the rules left."""
    metered: Collection[int]
    """The streams whose meter was on."""
    overridden: Sequence[bool]
    congested: Flags
    """Per link."""
    true_veh_h: Mapping[tuple[str, str | None], float] | None
    """By entry and exit, if the run follows the routes."""


class IntervalRows:
    """Makes one row for each link, stream and route."""

    def __init__(self, layout: Layout, road: Road, truth: Observer, observer: Observer) -> None:
        self._road, self._truth, self._observer = road, truth, observer
        self._ramps = ramps_by_stream(layout)
        self._estimated = {number for number, ramp in self._ramps.items() if ramp.queue_stations}
        link = link_numbers(layout)
        stream = {entry.id: number for number, entry in enumerate(road.streams)}
        self._routes = [
            (route, stream[route.entry], [link[section] for section in route.sections])
            for route in layout.routes
        ]

    def of(
        self, interval: Interval, load_pce_h: Sequence[float], capacity_pce_h: Floats
    ) -> Iterator[IntervalRow]:
        """The rows of the last interval: estimates as the policy had them, and true measures."""
        seen, traffic = self._observer.seen, self._observer.traffic
        true, time_s = self._truth.seen, seen.time_s
        readings = true.readings
        assert readings is not None
        decision, metered, overridden, congested, true_veh_h = interval
        heavy_pce, pce_s = traffic.class_needs.heavy.mean, traffic.class_needs.car_headway_s
        tests = {link: test._asdict() for link, test in (decision.merge_loads or {}).items()}
        need_pce = [1 + share * (heavy_pce - 1) for share in traffic.heavy_shares]
        for i, link in enumerate(self._road.links):
            yield IntervalRow(
                time_s,
                "link",
                link.id,
                load_pce_h=load_pce_h[i],
                flow_veh_h=_at(readings.flow_veh_h, i),
                flow_pce_h=_at(readings.flow_pce_h, i),
                capacity_pce_h=_at(capacity_pce_h, i),
                s=_at(decision.s, i),
                occupancy_pct=_at(readings.occupancy_pct, i),
                speed_m_s=_at(readings.speed_m_s, i),
                limit_m_s=_at(readings.limit_m_s, i),
                car_headway_s=pce_s,
                congested=None if math.isnan(readings.speed_m_s[i]) else bool(congested[i]),
                **tests.get(i, {}),
            )
        for i, stream in enumerate(self._road.streams):
            yield IntervalRow(
                time_s,
                "stream",
                stream.id,
                demand_veh_h=_at(seen.demand_veh_h, i),
                heavy_share=traffic.heavy_shares[i],
                mean_need_pce=need_pce[i],
                bandwidth_pce=_at(decision.bandwidth_pce, i),
                allowed_veh_h=_at(decision.rate_veh_h, i),
                released_veh_h=_at(true.released_veh_h, i),
                queue_veh=_at(true.queue_veh, i) if i in self._ramps else None,
                wait_s=_at(true.wait_s, i) if i in self._ramps else None,
                overridden=overridden[i] if stream.meter else None,
                estimated_queue_veh=_at(seen.queue_veh, i) if i in self._estimated else None,
                estimated_wait_s=_at(seen.wait_s, i) if i in self._estimated else None,
                car_headway_s=pce_s,
                meter_on=i in metered if stream.meter else None,
            )
        for route, number, links in self._routes:
            light, heavy = traffic.route_rates_veh_h(number, links, route.exit)
            way = route.entry, route.exit
            share = heavy / (light + heavy) if light + heavy else traffic.heavy_shares[number]
            yield IntervalRow(
                time_s,
                "route",
                route.id,
                demand_veh_h=light + heavy,
                heavy_share=share,
                mean_need_pce=1 + share * (heavy_pce - 1),
                car_headway_s=pce_s,
                true_demand_veh_h=None if true_veh_h is None else true_veh_h.get(way, 0.0),
            )


def _at(values: Floats | None, index: int) -> float | None:
    """One value, or None if it is missing or not finite."""
    value = math.nan if values is None else float(values[index])
    return value if math.isfinite(value) else None
