"""The vehicles behind a ramp's stop line, and where their queue ends."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from sumo_eb.estimation.waiting import WaitingTime
from sumo_eb.sumo.connection import Expect, Sim, getter
from sumo_eb.sumo.layout import OnRamp, edge_of
from sumo_eb.sumo.scenario.detectors import queue_detector_id
from sumo_eb.sumo.sensors.nearby_lanes import feeder_lanes

_SLOW_M_S, _SLOW_SHARE = 8.0, 0.5
"""A vehicle in a queue is slower than this, and than this share of the speed limit."""
_GAP_M, _GAP_S = 12.0, 2.0
"""It keeps no more than this distance, plus this time, from the vehicle ahead."""
IN_A_ROW = 4
"""So many such vehicles make a queue. Fewer do if they reach to the stop line."""
_LOOSEST_M = 40.0
"""No vehicle in a queue takes up more room."""
_JUNCTION_M = 20.0
_FURTHER_VEH = 8
_TELLING_S = 30.0
"""A queue that stands in the street for less than this in all gets no warning."""


class QueueLength(NamedTuple):
    """How far back a queue reaches."""

    cars: float = 0.0
    """How many standing cars would reach as far, plus the vehicles that it keeps off the ramp."""
    in_street: bool = False
    """It holds up a vehicle on the road before the ramp."""
    joining_veh: int = 0
    """About so many are on the ramp, and have yet to reach the queue's end."""


NO_QUEUE = QueueLength()


class _Piece(NamedTuple):
    lane: str
    start_m: float
    """From the entrance."""
    length_m: float
    """Up to the stop line, if that is on it."""
    width: int
    slow_m_s: float


class _SlowVehicle(NamedTuple):
    back_m: float
    front_m: float
    longest_gap_m: float
    behind_veh: int


class QueueEnd:
    """Follows each lane from an entrance of the ramp to its stop line, and finds the last queue."""

    def __init__(self, sim: Sim, ramp: OnRamp) -> None:
        self._sim, self._ramp = sim, ramp
        self._vehicles_on = getter(sim, "lane", "getLastStepVehicleIDs")
        self._position_m = getter(sim, "vehicle", "getLanePosition")
        self._speed_m_s = getter(sim, "vehicle", "getSpeed")
        self._edges = [edge_of(lane) for lane in ramp.queue_lanes]
        inner = {
            edge_of(link[0])
            for lane in ramp.queue_lanes
            if lane not in ramp.stop_lanes
            for link in sim.lane.getLinks(lane)
        }
        self._ways = [self._way(lane) for lane in ramp.queue_lanes if edge_of(lane) not in inner]
        self._streets = {
            way[0].lane: feeder_lanes(sim, [way[0].lane], _JUNCTION_M) for way in self._ways
        }
        self._looked_at_veh: dict[str, int] = {}
        """By entrance: how many vehicles the last look had to read."""
        self._room_veh = ramp.room_veh or ramp.storage_veh
        shortest_m = min((way[-1].start_m + way[-1].length_m for way in self._ways), default=0.0)
        self.fewest_to_fill = shortest_m * min(ramp.storage_veh / self._room_veh, 1) / _LOOSEST_M
        """A queue of fewer vehicles cannot be longer than the ramp's storage."""

    def expect(self, expect: Expect) -> None:
        """Announce the reads of `length`, to a connection that makes batches."""
        for way in self._ways:
            names = [name for piece in way for name in self._vehicles_on(piece.lane)]
            asked = names[: self._looked_at_veh.get(way[0].lane, 0) + _FURTHER_VEH]
            expect(["getSpeed", "getLanePosition", "getLength"], asked)

    def length(self) -> QueueLength:
        """Return the longest of the lanes' queues."""
        return max(map(self._length, self._ways), default=NO_QUEUE)

    def _way(self, lane: str) -> list[_Piece]:
        lanes, ramp = self._sim.lane, self._ramp
        way: list[_Piece] = []
        start_m = 0.0
        while True:
            last = lane in ramp.stop_lanes
            length_m = min(lanes.getLength(lane), ramp.stop_position_m if last else float("inf"))
            slow_m_s = min(_SLOW_M_S, _SLOW_SHARE * (lanes.getMaxSpeed(lane) or ramp.speed_m_s))
            way.append(_Piece(lane, start_m, length_m, self._edges.count(edge_of(lane)), slow_m_s))
            start_m += length_m
            # Where a lane ends, its queue goes on in the one beside it.
            beside = [other for other in ramp.queue_lanes if edge_of(other) == edge_of(lane)]
            onward = [
                link[4] or link[0]
                for start in (lane, *beside)
                for link in lanes.getLinks(start)
                if link[0] in ramp.queue_lanes
            ]
            if last or not onward or any(piece.lane == onward[0] for piece in way):
                return way
            lane = onward[0]

    def _length(self, way: list[_Piece]) -> QueueLength:
        last = self._last_in_queue(way)
        if last is None:
            return NO_QUEUE
        if last.back_m < last.longest_gap_m:
            entrance = way[0].lane
            pending = len(self._sim.edge.getPendingVehicles(edge_of(entrance)))
            streets = self._streets[entrance]
            in_street = bool(streets) and (last.back_m < 0 or self._is_held_up(entrance, streets))
            if pending or in_street:
                return QueueLength(self._room_veh + pending + in_street, in_street)
        taken_m = sum(
            piece.width * min(max(piece.start_m + piece.length_m - last.back_m, 0), piece.length_m)
            for piece in way
        )
        share = taken_m / sum(piece.width * piece.length_m for piece in way)
        return QueueLength(self._room_veh * share, False, last.behind_veh * way[0].width)

    def _last_in_queue(self, way: list[_Piece]) -> _SlowVehicle | None:
        """Go forward from the entrance, to the first row of slow vehicles that makes a queue."""
        row: list[_SlowVehicle] = []
        in_order = [(piece, name) for piece in way for name in self._vehicles_on(piece.lane)]
        for behind, (piece, name) in enumerate(in_order):
            self._looked_at_veh[way[0].lane] = behind + 1
            if (position_m := self._position_m(name)) > piece.length_m:
                break
            if (speed_m_s := self._speed_m_s(name)) >= piece.slow_m_s:
                row.clear()
                continue
            front_m = piece.start_m + position_m
            back_m = front_m - self._sim.vehicle.getLength(name)
            if row and back_m - row[-1].front_m > row[-1].longest_gap_m:
                row.clear()
            row.append(_SlowVehicle(back_m, front_m, _GAP_M + _GAP_S * speed_m_s, behind))
            if len(row) == IN_A_ROW:
                return row[0]
        line_m = way[-1].start_m + way[-1].length_m
        return row[0] if row and line_m - row[-1].front_m <= row[-1].longest_gap_m else None

    def _is_held_up(self, entrance: str, streets: list[str]) -> bool:
        """Tell whether a slow vehicle that is bound for the ramp is just before it."""
        sim, edge = self._sim, edge_of(entrance)
        return any(
            sim.vehicle.getSpeed(name) < min(_SLOW_M_S, _SLOW_SHARE * sim.lane.getMaxSpeed(lane))
            and 0 <= sim.vehicle.getDrivingDistance(name, edge, 0.0) < _JUNCTION_M + _LOOSEST_M
            for lane in streets
            for name in sim.lane.getLastStepVehicleIDs(lane)[-2:]
        )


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
