"""The traffic at one station, interval by interval, from one file or from several."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from sumo_eb.detectors.reading.outages import IntervalTimes, find_outages
from sumo_eb.errors import InputError
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Flags, Floats, Indices

_PEAK_SHARE = 0.05
_SHORTEST_PEAK_S = 900.0
_OPTIONAL = ("heavy", "speed_m_s", "occupancy")
_DIFFERING_SHARE = 0.1


@dataclass
class LaneTotal:
    """What one lane carried in the intervals that count."""

    id: str
    vehicles: float
    speed_m_s: float | None
    peak_vehicles: float
    """In the station's busiest intervals."""
    imputed_share: float = 0.0
    """Of its intervals, those whose count is the agency's estimate."""


@dataclass
class StationTotals:
    """One cross-section. Arrays are per interval, in order of time; NaN is not measured."""

    id: str
    interval_s: float
    lanes: list[LaneTotal]
    """Empty if the file does not tell them apart."""
    start_s: Floats
    time_of_day_s: Floats
    weekday: Indices
    """0 is Monday, and −1 not known."""
    vehicles: Floats
    heavy: Floats | None = None
    speed_m_s: Floats | None = None
    """The harmonic mean over lanes, by their counts."""
    occupancy: Floats | None = None
    duration_s: Floats | None = None
    """If not all intervals are whole."""
    short: Flags | None = None
    """The intervals whose count may lack vehicles, as only a part of them was measured."""
    file: str = ""
    dated: bool = False
    """`start_s` counts from 1970, so that it can be set against another file's."""
    is_ramp: bool = False
    harmonic: bool = False
    """Its speeds are known to be harmonic means over the vehicles of each lane too."""
    notes: list[str] = field(default_factory=list)

    def durations_s(self) -> Floats:
        """Return the length of each interval."""
        lengths_s = self.interval_s if self.duration_s is None else self.duration_s
        return np.broadcast_to(lengths_s, self.vehicles.shape)

    def only(self, rows: np.ndarray) -> Self:
        """Return these intervals alone. The lanes keep their shares of the traffic."""
        arrays: dict[str, Any] = {
            name: column[rows]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        share = float(arrays["vehicles"].sum() / (self.vehicles.sum() or 1.0))
        lanes = [replace(lane, vehicles=lane.vehicles * share) for lane in self.lanes]
        return replace(self, lanes=lanes, **arrays)


def busiest_intervals(vehicles: Floats, interval_s: float) -> Indices:
    """Return the twentieth of the intervals with most traffic, and at least 15 minutes' worth."""
    size = max(round(_PEAK_SHARE * len(vehicles)), round(_SHORTEST_PEAK_S / interval_s), 1)
    return np.argsort(vehicles, kind="stable")[-size:].copy()


def joined(parts: Iterable[StationTotals], keep_zeros: bool) -> list[StationTotals]:
    """Return one entry for each station that has counts."""
    stations: dict[str, list[StationTotals]] = {}
    for part in parts:
        stations.setdefault(part.id, []).append(part)
    found = []
    for name, totals in stations.items():
        if len(lengths_s := sorted({part.interval_s for part in totals})) > 1:
            raise InputError(
                f"station {name}: one file has intervals of {lengths_s[0]:g} s and another of "
                f"{lengths_s[-1]:g} s; fit them apart"
            )
        counted = [part for part in totals if not np.isnan(part.vehicles).all()]
        for other in (part for part in totals if np.isnan(part.vehicles).all()):
            counted = [_with_quantities(part, other) for part in counted]
        found += [_in_a_row(counted, keep_zeros)] if len(counted) > 1 else counted
    return found


def _with_quantities(counted: StationTotals, other: StationTotals) -> StationTotals:
    _, here, there = np.intersect1d(counted.start_s, other.start_s, return_indices=True)
    for name in _OPTIONAL:
        if (values := getattr(other, name)) is not None and len(here):
            aligned = np.full(len(counted.start_s), np.nan)
            aligned[here] = values[there]
            counted = replace(counted, **{name: aligned})  # type: ignore[arg-type]
    return counted


def _in_a_row(parts: list[StationTotals], keep_zeros: bool) -> StationTotals:
    """Join the recordings of one station."""
    parts = sorted(parts, key=lambda part: part.start_s[0])
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    dated = all(part.dated for part in parts)
    parts = _each_time_once(parts, notes) if dated else _on_days_of_their_own(parts)

    counting = [{lane.id for lane in part.lanes if lane.vehicles} for part in parts]
    most = max(map(len, counting))
    parts = [
        replace(part, short=np.ones(len(part.start_s), bool)) if 0 < len(own) < most else part
        for part, own in zip(parts, counting, strict=True)
    ]

    def column(name: str, absent: float) -> np.ndarray:
        columns = ((getattr(part, name), len(part.start_s)) for part in parts)
        return np.concatenate([np.full(size, absent) if v is None else v for v, size in columns])

    lanes: dict[str, list[LaneTotal]] = {}
    for lane in (lane for part in parts for lane in part.lanes):
        lanes.setdefault(lane.id, []).append(lane)
    if any(len(pieces) < len(parts) for pieces in lanes.values()):
        notes.append("its files do not all have the same lanes, so their totals may not be alike")
    present = [any(getattr(part, name) is not None for part in parts) for name in _OPTIONAL]
    heavy, speed_m_s, occupancy = (
        column(n, np.nan) if p else None for n, p in zip(_OPTIONAL, present, strict=True)
    )
    whole = replace(
        parts[0],
        lanes=list(map(_lane_total, lanes.values())),
        start_s=column("start_s", np.nan),
        time_of_day_s=column("time_of_day_s", np.nan),
        weekday=column("weekday", -1),
        vehicles=column("vehicles", np.nan),
        heavy=heavy,
        speed_m_s=speed_m_s,
        occupancy=occupancy,
        duration_s=column("duration_s", parts[0].interval_s),
        short=column("short", False),
        notes=notes,
    )
    whole = whole.only(np.argsort(whole.start_s, kind="stable"))
    return _without_outages(whole) if dated and not keep_zeros else whole


def _on_days_of_their_own(parts: list[StationTotals]) -> list[StationTotals]:
    """Recordings with no date that overlap are taken for other days, or runs of a simulation."""
    moved, end_s = [], -math.inf
    for part in parts:
        days = math.ceil((end_s - part.start_s[0]) / DAY_S) if part.start_s[0] < end_s else 0
        moved.append(replace(part, start_s=part.start_s + days * DAY_S))
        end_s = moved[-1].start_s[-1] + part.interval_s
    return moved


def _each_time_once(parts: list[StationTotals], notes: list[str]) -> list[StationTotals]:
    """Dated recordings may overlap only where they agree, or they are not of one place."""
    kept: list[StationTotals] = []
    for part in parts:
        for earlier in kept:
            if not len(part.start_s) or earlier.start_s[-1] + part.interval_s <= part.start_s[0]:
                continue
            # The first of the earlier intervals that ends after each of these has begun.
            slack_s = 0.8 * part.interval_s
            near = np.searchsorted(earlier.start_s, part.start_s - slack_s)
            near = np.minimum(near, len(earlier.start_s) - 1)
            again = np.abs(earlier.start_s[near] - part.start_s) <= slack_s
            differing = again & ~np.isclose(earlier.vehicles[near], part.vehicles)
            if differing.sum() > max(_DIFFERING_SHARE * again.sum(), 1):
                where = f" at station {part.id}" if part.id else ""
                raise InputError(
                    f"{earlier.file} and {part.file} have different counts for the same times"
                    f"{where}, so they are not of one "
                    "cross-section; fit them apart"
                )
            if again.any():
                notes.append(
                    f"{again.sum()} intervals of {part.file} repeat another file, and count once"
                )
                part = part.only(~again)
        kept += [part] if len(part.start_s) else []
    return kept


def _without_outages(whole: StationTotals) -> StationTotals:
    """A file that is nothing but an outage shows as one only beside the others."""
    times = IntervalTimes(whole.interval_s, whole.start_s, whole.time_of_day_s, whole.weekday)
    out, _ = find_outages([whole.vehicles], times, whole.occupancy)
    if not out.any():
        return whole
    whole.notes.append(
        f"{out.sum()} intervals with no count are left out as an outage (--keep-zeros)"
    )
    return whole.only(~out)


def _lane_total(parts: list[LaneTotal]) -> LaneTotal:
    timed = [(part.speed_m_s, part.vehicles) for part in parts if part.speed_m_s and part.vehicles]
    speed_m_s = sum(v * n for v, n in timed) / sum(n for _, n in timed) if timed else None
    at_peak = sum(part.peak_vehicles for part in parts)
    vehicles = sum(part.vehicles for part in parts)
    imputed = sum(part.imputed_share * part.vehicles for part in parts) / (vehicles or 1.0)
    return LaneTotal(parts[0].id, vehicles, speed_m_s, at_peak, imputed)
