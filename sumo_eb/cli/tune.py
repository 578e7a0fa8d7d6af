"""sumo-eb tune"""

import re
from typing import Annotated

import typer

from sumo_eb.cli import options
from sumo_eb.cli.display import progress_bar, say, warn
from sumo_eb.cli.studies import Scheduler, Year, finish, show_table
from sumo_eb.errors import InputError


def command(
    scenario: options.ScenarioPath,
    out: options.Out,
    policy: Annotated[str, typer.Option(metavar="NAME", help="A policy, or module:Class.")],
    seeds: options.Seeds = "1-10",
    year: Year = None,
    budget: Annotated[
        int | None,
        typer.Option(metavar="RUNS", help="Most runs in the search; by default up to 84."),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="NAME=LOW:HIGH",
            help="Search this parameter, in place of the policy's own choice; may be repeated.",
        ),
    ] = None,
    test_seeds: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Seeds to judge the result on; by default the next 6."),
    ] = None,
    per_ramp: Annotated[
        bool, typer.Option("--per-ramp", help="Also give each ramp its own target.")
    ] = False,
    end: options.End = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    overrides: options.Overrides = None,
    settings_files: options.SettingsFiles = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Search a policy's parameters, and judge the best on other seeds."""
    from sumo_eb.study.compare.verdict import tuning_verdict
    from sumo_eb.study.tune import tune, values_text

    with progress_bar("runs") as progress:
        tuning = tune(
            options.load(scenario, settings_files, overrides, end),
            policy,
            options.parse_seeds(seeds),
            out=out,
            budget=budget,
            ranges=dict(map(_range, ranges or ())),
            test_seeds=None if test_seeds is None else options.parse_seeds(test_seeds),
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
            per_ramp=per_ramp,
            year=year,
        )
    say(f"Best of {len(tuning.trials)} candidates: {values_text(tuning.best.values)}\n")
    for note in tuning.notes:
        warn(note)
    show_table(tuning.check)
    say(tuning_verdict(tuning.check))
    say(f"Settings: {tuning.file}")
    finish(tuning.check)


def _range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, limits = text.rpartition("=")
    try:
        low, high = map(float, re.split(r":|\.\.", limits))
    except ValueError:
        name = ""
    if not name:
        raise InputError(f"--range {text}: write NAME=LOW:HIGH, as in target_pct=10:25")
    return name.strip(), (low, high)
