"""`fit`, and its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.config.load import AnyPath
from sumo_eb.detectors.analysis.fit import fit_files
from sumo_eb.detectors.analysis.options import FitOptions
from sumo_eb.detectors.analysis.output import FitDetail, fit_detail, write_fit
from sumo_eb.detectors.analysis.profile import parse_days
from sumo_eb.detectors.analysis.records import DetectorFit
from sumo_eb.detectors.reading.arguments import data_paths, read_options
from sumo_eb.files.folders import holding_its_folder
from sumo_eb.report.fit import fit_page
from sumo_eb.report.page import Page
from sumo_eb.results.frames import frame
from sumo_eb.results.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_NESTED = ("lanes", "capacity", "admissible", "profile", "weekend_profile")


class FitResult(DetectorFit, Result):
    """The fields of `sumo-eb fit --json`."""

    _detail: FitDetail

    def table(self) -> DataFrame:
        """Return a row for each station, with its measured capacity if it has one."""
        return frame(
            {key: value for key, value in vars(station).items() if key not in _NESTED}
            | {"admissible_veh_h": station.admissible and station.admissible.rate_veh_h}
            | (vars(station.capacity) if station.capacity else {"capacity_pce_h": None})
            for station in self.stations
        )

    def series(self) -> DataFrame:
        """Return each station's demand, and what a ramp may add, by time of day."""
        periods = ((station, period) for station in self.stations for period in station.profile)
        return frame(
            {"id": station.id, **vars(period), "days": station.days} for station, period in periods
        )

    def _page(self) -> Page:
        return fit_page(self, self._detail)


@holding_its_folder
def fit(
    files: AnyPath | Iterable[AnyPath],
    *,
    capacity_pce_h: float | None = None,
    gamma: float = FitOptions.gamma,
    window_s: float = FitOptions.window_s,
    stations: Sequence[str] = (),
    lanes: Sequence[str] = (),
    columns: str = "",
    interval_s: float | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    limit_km_h: float | None = None,
    heavy_share: float | None = None,
    out: AnyPath | None = None,
    link: str | None = None,
    overwrite: bool = False,
    rows: str = "",
    time_marks: str | None = None,
    days: str | None = None,
    keep_zeros: bool = False,
    on_status: Callable[[str], None] = lambda text: None,
) -> FitResult:
    """Find the demand, the capacity and the rate that a ramp may add, from detector files.

    Most files need none of the arguments on how to read them. If one does, the error names it.

    Args:
        files: One file or several, of totals by interval or of single vehicles.
        capacity_pce_h: The capacity to use. By default it is measured, or else assumed by lanes.
        gamma: A window's load may pass the capacity with a probability of at most e^−γ.
        window_s: The length of that window.
        stations, lanes: The ids to keep, if not all.
        columns: Which column holds what, as after `--columns`.
        interval_s: The length of an interval, where the times do not show it.
        dates: The order of day and month, as after `--dates`.
        timezone: The road's time zone, such as `"Europe/Amsterdam"`, for times in UTC.
        limit_km_h: The speed limit. By default, the free speed is estimated from the data.
        heavy_share: The share of heavy vehicles, where the file does not count them.
        out: A folder in which to save the result, if any.
        link: The link that gets the capacity in the settings file that is saved.
        overwrite: Whether to replace a result that is in `out`.
        rows: Which rows to keep, as after `--rows`.
        time_marks: Whether a time marks the `"start"` or the `"end"` of its interval.
        days: The days of the demand profile, as after `--days`. By default, working days.
        keep_zeros: Whether long runs of zeros count as an empty road, and not as an outage.
        on_status: A function that is told how far the work has come.

    Returns:
        The fields of `sumo-eb fit --json`.

    Example:
        >>> with open("counts.csv", "w") as file:
        ...     print("time,count", "07:00,900", "07:15,1100", sep="\\n", file=file)
        >>> sumo_eb.fit("counts.csv", capacity_pce_h=6000).rate_veh_h
        4000.0
    """
    paths = data_paths(files)
    reading = read_options(
        columns,
        stations,
        lanes,
        rows,
        interval_s,
        time_marks,
        dates,
        timezone,
        keep_zeros,
        on_status,
    )
    limit_m_s = None if limit_km_h is None else limit_km_h / 3.6
    chosen_days = None if days is None else parse_days(days)
    options = FitOptions(capacity_pce_h, gamma, window_s, limit_m_s, heavy_share, chosen_days)
    found, fitted = fit_files(paths, reading, options)
    detail = fit_detail(fitted)
    if out is not None:
        write_fit(found, fitted, detail, options, link, Path(out), overwrite)
    return FitResult._of(found, out, _detail=detail)
