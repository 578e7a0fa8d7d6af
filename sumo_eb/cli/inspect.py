"""sumo-eb inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumo_eb.cli.display import print_json, print_table, say, warn
from sumo_eb.cli.options import AsJson, Overrides, ScenarioPath, SettingsFiles, load

_EDGES_SHOWN = 4


def command(
    scenario: ScenarioPath,
    as_json: AsJson = False,
    overrides: Overrides = None,
    settings_files: SettingsFiles = None,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Also draw it, as a .png, .svg or .pdf file."),
    ] = None,
) -> None:
    """Show the ramps, meters, bottlenecks and detectors found in a SUMO scenario."""
    from sumo_eb.sumo.discovery.overview import overview, scenario_layout

    layout = scenario_layout(load(scenario, settings_files, overrides))
    if map_file is not None:
        from sumo_eb.report.page import write_plot
        from sumo_eb.report.road_map import map_plot
        from sumo_eb.sumo.measures.detail import road_map

        write_plot(map_plot(road_map(layout)), map_file)
    found = overview(layout)
    if as_json:
        print_json(found)
    else:
        _show(found)
        if map_file is not None:
            say(f"Map: {map_file}")


def _show(found: dict[str, Any]) -> None:
    tables = {
        ("on-ramp", "meter", "storage (cars)", "to merge (m)", "joins", "edges"): [
            (r["id"], _meter(r), *_whole(r, "storage_veh", "to_merge_m"), r["section"], _edges(r))
            for r in found["ramps"]
        ],
        ("off-ramp", "leaves", "edges"): [
            (r["id"], r["section"], _edges(r)) for r in found["off_ramps"]
        ],
        ("section", "starts at", "lanes", "length (m)", "limit (km/h)", "edges"): [
            (
                s["id"],
                s["starts_at"] + (" (bottleneck)" if s["id"] in found["bottlenecks"] else ""),
                *_whole(s, "lanes", "length_m"),
                round(3.6 * s["speed_m_s"]),
                _edges(s),
            )
            for s in found["sections"]
        ],
        ("detector station", "edge", "position (m)", "loops"): [
            (s["id"], s["edge"], *_whole(s, "position_m"), len(s["detectors"]))
            for s in found["stations"]
        ],
    }
    for header, rows in tables.items():
        if rows:
            print_table(header, rows)
            say()
    say(f"Routes from an entry to an exit: {len(found['routes'])}")
    say("To correct any of this, `sumo-eb init` writes it as a file that you can edit.")
    for note in found["notes"]:
        warn(note)


def _whole(record: dict[str, Any], *keys: str) -> list[int]:
    return [round(record[key]) for key in keys]


def _meter(ramp: dict[str, Any]) -> str:
    if not ramp["metered"]:
        return "none"
    if ramp["signal"] is not None:
        return f"signal {ramp['signal']}"
    return f"stop line at {ramp['stop_position_m']:.0f} m on {ramp['stop_edge']}"


def _edges(record: dict[str, Any]) -> str:
    edges = record["edges"]
    return " ".join(edges if len(edges) <= _EDGES_SHOWN else (edges[0], "...", edges[-1]))
