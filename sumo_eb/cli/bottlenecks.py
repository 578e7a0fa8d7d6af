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
    from sumo_eb.files.folders import prepare_output
    from sumo_eb.files.stored import write_json
    from sumo_eb.report.bottlenecks import HEADER, table_rows, verdict, write_bottleneck_report
    from sumo_eb.study.risk.bottlenecks import BOTTLENECKS_FILE, find_bottlenecks
    from sumo_eb.study.risk.gamma import sweep_gamma, write_gamma

    loaded = load(scenario, settings_files, overrides, end)
    if out and not overwrite:
        prepare_output(out, [BOTTLENECKS_FILE])
    with progress_bar("bottlenecks") as progress:
        found = find_bottlenecks(loaded, seed=seed, progress=progress)
        points = sweep_gamma(loaded, seed, progress) if out and not loaded.sumocfg else ()
    lines = verdict(found)
    if out:
        prepare_output(out, [BOTTLENECKS_FILE], overwrite)
        write_json(out / BOTTLENECKS_FILE, found)
        if points:
            write_gamma(points, out)
        lines.append(f"Report: {write_bottleneck_report(found, points, out)}")
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(found)
    else:
        print_table(HEADER, table_rows(found))
        say("\n".join(["", *lines]))
