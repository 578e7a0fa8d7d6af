"""From a layout to how its stations hang together, for the estimates."""

from collections import defaultdict

from sumo_eb.estimation.balance import Cell
from sumo_eb.estimation.traffic import Topology
from sumo_eb.estimation.turning import Branch
from sumo_eb.model.road import QUEUED_CAR_M, Road
from sumo_eb.sumo.layout import Layout, OnRamp
from sumo_eb.sumo.road import link_numbers, station_numbers, stream_stations

_STRAGGLERS_VEH = 10.0


def build_topology(layout: Layout, road: Road) -> Topology:
    """Return the branches, the cells between stations, and the carriageway of each link."""
    return Topology(
        _branches(layout), stream_stations(layout), _cells(layout, road), _carriers(road)
    )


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
