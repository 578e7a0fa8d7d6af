"""The lanes that a zone covers in the SUMO network, and an exact count of the vehicles on them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.model.road import Road
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout, OnRamp, edge_of
from sumo_eb.sumo.road import ramps_by_stream
from sumo_eb.sumo.trips.accounts import Accounts

LINE_GAP_M = 0.1
"""A vehicle has crossed a stop line this far short of it. Those who wait stand a metre short."""


class LaneRun(NamedTuple):
    """Lanes that follow each other, from a place on the first to a place on the last."""

    lanes: Sequence[str]
    start_m: float
    end_m: float


def merge_zones(road: Road) -> dict[str, Zone]:
    """Return the zone of each metered ramp's own merge, by the ramp's id."""
    return {
        road.streams[ramp.stream].id: zone
        for zone in road.zones
        for ramp in zone.ramps
        if ramp.stream in zone.joining
    }


def zone_ramps(layout: Layout, zone: Zone) -> list[OnRamp]:
    """Return a zone's ramps, the one that looks furthest upstream first."""
    on_ramps = ramps_by_stream(layout)
    return sorted((on_ramps[ramp.stream] for ramp in zone.ramps), key=lambda x: -x.approach_m)


def zone_lanes(sim: Sim, layout: Layout, zone: Zone) -> Iterator[LaneRun]:
    """Cover the road once, from the approach loops and the stop lines to the count loops."""
    assert zone.approach_link is not None  # Discovery gives every ramp and section its stations.
    assert zone.approach_station is not None and zone.count_station is not None
    start = layout.stations[zone.approach_station].loops[0]
    end = layout.stations[zone.count_station].loops[0]
    before, past = layout.sections[zone.approach_link].edges, layout.sections[zone.link].edges
    after = past[: past.index(edge_of(end.lane)) + 1]
    ways = [(before[before.index(edge_of(start.lane)) :], start.position_m)]
    for ramp in zone_ramps(layout, zone):
        edges = ramp.edges[ramp.edges.index(edge_of(ramp.stop_lanes[0])) :]
        ways.append((edges + ramp.onward_edges, ramp.stop_position_m - LINE_GAP_M))

    starts_m = {edges[0]: start_m for edges, start_m in ways}
    runs: list[list[str]] = []
    for edge in dict.fromkeys((*(edge for edges, _ in ways for edge in edges), *after)):
        for lane in (f"{edge}_{number}" for number in range(sim.edge.getLaneNumber(edge))):
            feeding = (run for run in runs if lane in _next_lanes(sim, run[-1]))
            if run := next(feeding, None):
                run.append(lane)
            else:
                runs.append([lane])
    for run in runs:
        end_m = end.position_m if edge_of(run[-1]) == after[-1] else sim.lane.getLength(run[-1])
        yield LaneRun(run, starts_m.get(edge_of(run[0]), 0.0), end_m)


class ExactCount:
    """Counts the vehicles in each ramp's merge during a run, as an export's detectors would.

    Give `watch` to the run.
    """

    def __init__(self, layout: Layout, road: Road) -> None:
        self._layout, self._zones = layout, merge_zones(road)
        self._runs: dict[str, list[LaneRun]] = {}

    def watch(self, accounts: Accounts, end_s: float) -> None:
        """Take the simulation from a run that is about to start."""
        self._sim = sim = accounts._sim
        for ramp, zone in self._zones.items():
            self._runs[ramp] = list(zone_lanes(sim, self._layout, zone))

    def cars_and_trucks(self, ramp: str) -> tuple[int, int]:
        """Count now."""
        vehicle, names = self._sim.vehicle, []
        for lanes, start_m, end_m in self._runs[ramp]:
            inner = (_next_lanes(self._sim, lane)[following] for lane, following in pairwise(lanes))
            for lane in (*lanes, *filter(None, inner)):
                names += [
                    name
                    for name in self._sim.lane.getLastStepVehicleIDs(lane)
                    if lane != lanes[0] or vehicle.getLanePosition(name) >= start_m
                    if lane != lanes[-1] or vehicle.getLanePosition(name) <= end_m
                ]
        trucks = sum(vehicle.getLength(name) >= HEAVY_LENGTH_M for name in names)
        return len(names) - trucks, trucks


def _next_lanes(sim: Sim, lane: str) -> dict[str, str]:
    """By each lane that this one leads to: the lane across the junction, if there is one."""
    return {link[0]: link[4] for link in sim.lane.getLinks(lane)}
