"""Open any folder of results."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.config.load import AnyPath
from sumo_eb.detectors.analysis.output import FIT_FILE, read_fit
from sumo_eb.errors import InputError
from sumo_eb.records.export import EXPORT_FILE, read_export
from sumo_eb.records.store import SUMMARY_FILE, read_run
from sumo_eb.records.validation import VALIDATION_FILE, read_validation
from sumo_eb.report.page import Page
from sumo_eb.report.paper import paper_page
from sumo_eb.results.exporting import ExportResult
from sumo_eb.results.fitting import FitResult
from sumo_eb.results.frames import frame
from sumo_eb.results.ranking import RankingResult
from sumo_eb.results.result import Result
from sumo_eb.results.runs import (
    CalibrationResult,
    ComparisonResult,
    PlanResult,
    RunResult,
    SweepResult,
)
from sumo_eb.results.validating import ValidationResult
from sumo_eb.study.calibrate import read_calibration
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.sweep import Sweep
from sumo_eb.study.execution.outcomes import STUDY_FILE, read_outcomes, read_study
from sumo_eb.study.paper import TABLES_FILE, MinuteSeries, Reproduction, read_reproduction
from sumo_eb.study.plan.plan import read_plan
from sumo_eb.study.risk.bottlenecks import BOTTLENECKS_FILE, read_ranking

if TYPE_CHECKING:
    from pandas import DataFrame


class PaperResult(Reproduction, Result):
    """The paper's two experiments."""

    def table(self) -> DataFrame:
        """Return a row for each cell of the paper's tables."""
        rows = (
            (c.links, c.policy, c.delay_min.mean, c.delay_min.half_width, c.paper_min, c.basis)
            for c in self.cells
        )
        return frame(rows, "links", "policy", "delay_min", "ci95_min", "paper_min", "basis")

    def series(self) -> DataFrame:
        """Return Experiment 1, minute by minute."""
        rows = (
            (x, *row) for x, course in self.courses.items() for row in zip(*course, strict=True)
        )
        return frame(rows, "policy", *MinuteSeries._fields)

    def _page(self) -> Page:
        return paper_page(self)


def load_results(folder: AnyPath) -> Result:
    """Open what a command has saved, without simulating.

    Args:
        folder: The `out` of any earlier command.

    Returns:
        That command's result. For `tune`, it is the comparison of the defaults with the best.

    Example:
        >>> first = sumo_eb.run("configs/fair-sharing.toml", seed=1, out="saved")
        >>> sumo_eb.load_results("saved").summary.mean_delay_s == first.summary.mean_delay_s
        True
    """
    folder = Path(folder).absolute()
    if (folder / SUMMARY_FILE).exists():
        return RunResult._of(read_run(folder), folder)
    if (folder / STUDY_FILE).exists():
        kind = read_study(folder).get("kind")
        if kind == "plan":
            return PlanResult._of(read_plan(folder), folder)
        if kind in ("validate", "match") and (folder / VALIDATION_FILE).exists():
            checked, shown = read_validation(folder)
            return ValidationResult._of(checked, folder, _detail=shown)
        if kind == "export" and (folder / EXPORT_FILE).exists():
            return ExportResult._of(read_export(folder), folder)
        if kind == "calibrate":
            return CalibrationResult._of(read_calibration(folder), folder)
        if (outcomes := read_outcomes(folder))[0].cell:
            return SweepResult._of(Sweep(outcomes), folder)
        return ComparisonResult._of(Comparison(outcomes), folder)
    if (folder / FIT_FILE).exists():
        found, detail = read_fit(folder)
        return FitResult._of(found, folder, _detail=detail)
    if (folder / BOTTLENECKS_FILE).exists():
        ranked, points = read_ranking(folder)
        return RankingResult._of(ranked, folder, _gamma=points)
    if (folder / TABLES_FILE).exists():
        return PaperResult._of(read_reproduction(folder), folder)
    if (folder / EXPORT_FILE).exists():
        return ExportResult._of(read_export(folder), folder)
    cause = "it holds no finished run or study" if folder.is_dir() else "no such folder"
    raise InputError(f"{folder}: {cause}; give the --out of an earlier command")
