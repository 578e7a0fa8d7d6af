"""What `inspect` shows of a scenario: its layout, and the ramps that feed each bottleneck."""

import math
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

from sumo_eb.config.scenario import Scenario
from sumo_eb.model._zone import Zone
from sumo_eb.model.road import Road
from sumo_eb.sumo.discovery.overview import overview, with_limit_falls
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.road import build_road
from sumo_eb.sumo.scenario.due_traffic import own_due_traffic
from sumo_eb.sumo.scenario.inputs import end_time_s, scenario_config

_Routes = Mapping[tuple[str, ...], int]


def inspection(scenario: Scenario) -> tuple[dict[str, Any], Layout]:
    """Return the fields that are promised to scripts, and the layout that they describe."""
    widened, layout = with_limit_falls(scenario)
    found = overview(layout)
    found["zones"] = list(_zones(widened, layout))
    if unnamed := [x for x in layout.limit_falls if x not in scenario.settings.layout.bottlenecks]:
        found["notes"] += (
            f"The limit falls at {', '.join(unnamed)}. `plan` watches such places by itself. Other "
            "commands give one a section and stations only if layout.bottlenecks names it.",
        )
    return found, layout


def _zones(scenario: Scenario, layout: Layout) -> Iterator[dict[str, Any]]:
    road, routes = build_road(layout, scenario.settings), cache(partial(_due_routes, scenario))
    feeders: dict[int, list[dict[str, Any]]] = {}
    for zone in sorted((*road.zones, *road.zones_ahead), key=lambda x: x.ramps[0].travel_s):
        for ramp in zone.ramps:
            id_, edge = road.streams[ramp.stream].id, road.links[zone.bottleneck].id
            share = _share(routes(), id_, edge) if _has_a_way_off(road, zone) else 1.0
            feeder = {"id": id_, "share": share, "travel_s": round(ramp.travel_s, 1)}
            feeders.setdefault(zone.bottleneck, []).append(feeder)
    for number, section in enumerate(layout.sections):
        if section.bottleneck:
            yield {"id": section.id, "kind": section.bottleneck, "ramps": feeders.get(number, [])}


def _has_a_way_off(road: Road, zone: Zone) -> bool:
    links = (road.links[number] for number in (zone.link, *zone.onward)[:-1])
    return any(link.exit_stations or len(link.successors) > 1 for link in links)


def _due_routes(scenario: Scenario) -> _Routes:
    config, end_s = scenario_config(scenario), end_time_s(scenario) or math.inf
    if not config.files("route-files") and not config.additional_files:
        return {}
    due = own_due_traffic(config, scenario.settings.sumo, end_s, routes=True)
    return due.routes if due else {}


def _share(routes: _Routes, ramp: str, edge: str) -> float | None:
    """The share of a ramp's vehicles that are bound for an edge; None if it has no vehicles."""
    onward = [(route[route.index(ramp) :], n) for route, n in routes.items() if ramp in route]
    total = sum(n for _, n in onward)
    return round(sum(n for route, n in onward if edge in route) / total, 3) if total else None
