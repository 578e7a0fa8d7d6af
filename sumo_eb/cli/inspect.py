"""sumo-eb inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumo_eb.cli.display import print_json, print_table, say, warn
from sumo_eb.cli.options import AsJson, Overrides, ScenarioPath, SettingsFiles, load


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
    from sumo_eb.sumo.inspecting import inspection

    found, layout = inspection(load(scenario, settings_files, overrides))
    if map_file is not None:
        from sumo_eb.report.page import write_plot
        from sumo_eb.report.road_map import map_plot
        from sumo_eb.sumo.measures.detail import road_map

        write_plot(map_plot(road_map(layout)), map_file)
    if as_json:
        print_json(found)
    else:
        _show(found)
        if map_file is not None:
            say(f"Map: {map_file}")


def _show(found: dict[str, Any]) -> None:
    from sumo_eb.report.layout import layout_tables

    for header, rows in layout_tables(found).items():
        print_table(header, rows)
        say()
    say(f"Routes from an entry to an exit: {len(found['routes'])}")
    say("To correct any of this, `sumo-eb init` writes it as a file that you can edit.")
    for note in found["notes"]:
        warn(note)
