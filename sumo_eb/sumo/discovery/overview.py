"""A layout as plain data, for `sumo-eb inspect`."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.layout import Layout, edge_of
from sumo_eb.sumo.scenario.inputs import scenario_config

FORMAT = 1
_RAMP_FIELDS = ("id", "edges", "signal", "metered", "section", "storage_veh", "to_merge_m")
_SECTION_FIELDS = ("id", "edges", "starts_at", "lanes", "length_m", "speed_m_s", "successors")


def scenario_layout(scenario: Scenario) -> Layout:
    """Return the layout with which a scenario would be run."""
    config = scenario_config(scenario)
    return discover_for(scenario.settings, config.net_file, config.additional_files)


def naming(scenario: Scenario, edges: Iterable[str]) -> dict[str, object]:
    """Return the setting that makes these edges bottlenecks too, or none if they are already."""
    given = scenario.settings.layout.bottlenecks
    named = tuple(dict.fromkeys((*given, *edges)))
    return {"layout.bottlenecks": list(named)} if set(named) != set(given) else {}


def with_limit_falls(scenario: Scenario) -> tuple[Scenario, Layout]:
    """Return the scenario with each fall in its limit for a bottleneck, and that layout.

    A fall is left out if it would cut a station of the user's off from its section.
    """
    layout = scenario_layout(scenario)
    for falls in (layout.limit_falls, *([fall] for fall in layout.limit_falls)):
        if setting := naming(scenario, falls):
            with suppress(InputError):
                widened = with_overrides(scenario, setting)
                scenario, layout = widened, scenario_layout(widened)
    return scenario, layout


def _fields(record: object, *names: str) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def overview(layout: Layout) -> dict[str, Any]:
    """Return the fields that are promised to scripts."""
    return {
        "format": FORMAT,
        "ramps": [
            _fields(ramp, *_RAMP_FIELDS)
            | {"stop_edge": edge_of(ramp.stop_lanes[0]), "stop_position_m": ramp.stop_position_m}
            for ramp in layout.on_ramps
        ],
        "off_ramps": [_fields(ramp, "id", "edges", "section") for ramp in layout.off_ramps],
        "sections": [_fields(section, *_SECTION_FIELDS) for section in layout.sections],
        "bottlenecks": [s.id for s in layout.sections if s.bottleneck],
        "stations": [
            {
                "id": station.id,
                "edge": edge_of(station.loops[0].lane),
                "position_m": station.loops[0].position_m,
                "detectors": [loop.id for loop in station.loops],
            }
            for station in layout.stations
        ],
        "routes": [_fields(route, "entry", "exit", "sections") for route in layout.routes],
        "notes": layout.notes,
    }
