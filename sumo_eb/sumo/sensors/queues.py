"""The vehicles behind a ramp's stop line."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from sumo_eb.estimation.waiting import WaitingTime
from sumo_eb.sumo.connection import Expect, Sim, getter
from sumo_eb.sumo.layout import OnRamp
from sumo_eb.sumo.scenario.detectors import queue_detector_id
from sumo_eb.sumo.sensors.queue_end import IN_A_ROW, NO_QUEUE, QueueEnd

_TELLING_S = 30.0
"""A queue that stands in the street for less than this in all gets no warning."""


class Peaks(NamedTuple):
    """The worst of a ramp's queue over some time."""

    wait_s: float
    queue_veh: int
    over_storage_share: float


class RampQueue:
    """Counts the vehicles on a ramp's queue lanes and those that wait to be inserted there."""

    def __init__(
        self,
        sim: Sim,
        ramp: OnRamp,
        loaded: Collection[str],
        stand_in: Callable[[str], int],
        needs_length: bool,
    ) -> None:
        """`stand_in` counts for a lane-area detector that is not among those `loaded`.

        Unless it `needs_length`, the queue's end is sought only when it may be past the storage.
        """
        detector = getter(sim, "lanearea", "getLastStepVehicleNumber")
        self._counters = [
            (detector if name in loaded else stand_in, name)
            for name in map(queue_detector_id, ramp.queue_lanes)
        ]
        travel_s = {
            sim.lane.getEdgeID(lane): sim.lane.getLength(lane)
            / (sim.lane.getMaxSpeed(lane) or ramp.speed_m_s)
            for lane in ramp.queue_lanes
        }
        self._ramp, self._edges = ramp, tuple(travel_s)
        self._pending = getter(sim, "edge", "getPendingVehicles")
        self._waiting = WaitingTime(sum(travel_s.values()))
        self._end = QueueEnd(sim, ramp)
        self._fewest_veh = 1 if needs_length else max(self._end.fewest_to_fill, 1)
        self._vehicles = self._released = self._polls = self._polls_over = 0
        self._longest_wait_s, self._longest_queue_veh = 0.0, 0
        self._polled_s = self._in_street_s = 0.0
        self.wait_s = 0.0
        self.length = NO_QUEUE

    def expect(self, expect: Expect) -> None:
        """Announce the reads of `poll`, to a connection that makes batches."""
        if self._vehicles >= self._fewest_veh - 1:
            self._end.expect(expect)

    def poll(self, now_s: float, released: int) -> int:
        """Return the queue and update the rest, given the ramp's releases since the start."""
        vehicles = pending = 0
        for count, name in self._counters:
            vehicles += count(name)
        for edge in self._edges:
            pending += len(self._pending(edge))
        self._vehicles = vehicles = vehicles + pending
        self.wait_s = self._waiting.update(now_s, released - self._released, vehicles)
        self._released = released
        if self.wait_s > self._longest_wait_s:
            self._longest_wait_s = self.wait_s
        if vehicles > self._longest_queue_veh:
            self._longest_queue_veh = vehicles
        if self.length.in_street:
            self._in_street_s += now_s - self._polled_s
        self._polled_s = now_s
        self.length = self._end.length() if vehicles >= self._fewest_veh else NO_QUEUE
        self._polls += 1
        # Vehicles that wait outside the network take up no room, so there the count must tell.
        storage_veh = self._ramp.storage_veh
        self._polls_over += self.length.cars > storage_veh or (pending and vehicles > storage_veh)
        return vehicles

    def fitting_veh(self) -> float:
        """How many vehicles the storage holds, at the length and spacing of those in the queue."""
        queued_veh = self._vehicles - self.length.joining_veh
        storage_veh = self._ramp.storage_veh
        if queued_veh < IN_A_ROW or self.length.cars <= queued_veh:
            return storage_veh
        return storage_veh * queued_veh / self.length.cars

    def take_peaks(self) -> Peaks:
        """The worst since the last call."""
        over_share = self._polls_over / max(self._polls, 1)
        peaks = Peaks(self._longest_wait_s, self._longest_queue_veh, over_share)
        self._polls = self._polls_over = 0
        self._longest_wait_s, self._longest_queue_veh = 0.0, 0
        return peaks

    def warnings(self) -> Iterator[str]:
        """Say so if part of the queue was where it is not counted."""
        if self._in_street_s >= _TELLING_S:
            yield (
                f"the queue of ramp {self._ramp.id!r} spilled back into the street for "
                f"{self._in_street_s:.0f} s. Vehicles there count in the delay, but not in the "
                "ramp's queue, wait or demand"
            )
