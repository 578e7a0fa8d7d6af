"""`sumo-eb paper`."""

from typing import Annotated

import typer

from sumo_eb.cli.display import print_table, progress_bar, say
from sumo_eb.cli.options import Jobs, Out, Overwrite
from sumo_eb.files.limits import MAX_FLUID_RUNS, MAX_SEED

Runs = Annotated[
    int, typer.Option("--runs", metavar="N", min=1, max=MAX_FLUID_RUNS, help="Runs a cell.")
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, max=MAX_SEED, help="Picks the vehicles.")
]


def command(
    out: Out, runs: Runs = 10_000, seed: Seed = 1, jobs: Jobs = None, overwrite: Overwrite = False
) -> None:
    """Rerun the paper's two experiments, without SUMO."""
    from sumo_eb.files.folders import prepare_output
    from sumo_eb.report.paper import HEADER, paper_page, table_rows, verdict
    from sumo_eb.study.execution.pool import usable_cores
    from sumo_eb.study.paper import TABLES_FILE, reproduce, write_reproduction

    if not (overwrite and out.is_dir()):
        prepare_output(out, [TABLES_FILE])
    with progress_bar("paper") as progress:
        result = reproduce(runs, seed=seed, jobs=jobs or usable_cores(), progress=progress)
    prepare_output(out, [TABLES_FILE], overwrite)  # only now, so that Ctrl-C loses nothing
    write_reproduction(result, out)
    page = paper_page(result).write(out)
    print_table(HEADER, table_rows(result.cells))
    for line in ("", *verdict(result), f"Report: {page}"):
        say(line)
