"""A layout as a commented scenario file, for `sumo-eb init`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sumo_eb.config.keys import leaves, spell
from sumo_eb.config.scenario import FORMAT, Scenario
from sumo_eb.config.settings import Control
from sumo_eb.files.folders import seen_from
from sumo_eb.files.toml import toml_comment, toml_value
from sumo_eb.sumo.discovery.overview import overview
from sumo_eb.sumo.layout import Layout

_Place = tuple[str, ...]

_INTRODUCTION = """\
A scenario for sumo-eb: give this file to any command in place of the .sumocfg.
Each line that starts with # and no space shows a default, or what was found in the network.
To change one, remove the # and edit the value."""
_MAINLINE = """\
mainline: every edge of the motorway. Any other edge that joins or leaves it is a ramp.
lane_drops: the edges that start at a lane drop.
bottlenecks: those that start any other bottleneck, such as a hill or a fall in the limit."""
_SECTIONS = """\
The mainline between junctions and bottlenecks; a section is named after its first edge.
lanes: through lanes, without acceleration or weaving lanes."""
_LINKS = "The capacity of each section, in passenger cars an hour over all lanes."
_RAMPS = """\
On-ramps, each named after its last edge.
signal: the traffic light that meters it. With "", vehicles are held at a stop line,
which stop_edge and stop_position_m place. storage_veh: cars that fit behind the line."""
_OFF_RAMPS = "Off-ramps, each named after its first edge."
_STATIONS = """\
Detector stations: count (a section's flow), watch (where congestion starts), release (past a
meter), approach (mainline traffic before a merge) and exit (an off-ramp's flow).
To use the scenario's own induction loops, one a lane: "count:ID".detectors = ["a", "b"]"""


def scenario_toml(scenario: Scenario, layout: Layout, folder: Path) -> str:
    """Return a scenario file for `folder` that keeps the settings given and shows all the rest."""
    assert scenario.sumocfg is not None
    given = dict(leaves(scenario.settings.model_dump(exclude_unset=True, exclude_none=True)))
    lines = [
        *toml_comment("\n".join((_INTRODUCTION, *layout.notes))),
        f"format = {FORMAT}",
        f"sumocfg = {toml_value(seen_from(folder, scenario.sumocfg))}",
    ]
    tables = _tables(scenario, layout)
    for place in given:
        tables.setdefault(_table_of(place), ("", {}))[1].setdefault(place, None)
    for table, (explanation, values) in tables.items():
        if values:
            lines += ["", f"[{spell(table)}]", *toml_comment(explanation)]
        for place, found in values.items():
            pair = f"{spell(place[len(table) :])} = {toml_value(given.get(place, found))}"
            lines.append(pair if place in given else f"#{pair}")
    return "\n".join(lines) + "\n"


def _tables(scenario: Scenario, layout: Layout) -> dict[_Place, tuple[str, dict[_Place, Any]]]:
    """Return each table's explanation, and the values that it would have if left alone."""
    found = overview(layout)
    control = scenario.settings.control
    defaults = control.model_dump(exclude_none=True)
    existing = {station.id for station in layout.stations if not station.loops[0].generated}
    tables = {
        ("control",): (
            "\n".join(f"{key}: {Control.model_fields[key].description}" for key in defaults),
            defaults,
        ),
        ("links",): (
            _LINKS,
            {s.id: {"capacity_pce_h": control.capacity_pce_h(s.lanes)} for s in layout.sections},
        ),
        ("layout",): (
            _MAINLINE,
            {
                "mainline": [edge for section in layout.sections for edge in section.edges],
                "lane_drops": [s.id for s in layout.sections if s.starts_at == "lane-drop"],
                "bottlenecks": layout.limit_falls,
            },
        ),
        ("layout", "sections"): (_SECTIONS, {s.id: {"lanes": s.lanes} for s in layout.sections}),
        ("layout", "ramps"): (_RAMPS, {ramp["id"]: _ramp(ramp) for ramp in found["ramps"]}),
        ("layout", "off_ramps"): (_OFF_RAMPS, {r.id: {"edges": r.edges} for r in layout.off_ramps}),
        ("layout", "stations"): (
            _STATIONS,
            {
                station["id"]: {key: station[key] for key in ("edge", "position_m")}
                for station in found["stations"]
                if station["id"] not in existing
            },
        ),
    }
    return {table: (text, dict(leaves(data, table))) for table, (text, data) in tables.items()}


def _ramp(ramp: Mapping[str, Any]) -> dict[str, Any]:
    stop_line = () if ramp["signal"] else ("stop_edge", "stop_position_m")
    values = {key: ramp[key] for key in ("edges", "metered", "signal", *stop_line, "storage_veh")}
    return values | {"signal": ramp["signal"] or ""}


def _table_of(place: _Place) -> _Place:
    return place[:2] if place[0] == "layout" and len(place) > 2 else place[:1]
