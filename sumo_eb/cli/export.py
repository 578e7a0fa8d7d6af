"""sumo-eb export"""

from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli import options
from sumo_eb.cli.display import print_table, progress_bar, say, warn
from sumo_eb.cli.studies import Scheduler, Year
from sumo_eb.records.export import CHECK_SEEDS, SHEET_FILE, SUMOCFG_FILE


def command(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan.toml, or a scenario with --settings.")
    ],
    out: options.Out,
    seeds: options.Seeds = f"{CHECK_SEEDS[0]}-{CHECK_SEEDS[-1]}",
    year: Year = None,
    end: options.End = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Export a plan to plain SUMO, with a sheet for building its meters."""
    from sumo_eb.report.sheet import check_table
    from sumo_eb.results.exporting import export

    with progress_bar("runs") as progress:
        found = export(
            options.load(plan, settings_files, overrides, end),
            out=out,
            seeds=options.parse_seeds(seeds),
            jobs=jobs,
            overwrite=overwrite,
            progress=progress,
            year=year,
            scheduler=scheduler,
        )
    table = check_table(found)
    print_table(table.header, table.rows, table.caption)
    say("\n".join(["", "The export leaves out:", *(f"- {line}" for line in found.left_out), ""]))
    for line in found.warnings:
        warn(line)
    say(str(found))
    if found.reused_runs:
        say(f"Reused {found.reused_runs} runs, saved earlier with the same inputs and settings.")
    say(f"For sumo or sumo-gui: {out / SUMOCFG_FILE}")
    say(f"For whoever builds it: {out / SHEET_FILE}")
