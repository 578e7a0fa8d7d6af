"""From per-vehicle detector records to rates, needs, a count model and the admissible rate."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from sumo_eb.config.settings import Control
from sumo_eb.errors import InputError
from sumo_eb.estimation import fit_counts as counting
from sumo_eb.estimation.fit_needs import FEWEST_FOLLOWERS, NeedFit, fit_needs
from sumo_eb.files.detector_records import Record, read_detector_records
from sumo_eb.files.limits import MAX_WINDOWS, check_limit
from sumo_eb.theory.counts import Count, Poisson, admissible_mean
from sumo_eb.theory.needs import Empirical, Need

_UNSTEADY_RATIO = 1.5
_IMPOSSIBLE_LANE_RATE_VEH_H = 15_000.0


@dataclass(frozen=True)
class LaneRate:
    """The traffic on one lane."""

    id: str
    vehicles: int
    rate_veh_h: float
    speed_m_s: float


@dataclass(frozen=True)
class Admissible:
    """The largest mean rates at which the Chernoff bound on overload is e^−γ."""

    capacity_pce_h: float
    gamma: float
    window_s: float
    rate_veh_h: float
    """With the measured needs and the fitted count model."""
    poisson_rate_veh_h: float
    """With the measured needs and Poisson counts: what the policy `eb` admits."""
    gamma_fit_rate_veh_h: float | None
    """With the fitted gamma needs and the fitted count model."""


@dataclass(frozen=True)
class DetectorFit:
    """What `sumo-eb fit --json` prints."""

    vehicles: int
    duration_s: float
    rate_veh_h: float
    peak_rate_veh_h: float | None
    lanes: tuple[LaneRate, ...]
    need: NeedFit
    counts: counting.CountFit | None
    admissible: Admissible
    warnings: tuple[str, ...]
    format: int = 1


def fit_detector_file(
    path: Path,
    *,
    capacity_pce_h: float | None = None,
    gamma: float | None = None,
    window_s: float | None = None,
    lanes: Collection[str] = (),
) -> DetectorFit:
    """Fit one cross-section's records. What is not given has the default of `[control]`."""
    for name, value in ("capacity", capacity_pce_h), ("gamma", gamma), ("window", window_s):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be above 0 and finite, not {value:g}")
    control = Control()
    gamma, window_s = gamma or control.gamma, window_s or control.window_s
    records = read_detector_records(path, lanes)
    times_s = np.array([record.time_s for record in records])
    if times_s[0] == times_s[-1]:
        raise InputError(f"{path}: a rate needs vehicles at two different times at least")
    spells = counting.spells(times_s)
    duration_s = sum(float(spell[-1] - spell[0]) for spell in spells)
    if not duration_s:
        raise InputError(f"{path}: the times are too coarse; give each vehicle's own, in seconds")
    check_limit(duration_s / window_s, MAX_WINDOWS, f"windows in {path}")
    # A spell starts and ends with a vehicle, so it spans one gap fewer than it has vehicles.
    rate_veh_h = (len(records) - len(spells)) * 3600 / duration_s
    lane_rates = _lane_rates(records, rate_veh_h)
    if rate_veh_h > _IMPOSSIBLE_LANE_RATE_VEH_H * len(lane_rates):
        raise InputError(
            f"{path}: {len(records)} vehicles in {duration_s:.3g} s is impossible; times must be "
            "seconds or clock times, not minutes or a spreadsheet's day numbers"
        )
    passages = ((r.lane, r.time_s, r.length_m, r.speed_m_s) for r in records)
    need = fit_needs(passages, np.random.default_rng(0))
    counts = counting.fit_counts(spells, window_s)
    capacity_pce_h = capacity_pce_h or control.capacity_pce_h(len(lane_rates))
    return DetectorFit(
        vehicles=len(records),
        duration_s=duration_s,
        rate_veh_h=rate_veh_h,
        peak_rate_veh_h=counting.peak_rate_veh_h(times_s) if duration_s > counting.PEAK_S else None,
        lanes=lane_rates,
        need=need,
        counts=counts,
        admissible=_admissible(need, counts, capacity_pce_h, gamma, window_s),
        warnings=tuple(_warnings(records, len(spells), need, counts)),
    )


def _lane_rates(records: list[Record], rate_veh_h: float) -> tuple[LaneRate, ...]:
    speeds: dict[str, list[float]] = defaultdict(list)
    for record in records:
        speeds[record.lane].append(record.speed_m_s)
    return tuple(
        LaneRate(lane, len(seen), rate_veh_h * len(seen) / len(records), fmean(seen))
        for lane, seen in sorted(speeds.items())
    )


def _admissible(
    fit: NeedFit,
    counts: counting.CountFit | None,
    capacity_pce_h: float,
    gamma: float,
    window_s: float,
) -> Admissible:
    def rate_veh_h(count: Count, need: Need) -> float:
        window_h = window_s / 3600
        return admissible_mean(count, need, capacity_pce_h * window_h, gamma) / window_h

    measured, fitted = Empirical(fit.values_pce, fit.probabilities), fit.gamma_need()
    count = counts.count() if counts else Poisson(1.0)
    return Admissible(
        capacity_pce_h,
        gamma,
        window_s,
        rate_veh_h=rate_veh_h(count, measured),
        poisson_rate_veh_h=rate_veh_h(Poisson(1.0), measured),
        gamma_fit_rate_veh_h=rate_veh_h(count, fitted) if fitted else None,
    )


def _warnings(
    records: list[Record], spells: int, need: NeedFit, counts: counting.CountFit | None
) -> Iterator[str]:
    if spells > 1:
        yield f"the recording has {spells - 1} long break(s), which are left out"
    if all(record.time_s.is_integer() for record in records):
        yield "times are whole seconds, which makes the needs look more varied than they are"
    shares = (("light", need.light, 1 - need.heavy_share), ("heavy", need.heavy, need.heavy_share))
    for name, kind, share in shares:
        if share and kind.following < FEWEST_FOLLOWERS:
            yield f"only {kind.following} {name} vehicles followed another: their need is uncertain"
    if counts is None:
        yield f"fewer than {counting.FEWEST_WINDOWS} windows: Poisson counts are assumed, untested"
    elif counts.overall_dispersion > _UNSTEADY_RATIO * max(counts.dispersion, 1):
        yield "demand varies over the recording; the count model describes a few minutes at a time"
