"""The control loop.

loops → sensor errors → estimates → policy → operating rules → meters
  └──→ measures, always on the true traffic
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sumo_eb.config.capacity_check import capacity_warnings
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.estimation.observer import Observer
from sumo_eb.model.observation import Observation, Passage, Step
from sumo_eb.policies.base import Decision, Policy
from sumo_eb.policies.checked import CheckedPolicy
from sumo_eb.policies.open import Open
from sumo_eb.policies.rules import Rules, is_bound
from sumo_eb.records.run import IntervalRow
from sumo_eb.sumo.connection import Sim, expectations
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.measures.congestion import Drivers
from sumo_eb.sumo.measures.recorder import Measurements, Recorder
from sumo_eb.sumo.measures.rows import Interval
from sumo_eb.sumo.measures.speed_maps import SpeedMaps
from sumo_eb.sumo.measures.true_routes import TrueRoutes
from sumo_eb.sumo.meters.delivery import Delivery
from sumo_eb.sumo.meters.meter import RampMeter, take_signals
from sumo_eb.sumo.meters.stop_line import StopLine
from sumo_eb.sumo.meters.teleports import longest_hold_s
from sumo_eb.sumo.road import build_road, ramps_by_stream
from sumo_eb.sumo.sensors.fallback import Fallback
from sumo_eb.sumo.sensors.feed import Feed
from sumo_eb.sumo.sensors.sensors import Sensors
from sumo_eb.sumo.topology import build_topology


class Controller:
    """Meters the ramps of a running simulation. Call `step` after each simulation step."""

    def __init__(
        self,
        sim: Sim,
        layout: Layout,
        settings: Settings,
        policy: Policy | None,
        *,
        record: Callable[[IntervalRow], None] | None = None,
        detail: bool = False,
    ) -> None:
        """With no policy it only measures. `detail` adds speed maps and the routes' true rates."""
        self.road = road = build_road(layout, settings)
        self._time_s = sim.simulation.getTime
        self._step_s: float = sim.simulation.getDeltaT()
        if road.interval_s < self._step_s:
            raise InputError(
                f"control.interval_s is {road.interval_s:g} s, which is shorter than "
                f"the simulation's step of {self._step_s:g} s"
            )
        self._begin_s = self._now_s = self._interval_start_s = self._due_s = self._time_s()
        self._start_sensing(sim, layout, settings)
        self._fallback = Fallback(road)
        empty = not sim.vehicle.getIDCount()
        self._recorder = Recorder(
            layout, road, settings.measure, self._truth, self._observer, self._now_s, record, empty
        )
        self._drivers = Drivers(sim, layout, road, settings.measure.congested_fraction)
        self._speed_maps = SpeedMaps(sim, layout) if detail else None
        self._true_routes = TrueRoutes(sim, layout) if detail else None
        bound = policy is not None and is_bound(policy, settings.control.rules_bind_all)
        policy_road = replace(road, rules_kept=bound)
        self._policy = None if policy is None else CheckedPolicy(policy, policy_road)
        self._metering = policy is not None and not isinstance(policy, Open)
        self._decision = Decision(np.full(len(road.streams), np.inf))
        self._decide(self._observer.seen)
        flush = settings.control.flush
        self._rules = {
            number: (stream.meter.release_station, Rules(stream.meter, flush, self._step_s))
            for number, stream in enumerate(road.streams)
            if bound
            and stream.meter
            and (flush or stream.meter.limited or stream.meter.min_rate_veh_h)
        }
        hold_s = 0.0 if policy is None else longest_hold_s(sim)
        loop_m = settings.sensors.demand_loop_m
        ramps = {
            n: r for n, r in ramps_by_stream(layout).items() if policy is not None and r.metered
        }
        lines = {stream: StopLine(sim, ramp, loop_m) for stream, ramp in ramps.items()}
        # The signals come last, so that a failure before leaves them as they were.
        self._signals = {} if policy is None else take_signals(sim, layout)
        self._meters = [
            (n, RampMeter(ramp, lines[n], self._signals.get(ramp.signal or ""), hold_s))
            for n, ramp in ramps.items()
        ]
        self._deliveries = {
            stream: Delivery(road.streams[stream].id, meter)
            for stream in ramps
            if (meter := road.streams[stream].meter)
        }
        self._attached, self._reads_in_batches = True, expectations(sim) is not None

    def step(self) -> None:
        """Read the step that has just been simulated, and set the meters for the next."""
        now_s = self._time_s()
        if not self._attached or now_s == self._now_s:
            return
        if not 0 < now_s - self._now_s < 1.5 * self._step_s:
            raise InputError(
                f"the simulation went from {self._now_s:g} s to {now_s:g} s at once, but the "
                "controller must see every step: call simulationStep() with no target time"
            )
        self._now_s = now_s
        for signal in self._signals.values():
            signal.follow()
        if self._reads_in_batches:
            for _, meter in self._meters:
                meter.expect()
        passages = self._sensors.step(now_s)
        if self._feed:
            passages = self._feed.step(now_s, passages)
        if self._speed_maps:
            self._speed_maps.step(now_s)
        if self._true_routes:
            self._true_routes.step(now_s)
        if now_s >= self._due_s - 1e-6:
            self._end_interval()
        if self._policy:
            self._set_meters(self._policy, passages)

    def detach(self) -> None:
        """Free the held vehicles and give the signals their programs back."""
        if self._attached:
            self._attached = False
            for signal in self._signals.values():
                signal.restore()
            for _, meter in self._meters:
                meter.free()

    def measurements(self) -> Measurements:
        """What the sensors have seen in the whole intervals so far. It needs no running SUMO."""
        warnings = (
            *self._fallback.warnings(self._policy is not None, self._begin_s),
            *self._sensors.warnings(),
            *capacity_warnings(self.road.links),
            *(warning for signal in self._signals.values() for warning in signal.warnings()),
            *(
                line
                for meter in self._deliveries.values()
                for line in meter.warnings(self._begin_s)
            ),
        )
        return self._recorder.result(
            warnings,
            self._speed_maps.maps() if self._speed_maps else (),
            metering=self._metering,
            uses_capacity=self._policy is not None and self._policy.uses_capacity,
        )

    def _start_sensing(self, sim: Sim, layout: Layout, settings: Settings) -> None:
        """With perfect sensors, the policy and the measures share one observer."""
        road = self.road
        topology = build_topology(layout, road)
        limited_by_room = {
            number
            for number, stream in enumerate(road.streams)
            if (meter := stream.meter)
            and meter.max_queue_veh == meter.storage_veh
            and not meter.queue_stations
        }
        self._sensors = Sensors(sim, layout, road, limited_by_room)
        at_start = self._sensors.totals(self._now_s, road.interval_s)
        self._truth = self._observer = Observer(road, topology, at_start)
        self._feed = None
        if not settings.sensors.perfect:
            seed = int(sim.simulation.getOption("seed"))
            self._feed = Feed(self._sensors, layout, settings.sensors, seed, self._now_s)
            self._observer = Observer(road, topology, self._feed.end_interval(at_start))

    def _set_meters(self, policy: CheckedPolicy, passages: list[Passage]) -> None:
        now_s, queue_veh = self._now_s, (self._feed or self._sensors).queue_veh
        ready = [0] * len(queue_veh)
        for stream, meter in self._meters:
            ready[stream] = meter.ready(now_s)
        admitted = None
        if policy.per_vehicle:
            admitted = policy.admit(Step(now_s, passages, ready.copy(), queue_veh.copy()))
        stations = [passage.station for passage in passages] if self._rules else []
        for stream, meter in self._meters:
            if admitted is None:
                count = meter.paced(self._rates_veh_h[stream])
            else:
                count = None if stream in self._fallback.streams else admitted[stream]
            if stream in self._rules:
                release, rules = self._rules[stream]
                full = self._feed is not None and stream in self._feed.full
                released = stations.count(release) if release is not None else 0
                demand_veh_h, fitting_veh = (
                    self._demand_veh_h[stream],
                    self._sensors.fitting_veh[stream],
                )
                rules.observe(now_s, released, queue_veh[stream], demand_veh_h, full, fitting_veh)
                count = rules.release(now_s, count, ready[stream])
            meter.release(count)

    def _end_interval(self) -> None:
        duration_s, self._interval_start_s = self._now_s - self._interval_start_s, self._now_s
        reported = totals = self._sensors.end_interval(self._now_s, duration_s)
        if self._feed:
            self._truth.update(totals)
            reported = self._feed.end_interval(totals)
        seen = self._observer.update(reported)
        self._fallback.update(self._now_s, reported.faults)
        in_force = self._decision
        self._decide(seen)
        # A per-vehicle policy knows of its load, and of an override, only afterwards.
        telling = self._decision if self._policy and self._policy.per_vehicle else in_force
        overridden = list(telling.overridden or [False] * len(self.road.streams))
        rates_veh_h, metered, ruled = in_force.rate_veh_h.copy(), set(), set()
        for stream, (_, rules) in self._rules.items():
            rates_veh_h[stream], forced = rules.end_interval(rates_veh_h[stream])
            overridden[stream] |= forced
            if forced:
                ruled.add(stream)
        paced = self._policy is not None and not self._policy.per_vehicle
        for stream, meter in self._meters:
            log = meter.take_log()
            steady = paced and stream not in ruled
            rate_veh_h = float(rates_veh_h[stream]) if steady else math.inf
            self._deliveries[stream].add(totals, log, rate_veh_h, totals.wait_s[stream])
            overridden[stream] |= log.forced
            if log.was_on:
                metered.add(stream)
        applied = replace(in_force, rate_veh_h=rates_veh_h, merge_loads=telling.merge_loads)
        assert self._truth.seen.readings is not None
        congested = self._drivers.congested(self._truth.seen.readings, self._sensors.passed)
        true_veh_h = self._true_routes.take(self._now_s, duration_s) if self._true_routes else None
        interval = Interval(applied, metered, overridden, congested, true_veh_h)
        self._recorder.add(totals, self._sensors.take_peaks(), interval)

    def _decide(self, seen: Observation) -> None:
        self._due_s += self.road.interval_s
        self._demand_veh_h: list[float] = seen.demand_veh_h.tolist()
        if self._policy:
            self._decision = self._policy.decide(seen, ignored=self._fallback.streams)
        self._rates_veh_h: list[float] = self._decision.rate_veh_h.tolist()
