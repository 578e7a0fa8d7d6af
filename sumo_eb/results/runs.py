"""The commands that simulate, and their results."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, Self, TypeVar, cast

from sumo_eb.config.load import AnyPath
from sumo_eb.files.folders import holding_its_folder
from sumo_eb.records.run import Run
from sumo_eb.report.calibration import calibration_page
from sumo_eb.report.comparison import comparison_page
from sumo_eb.report.page import Page
from sumo_eb.report.plan import plan_page
from sumo_eb.report.run import run_page
from sumo_eb.report.sweep import sweep_page
from sumo_eb.results.frames import frame, needs_frame, series_frame
from sumo_eb.results.result import Result
from sumo_eb.study import calibrate as calibrating
from sumo_eb.study import run as running
from sumo_eb.study import tune as tuning
from sumo_eb.study.compare import compare as comparing
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.sweep import Sweep
from sumo_eb.study.execution.outcomes import PLAN_SETTINGS_FILE, Outcome
from sumo_eb.study.plan import plan as planning
from sumo_eb.study.plan.record import Plan

if TYPE_CHECKING:
    from pandas import DataFrame

_Arguments = ParamSpec("_Arguments")
_Kind = TypeVar("_Kind", bound=Result)


def _runs_frame(cells: Sequence[Comparison]) -> DataFrame:
    kinds = {measure.key: float for cell in cells for measure in cell.measures}
    return frame(comparing.run_rows(cells)).drop(columns="folder").astype(kinds)


class _OfRuns(Result):
    def table(self) -> DataFrame:
        """Return a row for each run, with the measures of `runs.csv`."""
        return _runs_frame([self._runs()])

    def series(self) -> DataFrame:
        """Return the rows of each run's `intervals.csv`, after its `policy` and `seed`."""
        return series_frame((o.label, o.seed, o.folder) for o in self._runs().outcomes if o.summary)

    def needs(self) -> DataFrame:
        """Return each run's estimated needs of cars and of trucks, as histograms in seconds."""
        return needs_frame((o.label, o.seed, o.folder) for o in self._runs().outcomes if o.summary)

    def _page(self) -> Page:
        return comparison_page(self._runs())

    @abstractmethod
    def _runs(self) -> Comparison: ...


class RunResult(Run, _OfRuns):
    """One run."""

    def _runs(self) -> Comparison:
        assert self.folder is not None
        return Comparison(
            [Outcome(self.summary.policy, self.summary.seed, self.folder, self.summary)]
        )

    def _page(self) -> Page:
        return run_page(self._runs().outcomes[0].folder)


class ComparisonResult(Comparison, _OfRuns):
    """Policies on the same seeds."""

    def _runs(self) -> Comparison:
        return self


class SweepResult(Sweep, Result):
    """A comparison for each value of some settings."""

    def table(self) -> DataFrame:
        """Return a row for each run, with a column for each key."""
        return _runs_frame(list(self.cells.values()))

    def means(self) -> DataFrame:
        """Return a row for each policy in each cell, as in `sweep.csv`."""
        return frame(self.rows())

    def _page(self) -> Page:
        return sweep_page(self)


class TuningResult(tuning.Tuning, _OfRuns):
    """A search. Its runs are those of `check`."""

    def _runs(self) -> Comparison:
        return self.check


class CalibrationResult(calibrating.Calibration, _OfRuns):
    """Capacities. Its runs are those of `pilot`."""

    def _runs(self) -> Comparison:
        return self.pilot

    def _page(self) -> Page:
        return calibration_page(self)


@dataclass(frozen=True, kw_only=True)
class PlanResult(Plan, _OfRuns):
    """A plan: the fields of `plan.json`, the runs behind them, and `plan.toml`."""

    check: Comparison
    """The best candidate against no control; the pilot runs if there was no candidate."""
    file: Path

    @classmethod
    def _of(cls, record: Any, folder: AnyPath | None, **more: Any) -> Self:
        (found, check), where = record, Path(folder or "").absolute()
        result = cls(**vars(found), check=check, file=where / PLAN_SETTINGS_FILE)
        vars(result).update(folder=where)
        return result

    def _runs(self) -> Comparison:
        return self.check

    def _page(self) -> Page:
        return plan_page(self, self.check)

    def __str__(self) -> str:
        return "\n".join(self.verdict)


def _giving(
    kind: type[_Kind], command: Callable[_Arguments, object], reports: bool = False
) -> Callable[_Arguments, _Kind]:
    @holding_its_folder
    @wraps(command)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Kind:
        record, out = command(*arguments, **keywords), keywords["out"]
        result = (SweepResult if isinstance(record, Sweep) else kind)._of(record, out)  # type: ignore[arg-type]
        if reports:
            result.report()
        return cast(_Kind, result)

    call.__module__ = __name__  # So that it can be pickled.
    return call


plan = _giving(PlanResult, planning.plan, reports=True)
vars(plan)["__signature__"] = signature(plan).replace(return_annotation=PlanResult)  # For `help`.
run = _giving(RunResult, running.run)
compare = _giving(ComparisonResult, comparing.compare)
tune = _giving(TuningResult, tuning.tune)
calibrate = _giving(CalibrationResult, calibrating.calibrate)
