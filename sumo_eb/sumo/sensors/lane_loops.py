"""Induction loops read from lane data, for a simulation that was started without them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sumo_eb.sumo.connection import Expect, Sim, expectations, is_refusal
from sumo_eb.sumo.layout import Loop
from sumo_eb.sumo.sensors.feeder_lanes import feeder_lanes

LoopRecord = tuple[str, float, float, float, str]
"""As SUMO gives it: vehicle, length, entry time, leave time or −1, and a field that is unused."""
_LEAST_LIMIT_M_S = 17.0
"""A lower limit at the start may be a sign's, and be lifted."""


@dataclass(slots=True)
class _Coming:
    """A vehicle that is bound for the cross-section, or on it."""

    loop_odometer_m: float
    """What its odometer will show when its front is at the loops."""
    look_s: float
    """It cannot get there before this time."""
    entry_s: float = -1.0
    lane_index: int = -1


class _CrossSection:
    """The loops at one position of one edge."""

    def __init__(self, sim: Sim, edge: str, loops: Sequence[Loop], step_s: float) -> None:
        self._sim, self._edge, self._step_s = sim, edge, step_s
        self._position_m = loops[0].position_m % (sim.lane.getLength(loops[0].lane) + 1e-6)
        self._loops = {int(loop.lane.rpartition("_")[2]): loop.id for loop in loops}
        self._lanes: int = sim.edge.getLaneNumber(edge)
        self._fastest_m_s = 2 * max(sim.lane.getMaxSpeed(loops[0].lane), _LEAST_LIMIT_M_S) + 10
        lanes = [loop.lane for loop in loops]
        reach_m = self._fastest_m_s * step_s - self._position_m
        self._watched = [*lanes, *feeder_lanes(sim, lanes, reach_m)]
        self._edges = {sim.lane.getEdgeID(lane) for lane in self._watched}
        self._vehicles_on = sim.lane.getLastStepVehicleIDs
        self._near: tuple[str, ...] = ()
        self._new: list[str] = []
        self._coming: dict[str, _Coming] = {}

    def forget(self) -> None:
        self._near, self._coming = (), {}

    def find(self, gone: Sequence[str]) -> bool:
        """Note who has come on to the watched lanes or left the road. Say if any need following."""
        for name in gone if self._coming else ():
            self._coming.pop(name, None)
        near: tuple[str, ...] = sum(map(self._vehicles_on, self._watched), ())
        if near != self._near:
            earlier = set(self._near)
            self._near, self._new = near, [name for name in near if name not in earlier]
        elif self._new:
            self._new = []
        return bool(self._new or self._coming)

    def expect_distances(self, now_s: float, expect: Expect) -> None:
        due = [name for name, state in self._coming.items() if state.look_s <= now_s]
        expect(["getDistance"], due + self._new)
        expect(["getDrivingDistance"], ((x, self._edge, self._position_m) for x in self._new))

    def expect_details(self, now_s: float, expect: Expect) -> None:
        """Announce the reads of the vehicles that are within a step of the loops, or on them."""
        vehicle, ahead_m = self._sim.vehicle, {}
        for name in self._new:
            if (distance_m := vehicle.getDrivingDistance(name, self._edge, self._position_m)) > 0:
                ahead_m[name] = distance_m
        for name, state in self._coming.items():
            if state.look_s <= now_s:
                try:
                    ahead_m[name] = state.loop_odometer_m - vehicle.getDistance(name)
                except Exception as error:
                    if not is_refusal(error):
                        raise
        reach_m = self._fastest_m_s * self._step_s
        expect(["getRoadID", "getLaneIndex"], (x for x, m in ahead_m.items() if m <= reach_m))
        expect(["getSpeed", "getLength"], (x for x, m in ahead_m.items() if m <= 0))

    def read(self, now_s: float, into: dict[str, list[LoopRecord]]) -> None:
        vehicle, coming = self._sim.vehicle, self._coming
        for name in [name for name, state in coming.items() if state.look_s <= now_s]:
            try:
                self._follow(name, now_s, into)
            except Exception as error:
                if not is_refusal(error):
                    raise
                del coming[name]  # The user's script has removed the vehicle.
        for name in self._new:
            if name not in coming:
                ahead_m = vehicle.getDrivingDistance(name, self._edge, self._position_m)
                if ahead_m > 0:
                    coming[name] = _Coming(vehicle.getDistance(name) + ahead_m, now_s)
                    self._follow(name, now_s, into)

    def _follow(self, name: str, now_s: float, into: dict[str, list[LoopRecord]]) -> None:
        vehicle, state = self._sim.vehicle, self._coming[name]
        past_m = vehicle.getDistance(name) - state.loop_odometer_m
        before_s = now_s - self._step_s
        if past_m < 0:
            state.look_s = before_s - past_m / self._fastest_m_s
            if state.look_s <= now_s:
                road = vehicle.getRoadID(name)
                if road == self._edge:
                    state.lane_index = vehicle.getLaneIndex(name)
                elif road not in self._edges:
                    del self._coming[name]
            return
        # SUMO moves vehicles before they change lanes: this step was driven on the earlier lane.
        index = state.lane_index
        on_edge = vehicle.getRoadID(name) == self._edge
        if on_edge or index < 0:
            state.lane_index = min(vehicle.getLaneIndex(name), self._lanes - 1)
        speed_m_s, length_m = max(vehicle.getSpeed(name), 1e-3), vehicle.getLength(name)
        if state.entry_s < 0:
            state.entry_s = max(now_s - past_m / speed_m_s, before_s)
        leave_s = -1.0
        if past_m > length_m:
            leave_s = max(now_s - (past_m - length_m) / speed_m_s, state.entry_s, before_s)
            del self._coming[name]
        loop = self._loops.get(state.lane_index if index < 0 else index)
        if loop is not None:
            into.setdefault(loop, []).append((name, length_m, state.entry_s, leave_s, ""))


class LaneLoops:
    """Answers as `sim.inductionloop` would if these loops existed. See `step_together`."""

    def __init__(self, sim: Sim, loops: Sequence[Loop]) -> None:
        places: dict[tuple[str, float], list[Loop]] = {}
        for loop in loops:
            places.setdefault((sim.lane.getEdgeID(loop.lane), loop.position_m), []).append(loop)
        step_s = sim.simulation.getDeltaT()
        self.sections = [_CrossSection(sim, e, group, step_s) for (e, _), group in places.items()]
        self.records: dict[str, list[LoopRecord]] = {}
        """By loop id, the vehicles that were on it in the last step."""

    def forget(self) -> None:
        """Start afresh, after steps that it has not seen."""
        for section in self.sections:
            section.forget()

    def getTimeSinceDetection(self, loop: str) -> float:
        """0 if a vehicle was on the loop in the last step, and otherwise infinity."""
        return 0.0 if loop in self.records else math.inf

    def getVehicleData(self, loop: str) -> Sequence[LoopRecord]:
        """The vehicles that were on the loop in the last step."""
        return self.records.get(loop, ())


def step_together(sim: Sim, groups: Sequence[LaneLoops], now_s: float) -> None:
    """Find the vehicles that touched each loop in the step that ended at `now_s`."""
    gone = (*sim.simulation.getArrivedIDList(), *sim.simulation.getStartingTeleportIDList())
    busy = [(own, loops) for loops in groups for own in loops.sections if own.find(gone)]
    if expect := expectations(sim):
        for section, _ in busy:
            section.expect_distances(now_s, expect)
        for section, _ in busy:
            section.expect_details(now_s, expect)
    for loops in groups:
        loops.records.clear()
    for section, loops in busy:
        section.read(now_s, loops.records)
