"""sumo-eb match"""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli import detector_data as data
from sumo_eb.cli import options
from sumo_eb.cli.display import progress_bar, say
from sumo_eb.cli.studies import Scheduler
from sumo_eb.study.plan.budget import DEFAULT_MATCH_RUNS


def command(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A .sumocfg, a scenario file, or a .net.xml.")
    ],
    detector_files: data.DetectorFiles,
    out: options.Out,
    sites: data.Sites = None,
    clock: data.Clock = None,
    period: data.Period = None,
    days: data.WeekDays = None,
    adjust: Annotated[
        str | None, typer.Option(metavar="demand,drivers", help="What may change; by default both.")
    ] = None,
    budget: Annotated[
        int, typer.Option(metavar="RUNS", help="The most runs to make.")
    ] = DEFAULT_MATCH_RUNS,
    heavy_share: data.HeavyShare = None,
    speed_mean: data.SpeedMean = None,
    stations: data.Stations = "",
    lanes: data.Lanes = "",
    columns: data.Columns = None,
    rows: data.Rows = "",
    time_marks: data.TimeMarks = None,
    keep_zeros: data.KeepZeros = False,
    interval: data.Interval = None,
    dates: data.Dates = None,
    timezone: data.Timezone = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a scenario that behaves like the road, from a network and loop data."""
    from sumo_eb.results.validating import match

    with progress_bar("runs") as progress:
        found = match(
            options.load(scenario, settings_files, overrides),
            detector_files,
            out=out,
            sites=sites,
            clock=clock,
            period=period,
            days=days,
            adjust=adjust,
            budget=budget,
            heavy_share=heavy_share,
            announce=partial(print, file=sys.stderr),
            speed_mean=speed_mean,
            stations=stations,
            lanes=lanes,
            columns=",".join(columns or ()),
            rows=rows,
            time_marks=time_marks,
            keep_zeros=keep_zeros,
            interval_s=data.interval_seconds(interval),
            dates=dates,
            timezone=timezone,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
            on_status=data.status_printer(),
        )
    data.show_validation(found, out)
    assert found.file and found.match
    say(f"Scenario, for `sumo-eb plan`: {out / found.file.name}")
    if found.match.year_file:
        say(f"Year file, for --year: {out / found.match.year_file}")
