"""What the commands that make many runs have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli.display import print_table, say, warn

if TYPE_CHECKING:
    from sumo_eb.study.compare.comparison import Comparison
    from sumo_eb.study.compare.sweep import Sweep

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers, not here."),
]
Year = Annotated[
    str | None,
    typer.Option(
        metavar="typical|FILE", help="Judge over days that differ: a usual year, or your own days."
    ),
]


def show_table(comparison: Comparison) -> None:
    """Print the main measures of each policy, and what a reader must know about them."""
    from sumo_eb.report.comparison import headline_table

    if comparison.summaries:
        table = headline_table(comparison)
        traffic = f" Traffic: {comparison.traffic}." if comparison.traffic else ""
        print_table(table.header, table.rows, title=table.caption + traffic)
        say()
    show_warnings(comparison)


def show_warnings(comparison: Comparison) -> None:
    """Print the failed runs, what makes the result unsafe, and the runs' own warnings."""
    from sumo_eb.study.compare.verdict import cautions, run_warnings

    for line in (*cautions(comparison), *run_warnings(comparison)):
        warn(line)


def finish(comparison: Comparison | Sweep, runs: str = "runs") -> None:
    """Say which of the `runs` were reused or set aside, and fail if one did."""
    from sumo_eb.study.execution.outcomes import all_finished

    total = len(comparison.outcomes)
    if reused := sum(outcome.reused for outcome in comparison.outcomes):
        say(f"Reused {reused} of {total} {runs}, saved earlier with the same inputs and settings.")
    if comparison.earlier:
        say(f"The folder held another study; its tables and report are in {comparison.earlier}")
    all_finished(comparison.outcomes)
