"""sumo-eb plan"""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli import options
from sumo_eb.cli.display import print_table, progress_bar, say, warn
from sumo_eb.cli.studies import Scheduler, Year, finish
from sumo_eb.study.plan.budget import DEFAULT_RUNS, DEFAULT_YEAR_RUNS, PEAKS_PER_YEAR


def command(
    scenario: options.ScenarioPath,
    out: options.Out,
    year: Year = None,
    budget: Annotated[
        int | None,
        typer.Option(
            metavar="RUNS",
            help=f"The most runs to make: {DEFAULT_RUNS}, or {DEFAULT_YEAR_RUNS} with --year.",
        ),
    ] = None,
    first_seed: Annotated[
        int, typer.Option(metavar="N", help="Where the seeds begin; change it for a new study.")
    ] = 1,
    value_of_time: Annotated[
        float | None,
        typer.Option(metavar="PRICE", help="The price of one vehicle-hour, to report money."),
    ] = None,
    peaks_per_year: Annotated[
        float, typer.Option(metavar="N", help="How often in a year this traffic occurs.")
    ] = PEAKS_PER_YEAR,
    each_meter: Annotated[
        bool, typer.Option("--each-meter", help="Also measure what each meter adds.")
    ] = False,
    validation: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where `validate` checked this scenario against the road."
        ),
    ] = None,
    end: options.End = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find out where metering pays on your road, and set it up."""
    from sumo_eb.report.page import REPORT_FILE
    from sumo_eb.report.plan import money_lines
    from sumo_eb.report.plan_tables import decisions_table, worth_table
    from sumo_eb.results.runs import plan

    with progress_bar("runs") as progress:
        found = plan(
            options.load(scenario, settings_files, overrides, end),
            out=out,
            budget=budget,
            first_seed=first_seed,
            value_of_time=value_of_time,
            peaks_per_year=peaks_per_year,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
            year=year,
            each_meter=each_meter,
            validation=validation,
            announce=partial(print, file=sys.stderr),
        )
    for table in (decisions_table(found), *worth_table(found)):
        print_table(table.header, table.rows)
        say()
    for line in found.warnings:
        warn(line)
    say("\n".join((*found.verdict, *money_lines(found))))
    say(f"Settings: {out / found.file.name}")
    say(f"Report: {out / REPORT_FILE}")
    finish(found.check, "runs of the check" if found.basis.check_seeds else "runs")
