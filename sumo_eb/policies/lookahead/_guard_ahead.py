"""The room at a bottleneck further on, for the ramps of one merge."""

import math
from collections import deque
from collections.abc import Collection, Sequence

from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Observation, Passage, Readings
from sumo_eb.model.road import Road, limits_m_s
from sumo_eb.policies._ahead import WayAhead, open_lanes
from sumo_eb.policies.base import MergeLoad
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._bound import Budget, Window, chernoff_budget, mean_budget
from sumo_eb.policies.lookahead._guard import (
    BandwidthGuard,
    GuardOptions,
    overruled,
)
from sumo_eb.policies.lookahead.threshold import Threshold
from sumo_eb.theory.arrays import Floats

_LONGEST_TRAVEL_S = 1800.0


class GuardAhead:
    """Tests the count around a merge against what a bottleneck after it can carry.

    It reads that count from the merge's own guard, so call `decide` after that guard's.
    """

    stations = ()

    def __init__(
        self,
        road: Road,
        zone: Zone,
        merge: BandwidthGuard,
        threshold_pce_h: float,
        held: Collection[int],
        options: GuardOptions,
    ) -> None:
        """`held` are all the streams that the policy meters."""
        self._road, self.zone, self._merge, self._options = road, zone, merge, options
        self.streams, self._given_pce_h = merge.streams, threshold_pce_h
        self.way = WayAhead(road, zone, held)
        self._threshold = Threshold(road.links[zone.bottleneck].gamma, road.interval_s)
        self._was_free: deque[bool] = deque(maxlen=math.ceil(_LONGEST_TRAVEL_S / road.interval_s))
        """For each interval, the latest first: whether a meter was on, and not overruled."""
        self.budget = Budget(0.0, 1.0, 1.0, 1.0, math.inf)
        """For the load at the bottleneck."""
        self.capacity_pce_h, self.allowance_pce = threshold_pce_h, 0.0
        self.room_pce = math.inf
        """What that budget leaves for the vehicles around the merge."""
        self._joining_pce = 0.0
        self.last_load: MergeLoad | None = None

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """It counts nothing itself."""

    def room_veh(self, stream: int) -> float:
        """Return how many more vehicles fit, which is the same for every ramp of the merge."""
        load, budget = self._merge.load, self.budget
        return (self.room_pce - budget.charged_pce(load.light, load.heavy)) / budget.ramp_pce

    def decide(
        self, seen: Observation, readings: Readings, shares: Floats, gates: Sequence[Gate]
    ) -> None:
        """Learn from the interval, and store the next one's budget."""
        options, number, way, merge = self._options, self.zone.bottleneck, self.way, self._merge
        self.last_load = self._test(merge.last_load) if merge.last_load and way.matters else None
        if options.learn:
            self._learn(readings, gates)
        open_share = open_lanes(self._road, readings, number) / self._road.links[number].lanes
        self.capacity_pce_h = self._given_pce_h * open_share * self._threshold.factor
        ramp_need = seen.needs[self.streams[0]]
        way.update(seen, shares, merge.load.count, self.capacity_pce_h / ramp_need.mean)
        # A count over the time that it takes is a flow. Past the busy time, it is a queue.
        hours = min(way.window_s or math.inf, merge.window_s) / 3600
        threshold_pce = max(self.capacity_pce_h * hours, 1.0)
        self.allowance_pce = options.allowance * math.sqrt(threshold_pce)
        needs = readings.light_need, readings.heavy_need, ramp_need
        window = Window(threshold_pce + self.allowance_pce, self._road.links[number].gamma, *needs)
        self.budget = self._budget(window, threshold_pce)
        joining_veh_h = way.joining_veh_h
        if not options.look_ahead and (approach := self.zone.approach_link) is not None:
            joining_veh_h += way.share * float(seen.demand_veh_h @ shares[:, approach])
        self._joining_pce = joining_veh_h * hours * self.budget.ramp_pce
        left_pce = self.budget.room_pce - self._joining_pce
        self.room_pce = left_pce / way.share if way.matters else math.inf

    def left_veh_h(self, stream: int, seen: Observation, demand_veh_h: Sequence[float]) -> float:
        """The mean rate that the other traffic leaves for a ramp."""
        if not self.way.matters:
            return math.inf
        through_veh_h = self.capacity_pce_h / seen.needs[stream].mean - self.way.joining_veh_h
        counted_veh_h = demand_veh_h[self.zone.link] - self.way.uncounted_veh_h
        return float(through_veh_h / self.way.share - counted_veh_h + seen.demand_veh_h[stream])

    def _budget(self, window: Window, threshold_pce: float) -> Budget:
        if self._options.mean_needs:
            return mean_budget(window)
        load = self._merge.last_load
        light, heavy = (load.cars_veh or 0.0, load.trucks_veh or 0.0) if load else (0.0, 0.0)
        scale = threshold_pce / (light + heavy + 1)
        return chernoff_budget(window, scale * (light + 1), scale * heavy)

    def _test(self, at_merge: MergeLoad) -> MergeLoad:
        """The last interval's test, for the vehicles that were then bound for the bottleneck."""
        budget, share = self.budget, self.way.share
        light, heavy = share * (at_merge.cars_veh or 0.0), share * (at_merge.trucks_veh or 0.0)
        charged_pce, left_pce = (
            budget.charged_pce(light, heavy),
            budget.room_pce - self._joining_pce,
        )
        bandwidths_pce = budget.light_pce, budget.heavy_pce
        return MergeLoad(charged_pce, left_pce, *bandwidths_pce, cars_veh=light, trucks_veh=heavy)

    def _learn(self, readings: Readings, gates: Sequence[Gate]) -> None:
        """A jam there is the meter's doing if it was free to act when those vehicles passed it."""
        is_on = self.way.matters and any(gate.on for gate in gates)
        self._was_free.appendleft(is_on and not overruled(gates))
        number, ago = self.zone.bottleneck, round(self.way.travel_s / self._road.interval_s)
        if math.isfinite(speed_m_s := float(readings.speed_m_s[number])):
            limit_m_s = limits_m_s(self._road, readings.limit_m_s)[number]
            was_free = ago < len(self._was_free) and self._was_free[ago]
            self._threshold.learn(speed_m_s, self._merge.free_speed.share * limit_m_s, was_free)
