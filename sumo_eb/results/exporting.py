"""`export`, and its result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.config.load import AnyPath
from sumo_eb.config.scenario import Scenario
from sumo_eb.files.folders import in_use
from sumo_eb.records.export import CHECK_SEEDS, SUMOCFG_FILE, Export
from sumo_eb.records.run import Progress
from sumo_eb.report.page import Page
from sumo_eb.report.sheet import sheet_page
from sumo_eb.results.frames import frame
from sumo_eb.results.result import Result
from sumo_eb.study.export.export import export_plan

if TYPE_CHECKING:
    from pandas import DataFrame


class ExportResult(Export, Result):
    """A plan as a folder for plain SUMO."""

    reused_runs: int = 0
    """How many of its runs were found saved."""

    @property
    def sumocfg(self) -> Path:
        """The configuration to give to `sumo` or `sumo-gui`."""
        assert self.folder is not None
        return self.folder / SUMOCFG_FILE

    def table(self) -> DataFrame:
        """Return a row for each run of the check."""
        return frame(map(asdict, self.runs))

    def _page(self) -> Page:
        return sheet_page(self)


def export(
    plan: Scenario | AnyPath,
    *,
    out: AnyPath,
    seeds: Iterable[int] = CHECK_SEEDS,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    year: AnyPath | None = None,
    scheduler: str | None = None,
) -> ExportResult:
    """Turn a plan into a folder that SUMO runs without Python, and a sheet for building its meters.

    A few runs of the plan give the meters' constants. The export is then run in plain SUMO, beside
    the plan and no control. No export is written unless all that succeeds, and unless it gives the
    scenario's own trips while its meters are dark. Runs that `out` holds are used again.

    Args:
        plan: A `plan.toml`, or what `load_scenario` returned.
        out: The folder for `metered.sumocfg`, the files that it needs, and `sheet.html`.
        seeds: The seeds on which the three are compared.
        jobs, overwrite, progress, year, scheduler: As for `compare`.

    Returns:
        The `meters`, the `runs` of the comparison, and the other fields of `export.json`.

    Example:
        >>> plan, short = ["configs/plans/krauss-field.toml"], ["end_s=60"]
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", plan, short)
        >>> done = sumo_eb.export(road, out="plain", seeds=[1], jobs=1)
        >>> done.sumocfg.name, [meter.ramp for meter in done.meters]
        ('metered.sumocfg', ['ra'])
    """
    with in_use(Path(out)):
        found, reused = export_plan(plan, out, seeds, year, jobs, scheduler, overwrite, progress)
        result = ExportResult._of(found, out, reused_runs=reused)
        result.report()
    return result
