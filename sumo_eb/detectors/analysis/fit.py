"""From detector files to each station's demand and capacity, and how the files were read."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sumo_eb.detectors.analysis.options import FitOptions
from sumo_eb.detectors.analysis.records import DetectorFit, FileSummary, UsedColumn
from sumo_eb.detectors.analysis.station import FittedStation, fit_station
from sumo_eb.detectors.analysis.vehicles import VehicleFit, fit_vehicles
from sumo_eb.detectors.analysis.year import measured_year
from sumo_eb.detectors.reading.adding import station_totals
from sumo_eb.detectors.reading.columns import usual_spelling
from sumo_eb.detectors.reading.files import read_file, shared_notes
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.detectors.reading.places import lane_as_named
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.totals import StationTotals, joined
from sumo_eb.detectors.reading.vehicles import station_vehicles
from sumo_eb.errors import InputError, some


def fit_files(
    paths: Sequence[Path], reading: ReadOptions, options: FitOptions
) -> tuple[DetectorFit, list[FittedStation]]:
    """Fit the stations of some files of totals, or of one file of single vehicles."""
    _check(options, reading)
    files, notes, parts, by_vehicle = [], {}, [], []
    distinct = list({path.resolve(): path for path in paths}.values())
    for path in distinct:
        recording, interval_s = read_file(path, reading)
        if interval_s is not None:
            parts += station_totals(recording, interval_s)
        elif len(distinct) == 1:
            by_vehicle = _fit_vehicles(recording, options)
        else:
            raise InputError(f"{path}: it has a row for each vehicle; give such a file alone")
        files.append(_file_summary(recording, interval_s))
        notes[str(path)] = (*recording.skipped.notes(), *recording.notes)
    stations = [fit.station for fit in by_vehicle] or _fit_totals(parts, reading, options)
    if not stations:
        raise InputError(f"{distinct[0]}: it has no counts; name the file with the flows as well")
    stations = [_with_lanes_as_named(station, reading.lanes) for station in stations]
    top = max(stations, key=lambda station: station.fit.vehicles)
    vehicle_fit = next((fit for fit in by_vehicle if fit.station.fit.id == top.fit.id), None)
    year = measured_year(stations, options.days)
    fit = DetectorFit(
        vehicles=top.fit.vehicles,
        duration_s=top.fit.duration_s,
        rate_veh_h=top.fit.rate_veh_h,
        peak_rate_veh_h=top.fit.peak_rate_veh_h,
        lanes=top.fit.lanes,
        need=vehicle_fit.need if vehicle_fit else None,
        counts=vehicle_fit.counts if vehicle_fit else None,
        admissible=top.fit.admissible,
        warnings=(
            *shared_notes("station ", {station.fit.id: station.notes for station in stations}),
            *shared_notes("", notes),
        ),
        station=top.fit.id,
        stations=tuple(station.fit for station in stations),
        files=tuple(files),
        year=None if isinstance(year, str) else year,
        why_no_year=year if isinstance(year, str) else None,
    )
    return fit, stations


def _check(options: FitOptions, reading: ReadOptions) -> None:
    given = {
        "capacity": options.capacity_pce_h,
        "gamma": options.gamma,
        "window": options.window_s,
        "limit": options.limit_m_s,
        "interval": reading.interval_s,
    }
    for name, value in given.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be above 0 and finite, not {value:g}")
    if options.heavy_share is not None and not 0 <= options.heavy_share <= 1:
        raise InputError(f"the heavy share must lie between 0 and 1, not {options.heavy_share:g}")


def _fit_vehicles(recording: Recording, options: FitOptions) -> list[VehicleFit]:
    stations = station_vehicles(recording)
    usable = [station for station in stations if station.time_s[0] < station.time_s[-1]]
    if not usable:
        path = recording.source.path
        raise InputError(f"{path}: a rate needs vehicles at two different times at least")
    if few := [station.id for station in stations if station.time_s[0] == station.time_s[-1]]:
        recording.notes.append(f"station {some(few)} has too few vehicles for a rate")
    busiest = max(usable, key=lambda station: len(station.time_s))
    return [
        fit_vehicles(station, recording, options, laws=station is busiest) for station in usable
    ]


def _fit_totals(
    parts: list[StationTotals], reading: ReadOptions, options: FitOptions
) -> list[FittedStation]:
    stations, fitted = joined(parts, reading.keep_zeros), []
    for number, totals in enumerate(stations, 1):
        reading.on_status(f"fitting station {number:,} of {len(stations):,}")
        fitted.append(fit_station(totals, options))
    return fitted


def _with_lanes_as_named(station: FittedStation, patterns: Sequence[str]) -> FittedStation:
    fit = station.fit
    lanes = (replace(lane, id=lane_as_named(fit.id, lane.id, patterns)) for lane in fit.lanes)
    return replace(station, fit=replace(fit, lanes=tuple(lanes)))


def _file_summary(recording: Recording, interval_s: float | None) -> FileSummary:
    source = recording.source
    return FileSummary(
        file=str(source.path),
        layout=source.layout.name,
        columns=tuple(
            UsedColumn(
                mapped.role,
                mapped.title or f"column {mapped.index + 1}",
                _unit(mapped.role, mapped.unit or recording.units.get(mapped.role)),
            )
            for mapped in sorted(source.columns, key=lambda column: column.index)
        ),
        unused=tuple(filter(None, (source.titles[index] for index in source.unused()))),
        times=recording.clock.form,
        interval_s=interval_s,
        period=recording.period,
        records=recording.skipped.records,
        skipped=dict(recording.skipped.causes),
        time_marks=recording.time_marks,
    )


def _unit(role: str, given: str | None) -> str | None:
    return given and usual_spelling(role, given)
