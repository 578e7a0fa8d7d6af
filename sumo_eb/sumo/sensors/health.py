"""Finding loops that have gone silent or stuck.

A loop that reports nothing for a whole interval may be broken, or the road empty or jammed. Its
lane is then watched until the loop counts again. What is seen there only raises the alarm.
"""

from dataclasses import dataclass

from sumo_eb.sumo.connection import Sim, getter
from sumo_eb.sumo.layout import Loop
from sumo_eb.sumo.sensors.loops import Loops, LoopState
from sumo_eb.sumo.sensors.nearby_lanes import feeder_lanes
from sumo_eb.sumo.sensors.stand_in import LaneLoops, step_together

_MISSED_VEHICLES = 3
_COVERED = 0.99
"""The share of an interval from which a loop counts as occupied throughout."""
_PHANTOM = 0.1
"""The share of an interval for which it may report a presence with no vehicle."""
_RESTING_INTERVALS = 5
"""Watching is slow, so it pauses for this long on a lane that a busy road leaves unused."""
_UNUSED_INTERVALS = 6
"""It also pauses on a road that has been empty for this long, such as an exit that nobody takes."""


class _Watch:
    """Reads a loop's place from lane data, which it skips while no vehicle is near."""

    def __init__(self, sim: Sim, loop: Loop) -> None:
        self.stand_in = LaneLoops(sim, [loop])
        (section,) = self.stand_in.sections
        self._lanes = [loop.lane, *feeder_lanes(sim, [loop.lane], section.reach_before_edge_m)]
        self._vehicles_on = getter(sim, "lane", "getLastStepVehicleNumber")
        self.awake = True

    def is_due(self) -> bool:
        """Tell whether a vehicle can have touched the loop in the last step."""
        was_awake, self.awake = self.awake, any(map(self._vehicles_on, self._lanes))
        if self.awake and not was_awake:
            self.stand_in.restart()
        return was_awake


@dataclass(slots=True)
class _Audit:
    """What has crossed the place of a loop since it last reported anything."""

    lane: _Watch | None = None
    missed: int = 0
    resting_intervals: int = 0
    quiet_intervals: int = 0


class Health:
    """Keeps the stations that have a faulty loop."""

    def __init__(self, sim: Sim, loops: Loops) -> None:
        self._sim, self._loops = sim, loops
        self._audits: dict[tuple[int, str], _Audit] = {}
        self._lanes: dict[str, _Watch] = {}
        self._watching: list[tuple[str, _Audit, _Watch]] = []
        self._watches: list[_Watch] = []
        """Those of `_watching`, each once: two stations may share a loop."""
        self.faults: dict[int, str] = {}
        """By station: what is wrong, such as "loop 'a' is silent"."""

    def step(self, now_s: float) -> None:
        """Watch the lanes of the loops under suspicion."""
        if not self._watching:
            return
        due = {watch: watch.stand_in for watch in self._watches if watch.is_due()}
        step_together(self._sim, [*due.values()], now_s)
        for loop, audit, watch in self._watching:
            for _, _, _, leave_s, _ in watch.stand_in.getVehicleData(loop) if watch in due else ():
                audit.missed += leave_s >= 0

    def check(self, duration_s: float) -> None:
        """Judge every loop by the interval that has just ended."""
        self.faults = {}
        for states in self._loops.by_station:
            busy = any(state.occupied_s for state in states)
            for state in states:
                if state.occupied_s:
                    self._audits.pop((state.station, state.loop.id), None)
                    if self._is_stuck(state, duration_s):
                        self.faults[state.station] = f"loop {state.loop.id!r} is stuck"
                elif state.real and not state.spare and self._is_silent(state, busy):
                    self.faults[state.station] = f"loop {state.loop.id!r} is silent"
        self._watching = [
            (loop, audit, audit.lane) for (_, loop), audit in self._audits.items() if audit.lane
        ]
        self._watches = [*dict.fromkeys(watch for _, _, watch in self._watching)]

    def _is_silent(self, state: LoopState, busy: bool) -> bool:
        """Judge a loop that has reported nothing; `busy` if others of its station have."""
        audit = self._audits.setdefault((state.station, state.loop.id), _Audit())
        if audit.missed >= _MISSED_VEHICLES:
            audit.lane = None
            return True
        audit.quiet_intervals += 1
        unused = busy or audit.quiet_intervals > _UNUSED_INTERVALS
        if audit.lane and unused and not audit.missed:
            audit.lane, audit.resting_intervals = None, _RESTING_INTERVALS
        elif audit.resting_intervals > 1:
            audit.resting_intervals -= 1
        elif not audit.lane:
            if state.loop.id in self._lanes:
                self._lanes[state.loop.id].stand_in.restart()
                self._lanes[state.loop.id].awake = True
            else:
                self._lanes[state.loop.id] = _Watch(self._sim, state.loop)
            audit.lane = self._lanes[state.loop.id]
        return False

    def _is_stuck(self, state: LoopState, duration_s: float) -> bool:
        """True if what covers the loop is not traffic: nothing at all, or a vehicle at a stop."""
        if state.phantom_s >= _PHANTOM * duration_s:
            return True
        if state.occupied_s < _COVERED * duration_s or state.quiet_s(state.loop.id):
            return False
        standing = (name for name, _, _, leave_s, _ in state.read(state.loop.id) if leave_s < 0)
        return any(map(self._sim.vehicle.isStopped, standing))
