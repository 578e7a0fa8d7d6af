"""From one station's totals to its demand, its capacity and the rate that a ramp may add."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sumo_eb.config.settings import Control
from sumo_eb.detectors.analysis.counts import FINEST_SPREAD_S, PEAK_S, count_model, local_dispersion
from sumo_eb.detectors.analysis.notes import extrapolation_note, totals_notes
from sumo_eb.detectors.analysis.options import USUAL_HEAVY_SHARE, FitOptions
from sumo_eb.detectors.analysis.profile import with_profiles
from sumo_eb.detectors.analysis.records import Admissible, LaneRate, MeasuredCapacity, StationFit
from sumo_eb.detectors.reading.outages import STANDING_OCCUPANCY
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.estimation import congestion
from sumo_eb.estimation.capacity import (
    Capacity,
    Evidence,
    RunFlows,
    breakdown_drop,
    gather_runs,
    jackknife,
    measured_capacity,
    pooled,
)
from sumo_eb.estimation.needs import NeedEstimator
from sumo_eb.theory.arrays import Flags, Floats, Indices
from sumo_eb.theory.counts import Poisson, admissible_mean
from sumo_eb.theory.needs import Need

_LONGEST_GAP_S = 600.0
"""Missing intervals for up to this long do not end a recording."""
_JAM_OCCUPANCY = 0.25
"""Where there are no speeds, an occupancy above this shows a jam."""
_THROUGH_LANE_SHARE = 0.4
"""A lane that at the peak has less than this share of the busiest one's traffic is auxiliary."""
_LOW_LANE_PCE_H = 1000.0
"""No motorway breaks down from demand at a lower flow in each through lane."""
_BLOCKED_SHARE = 0.5
"""A queue that passes less than this share of the flow before it has a blocked lane ahead."""


@dataclass(frozen=True)
class FittedStation:
    """A station's fit, with what its figures are drawn from."""

    fit: StationFit
    totals: StationTotals
    jammed: Flags | None
    """The intervals in a queue; None if the data cannot show one."""
    told: Flags
    """The intervals in which a queue would have shown, if in any."""
    evidence: Evidence
    capacity: Capacity | None
    need: Need
    notes: tuple[str, ...]


def fit_station(
    totals: StationTotals,
    options: FitOptions,
    need: Need | None = None,
    heavy_pce: float | None = None,
) -> FittedStation:
    """Fit one station. Unless single vehicles have shown its `need`, that is the prior."""
    durations_s = totals.durations_s()
    vehicles, duration_s = float(totals.vehicles.sum()), float(durations_s.sum())
    heavy_share = _heavy_share(totals)
    assumed = USUAL_HEAVY_SHARE if options.heavy_share is None else options.heavy_share
    share = assumed if heavy_share is None else heavy_share
    prior = NeedEstimator().estimate()
    need, heavy_pce = need or prior.mixed(share), heavy_pce or prior.heavy.mean

    threshold_m_s, slow = _congestion(totals, options)
    told = np.ones(len(slow), bool)
    if threshold_m_s is not None and totals.speed_m_s is not None:
        # Traffic whose speed is not known is no sign of a free road.
        told = slow | ~np.isnan(totals.speed_m_s) | (totals.vehicles == 0)
    recordings = list(_recordings(totals))
    judged = threshold_m_s is not None and totals.interval_s <= PEAK_S
    through = _through_lanes([lane.peak_vehicles for lane in totals.lanes])
    runs = []
    if judged:
        timed = totals if told.all() else totals.only(told)
        flow_pce_h = _flow_pce_h(timed, share, heavy_pce)
        pieces = _pieces(list(_recordings(timed)), flow_pce_h, slow[told], totals.interval_s)
        low_pce_h = _LOW_LANE_PCE_H * (through or 1)
        runs = gather_runs(list(pieces), totals.interval_s, low_pce_h, _BLOCKED_SHARE)
    evidence = pooled(runs)
    capacity = measured_capacity(evidence)
    dispersion = _dispersion(recordings, totals, slow, round(options.window_s / totals.interval_s))
    usable = dispersion if totals.interval_s <= FINEST_SPREAD_S else None
    has_rate = vehicles and (options.capacity_pce_h or not totals.is_ramp)
    admissible = admissible_rates(options, capacity, through, need, usable) if has_rate else None
    occupancy = totals.occupancy
    fit = StationFit(
        id=totals.id,
        vehicles=round(vehicles),
        duration_s=duration_s,
        rate_veh_h=vehicles * 3600 / (duration_s or 1.0),
        peak_rate_veh_h=_peak_veh_h(recordings, totals),
        lanes=tuple(
            LaneRate(
                lane.id,
                round(lane.vehicles),
                lane.vehicles * 3600 / (duration_s or 1.0),
                lane.speed_m_s,
                lane.imputed_share,
            )
            for lane in totals.lanes
        ),
        through_lanes=through,
        heavy_share=heavy_share,
        occupancy_pct=100 * float(np.nanmean(occupancy))
        if occupancy is not None and (occupancy >= 0).any()
        else None,
        dispersion=dispersion,
        congested_below_m_s=threshold_m_s,
        breakdowns=len(evidence.broke_down) if judged else None,
        capacity=_measured(runs, capacity, 1 + share * (heavy_pce - 1)) if capacity else None,
        admissible=admissible,
        profile=(),
        incidents=len(evidence.incidents) if judged else None,
    )
    jammed = _jammed(totals, None if threshold_m_s is None else slow, told)
    fit = with_profiles(fit, totals, jammed, told, need.mean, options.days)
    notes = *totals_notes(fit, totals, options), *extrapolation_note(capacity, evidence)
    return FittedStation(fit, totals, jammed, told, evidence, capacity, need, notes)


def admissible_rates(
    options: FitOptions,
    capacity: Capacity | None,
    lanes: int | None,
    need: Need,
    dispersion: float | None,
) -> Admissible | None:
    """At the capacity that was given, else measured, else usual for these lanes."""
    measured = "lower-bound" if capacity and capacity.lower_bound else "measured"
    choices = {
        "given": options.capacity_pce_h,
        measured: capacity and capacity.capacity_pce_h,
        "default": lanes and Control().capacity_pce_h(lanes),
    }
    for source, capacity_pce_h in choices.items():
        if capacity_pce_h:
            window_h = options.window_s / 3600
            room_pce = capacity_pce_h * window_h
            counts = count_model(room_pce, 1.0 if dispersion is None else dispersion), Poisson(1.0)
            rates = (
                admissible_mean(model, need, room_pce, options.gamma) / window_h for model in counts
            )
            return Admissible(
                capacity_pce_h,
                options.gamma,
                options.window_s,
                next(rates),
                next(rates),
                None,
                source,
            )
    return None


def _flow_pce_h(totals: StationTotals, heavy_share: float, heavy_pce: float) -> Floats:
    """The flow of each whole interval. `heavy_share` holds where no heavy vehicles are counted."""
    heavy, durations_s = heavy_share * totals.vehicles, totals.durations_s()
    if totals.heavy is not None:
        heavy = np.where(np.isnan(totals.heavy), heavy, totals.heavy)
    flow_pce_h = (totals.vehicles + heavy * (heavy_pce - 1)) * 3600 / durations_s
    flow_pce_h[durations_s < totals.interval_s] = np.nan
    return flow_pce_h


def _through_lanes(counts: list[float]) -> int | None:
    """A lane counts unless it carries less than its share by more than chance."""
    least = _THROUGH_LANE_SHARE * max(counts, default=0.0)
    return sum(count > 0 and count >= least - 3 * math.sqrt(least) for count in counts) or None


def _heavy_share(totals: StationTotals) -> float | None:
    if totals.heavy is None:
        return None
    known = np.isfinite(totals.heavy)
    vehicles = totals.vehicles[known].sum()
    return min(float(totals.heavy[known].sum() / vehicles), 1.0) if vehicles else None


def _congestion(totals: StationTotals, options: FitOptions) -> tuple[float | None, Flags]:
    """The speed below which the station is congested, and the intervals in which it was."""
    speeds = totals.speed_m_s
    if speeds is None or np.isnan(speeds).all():
        return None, np.zeros(len(totals.vehicles), bool)
    free_m_s = options.limit_m_s or congestion.free_speed_m_s(speeds)
    threshold_m_s = congestion.congested_below_m_s(free_m_s)
    slow = speeds < threshold_m_s
    if totals.occupancy is not None:
        slow |= np.isnan(speeds) & (totals.occupancy > STANDING_OCCUPANCY)
    return threshold_m_s, slow


def _jammed(totals: StationTotals, slow: Flags | None, told: Flags) -> Flags | None:
    """The intervals in a lasting queue: by the speeds, or with none by the occupancy."""
    if slow is None and totals.occupancy is not None and (totals.occupancy > 0).any():
        slow = totals.occupancy > _JAM_OCCUPANCY
    if slow is None:
        return None
    jammed = np.zeros(len(slow), bool)
    jammed[told] = congestion.queues(slow[told], totals.interval_s)
    return jammed


def _recordings(totals: StationTotals) -> Iterator[tuple[slice, Indices]]:
    """Each unbroken recording's rows, and the number of each one's interval in it."""
    if not len(totals.start_s):
        return
    gaps = np.diff(totals.start_s) > totals.interval_s + _LONGEST_GAP_S
    for start, stop in pairwise([0, *(np.flatnonzero(gaps) + 1).tolist(), len(totals.start_s)]):
        since_s = totals.start_s[start:stop] - totals.start_s[start]
        yield slice(start, stop), np.round(since_s / totals.interval_s).astype(np.intp)


def _spread(values: Floats, rows: slice, slots: Indices) -> Floats:
    """A recording's values for every interval, with NaN where one is missing."""
    spread = np.full(slots[-1] + 1, np.nan)
    spread[slots] = values[rows]
    return spread


def _pieces(
    recordings: list[tuple[slice, Indices]], flow_pce_h: Floats, slow: Flags, interval_s: float
) -> Iterator[RunFlows]:
    """Cut after each breakdown, so that the pieces are about as independent as runs are."""
    for rows, slots in recordings:
        flows = _spread(flow_pce_h, rows, slots)
        slow_by_slot = np.repeat(slow[rows], np.diff(slots, append=slots[-1] + 1))
        ends = [stop for _, stop in congestion.spells(congestion.queues(slow_by_slot, interval_s))]
        for start, stop in pairwise([0, *ends[:-1], len(slow_by_slot)]):
            piece = slice(start, stop)
            yield RunFlows(flows[piece], slow_by_slot[piece], np.zeros(stop - start, bool))


def _measured(runs: list[Evidence], whole: Capacity, mean_need_pce: float) -> MeasuredCapacity:
    (capacity, drop), across = jackknife(runs, whole), breakdown_drop(runs)
    return MeasuredCapacity(
        capacity.mean,
        capacity.half_width,
        capacity.mean / mean_need_pce,
        whole.discharge_pce_h,
        drop.mean if drop else None,
        drop.half_width if drop else None,
        lower_bound=whole.lower_bound,
        before_breakdown_pce_h=across.before_pce_h if across else None,
        after_breakdown_pce_h=across.after_pce_h if across else None,
        breakdown_drop=across.share.mean if across else None,
        breakdown_drop_ci95=across.share.half_width if across else None,
    )


def _dispersion(
    recordings: list[tuple[slice, Indices]], totals: StationTotals, slow: Flags, joined: int
) -> float | None:
    """Of free traffic, over as many intervals as make a window, or over one."""
    counts = np.where(slow | (totals.durations_s() < totals.interval_s), np.nan, totals.vehicles)
    size = max(joined, 1)
    spreads = (_spread(counts, rows, slots) for rows, slots in recordings)
    return local_dispersion(
        spread[: len(spread) // size * size].reshape(-1, size).sum(axis=1) for spread in spreads
    )


def _peak_veh_h(recordings: list[tuple[slice, Indices]], totals: StationTotals) -> float | None:
    size, peaks = max(round(PEAK_S / totals.interval_s), 1), []
    for rows, slots in recordings:
        if slots[-1] + 1 >= size:
            sums = np.convolve(_spread(totals.vehicles, rows, slots), np.ones(size), "valid")
            peaks += [float(np.nanmax(sums))] if np.isfinite(sums).any() else []
    return max(peaks) * 3600 / (size * totals.interval_s) if peaks else None
