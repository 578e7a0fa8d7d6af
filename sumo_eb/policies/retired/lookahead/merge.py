"""One merge: its load, its threshold, and the ramps that it admits."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, Protocol

from sumo_eb.errors import some
from sumo_eb.estimation.discharge import OVERFULL
from sumo_eb.estimation.free_speed import FreeSpeed
from sumo_eb.model.observation import HEAVY_LENGTH_M, Observation, Passage, Readings, Step
from sumo_eb.model.road import Meter, Road, capacities_pce_h, limits_m_s
from sumo_eb.policies.base import MergeLoad
from sumo_eb.policies.gate import Gate, in_turn
from sumo_eb.policies.lookahead.threshold import Threshold, window_s

from ._calls import also_built_as
from ._count import MergeCount
from .bound import Budget, Window, chernoff_budget, mean_budget
from .payoff import Payoff


class Options(Protocol):
    """The policy's parameters that a merge reads."""

    allowance: float
    min_rate_veh_h: float
    look_ahead: bool
    learn: bool
    mean_needs: bool
    check_payoff: bool


def _without_thresholds(
    self: Any, road: Road, number: int, meters: dict[int, Meter], options: object
) -> tuple[object, ...]:
    self._limits_queue = True
    return road, number, meters, dict.fromkeys(meters, 1.0), options


@also_built_as(_without_thresholds)
class Merge:
    """Counts the vehicles in one merge, and lets its ramps release as many more as fit.

    Call `admit` every step, and `decide` at the start and after every interval. Built without
    `thresholds`, a merge holds all its ramps, up to a queue of `worth_veh`.
    """

    worth_veh = math.inf
    _limits_queue = False

    def __init__(
        self,
        road: Road,
        number: int,
        meters: dict[int, Meter],
        thresholds: dict[int, float],
        options: Options,
    ) -> None:
        """`meters` are those of the streams that enter at link `number`.

        Only the streams in `thresholds` are held, and the lowest of their values applies.
        """
        self._road, self.number, self._options = road, number, options
        self._link = link = road.links[number]
        self.gates = [Gate(i, meters[i], link.lanes, options.min_rate_veh_h) for i in thresholds]
        self._multiple = min(thresholds.values())
        self.count = MergeCount(link, list(meters.values()))
        self._seen_at = {meter.release_station for meter in meters.values()}
        self._seen_at |= self.count.inlets if options.look_ahead else set()
        approach = {meter.approach_link for meter in meters.values() if options.look_ahead}
        self._unseen_links = [
            i for i, k in enumerate(road.links) if number in k.successors and i not in approach
        ]
        self._unseen_streams = [
            i for i, s in enumerate(road.streams) if s.link == number and not s.meter
        ]
        self._entered = deque([(0, 0)], maxlen=link.lanes * round(self.count.length_m + 1))
        """Light and heavy vehicles seen so far, as each one came in."""
        self._threshold = Threshold(link.gamma, road.interval_s)
        self.payoff = Payoff(link, meters.values(), road.interval_s)
        self.free_speed = FreeSpeed(number, road.interval_s)
        self._blind_at: set[int] = set()
        """Those of its stations that have been faulty."""
        self._steps = self._light = self._heavy = 0.0
        self._was_on = self.pays = self._declined = False
        self.budget = Budget(0.0, 1.0, 1.0, 1.0, math.inf)
        self.capacity_pce_h, self.threshold_pce = link.capacity_pce_h, math.inf
        self.allowance_pce = self._unseen_veh = 0.0
        self.fill = 0.0
        """The mean load of the last interval, over the threshold."""
        self.overfull = False
        """Whether that load was well above what the merge can carry, whatever its threshold."""
        self._peak_pce = 0.0
        self.last_load: MergeLoad | None = None
        """The test in the last interval; None if the merge could not be counted."""

    def admit(self, step: Step, passages: Sequence[Passage]) -> list[tuple[int, int | None]]:
        """Take the step's passages at this merge, and return each ramp's stream and releases."""
        entered = self._entered
        light, heavy = entered[-1]
        for station, _, _, length_m, _ in passages:
            if station in self.count.inlets:
                if station in self._seen_at:
                    light += length_m < HEAVY_LENGTH_M
                    heavy += length_m >= HEAVY_LENGTH_M
                entered.append((light, heavy))
        vehicles = self.count.update(step.time_s, passages)
        whole = min(round(vehicles), len(entered) - 1)
        light, heavy = light - entered[-1 - whole][0], heavy - entered[-1 - whole][1]
        self._steps, self._light, self._heavy = (
            self._steps + 1,
            self._light + light,
            self._heavy + heavy,
        )
        budget = self.budget
        if (charged_pce := light * budget.light_pce + heavy * budget.heavy_pce) > self._peak_pce:
            self._peak_pce = charged_pce
        room_veh = budget.room_veh(light, heavy) if self.pays else math.inf
        counts = []
        for gate in in_turn(self.gates):
            counts.append((gate.stream, gate.admit(step, passages, room_veh)))
            room_veh -= len(gate.leaving)
        return counts

    def decide(self, seen: Observation, readings: Readings, demand_veh_h: Sequence[float]) -> None:
        """Learn from the interval, and store the next one's budget. `demand_veh_h` is by link."""
        link, options, number = self._link, self._options, self.number
        limit_m_s = limits_m_s(self._road, readings.limit_m_s)[number]
        lanes = link.lanes if readings.lanes is None else int(readings.lanes[number])
        free_m_s = self.free_speed.update(self.count.leaving_m_s, limit_m_s, readings, lanes)
        ramp_need = seen.needs[self.gates[0].stream]
        light, heavy = (total / max(self._steps, 1) for total in (self._light, self._heavy))
        faulty = readings.faulty_stations.intersection(self.count.stations)
        self._blind_at |= faulty
        self.last_load = self._merge_load(light, heavy) if self._steps and not faulty else None
        self._steps = self._light = self._heavy = self._peak_pce = 0.0
        load_pce = light + heavy * readings.heavy_need.mean + self._unseen_veh * ramp_need.mean
        self.fill = load_pce / self.threshold_pce
        self.overfull = self.fill * self._multiple > OVERFULL
        self._learn(readings, free_m_s, bool(faulty))

        capacity_pce_h = capacities_pce_h(self._road, readings.lanes)[number]
        if options.learn and not link.capacity_given:
            capacity_pce_h = float(lanes * 3600 / readings.car_headway_s)
        self.capacity_pce_h = capacity_pce_h * self._threshold.factor * self._multiple
        hours = window_s(self.count.length_m, free_m_s) / 3600
        self.threshold_pce = max(self.capacity_pce_h * hours, 1.0)
        self.allowance_pce = options.allowance * math.sqrt(self.threshold_pce)
        self._unseen_veh = hours * sum(demand_veh_h[i] for i in self._unseen_links)
        self._unseen_veh += hours * sum(seen.demand_veh_h[i] for i in self._unseen_streams)
        needs = readings.light_need, readings.heavy_need, ramp_need
        window = Window(
            self.threshold_pce + self.allowance_pce, link.gamma, *needs, self._unseen_veh
        )
        # The budget matters when the window is full, so s is chosen for that.
        scale = max(self.threshold_pce - self._unseen_veh, 1.0) / (light + heavy + 1)
        full = scale * (light + 1), scale * heavy
        self.budget = mean_budget(window) if options.mean_needs else chernoff_budget(window, *full)

        self.pays = not options.check_payoff or self.payoff.pays(capacity_pce_h)
        if self._limits_queue:
            self.pays = self._pays_as_before(seen, load_pce, capacity_pce_h)
        self._declined |= self.fill > 1 and not self.pays
        self._was_on = self.pays and any(gate.on for gate in self.gates)

    def why_idle(self) -> str:
        """Say why it would have held nobody."""
        if self._blind_at:
            names = [self._road.stations[at] for at in sorted(self._blind_at)]
            return f"it could not count the vehicles in the merge, for a fault at {some(names)}"
        if self._declined:
            return self.payoff.why_idle()
        return "the load at the merge stayed under its threshold"

    def _pays_as_before(self, seen: Observation, load_pce: float, pce_h: float) -> bool:
        if self._options.check_payoff:
            self.worth_veh = self.payoff.worth_veh(pce_h)
        queue_veh = sum(seen.queue_veh[gate.stream] for gate in self.gates)
        return bool(queue_veh + max(load_pce - self.threshold_pce, 0) < self.worth_veh)

    def _merge_load(self, light: float, heavy: float) -> MergeLoad:
        budget = self.budget
        charged_pce = light * budget.light_pce + heavy * budget.heavy_pce
        bandwidths_pce = budget.light_pce, budget.heavy_pce
        return MergeLoad(
            charged_pce, budget.room_pce, *bandwidths_pce, self._peak_pce, light, heavy
        )

    def _learn(self, readings: Readings, free_m_s: float, blind: bool) -> None:
        flow_pce_h = float(readings.flow_pce_h[self.number])
        speed_m_s = float(readings.speed_m_s[self.number])
        # One vehicle too many is a loop's error; more are the work of an operating rule.
        overruled = sum(gate.unasked for gate in self.gates) > 1
        for gate in self.gates:
            gate.unasked = 0
        if math.isfinite(flow_pce_h + speed_m_s) and not blind:
            self.payoff.discharge.add(flow_pce_h, self.fill, self._was_on)
            if self._options.learn:
                self._threshold.learn(speed_m_s, free_m_s, self._was_on and not overruled)
