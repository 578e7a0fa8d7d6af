"""The room at one merge: its load in effective bandwidths, against its threshold."""

import math
from collections.abc import Mapping, Sequence
from typing import Protocol

from sumo_eb.errors import some
from sumo_eb.estimation.discharge import OVERFULL
from sumo_eb.estimation.free_speed import FreeSpeed
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Observation, Passage, Readings
from sumo_eb.model.road import Road, capacities_pce_h, limits_m_s
from sumo_eb.policies._ahead import open_lanes
from sumo_eb.policies.base import MergeLoad
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._bound import Budget, Window, chernoff_budget, mean_budget
from sumo_eb.policies.lookahead._load import ZoneLoad
from sumo_eb.policies.lookahead._payoff import Payoff
from sumo_eb.policies.lookahead.threshold import Threshold, window_s


class GuardOptions(Protocol):
    """The policy's parameters that a guard reads."""

    allowance: float
    look_ahead: bool
    learn: bool
    mean_needs: bool
    check_payoff: bool


def overruled(gates: Sequence[Gate]) -> bool:
    """One vehicle too many in an interval is a loop's error; more are the work of a rule."""
    return sum(gate.unasked for gate in gates) > 1


class BandwidthGuard:
    """Finds room in a zone for as many vehicles as the bound allows, for as long as holding pays.

    Call `update` every step, and `decide` at the start and after every interval.
    """

    def __init__(
        self, road: Road, zone: Zone, thresholds: Mapping[int, float], options: GuardOptions
    ) -> None:
        """Only the streams in `thresholds` are held, and the lowest of their values applies."""
        self._road, self.zone, self._options = road, zone, options
        self.streams, self._multiple = tuple(thresholds), min(thresholds.values())
        link = road.links[zone.link]
        self.stations = zone.stations
        self.load = ZoneLoad(zone, link, options.look_ahead)
        self._threshold = Threshold(link.gamma, road.interval_s)
        self._payoff = Payoff(link, [ramp.meter for ramp in zone.ramps], road.interval_s)
        self.free_speed = FreeSpeed(zone.link, road.interval_s)
        self._blind_at: set[int] = set()
        """Those of its stations that have been faulty."""
        self._was_on = self.pays = self._declined = False
        self.budget = Budget(0.0, 1.0, 1.0, 1.0, math.inf)
        self.capacity_pce_h, self.threshold_pce = link.capacity_pce_h, math.inf
        self.allowance_pce = self._unseen_veh = self._peak_pce = 0.0
        self.window_s = 0.0
        """How long busy traffic takes through the zone."""
        self.fill = 0.0
        """The mean load of the last interval, over the threshold."""
        self.last_load: MergeLoad | None = None
        """The test in the last interval; None if the zone could not be counted."""

    @property
    def overfull(self) -> bool:
        """Whether the last interval's load was well above capacity, whatever the threshold."""
        return self.fill * self._multiple > OVERFULL

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """Take a step's passages at the zone's stations."""
        load = self.load
        load.update(time_s, passages)
        self._peak_pce = max(self._peak_pce, self.budget.charged_pce(load.light, load.heavy))

    def room_veh(self, stream: int) -> float:
        """Return how many more vehicles fit, which is the same for every ramp."""
        if not self.pays:
            return math.inf
        return self.budget.room_veh(self.load.light, self.load.heavy)

    def decide(
        self,
        seen: Observation,
        readings: Readings,
        demand_veh_h: Sequence[float],
        gates: Sequence[Gate],
    ) -> None:
        """Learn from the interval, and store the next one's budget.

        `demand_veh_h` is by link. `gates` are those of its ramps, which it only reads.
        """
        options, number = self._options, self.zone.link
        link = self._road.links[number]
        limit_m_s = limits_m_s(self._road, readings.limit_m_s)[number]
        lanes = open_lanes(self._road, readings, number)
        free_m_s = self.free_speed.update(self.load.count.leaving_m_s, limit_m_s, readings, lanes)
        ramp_need = seen.needs[self.streams[0]]

        faulty = readings.faulty_stations.intersection(self.zone.stations)
        self._blind_at |= faulty
        means = self.load.end_interval()
        light, heavy = means or (0.0, 0.0)
        self.last_load = self._merge_load(light, heavy) if means and not faulty else None
        self._peak_pce = 0.0
        load_pce = light + heavy * readings.heavy_need.mean + self._unseen_veh * ramp_need.mean
        self.fill = load_pce / self.threshold_pce
        if not faulty:
            self._learn(readings, free_m_s, gates)

        capacity_pce_h = capacities_pce_h(self._road, readings.lanes)[number]
        if options.learn and not link.capacity_given:
            capacity_pce_h = float(lanes * 3600 / readings.car_headway_s)
        self.capacity_pce_h = capacity_pce_h * self._threshold.factor * self._multiple
        self.window_s = window_s(self.zone.length_m, free_m_s)
        hours = self.window_s / 3600
        self.threshold_pce = max(self.capacity_pce_h * hours, 1.0)
        self.allowance_pce = options.allowance * math.sqrt(self.threshold_pce)
        flows_veh_h = demand_veh_h, seen.demand_veh_h
        self._unseen_veh = hours * self.zone.uncounted_veh_h(*flows_veh_h, options.look_ahead)
        needs = readings.light_need, readings.heavy_need, ramp_need
        window = Window(
            self.threshold_pce + self.allowance_pce, link.gamma, *needs, self._unseen_veh
        )
        # The budget matters when the window is full, so s is chosen for that.
        scale = max(self.threshold_pce - self._unseen_veh, 1.0) / (light + heavy + 1)
        full = scale * (light + 1), scale * heavy
        self.budget = mean_budget(window) if options.mean_needs else chernoff_budget(window, *full)

        self.pays = not options.check_payoff or self._payoff.pays(capacity_pce_h)
        self._declined |= self.fill > 1 and not self.pays
        self._was_on = self.pays and any(gate.on for gate in gates)

    def left_veh_h(self, stream: int, seen: Observation, demand_veh_h: Sequence[float]) -> float:
        """The mean rate that the other traffic leaves for a ramp."""
        others_veh_h = demand_veh_h[self.zone.link] - seen.demand_veh_h[stream]
        return float(self.capacity_pce_h / seen.needs[stream].mean - others_veh_h)

    def why_idle(self) -> str:
        """Say why it would have held nobody."""
        if self._blind_at:
            names = [self._road.stations[at] for at in sorted(self._blind_at)]
            return f"it could not count the vehicles in the merge, for a fault at {some(names)}"
        if self._declined:
            return self._payoff.why_idle()
        return "the load at the merge stayed under its threshold"

    def _merge_load(self, light: float, heavy: float) -> MergeLoad:
        budget = self.budget
        charged_pce = budget.charged_pce(light, heavy)
        bandwidths_pce = budget.light_pce, budget.heavy_pce
        return MergeLoad(
            charged_pce, budget.room_pce, *bandwidths_pce, self._peak_pce, light, heavy
        )

    def _learn(self, readings: Readings, free_m_s: float, gates: Sequence[Gate]) -> None:
        flow_pce_h = float(readings.flow_pce_h[self.zone.link])
        speed_m_s = float(readings.speed_m_s[self.zone.link])
        if math.isfinite(flow_pce_h + speed_m_s):
            self._payoff.discharge.add(flow_pce_h, self.fill, self._was_on)
            if self._options.learn:
                self._threshold.learn(speed_m_s, free_m_s, self._was_on and not overruled(gates))
