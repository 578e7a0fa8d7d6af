"""Induction loops worked out from the vehicles, for a simulation that was started without ours."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sumo_eb.sumo.connection import Expect, Sim, expectations, getter, has_sublanes
from sumo_eb.sumo.layout import Loop, edge_of
from sumo_eb.sumo.scenario.sumocfg import is_true
from sumo_eb.sumo.sensors.nearby_lanes import feeder_lanes, lanes_of, onward_lanes

_LEAST_LIMIT_M_S = 17.0
"""A lower limit at the start may be a sign's, and be lifted."""
LONGEST_VEHICLE_M = 30.0
LoopRecord = tuple[str, float, float, float, str]
"""As SUMO gives it: vehicle, length, entry time, leave time or −1, and a field that is unused."""
_HARDEST_BRAKING_M_S2 = 10.0
_USUAL_ACCELERATION_M_S2 = 2.6


@dataclass(slots=True, eq=False)
class WatchedLane:
    """A lane and its vehicles, the rearmost first."""

    id: str
    start_m: float
    """From the cross-section to the lane's start. Negative on the cross-section's own edge."""
    names: tuple[str, ...] = ()
    earlier: tuple[str, ...] = ()
    """Its vehicles one step before."""
    past: tuple[str, ...] = ()
    """Those that had reached the cross-section when it was last searched."""

    def first_past(self) -> int:
        """Return where in `names` the rearmost of those in `past` is now."""
        for name in self.past:
            if name in self.names:
                return self.names.index(name)
        return len(self.names) if self.start_m < 0 else 0


class WatchedLanes:
    """Every lane on which a vehicle can be, a step before or after it touches a cross-section.

    SUMO lists a lane's vehicles in order, so a few positions show which of them are near. Only
    vehicles from these lists are asked about, and so never one that has been removed.
    """

    def __init__(self, sim: Sim, loop_lanes: Collection[str], position_m: float) -> None:
        self._vehicles_on = getter(sim, "lane", "getLastStepVehicleIDs")
        self._position_m = getter(sim, "vehicle", "getLanePosition")
        first, step_s = next(iter(loop_lanes)), sim.simulation.getDeltaT()
        self.edge = edge_of(first)
        self.end_m: float = sim.lane.getLength(first) - position_m
        """From the cross-section to the end of its edge."""
        self.step_m = (2 * max(sim.lane.getMaxSpeed(first), _LEAST_LIMIT_M_S) + 10) * step_s
        """No vehicle drives further in a step."""
        self._coming = math.ceil(step_s) + 1
        # Vehicles that are side by side are listed by their backs, and not by their fronts.
        self._from_m = -LONGEST_VEHICLE_M if has_sublanes(sim) else 0.0

        edge_lanes = lanes_of(sim, self.edge)
        reach_m = self.step_m + LONGEST_VEHICLE_M - self.end_m
        self.onward = {
            lane: {to: self.end_m + m for to, m in onward_lanes(sim, lane, reach_m).items()}
            for lane in loop_lanes
        }
        """By loop lane: the lanes that it leads to, with the distance to the start of each."""
        self.onward_edges = {
            edge_of(lane): start_m
            for ahead in self.onward.values()
            for lane, start_m in ahead.items()
            if edge_of(lane) != self.edge
        }
        self.leads_to = {
            feeder: [lane for lane in onward_lanes(sim, feeder, self.step_m) if lane in edge_lanes]
            for feeder in feeder_lanes(sim, edge_lanes, self.step_m - position_m)
        }
        """By lane before the edge: the lanes of the edge that it leads to."""

        self.loop_lanes = {lane: WatchedLane(lane, -position_m) for lane in loop_lanes}
        self._searched = [*self.loop_lanes.values()] + [
            WatchedLane(lane, start_m)
            for edge, start_m in self.onward_edges.items()
            for lane in lanes_of(sim, edge)
        ]
        self.feeders = [WatchedLane(lane, -math.inf) for lane in self.leads_to]
        beside = [WatchedLane(lane, -position_m) for lane in edge_lanes if lane not in loop_lanes]
        self._all = [*self._searched, *beside, *self.feeders]

    def look(self) -> None:
        """Read which vehicles are on the lanes after a step."""
        for lane in self._all:
            lane.earlier, lane.names = lane.names, self._vehicles_on(lane.id)

    def likely_near(self) -> Iterator[str]:
        """The vehicles whose positions `near` will probably ask for."""
        for lane in self._searched:
            names, at = lane.names, lane.first_past()
            yield from names[max(at - self._coming - 1, 0) : at + 1]
            if names != lane.earlier:
                yield from set(names).difference(lane.earlier)

    def near(self, followed: Collection[str]) -> dict[str, tuple[WatchedLane, float]]:
        """Return each vehicle that may have touched the cross-section, or may in the next step.

        It comes with its lane, and with how far its front is past the cross-section. Those in
        `followed` are among them if they are still on these lanes.
        """
        found, position_m = {}, self._position_m
        for lane in self._searched:
            names = lane.names
            if not names:
                lane.past = ()
                continue
            at, from_m = lane.first_past(), self._from_m - lane.start_m
            while at and position_m(names[at - 1]) >= from_m:
                at -= 1
            while at < len(names) and position_m(names[at]) < from_m:
                at += 1
            past = names[at:]
            wanted = [*names[max(at - self._coming, 0) : at + 1]]
            if past != lane.past:
                earlier, lane.past = set(lane.past), past
                wanted += [name for name in past if name not in earlier]
                # The user may have put one back, so that it has crossed again.
                wanted += next(([name] for name in past if name in earlier), ())
            wanted += [name for name in followed if name in past]
            for name in wanted:
                found[name] = lane, lane.start_m + position_m(name)
        return found

    def earlier_lane(self, name: str) -> str | None:
        """The watched lane on which a vehicle was one step before, if any."""
        return next((lane.id for lane in self._all if name in lane.earlier), None)

    def is_last_part_of(self, route: Collection[str]) -> bool:
        """Tell whether a route ends by going over this edge and then over `onward_edges` alone."""
        before = (edge for edge in reversed([*route]) if edge not in self.onward_edges)
        return next(before, None) == self.edge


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


class LaneLoops:
    """Answers as `sim.inductionloop` would if these loops existed. See `step_together`."""

    def __init__(self, sim: Sim, loops: Sequence[Loop]) -> None:
        self._sim = sim
        places: dict[tuple[str, float], list[Loop]] = {}
        for loop in loops:
            position_m = loop.position_m % (sim.lane.getLength(loop.lane) + 1e-6)
            places.setdefault((edge_of(loop.lane), position_m), []).append(loop)
        self.sections: list[CrossSection] = []
        self._places: dict[str, tuple[CrossSection, str]] = {}
        """By loop id, its cross-section and lane. The loops of two stations may share both."""
        for (_, position_m), group in places.items():
            section = CrossSection(sim, dict.fromkeys(loop.lane for loop in group), position_m)
            self.sections.append(section)
            self._places.update((loop.id, (section, loop.lane)) for loop in group)
        self.restart()

    def restart(self) -> None:
        """Start from where the vehicles are now, after steps that it has not seen."""
        for section in self.sections:
            section.forget()
        step_together(self._sim, [self], self._sim.simulation.getTime())
        for section in self.sections:
            section.records.clear()

    def getTimeSinceDetection(self, loop: str) -> float:
        """0 if a vehicle was on the loop in the last step, and otherwise infinity."""
        section, lane = self._places[loop]
        return 0.0 if lane in section.records else math.inf

    def getVehicleData(self, loop: str) -> Sequence[LoopRecord]:
        """The vehicles that were on the loop in the last step."""
        section, lane = self._places[loop]
        return section.records.get(lane, ())

    def vehicles_up_to(self, loop: str) -> int:
        """What a lane-area detector from the start of the loop's lane to the loop would count."""
        section, lane = self._places[loop]
        return section.vehicles_up_to(lane)


def step_together(sim: Sim, groups: Sequence[LaneLoops], now_s: float) -> None:
    """Find the vehicles that touched each loop in the step that ended at `now_s`."""
    sections = [section for loops in dict.fromkeys(groups) for section in loops.sections]
    if not sections:
        return
    simulation, expect = sim.simulation, expectations(sim)
    turnover = Turnover(
        {*simulation.getDepartedIDList(), *simulation.getEndingTeleportIDList()},
        simulation.getArrivedIDList(),
        simulation.getStartingTeleportIDList(),
    )
    for section in sections:
        section.look()
    if expect:
        for section in sections:
            section.expect_positions(expect)
    for section in sections:
        section.locate()
    if expect:
        for section in sections:
            section.expect_details(expect)
    for section in sections:
        section.read(now_s, turnover)
