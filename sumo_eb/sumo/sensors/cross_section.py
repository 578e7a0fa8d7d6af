"""What induction loops across one edge would report, worked out from the vehicles near them.

A vehicle's way through a step is read off its position and speed at the end of that step. So it
does not matter how the user's code has rerouted, moved or added it before.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sumo_eb.sumo.connection import Expect, Sim
from sumo_eb.sumo.layout import edge_of
from sumo_eb.sumo.scenario.options import is_true
from sumo_eb.sumo.sensors.watched_lanes import LONGEST_VEHICLE_M, WatchedLane, WatchedLanes

LoopRecord = tuple[str, float, float, float, str]
"""As SUMO gives it: vehicle, length, entry time, leave time or −1, and a field that is unused."""
_HARDEST_BRAKING_M_S2 = 10.0
_USUAL_ACCELERATION_M_S2 = 2.6


class Turnover(NamedTuple):
    """The vehicles that SUMO put on the road or took off it, after the others had moved."""

    placed: Collection[str]
    arrived: Collection[str]
    teleported: Collection[str]


class _Sighting(NamedTuple):
    """A vehicle that is on a loop, or may reach it in the next step."""

    lane: str
    front_m: float
    """Past the loop; negative before it."""
    speed_m_s: float
    length_m: float
    entry_s: float | None = None


class CrossSection:
    """Stands in for the loops at one place on an edge.

    Each step, call `look`, `locate` and `read`. The `expect_` methods prepare batches.
    """

    def __init__(self, sim: Sim, lanes: Collection[str], position_m: float) -> None:
        self._vehicle, self._position_m = sim.vehicle, position_m
        self._step_s: float = sim.simulation.getDeltaT()
        option = sim.simulation.getOption
        # SUMO takes an action step length as a request for the ballistic method.
        self._ballistic = is_true(option("step-method.ballistic")) or bool(
            float(option("default.action-step-length"))
        )
        self._lanes = WatchedLanes(sim, lanes, position_m)
        self.reach_before_edge_m = self._lanes.step_m - position_m
        """From how far before its edge a vehicle can reach the loops in one step, if positive."""
        short = position_m + self._lanes.end_m < self._lanes.step_m
        self._feeders = self._lanes.feeders if short else []
        """On a short edge a trip can end in the same step in which it comes on to the edge."""
        self._sightings: dict[str, _Sighting] = {}
        self._cleared_m: dict[str, float] = {}
        """The vehicles just past the loops that have left them, and how far past they are."""
        self._near: list[tuple[str, WatchedLane, float]] = []
        self.records: dict[str, list[LoopRecord]] = {}
        """By lane, the vehicles that were on its loop in the last step."""

    def forget(self) -> None:
        """Start afresh, after steps that it has not seen."""
        self._sightings, self._cleared_m = {}, {}

    def look(self) -> None:
        """Read which vehicles are on the lanes."""
        self._lanes.look()

    def expect_positions(self, expect: Expect) -> None:
        """Announce the reads of `locate`."""
        expect(["getLanePosition"], self._lanes.likely_near())
        entering = [lane.names[-1] for lane in self._feeders if lane.names]
        expect(["getDrivingDistance"], ((x, self._lanes.edge, self._position_m) for x in entering))
        expect(["getSpeed", "getLength"], entering)

    def locate(self) -> None:
        """Find the vehicles that may have touched the loops, or may in the next step."""
        step_m, sightings, earlier_m = self._lanes.step_m, self._sightings, self._cleared_m
        self._near, self._cleared_m = [], {}
        for name, (lane, front_m) in self._lanes.near(sightings).items():
            if front_m >= earlier_m.get(name, math.inf):
                self._cleared_m[name] = front_m
            elif -step_m < front_m < step_m + LONGEST_VEHICLE_M or name in sightings:
                self._near.append((name, lane, front_m))

    def expect_details(self, expect: Expect) -> None:
        """Announce the reads of `read`."""
        expect(["getSpeed", "getLength"], (name for name, _, _ in self._near))
        unseen = [near for near in self._near if near[2] >= 0 and near[0] not in self._sightings]
        if self._ballistic:
            expect(["getAcceleration"], (name for name, _, _ in unseen))
        expect(["getRoute", "getRouteIndex"], (x for x, lane, _ in unseen if lane.start_m > 0))

    def read(self, now_s: float, turnover: Turnover) -> None:
        """Fill `records` for the step that ended at `now_s`."""
        earlier, self._sightings, self.records = self._sightings, {}, {}
        vehicle = self._vehicle
        for name, lane, front_m in self._near:
            now = _Sighting(lane.id, front_m, vehicle.getSpeed(name), vehicle.getLength(name))
            if front_m < 0:
                self._sightings[name] = now
                continue
            before = earlier.get(name)
            if name in turnover.placed:
                if edge_of(lane.id) == self._lanes.edge:
                    self._pass(name, now_s, now, now)
            elif before and (exact := self._has_driven(before, now)):
                self._pass(name, now_s, earlier.pop(name), exact)
            elif start := self._work_back(name, now):
                self._pass(name, now_s, start, self._measured_from(start.lane, now))
            if name not in self._sightings:
                self._cleared_m[name] = front_m
        for name, before in earlier.items():
            if name in turnover.arrived or name in turnover.teleported:
                self._drive_on(name, now_s, before, name in turnover.arrived)
            elif before.entry_s is not None:  # The user has removed it, or moved it away.
                self._record(name, before, before.entry_s, now_s)
        self._sight_entering()
        for records in self.records.values():
            records.sort(key=lambda record: (record[3] < 0, record[3], record[2]))

    def vehicles_up_to(self, lane: str) -> int:
        """Count the vehicles that have some part on a lane, before its loop or on it."""
        watched = self._lanes.loop_lanes[lane]
        touching = (
            seen.lane == lane and (seen.entry_s is not None or name in watched.past)
            for name, seen in self._sightings.items()
        )
        return len(watched.names) - len(watched.past) + sum(touching)

    def _has_driven(self, before: _Sighting, now: _Sighting) -> _Sighting | None:
        """Return `now` as measured along the earlier lane, unless the vehicle has jumped."""
        if before.lane not in self._lanes.loop_lanes:
            return None
        now = self._measured_from(before.lane, now)
        surplus_m = now.front_m - before.front_m - now.speed_m_s * self._step_s
        return now if abs(surplus_m) < 0.1 + _HARDEST_BRAKING_M_S2 * self._step_s**2 / 2 else None

    def _measured_from(self, loop_lane: str, now: _Sighting) -> _Sighting:
        """The ways over a junction differ in length, so take the one that starts on this lane."""
        start_m = self._lanes.onward.get(loop_lane, {}).get(now.lane)
        if start_m is None or edge_of(now.lane) == self._lanes.edge:
            return now
        usual_m = self._lanes.onward_edges[edge_of(now.lane)]
        return now._replace(front_m=now.front_m - usual_m + start_m)

    def _work_back(self, name: str, now: _Sighting) -> _Sighting | None:
        """Where a vehicle that was not sighted began the step; None if it passed no loop."""
        lanes, driven_m = self._lanes, now.speed_m_s * self._step_s
        if self._ballistic:
            driven_m -= self._vehicle.getAcceleration(name) * self._step_s**2 / 2
        possible: Sequence[str] = [now.lane]
        if edge_of(now.lane) != lanes.edge:
            if now.front_m - driven_m > lanes.end_m or not self._came_by(name):
                return None
            possible = [lane for lane, ahead in lanes.onward.items() if now.lane in ahead]
        # SUMO moves vehicles before they change lanes, so the step was driven on the earlier lane.
        earlier = lanes.earlier_lane(name) or ""
        if ways := lanes.leads_to.get(earlier):
            possible = [lane for lane in ways if lane in possible] or ways
        elif edge_of(earlier) == lanes.edge and earlier not in lanes.loop_lanes:
            possible = [earlier]
        if not possible:
            return None
        front_m = self._measured_from(possible[0], now).front_m - driven_m
        return now._replace(lane=possible[0], front_m=front_m)

    def _came_by(self, name: str) -> bool:
        so_far = self._vehicle.getRoute(name)[: self._vehicle.getRouteIndex(name) + 1]
        return self._lanes.is_last_part_of(so_far)

    def _pass(self, name: str, now_s: float, start: _Sighting, end: _Sighting) -> None:
        """Report a vehicle that has driven from `start` to `end`, which is at or past the loops."""
        on_edge = edge_of(end.lane) == self._lanes.edge
        if start.entry_s is None and start.front_m >= end.length_m:
            return
        entry_s = (
            self._passing_s(now_s, start, end, 0.0) if start.entry_s is None else start.entry_s
        )
        if end.front_m > end.length_m:
            self._record(name, start, entry_s, self._passing_s(now_s, start, end, end.length_m))
            return
        if end.lane != start.lane and end.lane not in self._lanes.onward.get(start.lane, ()):
            # A loop loses a vehicle that changes lane, and the next loop has it for the whole step.
            self._record(name, start, entry_s, now_s)
            if not on_edge:
                return
            start, entry_s = end, now_s - self._step_s
        self._record(name, start, entry_s, -1.0)
        if start.lane in self._lanes.loop_lanes:
            self._sightings[name] = end._replace(lane=start.lane, entry_s=entry_s)

    def _passing_s(self, now_s: float, start: _Sighting, end: _Sighting, mark_m: float) -> float:
        """When the front passed a mark, at the steady acceleration that fits the step."""
        step_s, to_mark_m = self._step_s, mark_m - start.front_m
        if to_mark_m <= 0:
            return now_s - step_s
        if mark_m >= end.front_m:
            return now_s
        mean_m_s = (end.front_m - start.front_m) / step_s
        first_m_s = max(2 * mean_m_s - end.speed_m_s, 0.0)
        accel_m_s2 = 2 * (mean_m_s - first_m_s) / step_s
        there_m_s = math.sqrt(max(first_m_s**2 + 2 * accel_m_s2 * to_mark_m, 0.0))
        return now_s - step_s + min(2 * to_mark_m / max(first_m_s + there_m_s, 1e-9), step_s)

    def _drive_on(self, name: str, now_s: float, last: _Sighting, arrived: bool) -> None:
        """A vehicle that SUMO took off the road cannot be asked: take it to have kept its speed."""
        step_s, end_m = self._step_s, self._lanes.end_m
        front_m = last.front_m + last.speed_m_s * step_s
        if arrived and front_m < end_m <= front_m + _USUAL_ACCELERATION_M_S2 * step_s**2:
            front_m = end_m
        if front_m < 0:
            return
        last = last._replace(lane=self._lanes.leads_to.get(last.lane, [last.lane])[0])
        end = last._replace(front_m=front_m, speed_m_s=(front_m - last.front_m) / step_s)
        entry_s = self._passing_s(now_s, last, end, 0.0) if last.entry_s is None else last.entry_s
        self._record(name, last, entry_s, self._passing_s(now_s, last, end, last.length_m))

    def _sight_entering(self) -> None:
        vehicle, edge = self._vehicle, self._lanes.edge
        for lane in self._feeders:
            for name in lane.names[-1:] if self._lanes.leads_to[lane.id] else ():
                ahead_m = vehicle.getDrivingDistance(name, edge, self._position_m)
                if 0 < ahead_m < self._lanes.step_m:
                    speed_m_s, length_m = vehicle.getSpeed(name), vehicle.getLength(name)
                    self._sightings[name] = _Sighting(lane.id, -ahead_m, speed_m_s, length_m)

    def _record(self, name: str, seen: _Sighting, entry_s: float, leave_s: float) -> None:
        if seen.lane in self._lanes.loop_lanes:
            self.records.setdefault(seen.lane, []).append(
                (name, seen.length_m, entry_s, leave_s, "")
            )
