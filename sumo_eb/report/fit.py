"""What `fit` understood and found, as lines and tables, and as a report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.detectors.analysis.output import FitDetail, StationDetail, station_name
from sumo_eb.detectors.analysis.profile import MOSTLY, WEEKEND, days_text
from sumo_eb.detectors.analysis.records import (
    DetectorFit,
    FileSummary,
    MeasuredCapacity,
    Period,
    StationFit,
)
from sumo_eb.detectors.analysis.year import year_sentences
from sumo_eb.errors import some
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.times import DAY_S
from sumo_eb.report.calibration import capacity_label, draw_breakdowns
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import GREY, colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PERIODS = 32
_UNCHECKED = (
    "An earlier version saved this fit. A capacity may be only the highest flow seen, and a drop, "
    "being taken from that capacity, may be too high. Run fit again."
)
_SOURCES = {"lower-bound": "a capacity of at least"}


def file_lines(file: FileSummary) -> Iterator[str]:
    """Say how a file was read."""
    every = f", every {file.interval_s:g} s" if file.interval_s else ""
    yield f"Read {Path(file.file).name} as: {file.layout}{every}"
    roles: dict[str, list[str]] = {}
    for column in file.columns:
        unit = f" in {column.unit.replace('_', '/', 1).replace('_', ' ')}" if column.unit else ""
        roles.setdefault(column.role, []).append(f"{column.title!r}{unit}")
    yield "  columns: " + "; ".join(f"{role} = {some(titles, 2)}" for role, titles in roles.items())
    if file.unused:
        yield f"  not used: {some(file.unused)}"
    marks = f" that mark each interval's {file.time_marks}" if file.time_marks else ""
    yield f"  period: {file.period[0]} to {file.period[1]}, from {file.times}{marks}"
    yield f"  records: {file.records}, of which {sum(file.skipped.values())} skipped"


def station_table(fit: DetectorFit) -> Table:
    """Return a row for each station."""
    header = ["Station", "Lanes", "Mean (veh/h)", "Peak (veh/h)", "Heavy (%)", "Variance / mean"]
    header += ["Breakdowns (incidents)", "Capacity (pce/h)", "Drop (%)", "Admissible (veh/h)"]
    rows = []
    for station in fit.stations:
        incidents = f" ({station.incidents})" if station.incidents else ""
        rows.append(
            [
                station_name(station),
                str(len(station.lanes) or "-"),
                *map(_number, (station.rate_veh_h, station.peak_rate_veh_h)),
                _number(station.heavy_share, 1, scale=100),
                _number(station.dispersion, 2),
                _number(station.breakdowns) + incidents,
                _capacity_text(station.capacity) if station.capacity else "-",
                _drop_text(station.capacity) if station.capacity else "-",
                _number(station.admissible.rate_veh_h if station.admissible else None),
            ]
        )
    return Table(
        "Each station. The peak is the busiest 15 minutes. The drop is from the flow just before "
        "a breakdown to that just after it. Intervals are 95%.",
        header,
        rows,
    )


def _capacity_text(measured: MeasuredCapacity) -> str:
    capacity = Estimate(measured.capacity_pce_h, measured.capacity_ci95_pce_h).text(0)
    return f"{capacity} or more" if measured.lower_bound else capacity


def _drop_text(capacity: MeasuredCapacity) -> str:
    earlier = capacity.lower_bound is None
    drop, ci95 = (
        (capacity.drop, capacity.drop_ci95)
        if earlier
        else (capacity.breakdown_drop, capacity.breakdown_drop_ci95)
    )
    return "-" if drop is None else Estimate(drop, ci95).text(scale=100)


def year_blocks(fit: DetectorFit) -> Iterator[str | Table]:
    """Yield the classes of working days and how they were found, or why there are none."""
    if fit.why_no_year:
        yield f"There is no year file: {fit.why_no_year}."
    if fit.year:
        rows = [[own.name, str(own.days), f"{own.demand:.3f}"] for own in fit.year.classes]
        yield Table("Working days by their demand", ["Class", "Days", "Demand / mean"], rows)
        yield " ".join(year_sentences(fit.year))


def profile_tables(station: StationFit) -> Iterator[Table]:
    """Yield the demand and a ramp's rate by time of day; for a long day, each hour's worst."""
    for days, periods in _profiles(station).items():
        caption = f"{station_name(station)} on {days}, by time of day"
        if len(periods) > _MOST_PERIODS:
            ranked = sorted(periods, key=lambda at: (-(at.ramp_rate_veh_h or 0), at.demand_veh_h))
            worst = {period.time_s // 3600: period for period in ranked}
            periods = tuple(worst[hour] for hour in sorted(worst))
            caption += " (the fullest quarter of each hour)"
        if limit := station.admissible:
            source = _SOURCES.get(limit.capacity_source, f"a {limit.capacity_source} capacity of")
            caption += f", at γ = {limit.gamma:g} and {source} {limit.capacity_pce_h:.0f} pce/h"
        rows = [
            [
                _clock(period.time_s),
                _number(period.demand_veh_h),
                _number(period.congested_share, scale=100),
                _number(period.ramp_rate_veh_h),
            ]
            for period in periods
        ]
        yield Table(
            caption, ["From", "Counted (veh/h)", "Jammed (%)", "A ramp may add (veh/h)"], rows
        )


def _profiles(station: StationFit) -> dict[str, tuple[Period, ...]]:
    both = (station.days, station.profile), (WEEKEND.name, station.weekend_profile)
    return {days_text(days): periods for days, periods in both if periods}


def fit_page(fit: DetectorFit, detail: FitDetail) -> Page:
    """Return the report."""
    fits = {station.id: station for station in fit.stations}
    drawn = [(fits[points.id], points) for points in detail.stations]
    read: list[Block] = [" · ".join(map(str.strip, file_lines(source))) for source in fit.files]
    if len(drawn) < len(fits):
        read.append(f"Figures show the {len(drawn)} stations with most breakdowns, or traffic.")
    unchecked = any(
        station.capacity and station.capacity.lower_bound is None for station in fit.stations
    )
    cautions = [*[_UNCHECKED] * unchecked, *fit.warnings]
    year: list[Block] = [*year_blocks(fit)]
    sections = [
        PageSection("Stations", [station_table(fit), *([Caution(cautions)] if cautions else [])]),
        *(
            PageSection(f"Station {station.id}", [*_blocks(station, points, n)])
            for n, (station, points) in enumerate(drawn, 1)
        ),
        *([PageSection("A year of days", year)] if year else []),
        PageSection("What was read", read),
    ]
    names = dict.fromkeys(Path(file.file).name for file in fit.files)
    title = f"Detector data in {some(list(names), 2)}"
    return Page(title, [_finding(station) for station, _ in drawn[:1]], sections)


def _finding(station: StationFit) -> str:
    counted = f"Station {station.id} counted {station.rate_veh_h:.0f} veh/h on average."
    if station.capacity is None:
        return f"{counted} No capacity could be measured there."
    if station.capacity.lower_bound:
        highest = f"{station.capacity.capacity_pce_h:.0f} pce/h, the highest flow seen"
        return f"{counted} Its capacity could not be measured, but is at least {highest}."
    capacity = _capacity_text(station.capacity)
    return f"{counted} Its capacity is {capacity} pce/h, from {station.breakdowns} breakdowns."


def _blocks(fit: StationFit, station: StationDetail, number: int) -> Iterator[Block]:
    suffix = f"-{number}" if number > 1 else ""
    if fit.profile:
        caption = (
            "Counted flow by time of day, as a mean over the days. In a jam it is below demand."
        )
        yield Plot(
            f"profile{suffix}",
            caption,
            partial(_draw_profiles, fit),
            4.2 if fit.weekend_profile else 2.6,
        )
    if fit.congested_below_m_s is not None:
        caption = f"Speed against flow, a point for each {station.interval_s:g} s."
        yield Plot(f"speed-flow{suffix}", caption, partial(_draw_speed_flow, fit, station), 2.8)
    if station.evidence.broke_down:
        caption = "Ticks are windows: at the top those that a breakdown followed, below the others."
        draw = partial(draw_breakdowns, station_name(fit), station.evidence, station.capacity)
        yield Plot(f"breakdowns{suffix}", caption, draw, 2.8)
    yield from profile_tables(fit)


def _draw_profiles(fit: StationFit, figure: Figure) -> None:
    profiles = _profiles(fit)
    panels = figure.subplots(len(profiles), sharey=True, squeeze=False)[:, 0]
    for panel, (days, periods) in zip(panels, profiles.items(), strict=True):
        _draw_profile(periods, panel)
        if fit.admissible:
            panel.axhline(fit.admissible.rate_veh_h, color="k", linestyle=":", label="admissible")
        panel.set(title=f"On {days}", ylabel="Flow (veh/h)")
    panels[-1].set(xlabel="Time of day")
    drawn = (zip(*panel.get_legend_handles_labels(), strict=True) for panel in panels)
    handles = {label: handle for entries in drawn for handle, label in entries}
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=4)


def _draw_profile(periods: Sequence[Period], panel: Axes) -> None:
    starts_h = np.array([period.time_s for period in periods]) / 3600
    width_h = np.diff(starts_h).min(initial=1.0 if len(starts_h) > 1 else 0.25)
    counted = np.array([period.demand_veh_h for period in periods])
    jammed = np.array([(period.congested_share or 0.0) >= MOSTLY for period in periods])
    bars = partial(panel.bar, width=width_h, align="edge")
    for shown, shade, label in (~jammed, 0, "counted"), (jammed, 1, "counted in a jam"):
        if shown.any():
            bars(starts_h[shown], counted[shown], color=colour(shade), label=label)
    if periods[0].ramp_rate_veh_h is not None:
        room = [period.ramp_rate_veh_h or 0.0 for period in periods]
        bars(starts_h, room, bottom=counted, color=colour(5), alpha=0.5, label="a ramp may add")
    panel.xaxis.set_major_formatter(lambda hours, _: _clock(3600 * hours))


def _draw_speed_flow(fit: StationFit, station: StationDetail, figure: Figure) -> None:
    assert fit.congested_below_m_s is not None
    panel, flow_veh_h = figure.subplots(), station.flow_veh_h
    speed_km_h = 3.6 * np.array(station.speed_m_s)
    faint = max(min(300 / max(len(flow_veh_h), 1), 0.8), 0.15)
    panel.plot(
        flow_veh_h, speed_km_h, ".", color=colour(0), alpha=faint, mew=0, ms=5, rasterized=True
    )
    panel.axhline(3.6 * fit.congested_below_m_s, color=GREY, linestyle=":", label="congested below")
    if fit.capacity:
        label = capacity_label(fit.capacity.lower_bound)
        panel.axvline(fit.capacity.capacity_veh_h, color=colour(2), linestyle="--", label=label)
    panel.set(xlabel="Flow (veh/h)", ylabel="Speed (km/h)", xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=2)


def _number(value: float | None, decimals: int = 0, scale: float = 1.0) -> str:
    return "-" if value is None else f"{value * scale:.{decimals}f}"


def _clock(time_s: float) -> str:
    hours, minutes = divmod(round(time_s % DAY_S / 60), 60)
    return f"{hours:02}:{minutes:02}"
