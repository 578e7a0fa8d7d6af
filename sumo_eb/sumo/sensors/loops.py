"""Induction loops, polled every step into passages and exact occupancies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sumo_eb.model.observation import Passage
from sumo_eb.sumo.connection import Sim, expectations, getter
from sumo_eb.sumo.layout import Loop, Station
from sumo_eb.sumo.sensors.stand_in import LaneLoops, LoopRecord, step_together

_SAME_PASSAGE_S = 5.0
"""A vehicle that shows at a station again within this time is still on the same passage."""
_CLOCK_TOLERANCE_S = 1e-6
_READERS = ("getTimeSinceDetection", "getVehicleData")


@dataclass(slots=True)
class LoopState:
    """One loop, and what it has reported in the current interval."""

    loop: Loop
    station: int
    lane: int
    quiet_s: Callable[[str], float]
    """Given the loop's id: the time since it was last occupied. Much cheaper than `read`."""
    read: Callable[[str], Sequence[LoopRecord]]
    last_seen_s: dict[str, float]
    """By vehicle; shared by the loops of a station, so that a lane change counts once."""
    occupied_s: float = 0.0
    phantom_s: float = 0.0
    """The part of `occupied_s` in which it reported a presence but no vehicle."""
    spare: bool = False
    """The network file closes its lane."""
    real: bool = True
    """SUMO has loaded it. One that is read from lane data cannot fall silent."""


class Loops:
    """The loops of all stations. One that SUMO has not loaded is read from lane data instead."""

    def __init__(self, sim: Sim, stations: Sequence[Station], others: Sequence[Loop]) -> None:
        """`others` are further places that `stand_in` is to watch."""
        self._sim, self._expect = sim, expectations(sim)
        self._step_s: float = sim.simulation.getDeltaT()
        self._speed_of = getter(sim, "vehicle", "getSpeed")
        loaded = set(sim.inductionloop.getIDList())
        every = [(*station.loops, *station.spare_loops) for station in stations]
        missing = {loop.id: loop for loops in every for loop in loops if loop.id not in loaded}
        self.stand_in = LaneLoops(sim, [*missing.values(), *others])
        self.totals = [0] * len(stations)
        """Per station, the vehicles counted since the start."""
        self.touched: set[int] = set()
        """The stations at which a loop was occupied in the last step."""
        self.by_station: list[list[LoopState]] = []
        real = [getter(sim, "inductionloop", name) for name in _READERS]
        stand_in = [getattr(self.stand_in, name) for name in _READERS]
        for number, station in enumerate(stations):
            seen: dict[str, float] = {}
            states = []
            for lane, loop in enumerate(every[number]):
                quiet_s, read = stand_in if loop.id in missing else real
                state = LoopState(loop, number, lane, quiet_s, read, seen)
                state.spare, state.real = lane >= len(station.loops), loop.id not in missing
                states.append(state)
            self.by_station.append(states)
        self._polled = [(s.quiet_s, s.loop.id, s) for states in self.by_station for s in states]

    def poll(self, now_s: float) -> list[Passage]:
        """The vehicles whose front reached a station in the step that ended at `now_s`."""
        if self.stand_in.sections:
            step_together(self._sim, [self.stand_in], now_s)
        passages = []
        before_s = now_s - self._step_s
        in_step_s = self._step_s + _CLOCK_TOLERANCE_S
        touched = [
            (state, state.read(loop_id))
            for quiet_s, loop_id, state in self._polled
            if quiet_s(loop_id) <= in_step_s
        ]
        if self._expect:
            arrived = self._sim.simulation.getArrivedIDList()
            on_loops = (
                name
                for _, records in touched
                for name, _, entry_s, leave_s, _ in records
                if leave_s < 0 or (entry_s > before_s and leave_s > now_s - _CLOCK_TOLERANCE_S)
                if name not in arrived
            )
            self._expect(["getSpeed"], on_loops)
        self.touched = {state.station for state, _ in touched}
        for state, records in touched:
            if not records and not state.quiet_s(state.loop.id):
                state.phantom_s += self._step_s
                state.occupied_s += self._step_s
            seen = state.last_seen_s
            for name, length_m, entry_s, leave_s, _ in records:
                if 0 <= leave_s <= before_s + _CLOCK_TOLERANCE_S:
                    continue  # SUMO repeats the record of a vehicle that changed lane on the loop.
                state.occupied_s += (leave_s if leave_s >= 0 else now_s) - (
                    entry_s if entry_s > before_s else before_s
                )
                if now_s - seen.get(name, -math.inf) > _SAME_PASSAGE_S:
                    if entry_s < leave_s < now_s - _CLOCK_TOLERANCE_S:
                        speed_m_s = (length_m + state.loop.length_m) / (leave_s - entry_s)
                    else:
                        speed_m_s = self._speed_m_s(name, entry_s <= before_s, leave_s, state)
                    self.totals[state.station] += 1
                    passages.append(
                        Passage(state.station, state.lane, entry_s, length_m, speed_m_s)
                    )
                seen[name] = now_s
        return passages

    def departed_past(self, station: int, now_s: float) -> list[Passage]:
        """Count the vehicles that have just been inserted beyond a station's loops."""
        vehicle, passages = self._sim.vehicle, []
        # A step listener of the user's may have removed one already.
        gone = self._sim.simulation.getArrivedIDList()
        departed = [name for name in self._sim.simulation.getDepartedIDList() if name not in gone]
        if self._expect:
            self._expect(["getLaneID"], departed)
        for name in departed:
            lane = vehicle.getLaneID(name)
            for state in self.by_station[station]:
                if (
                    state.loop.lane == lane
                    and name not in state.last_seen_s
                    and vehicle.getLanePosition(name) >= state.loop.position_m >= 0
                ):
                    state.last_seen_s[name] = now_s
                    self.totals[station] += 1
                    length_m, speed_m_s = vehicle.getLength(name), vehicle.getSpeed(name)
                    passages.append(Passage(station, state.lane, now_s, length_m, speed_m_s))
        return passages

    def start_interval(self, now_s: float) -> None:
        """Reset the occupancies and forget the vehicles that have left."""
        for states in self.by_station:
            seen = states[0].last_seen_s
            for name in [name for name, at_s in seen.items() if now_s - at_s > _SAME_PASSAGE_S]:
                del seen[name]
            for state in states:
                state.occupied_s = state.phantom_s = 0.0

    def _speed_m_s(self, name: str, was_on: bool, leave_s: float, state: LoopState) -> float:
        """The speed of a vehicle that has not driven off the loop, as a double loop gives it."""
        if leave_s >= 0 and name in self._sim.simulation.getArrivedIDList():
            return float(self._sim.lane.getLastStepMeanSpeed(state.loop.lane))
        if was_on and leave_s >= 0 and name not in self._sim.vehicle.getIDList():
            return 0.0  # The user removed it before this step.
        return max(float(self._speed_of(name)), 0.0)
