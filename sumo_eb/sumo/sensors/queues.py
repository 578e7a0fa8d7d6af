"""The vehicles behind a ramp's stop line."""

from typing import NamedTuple

from sumo_eb.estimation.waiting import WaitingTime
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import OnRamp
from sumo_eb.sumo.scenario.detectors import queue_detector_id


class Peaks(NamedTuple):
    """The worst of a ramp's queue over some time."""

    wait_s: float
    queue_veh: int
    over_storage_share: float


class RampQueue:
    """Counts the vehicles on a ramp's queue lanes and those that wait to be inserted there."""

    def __init__(self, sim: Sim, ramp: OnRamp, area_detectors: set[str]) -> None:
        """A lane whose detector is not among `area_detectors` is counted as a whole."""
        self._counters = [
            (sim.lanearea.getLastStepVehicleNumber, queue_detector_id(lane))
            if queue_detector_id(lane) in area_detectors
            else (sim.lane.getLastStepVehicleNumber, lane)
            for lane in ramp.queue_lanes
        ]
        travel_s = {
            sim.lane.getEdgeID(lane): sim.lane.getLength(lane)
            / (sim.lane.getMaxSpeed(lane) or ramp.speed_m_s)
            for lane in ramp.queue_lanes
        }
        self._edges = tuple(travel_s)
        self._pending = sim.edge.getPendingVehicles
        self._waiting = WaitingTime(sum(travel_s.values()))
        self._storage_veh = ramp.storage_veh
        self._released = self._polls = self._polls_over = 0
        self._longest_wait_s, self._longest_queue_veh = 0.0, 0
        self.wait_s = 0.0

    def poll(self, now_s: float, released: int) -> int:
        """Return the queue and update `wait_s`, given the ramp's releases since the start."""
        vehicles = 0
        for count, name in self._counters:
            vehicles += count(name)
        for edge in self._edges:
            vehicles += len(self._pending(edge))
        self.wait_s = self._waiting.update(now_s, released - self._released, vehicles)
        self._released = released
        if self.wait_s > self._longest_wait_s:
            self._longest_wait_s = self.wait_s
        if vehicles > self._longest_queue_veh:
            self._longest_queue_veh = vehicles
        self._polls += 1
        self._polls_over += vehicles > self._storage_veh
        return vehicles

    def take_peaks(self) -> Peaks:
        """The worst since the last call."""
        over_share = self._polls_over / max(self._polls, 1)
        peaks = Peaks(self._longest_wait_s, self._longest_queue_veh, over_share)
        self._polls = self._polls_over = 0
        self._longest_wait_s, self._longest_queue_veh = 0.0, 0
        return peaks
