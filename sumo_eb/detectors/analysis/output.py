"""The files that `fit --out` writes for other commands to take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sumo_eb.config.road import implausible
from sumo_eb.config.settings import Control
from sumo_eb.config.write import settings_toml
from sumo_eb.detectors.analysis.options import FitOptions
from sumo_eb.detectors.analysis.profile import days_text
from sumo_eb.detectors.analysis.records import DetectorFit, MeasuredYear, StationFit
from sumo_eb.detectors.analysis.station import FittedStation
from sumo_eb.detectors.analysis.year import year_sentences
from sumo_eb.estimation.capacity import Capacity, Evidence
from sumo_eb.files.atomic import write_text
from sumo_eb.files.csv_out import write_csv
from sumo_eb.files.folders import prepare_output, seen_from
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.files.toml import toml_comment, toml_value
from sumo_eb.records.store import as_record

FIT_FILE = "fit.json"
SETTINGS_FILE = "settings.toml"
DEMAND_FILE = "demand.csv"
FLUID_FILE = "fluid.toml"
FIT_DETAIL_FILE = "fit-detail.json"
YEAR_FILE = "year.toml"
_YEAR_HEADING = "# Written by sumo-eb fit, for --year. A weight is a number of days."
_MOST_DRAWN = 6
_MOST_POINTS = 20_000


@dataclass(frozen=True)
class StationDetail:
    """What a station's figures are drawn from. Flows and speeds are a sample of its intervals."""

    id: str
    interval_s: float
    flow_veh_h: list[float]
    speed_m_s: list[float]
    evidence: Evidence
    capacity: Capacity | None


@dataclass(frozen=True)
class FitDetail:
    """The content of `fit-detail.json`: the stations with most breakdowns, or else traffic."""

    stations: tuple[StationDetail, ...]
    format: int = 1


def fit_detail(stations: Sequence[FittedStation]) -> FitDetail:
    """Keep what the figures need."""
    ranked = sorted(
        stations, key=lambda station: (-(station.fit.breakdowns or 0), -station.fit.vehicles)
    )
    return FitDetail(tuple(map(_station_detail, ranked[:_MOST_DRAWN])))


def _station_detail(station: FittedStation) -> StationDetail:
    totals = station.totals
    speeds = np.zeros(0) if totals.speed_m_s is None else totals.speed_m_s
    known = np.flatnonzero(np.isfinite(speeds))
    shown = known[:: len(known) // _MOST_POINTS + 1]
    flows = (totals.vehicles[shown] * 3600 / totals.interval_s).round(1).tolist()
    sample = flows, speeds[shown].round(2).tolist()
    return StationDetail(totals.id, totals.interval_s, *sample, station.evidence, station.capacity)


def read_fit(folder: Path) -> tuple[DetectorFit, FitDetail]:
    """Read what `write_fit` wrote."""
    fit, detail = folder / FIT_FILE, folder / FIT_DETAIL_FILE
    return (
        as_record(DetectorFit, read_json(fit, DetectorFit.format), fit),
        as_record(FitDetail, read_json(detail, FitDetail.format), detail),
    )


def station_name(fit: StationFit) -> str:
    """A file with one cross-section need not name it."""
    return fit.id or "station"


def write_fit(
    fit: DetectorFit,
    stations: Sequence[FittedStation],
    detail: FitDetail,
    options: FitOptions,
    link: str | None,
    out: Path,
    overwrite: bool,
) -> None:
    """Write the fit, settings for a SUMO run, the demand with a fluid scenario, and the year."""
    names = [FIT_FILE, SETTINGS_FILE, DEMAND_FILE, FLUID_FILE, FIT_DETAIL_FILE]
    year = out / YEAR_FILE
    # An earlier fit's year must not outlive it, but one that the user wrote is no result of ours.
    if fit.year or (year.is_file() and _YEAR_HEADING.encode() in year.read_bytes()):
        names.append(YEAR_FILE)
    prepare_output(out, names, overwrite)
    write_text(out / SETTINGS_FILE, _settings(fit, options, link))
    rows = (
        (period.time_s, station_name(station), round(period.demand_veh_h, 1))
        for station in fit.stations
        for period in station.profile
    )
    write_csv(out / DEMAND_FILE, ("time_s", "route", "demand_veh_h"), rows)
    write_text(out / FLUID_FILE, _fluid(stations, options))
    if fit.year:
        write_text(year, year_toml(fit.year))
    write_json(out / FIT_DETAIL_FILE, detail, indent=None)
    files = (
        replace(source, file=seen_from(out, Path(source.file)).as_posix()) for source in fit.files
    )
    write_json(out / FIT_FILE, replace(fit, files=tuple(files)))


def year_toml(year: MeasuredYear) -> str:
    """Return the text of a year file."""
    lines = [_YEAR_HEADING, *toml_comment("\n".join(year_sentences(year))), "format = 1"]
    for kind in year.classes:
        values = {"name": kind.name, "weight": kind.days, "traffic.demand": kind.demand}
        lines += ["", "[[days]]", *(f"{key} = {toml_value(own)}" for key, own in values.items())]
    return "\n".join(lines) + "\n"


def _settings(fit: DetectorFit, options: FitOptions, link: str | None) -> str:
    values: dict[tuple[str, ...], object] = {
        ("control", "gamma"): options.gamma,
        ("control", "window_s"): options.window_s,
    }
    known = [
        station
        for station in fit.stations
        if station.admissible and station.admissible.capacity_source in ("given", "measured")
    ]
    best = max(known, key=lambda station: (station.breakdowns or 0, station.vehicles), default=None)
    if best is None or best.admissible is None:
        bounds = (
            f"\nAt {station_name(station)} it is {measured.capacity_pce_h:.0f} pce/h or more."
            for station in fit.stations
            if (measured := station.capacity) and measured.lower_bound
        )
        return settings_toml(values, "No capacity was measured, so none is set." + next(bounds, ""))
    capacity_pce_h, source = best.admissible.capacity_pce_h, best.admissible.capacity_source
    comment = f"Capacity {source} for {station_name(best)}: {capacity_pce_h:.0f} pce/h"
    if link is not None:
        values["links", link, "capacity_pce_h"] = round(capacity_pce_h)
        comment += f", on {best.through_lanes} through lanes." if best.through_lanes else ""
    elif best.through_lanes:
        values["control", "lane_capacity_pce_h"] = round(capacity_pce_h / best.through_lanes)
        comment += f", on {best.through_lanes} through lanes. It is set for every lane of the road."
    else:
        comment += ". Its lanes are not known, so it is not set: name its section with --link."
    if best.through_lanes and (why := implausible(capacity_pce_h, best.through_lanes)):
        comment += f"\nCheck it: {why}."
    return settings_toml(values, comment)


def _fluid(stations: Sequence[FittedStation], options: FitOptions) -> str:
    values: dict[tuple[str, ...], object] = {
        ("control", "gamma"): options.gamma,
        ("fluid", "step_s"): options.window_s,
        ("fluid", "demand_file"): DEMAND_FILE,
        ("fluid", "interpolation"): "hold",
    }
    days = dict.fromkeys(days_text(station.fit.days) for station in stations if station.fit.profile)
    comment = f"Each station as a link of its own. Demand is its mean count on {' or '.join(days)}."
    for station in stations:
        fit, name = station.fit, station_name(station.fit)
        if not fit.profile:
            continue
        lanes = math.ceil(
            max(period.demand_veh_h for period in fit.profile) / Control().capacity_pce_h(1)
        )
        capacity_pce_h = (
            fit.admissible.capacity_pce_h
            if fit.admissible
            else Control().capacity_pce_h(max(lanes, 1))
        )
        if not fit.admissible:
            comment += f"\nThe capacity of {name} is a placeholder: enough lanes for its peak."
        elif fit.admissible.capacity_source == "lower-bound":
            comment += f"\nThe capacity of {name} is only a lower bound: the highest flow seen."
        measured_pce_h = fit.capacity and fit.capacity.discharge_pce_h
        weights, needs_pce = station.need.terms[:, :2].T
        values |= {
            ("fluid", "links", name, "capacity_pce_h"): round(capacity_pce_h),
            ("fluid", "links", name, "discharge_pce_h"): round(
                min(measured_pce_h or math.inf, capacity_pce_h)
            ),
            ("fluid", "needs", name, "kind"): "empirical",
            ("fluid", "needs", name, "values"): needs_pce.round(3).tolist(),
            ("fluid", "needs", name, "weights"): weights.round(6).tolist(),
            ("fluid", "routes", name, "links"): [name],
            ("fluid", "routes", name, "need"): name,
        }
    return settings_toml(values, f"{comment}\nA link with no measured drop has none here.")
