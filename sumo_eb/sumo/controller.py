"""The control loop.

loops → sensor errors → estimates → policy → operating rules → meters
  └──→ measures, always on the true traffic
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sumo_eb.config.road import capacity_warnings
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.estimation.observer import Totals
from sumo_eb.model.observation import Passage, Step
from sumo_eb.policies.base import Decision, Policy
from sumo_eb.policies.checked import CheckedPolicy
from sumo_eb.policies.open import Open
from sumo_eb.policies.rules import is_bound
from sumo_eb.records.run import IntervalRow, Measuring
from sumo_eb.sumo.connection import Sim, expectations
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.measures.congestion import Drivers
from sumo_eb.sumo.measures.detail import SpeedMaps, TrueRoutes
from sumo_eb.sumo.measures.recorder import Measurements, Recorder
from sumo_eb.sumo.measures.rows import Interval
from sumo_eb.sumo.meters.meter import RampMeter, longest_hold_s, take_signals
from sumo_eb.sumo.meters.ramp import ControlledRamp
from sumo_eb.sumo.meters.signal import Signal
from sumo_eb.sumo.meters.stop_line import StopLine
from sumo_eb.sumo.road import build_road, ramps_by_stream
from sumo_eb.sumo.sensors.fallback import Fallback
from sumo_eb.sumo.sensors.feed import feed_for
from sumo_eb.sumo.sensors.sensors import Sensors


class Controller:
    """Meters the ramps of a running simulation. Call `step` after each simulation step."""

    def __init__(
        self,
        sim: Sim,
        layout: Layout,
        settings: Settings,
        policy: Policy | None,
        record: Callable[[IntervalRow], None] | None = None,
        measuring: Measuring = "usual",
    ) -> None:
        """With no policy it only measures."""
        self.road = road = build_road(layout, settings)
        self._time_s = sim.simulation.getTime
        self._step_s: float = sim.simulation.getDeltaT()
        if road.interval_s < self._step_s:
            raise InputError(
                f"control.interval_s is {road.interval_s:g} s, which is shorter than "
                f"the simulation's step of {self._step_s:g} s"
            )
        self._begin_s = self._now_s = self._interval_start_s = self._due_s = self._time_s()
        self._sensors = Sensors(sim, layout, road)
        self._feed = feed = feed_for(sim, self._sensors, layout, road, settings.sensors)
        self._fallback = Fallback(road)
        empty, detail = not sim.vehicle.getIDCount(), measuring == "detail"
        self._recorder = Recorder(
            layout, road, settings.measure, feed, self._now_s, record, empty, measuring == "lean"
        )
        self._drivers = Drivers(sim, layout, road, settings.measure.congested_fraction)
        self._speed_maps = SpeedMaps(sim, layout) if detail else None
        self._true_routes = TrueRoutes(sim, layout) if detail else None
        self._metering = policy is not None and not isinstance(policy, Open)
        self._decision = Decision(np.full(len(road.streams), np.inf))
        self._policy: CheckedPolicy | None = None
        self._signals: dict[str, Signal] = {}
        self._ramps: list[ControlledRamp] = []
        self._due_s += road.interval_s
        if policy is not None:
            self._take_control(sim, layout, settings, policy)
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
        passages = self._sense()
        if now_s >= self._due_s - 1e-6:
            self._end_interval()
        if self._policy:
            self._act(self._policy, passages)

    def detach(self) -> None:
        """Free the held vehicles and give the signals their programs back."""
        if self._attached:
            self._attached = False
            for signal in self._signals.values():
                signal.restore()
            for ramp in self._ramps:
                ramp.meter.free()

    def measurements(self) -> Measurements:
        """What the sensors have seen in the whole intervals so far. It needs no running SUMO."""
        warnings = (
            *self._fallback.warnings(self._policy is not None, self._begin_s),
            *(self._policy.blind_spots() if self._policy else ()),
            *self._sensors.warnings(),
            *capacity_warnings(self.road.links),
            *(warning for signal in self._signals.values() for warning in signal.warnings()),
            *(warning for ramp in self._ramps for warning in ramp.warnings(self._begin_s)),
        )
        return self._recorder.result(
            warnings,
            self._speed_maps.maps() if self._speed_maps else (),
            metering=self._metering,
            uses_capacity=self._policy is not None and self._policy.uses_capacity,
        )

    def _take_control(self, sim: Sim, layout: Layout, settings: Settings, policy: Policy) -> None:
        """The signals come last, so that a failure before leaves them as they were."""
        bound, flush = is_bound(policy, settings.control.rules_bind_all), settings.control.flush
        self._policy = CheckedPolicy(policy, replace(self.road, rules_kept=bound))
        self._decision = self._policy.decide(self._feed.observer.seen)
        hold_s, loop_m = longest_hold_s(sim), settings.sensors.demand_loop_m
        ramps = {stream: ramp for stream, ramp in ramps_by_stream(layout).items() if ramp.metered}
        lines = {stream: StopLine(sim, ramp, loop_m) for stream, ramp in ramps.items()}
        self._signals = take_signals(sim, layout)
        for stream, ramp in ramps.items():
            meter = RampMeter(ramp, lines[stream], self._signals.get(ramp.signal or ""), hold_s)
            self._ramps.append(ControlledRamp(self.road, stream, meter, bound, flush, self._step_s))
        self._tell_ramps()

    def _sense(self) -> list[Passage]:
        """Return the passages of this step, as the policy is told of them."""
        now_s = self._now_s
        for signal in self._signals.values():
            signal.follow()
        if self._reads_in_batches:
            for ramp in self._ramps:
                ramp.meter.expect()
        passages = self._feed.step(now_s, self._sensors.step(now_s))
        if self._speed_maps:
            self._speed_maps.step(now_s)
        if self._true_routes:
            self._true_routes.step(now_s)
        return passages

    def _act(self, policy: CheckedPolicy, passages: list[Passage]) -> None:
        now_s, feed = self._now_s, self._feed
        ready = [0] * len(feed.queue_veh)
        for ramp in self._ramps:
            ready[ramp.stream] = ramp.meter.ready(now_s)
        admitted = None
        if policy.per_vehicle:
            admitted = policy.admit(Step(now_s, passages, ready.copy(), feed.queue_veh.copy()))
        for ramp in self._ramps:
            if admitted is None:
                wanted = ramp.meter.paced(ramp.rate_veh_h)
            else:
                wanted = None if ramp.stream in self._fallback.streams else admitted[ramp.stream]
            ramp.release(now_s, wanted, ready[ramp.stream], feed)

    def _end_interval(self) -> None:
        """Decide the next interval, and record the last."""
        duration_s, self._interval_start_s = self._now_s - self._interval_start_s, self._now_s
        self._due_s += self.road.interval_s
        totals, in_force = self._sensors.end_interval(self._now_s, duration_s), self._decision
        self._fallback.update(self._now_s, self._feed.end_interval(totals).faults)
        if self._policy:
            seen = self._feed.observer.seen
            self._decision = self._policy.decide(seen, ignored=self._fallback.streams)
            self._tell_ramps()
        self._record(totals, in_force)

    def _tell_ramps(self) -> None:
        for ramp in self._ramps:
            ramp.rate_veh_h = float(self._decision.rate_veh_h[ramp.stream])
            ramp.demand_veh_h = float(self._feed.observer.seen.demand_veh_h[ramp.stream])

    def _record(self, totals: Totals, in_force: Decision) -> None:
        per_vehicle = self._policy is not None and self._policy.per_vehicle
        # A per-vehicle policy knows of its load, and of an override, only afterwards.
        telling = self._decision if per_vehicle else in_force
        overridden = list(telling.overridden or [False] * len(self.road.streams))
        rates_veh_h, metered = in_force.rate_veh_h.copy(), set()
        for ramp in self._ramps:
            applied = ramp.end_interval(totals, rates_veh_h[ramp.stream], paced=not per_vehicle)
            rates_veh_h[ramp.stream] = applied.rate_veh_h
            overridden[ramp.stream] |= applied.overridden
            if applied.was_on:
                metered.add(ramp.stream)
        decision = replace(in_force, rate_veh_h=rates_veh_h, merge_loads=telling.merge_loads)
        readings, routes = self._feed.truth.seen.readings, self._true_routes
        assert readings is not None
        congested = self._drivers.congested(readings, self._sensors.passed)
        true_veh_h = routes.take(self._now_s, totals.duration_s) if routes else None
        interval = Interval(decision, metered, overridden, congested, true_veh_h)
        self._recorder.add(totals, self._sensors.take_peaks(), interval)
