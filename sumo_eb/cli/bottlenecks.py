"""`sumo-eb bottlenecks`."""

from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli.display import print_json, print_table, progress_bar, say, warn
from sumo_eb.cli.options import AsJson, End, Overrides, Overwrite, ScenarioPath, SettingsFiles, load
from sumo_eb.files.limits import MAX_SEED

Seed = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, max=MAX_SEED, help="The seed of the runs that it makes."),
]
ReportFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write a report; on a fluid network, with delay against γ."),
]


def command(
    scenario: ScenarioPath,
    as_json: AsJson = False,
    out: ReportFolder = None,
    seed: Seed = None,
    end: End = None,
    overrides: Overrides = None,
    settings_files: SettingsFiles = None,
    overwrite: Overwrite = False,
) -> None:
    """Rank the links by their probability of overload."""
    from sumo_eb.report.bottlenecks import HEADER, bottleneck_page, table_rows, verdict
    from sumo_eb.study.risk.bottlenecks import rank_and_save

    loaded = load(scenario, settings_files, overrides, end)
    with progress_bar("bottlenecks") as progress:
        found, points = rank_and_save(loaded, seed, out, overwrite, progress)
    lines = verdict(found)
    if out:
        lines.append(f"Report: {bottleneck_page(found, points).write(out)}")
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(found)
    else:
        print_table(HEADER, table_rows(found))
        say("\n".join(["", *lines]))
