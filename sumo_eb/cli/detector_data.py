"""The options of the commands that read detector files."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli.display import print_table, say, warn
from sumo_eb.cli.options import parse_time_option

if TYPE_CHECKING:
    from sumo_eb.results.validating import ValidationResult

_QUIET_S = 5.0

DetectorFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="DETECTOR_FILE...",
        help="Totals by interval, or single vehicles; CSV or SUMO's XML.",
    ),
]
Lanes = Annotated[
    str, typer.Option(metavar="A,B", help="Only these lanes or loops; * is a wildcard.")
]
Stations = Annotated[str, typer.Option(metavar="A,B", help="Only these stations; * is a wildcard.")]
Columns = Annotated[
    list[str] | None, typer.Option(metavar="ROLE=COLUMN:UNIT,...", help="Which column is which.")
]
Rows = Annotated[
    str, typer.Option(metavar="COLUMN=VALUE,...", help="Only these rows; * is a wildcard.")
]
WeekDays = Annotated[
    str | None,
    typer.Option("--days", metavar="DAYS", help="working, weekend, all, or as in tue-thu."),
]
TimeMarks = Annotated[
    str | None, typer.Option(metavar="start|end", help="Which end of its interval a time is.")
]
KeepZeros = Annotated[
    bool, typer.Option("--keep-zeros", help="Take every count of 0 for an empty road.")
]
Interval = Annotated[
    str | None, typer.Option(metavar="TIME", help="Its length, if the times do not show it.")
]
Dates = Annotated[
    str | None, typer.Option(metavar="day-first|month-first", help="How to read 03/04/2024.")
]
Timezone = Annotated[
    str | None, typer.Option(metavar="NAME", help="For times of day, if the file has UTC.")
]
HeavyShare = Annotated[
    float | None, typer.Option(metavar="SHARE", help="If the file has none; 0.1 by default.")
]
Sites = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Where the stations lie; by default the scenario's loops."),
]
Clock = Annotated[
    str | None,
    typer.Option(metavar="H:MM", help="The time of day at second 0; by default midnight."),
]
Period = Annotated[str | None, typer.Option(metavar="H:MM-H:MM", help="The times of day to use.")]
SpeedMean = Annotated[
    str | None,
    typer.Option(metavar="arithmetic|harmonic", help="How the loops average their speeds."),
]


def interval_seconds(interval: str | None) -> float | None:
    """Read `--interval`."""
    return None if interval is None else parse_time_option("--interval", interval)


def status_printer() -> Callable[[str], None]:
    """Return a function that prints how far the work has come, once in a few seconds."""
    due_s = time.monotonic() + _QUIET_S

    def show(text: str) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _QUIET_S
            print(text, file=sys.stderr, flush=True)

    return show


def show_validation(found: ValidationResult, out: Path) -> None:
    """Print the stations, the warnings and the answer, and write the report."""
    from sumo_eb.report.matching import drivers_table
    from sumo_eb.report.validation import station_table

    tables = [station_table(found)]
    if found.match and found.match.drivers:
        tables.append(drivers_table(found.match.drivers))
    for table in tables:
        print_table(table.header, table.rows, table.caption)
        say()
    for line in found.warnings:
        warn(line)
    say("\n".join(found.verdict))
    say(f"Report: {out / found.report().name}")
