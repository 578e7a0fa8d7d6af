"""`validate` and `match`, and their result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from sumo_eb.config.load import AnyPath, as_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.analysis.profile import parse_days
from sumo_eb.detectors.comparing.period import parse_clock, parse_period
from sumo_eb.detectors.reading.arguments import data_paths, listed_names, one_of, read_options
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.errors import InputError
from sumo_eb.files.folders import holding_its_folder
from sumo_eb.records.run import Progress
from sumo_eb.records.validation import Validation, ValidationDetail
from sumo_eb.report.page import Page
from sumo_eb.report.validation import validation_page
from sumo_eb.results.frames import frame
from sumo_eb.results.result import Result
from sumo_eb.study.cases import checked_seeds
from sumo_eb.study.execution.outcomes import MATCHED_SETTINGS_FILE
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.matching.match import DEMAND, DRIVERS, Matching, runs_of
from sumo_eb.study.matching.saving import matched_clock_s
from sumo_eb.study.plan.budget import DEFAULT_MATCH_RUNS
from sumo_eb.study.validation import validate as validating
from sumo_eb.study.validation.survey import DataOptions, SpeedMean, road_data

if TYPE_CHECKING:
    from pandas import DataFrame


class ValidationResult(Validation, Result):
    """The fields of `validation.json`."""

    _detail: ValidationDetail

    @property
    def file(self) -> Path | None:
        """After a match, its `matched.toml`, which other commands take as their scenario."""
        return self.folder / MATCHED_SETTINGS_FILE if self.folder and self.match else None

    def table(self) -> DataFrame:
        """Return a row for each station and hour, with its flows, its GEH and its speeds."""
        return frame({"id": x.id, **vars(period)} for x in self.stations for period in x.periods)

    def _page(self) -> Page:
        return validation_page(self, self._detail)


@holding_its_folder
def validate(
    scenario: Scenario | AnyPath,
    data: AnyPath | Iterable[AnyPath],
    *,
    out: AnyPath,
    sites: AnyPath | None = None,
    clock: str | None = None,
    period: str | None = None,
    days: str | None = None,
    speed_mean: str | None = None,
    seeds: Iterable[int] = validating.DEFAULT_SEEDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> ValidationResult:
    """Find out whether a scenario behaves like the road whose loop data you have.

    Args:
        scenario: A `.sumocfg`, a scenario file, or what `load_scenario` returned.
        data: One detector file or several, as for `fit`.
        out: The folder for `validation.json` and the runs.
        sites: Where the stations lie: a table, or SUMO's loops. By default, the scenario's loops.
        clock: The time of day at the scenario's second 0, such as `"13:00"`. By default, midnight.
        period: The times of day to use, such as `"6:30-9:00"`.
        days: The days of the week to use, as after `--days`. By default, working days.
        speed_mean: `"arithmetic"` or `"harmonic"`: how the loops average their vehicles' speeds.
        seeds: The seeds of the runs.
        reading: `fit`'s arguments `stations`, `lanes`, `columns`, `rows`, `interval_s`,
            `time_marks`, `dates`, `timezone`, `keep_zeros` and `on_status`.
        jobs, scheduler, overwrite, progress: As for `compare`.

    Returns:
        The fields of `validation.json`. `agrees` is True, False, or None if the data cannot tell.

    Example:
        >>> found = sumo_eb.validate(
        ...     "networks/motorway/motorway.sumocfg",
        ...     "networks/motorway/simulated-loops.csv",
        ...     sites="networks/motorway/sites.csv",
        ...     clock="7:00",
        ...     period="7:00-7:08",
        ...     seeds=[1, 2],
        ...     out="checked",
        ... )
        >>> len(found.stations), [place.id for place in found.bottlenecks]
        (9, ['town-merge', 'village-merge'])
    """
    scenario, seeds = as_scenario(scenario), checked_seeds(seeds)
    options = _data_options(scenario, data, sites, clock, period, days, speed_mean, reading)
    found = road_data(scenario, options)
    validating.check_runnable(scenario, found)
    with Runner(
        scenario, "validate", out, len(seeds), jobs, scheduler, overwrite, progress
    ) as runner:
        record, detail = validating.validate(runner, scenario, found, seeds)
    return ValidationResult._of(record, out, _detail=detail)


@holding_its_folder
def match(
    scenario: Scenario | AnyPath,
    data: AnyPath | Iterable[AnyPath],
    *,
    out: AnyPath,
    sites: AnyPath | None = None,
    clock: str | None = None,
    period: str | None = None,
    days: str | None = None,
    speed_mean: str | None = None,
    adjust: str | Sequence[str] | None = None,
    budget: int = DEFAULT_MATCH_RUNS,
    heavy_share: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    announce: Callable[[str], None] = lambda line: None,
    **reading: Any,
) -> ValidationResult:
    """Write a scenario that behaves like the road, with demand and drivers from its loop data.

    The scenario's own files stay as they are. Repeating a call resumes it.

    Args:
        scenario: As for `validate`, or a bare `.net.xml`.
        out: The folder for `matched.sumocfg`, `matched.toml`, `validation.json` and the runs.
        adjust: What may change: `"demand"`, `"drivers"` or `"demand,drivers"`. By default both,
            or only the demand if the data have no speeds or occupancies.
        budget: The most runs to make.
        heavy_share: The share of heavy vehicles, where the data do not count them.
        announce: A function that is told how long it will take, and how far it has come.
        data, sites, clock, period, days, speed_mean, reading: As for `validate`.
        jobs, scheduler, overwrite, progress: As for `compare`.

    Returns:
        What `validate` would, on days that were kept out of the fit. Its `match` says what changed,
        and its `file` is the matched scenario.

    Example:
        >>> found = sumo_eb.match(
        ...     "networks/motorway/motorway.net.xml",
        ...     "networks/motorway/simulated-loops.csv",
        ...     sites="networks/motorway/sites.csv",
        ...     period="7:00-7:08",
        ...     adjust="demand",
        ...     budget=2,
        ...     out="matched",
        ... )
        >>> found.file.name, [entry.basis for entry in found.match.demand.entries]
        ('matched.toml', ['counted', 'counted', 'counted'])
    """
    scenario = as_scenario(scenario)
    names = None if adjust is None else listed_names(adjust)
    if names is not None and not (names and set(names) <= {DEMAND, DRIVERS}):
        raise InputError(f"--adjust {','.join(names)}: write demand, drivers or demand,drivers")
    if heavy_share is not None and not 0 <= heavy_share <= 1:
        raise InputError(f"the heavy share must lie between 0 and 1, not {heavy_share:g}")
    options = _data_options(scenario, data, sites, clock, period, days, speed_mean, reading)
    found = road_data(scenario, options)
    parts = names or ([DEMAND, DRIVERS] if found.mainline else [DEMAND])
    if DRIVERS in parts and not found.mainline:
        raise InputError("--adjust drivers: no station on the mainline has speeds or occupancies")
    if DEMAND not in parts or found.own.types:
        validating.check_runnable(scenario, found)
    runs = sum(runs_of(budget, parts))
    with Runner(scenario, "match", out, runs, jobs, scheduler, overwrite, progress) as runner:
        record, detail = Matching(
            runner, scenario, found, parts, budget, heavy_share, announce
        ).run()
    return ValidationResult._of(record, out, _detail=detail)


def _data_options(
    scenario: Scenario,
    data: AnyPath | Iterable[AnyPath],
    sites: AnyPath | None,
    clock: str | None,
    period: str | None,
    days: str | None,
    speed_mean: str | None,
    reading: dict[str, Any],
) -> DataOptions:
    options: ReadOptions = read_options(**reading)
    return DataOptions(
        data_paths(data),
        options,
        None if sites is None else Path(sites),
        (matched_clock_s(scenario) or 0.0) if clock is None else parse_clock("--clock", clock),
        None if period is None else parse_period(period),
        None if days is None else parse_days(days),
        one_of("--speed-mean", speed_mean, get_args(SpeedMean)),
    )
