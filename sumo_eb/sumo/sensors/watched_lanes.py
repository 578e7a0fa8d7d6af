"""The lanes around a cross-section, and the few vehicles on them that are near it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sumo_eb.sumo.connection import Sim, getter, has_sublanes
from sumo_eb.sumo.layout import edge_of
from sumo_eb.sumo.sensors.nearby_lanes import feeder_lanes, lanes_of, onward_lanes

_LEAST_LIMIT_M_S = 17.0
"""A lower limit at the start may be a sign's, and be lifted."""
LONGEST_VEHICLE_M = 30.0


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
