"""sumo-eb report"""

from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli.display import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an earlier command.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write it here, not beside the results.")
    ] = None,
) -> None:
    """Write the report of saved results, without simulating."""
    from sumo_eb.results.loading import load_results

    say(f"Report: {load_results(folder).report(out or folder)}")
