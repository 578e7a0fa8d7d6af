"""sumo-eb fit"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli import detector_data as data
from sumo_eb.cli.display import print_json, print_table, say, warn
from sumo_eb.cli.options import AsJson, Overwrite, parse_time_option

if TYPE_CHECKING:
    from sumo_eb.detectors.analysis.counts import CountFit
    from sumo_eb.detectors.analysis.needs import ClassFit
    from sumo_eb.detectors.analysis.records import DetectorFit

_VERDICTS = {
    "poisson": "Poisson is not rejected at the 1% level",
    "binomial": "more regular than Poisson; use a binomial count",
    "negative-binomial": "more bunched than Poisson; use a negative binomial count",
}


def command(
    detector_files: data.DetectorFiles,
    capacity: Annotated[
        float | None,
        typer.Option(metavar="PCE_H", help="Over all lanes; by default measured, or 2200 a lane."),
    ] = None,
    gamma: Annotated[
        float | None, typer.Option(help="Overload has probability e^−γ at most; 4 by default.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(metavar="TIME", help="The counting window; 60 s by default.")
    ] = None,
    lanes: data.Lanes = "",
    stations: data.Stations = "",
    columns: data.Columns = None,
    rows: data.Rows = "",
    days: data.WeekDays = None,
    time_marks: data.TimeMarks = None,
    keep_zeros: data.KeepZeros = False,
    interval: data.Interval = None,
    dates: data.Dates = None,
    timezone: data.Timezone = None,
    limit: Annotated[
        float | None, typer.Option(metavar="KM_H", help="The speed limit; else from the speeds.")
    ] = None,
    heavy_share: data.HeavyShare = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a report, settings, demand and a year."),
    ] = None,
    link: Annotated[
        str | None, typer.Option(metavar="ID", help="The section whose capacity the settings set.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find demand, capacity and a ramp's rate in detector data."""
    from sumo_eb.detectors.analysis.options import FitOptions
    from sumo_eb.results.fitting import fit

    found = fit(
        detector_files,
        capacity_pce_h=capacity,
        gamma=FitOptions.gamma if gamma is None else gamma,
        window_s=FitOptions.window_s if window is None else parse_time_option("--window", window),
        stations=stations,
        lanes=lanes,
        columns=",".join(columns or ()),
        rows=rows,
        days=days,
        time_marks=time_marks,
        keep_zeros=keep_zeros,
        on_status=data.status_printer(),
        interval_s=data.interval_seconds(interval),
        dates=dates,
        timezone=timezone,
        limit_km_h=limit,
        heavy_share=heavy_share,
        out=out,
        link=link,
        overwrite=overwrite,
    )
    report = out and found.report(out)
    if as_json:
        print_json(found)
    else:
        _show(found, out)
        if report:
            say(f"Report: {report}")


def _show(fit: DetectorFit, out: Path | None) -> None:
    from sumo_eb.report.fit import file_lines, profile_tables, station_table

    for file in fit.files:
        say("\n".join(file_lines(file)) + "\n")
    table = station_table(fit)
    print_table(table.header, table.rows)
    say()
    if len(fit.stations) > 1:
        say(f"The busiest station, {fit.station} (--stations chooses another):")
    _show_station(fit)
    top = next(station for station in fit.stations if station.id == fit.station)
    for table in profile_tables(top):
        say()
        print_table(table.header, table.rows, table.caption)
    if out or fit.year:
        _show_year(fit, out)
    for warning in fit.warnings:
        warn(warning)


def _show_year(fit: DetectorFit, out: Path | None) -> None:
    from sumo_eb.detectors.analysis.output import YEAR_FILE
    from sumo_eb.report.fit import year_blocks

    say()
    for block in year_blocks(fit):
        if isinstance(block, str):
            say(block)
        else:
            print_table(block.header, block.rows, block.caption)
    if fit.year:
        say(f"Year file, for --year: {out / YEAR_FILE}" if out else "--out writes this year file.")


def _show_station(fit: DetectorFit) -> None:
    need, limit = fit.need, fit.admissible
    peak = f", {fit.peak_rate_veh_h:.0f} in the busiest 15 min" if fit.peak_rate_veh_h else ""
    minutes = fit.duration_s / 60
    say(f"{fit.vehicles} vehicles in {minutes:.1f} min: {fit.rate_veh_h:.0f} veh/h{peak}")
    if fit.lanes:
        say()
        imputed = ["imputed"] if any(lane.imputed_share for lane in fit.lanes) else []
        rows = [
            [lane.id, lane.vehicles, round(lane.rate_veh_h), lane.speed_m_s]
            + [f"{lane.imputed_share:.1%}" for _ in imputed]
            for lane in fit.lanes
        ]
        print_table(["lane", "vehicles", "veh/h", "mean m/s", *imputed], rows)
    if need is None or limit is None:
        return
    say()
    classes = [_class_row("light", need.light), _class_row("heavy", need.heavy)]
    print_table(
        ["class", "following", "mean pce", "gamma shape", "scale", "KS distance", "p"],
        classes if need.heavy_share else classes[:1],
        title=f"Need: mean {need.mean_pce:.2f} pce with {need.heavy_share:.1%} heavy vehicles; "
        f"1 pce is {need.car_headway_s:.2f} s of a lane",
    )
    say()
    if fit.counts:
        say(_count_line(fit.counts, limit.window_s))
    say(
        f"Admissible at {limit.capacity_pce_h:g} pce/h and γ = {limit.gamma:g}: "
        f"{limit.rate_veh_h:.0f} veh/h"
    )
    if fit.counts and not fit.counts.poisson:
        say(f"  if counts were Poisson: {limit.poisson_rate_veh_h:.0f} veh/h")
    if limit.gamma_fit_rate_veh_h is not None:
        say(f"  with the gamma fits for the measured needs: {limit.gamma_fit_rate_veh_h:.0f} veh/h")


def _class_row(name: str, kind: ClassFit) -> list[object]:
    law = kind.gamma_fit
    numbers = [law.shape, law.scale, law.ks_distance, law.p_value] if law else [None] * 4
    return [name, kind.following, kind.mean_pce, *numbers]


def _count_line(counts: CountFit, window_s: float) -> str:
    return (
        f"Counts per {window_s:g} s: mean {counts.mean:.1f}, variance/mean {counts.dispersion:.2f} "
        f"(p = {counts.p_value:.2g}): {_VERDICTS[counts.model]}"
    )
