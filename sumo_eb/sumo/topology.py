"""From a layout to how its stations hang together, for the estimates."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from sumo_eb.estimation.balance import Cell
from sumo_eb.estimation.dead_stations import Witness
from sumo_eb.estimation.traffic import Topology
from sumo_eb.estimation.turning import Branch
from sumo_eb.model.road import QUEUED_CAR_M, Road
from sumo_eb.sumo.layout import Layout, OnRamp, Station, edge_of
from sumo_eb.sumo.road import (
    along_m,
    link_numbers,
    ramps_by_stream,
    station_numbers,
    stream_stations,
)

_STRAGGLERS_VEH = 10.0


def build_topology(layout: Layout, road: Road) -> Topology:
    """Return the branches, the cells between stations, and the carriageway of each link."""
    return Topology(
        _branches(layout), stream_stations(layout), _cells(layout, road), _carriers(road)
    )


def witnesses(layout: Layout) -> Iterator[Witness]:
    """For the stations that meters rely on, the counts of vehicles that must pass them too.

    Counter number `len(layout.stations) + n` is the vehicles that leave the queue of stream n.
    """
    number = station_numbers(layout)
    section_of = {edge: section.id for section in layout.sections for edge in section.edges}
    by_section: dict[str | None, dict[int, Station]] = defaultdict(dict)
    for at, station in enumerate(layout.stations):
        by_section[section_of.get(edge_of(station.loops[0].lane))][at] = station
    for section in layout.sections:
        on_it = by_section[section.id]
        at_m = {at: along_m(layout, section, station) for at, station in on_it.items()}
        # An acceleration lane may lie between two stations, and cross neither.
        per_m = (max(len(station.loops) for station in on_it.values()) + 1) / QUEUED_CAR_M
        for at, other in permutations(on_it, 2):
            yield Witness(at, (other,), abs(at_m[at] - at_m[other]) * per_m)
        for ramp in (ramp for ramp in layout.on_ramps if ramp.section == section.id):
            for at in on_it:
                between_veh = (ramp.to_merge_m + at_m[at]) * per_m
                yield Witness(at, (number[ramp.release_station],), between_veh)
    for stream, ramp in ramps_by_stream(layout).items():
        between_veh = ramp.to_merge_m * len(ramp.stop_lanes) / QUEUED_CAR_M
        if entrances := tuple(number[at.id] for at in ramp.queue_stations if at.entrance):
            between_veh += ramp.room_veh or ramp.storage_veh
        counters = entrances or (len(layout.stations) + stream,)
        yield Witness(number[ramp.release_station], counters, between_veh)


def _branches(layout: Layout) -> list[list[Branch]]:
    """Per link, the ways on from its end. The last section of a road is its counted_at exit."""
    link, station = link_numbers(layout), station_numbers(layout)
    counted = [station[section.count_station] for section in layout.sections]
    inflows: list[list[int]] = [[] for _ in counted]
    branches: list[list[Branch]] = [[] for _ in counted]
    for ramp in layout.on_ramps:
        inflows[link[ramp.section]].append(station[ramp.release_station])
    for section, counted_at in zip(layout.sections, counted, strict=True):
        for successor in section.successors:
            inflows[link[successor]].append(counted_at)
    for off in layout.off_ramps:
        branches[link[off.section]].append(Branch(off.id, None, station[off.count_station]))
    for section, counted_at, ways in zip(layout.sections, counted, branches, strict=True):
        if not section.successors:
            ways.append(Branch(section.id, None, counted_at, tuple(way.station for way in ways)))
        for successor in section.successors:
            others = tuple(inflow for inflow in inflows[link[successor]] if inflow != counted_at)
            ways.append(Branch(successor, link[successor], counted[link[successor]], others))
    return branches


def _cells(layout: Layout, road: Road) -> list[Cell]:
    station, links = station_numbers(layout), road.links
    joining: dict[str, list[OnRamp]] = defaultdict(list)
    for ramp in layout.on_ramps:
        joining[ramp.section].append(ramp)
    exits: dict[str, list[int]] = defaultdict(list)
    for off in layout.off_ramps:
        exits[off.section].append(station[off.count_station])
    counted = [station[section.count_station] for section in layout.sections]
    cells = []
    for before, after in _junctions(road):
        ramps = [ramp for link in after for ramp in joining[links[link].id]]
        outlets: dict[int, int | None] = {counted[link]: link for link in after}
        outlets |= dict.fromkeys(at for link in before for at in exits[links[link].id])
        inner = [links[link].watch_station for link in after]
        inner += [station.get(ramp.approach_station or "") for ramp in ramps]
        up_to_m = [links[link].length_m - links[link].count_m for link in before]
        up_to_m += [ramp.to_merge_m for ramp in ramps]
        waiting_m = sum(ramp.to_merge_m * len(ramp.stop_lanes) for ramp in ramps)
        cells.append(
            Cell(
                inlets=(
                    *(counted[i] for i in before),
                    *(station[r.release_station] for r in ramps),
                ),
                outlets=outlets,
                inner=tuple(at for at in inner if at is not None),
                length_m=max(up_to_m) + max(links[link].count_m for link in after),
                slack_veh=_STRAGGLERS_VEH + waiting_m / QUEUED_CAR_M,
            )
        )
    return cells


def _junctions(road: Road) -> list[tuple[list[int], list[int]]]:
    """The links that end at each junction of the mainline, and those that start there."""
    feeding: dict[int, list[int]] = defaultdict(list)
    for number, link in enumerate(road.links):
        for successor in link.successors:
            feeding[successor].append(number)
    junctions = []
    while feeding:
        after, before = [next(iter(feeding))], []
        for start in after:
            for end in feeding.pop(start):
                if end not in before:
                    before.append(end)
                    after += [other for other in road.links[end].successors if other not in after]
        junctions.append((before, after))
    return junctions


def _carriers(road: Road) -> dict[int, int]:
    """The widest entry that leads to each link. A ring road has none."""
    fed = {successor for link in road.links for successor in link.successors}
    entries = [(n, stream.link) for n, stream in enumerate(road.streams) if stream.link not in fed]
    carriers: dict[int, int] = {}
    for number, first in sorted(entries, key=lambda entry: -road.links[entry[1]].lanes):
        ahead = [first]
        while ahead:
            link = ahead.pop()
            if link not in carriers:
                carriers[link] = number
                ahead += road.links[link].successors
    return carriers
