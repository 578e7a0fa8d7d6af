"""What single vehicles show besides their totals: the needs, and a test of the count model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sumo_eb.detectors.analysis import counts as counting
from sumo_eb.detectors.analysis.needs import FEWEST_FOLLOWERS, NeedFit, fit_needs
from sumo_eb.detectors.analysis.notes import extrapolation_note, station_notes
from sumo_eb.detectors.analysis.options import FitOptions
from sumo_eb.detectors.analysis.profile import with_profiles
from sumo_eb.detectors.analysis.records import LaneRate
from sumo_eb.detectors.analysis.station import FittedStation, admissible_rates, fit_station
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.vehicles import StationVehicles, as_totals, recorded_spells
from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_WINDOWS, check_limit
from sumo_eb.theory.counts import Poisson, admissible_mean
from sumo_eb.theory.needs import Empirical, Need

_UNSTEADY_RATIO = 1.5
_IMPOSSIBLE_LANE_RATE_VEH_H = 15_000.0
_CHUNK = 10_000


@dataclass(frozen=True)
class VehicleFit:
    """One station of per-vehicle records."""

    station: FittedStation
    need: NeedFit
    counts: counting.CountFit | None


def fit_vehicles(
    records: StationVehicles, recording: Recording, options: FitOptions, laws: bool
) -> VehicleFit:
    """Fit one station; with `laws`, also gamma laws to its needs."""
    path, times_s = recording.source.path, records.time_s
    spells = recorded_spells(times_s)
    duration_s = sum(float(spell[-1] - spell[0]) for spell in spells)
    if not duration_s:
        raise InputError(f"{path}: the times are too coarse; give each vehicle's own, in seconds")
    check_limit(duration_s / options.window_s, MAX_WINDOWS, f"windows in {path}")
    # A spell starts and ends with a vehicle, so it spans one gap fewer than it has vehicles.
    rate_veh_h = (len(times_s) - len(spells)) * 3600 / duration_s
    if rate_veh_h > _IMPOSSIBLE_LANE_RATE_VEH_H * len(records.lanes):
        raise InputError(
            f"{path}: {len(times_s)} vehicles in {duration_s:.3g} s is impossible; times must be "
            "seconds or clock times, not minutes or a spreadsheet's day numbers"
        )
    need = fit_needs(_passages(records), np.random.default_rng(0) if laws else None)
    counts = counting.fit_counts(spells, options.window_s)
    measured = Empirical(need.values_pce, need.probabilities)
    totals = replace(as_totals(records, spells, recording.clock), file=str(path))
    station = fit_station(totals, options, measured, need.heavy.mean_pce)
    lanes = tuple(
        LaneRate(
            lane.id, round(lane.vehicles), rate_veh_h * lane.vehicles / len(times_s), lane.speed_m_s
        )
        for lane in totals.lanes
    )
    through = station.fit.through_lanes or len(lanes)
    admissible = admissible_rates(options, station.capacity, through, measured, None)
    assert admissible is not None
    count, window_h = counts.count() if counts else Poisson(1.0), options.window_s / 3600
    room_pce, by_laws = admissible.capacity_pce_h * window_h, need.gamma_need()

    def admitted_veh_h(assumed_need: Need) -> float:
        return admissible_mean(count, assumed_need, room_pce, options.gamma) / window_h

    admissible = replace(
        admissible,
        rate_veh_h=admitted_veh_h(measured),
        gamma_fit_rate_veh_h=admitted_veh_h(by_laws) if by_laws else None,
    )
    fit = replace(
        station.fit,
        vehicles=len(times_s),
        duration_s=duration_s,
        rate_veh_h=rate_veh_h,
        peak_rate_veh_h=counting.peak_rate_veh_h(times_s) if duration_s > counting.PEAK_S else None,
        lanes=lanes,
        heavy_share=need.heavy_share,
        dispersion=counts.dispersion if counts else None,
        admissible=admissible,
    )
    fit = with_profiles(fit, totals, station.jammed, station.told, measured.mean, options.days)
    notes = (
        *_warnings(records, len(spells), need, counts),
        *(() if recording.source.layout.simulated else totals.notes),
        *station_notes(fit, totals, options),
        *extrapolation_note(station.capacity, station.evidence),
    )
    return VehicleFit(replace(station, fit=fit, notes=notes), need, counts)


def _passages(records: StationVehicles) -> Iterator[tuple[int, float, float, float]]:
    columns = records.lane, records.time_s, records.length_m, records.speed_m_s
    for start in range(0, len(records.lane), _CHUNK):
        yield from zip(
            *(column[start : start + _CHUNK].tolist() for column in columns), strict=True
        )


def _warnings(
    records: StationVehicles, spells: int, need: NeedFit, counts: counting.CountFit | None
) -> Iterator[str]:
    if spells > 1:
        yield f"the recording has {spells - 1} long break(s), which are left out"
    if not (records.time_s % 1).any():
        yield "times are whole seconds, which makes the needs look more varied than they are"
    shares = (("light", need.light, 1 - need.heavy_share), ("heavy", need.heavy, need.heavy_share))
    for name, kind, share in shares:
        if share and kind.following < FEWEST_FOLLOWERS:
            yield f"only {kind.following} {name} vehicles followed another: their need is uncertain"
    if counts is None:
        yield f"fewer than {counting.FEWEST_WINDOWS} windows: Poisson counts are assumed, untested"
    elif counts.overall_dispersion > _UNSTEADY_RATIO * max(counts.dispersion, 1):
        yield "demand varies over the recording; the count model describes a few minutes at a time"
