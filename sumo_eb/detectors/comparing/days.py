"""Loop data as one table: each station's traffic by day and time of day."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Floats, Indices

_SHORTEST_S = 60.0
_LEAST_MEASURED = 0.6
"""An interval counts if this share of it was measured."""
_FREE_QUANTILE = 0.8
_FEWEST_VEHICLES = 3


@dataclass(frozen=True)
class StationDays:
    """One station, with a row for each day and a column for each interval. NaN is not measured."""

    interval_s: float
    vehicles: Floats
    heavy: Floats
    speed_m_s: Floats

    @property
    def flow_veh_h(self) -> Floats:
        """The flow in each interval."""
        return self.vehicles * (3600 / self.interval_s)

    @property
    def has_speeds(self) -> bool:
        """Whether any speed is known."""
        return bool(np.isfinite(self.speed_m_s).any())

    def part(self, days: slice | Indices = slice(None), times: slice = slice(None)) -> Self:
        """Return some of its days and intervals."""
        cut = (values[days][:, times] for values in (self.vehicles, self.heavy, self.speed_m_s))
        return type(self)(self.interval_s, *cut)

    def over(self, edges_s: Floats) -> tuple[Floats, Floats]:
        """Return the flow in veh/h and the mean speed of each day between times from its start."""
        middles_s = (np.arange(self.vehicles.shape[1]) + 0.5) * self.interval_s
        inside = (np.searchsorted(edges_s, middles_s) - 1)[:, None] == np.arange(len(edges_s) - 1)
        measured = np.isfinite(self.vehicles) @ inside.astype(float)
        enough = np.where(measured >= _LEAST_MEASURED * inside.sum(axis=0), measured, 0)
        timed = np.where(np.isfinite(self.speed_m_s), np.nan_to_num(self.vehicles), 0)
        return (
            share_of(np.nan_to_num(self.flow_veh_h) @ inside, enough),
            share_of((timed * np.nan_to_num(self.speed_m_s)) @ inside, timed @ inside),
        )


@dataclass(frozen=True)
class LoopDays:
    """All stations over the same times of day. A run of a simulation is a day too."""

    begin_s: float
    end_s: float
    days: tuple[str, ...]
    stations: Mapping[str, StationDays]

    def on_days(self, rows: Sequence[int]) -> Self:
        """Return some of its days."""
        stations = {id_: own.part(days=np.array(rows)) for id_, own in self.stations.items()}
        return replace(self, days=tuple(self.days[row] for row in rows), stations=stations)

    def since(self, begin_s: float) -> Self:
        """Return it from a later time of day on."""
        stations = {
            id_: own.part(times=slice(math.ceil((begin_s - self.begin_s) / own.interval_s), None))
            for id_, own in self.stations.items()
        }
        return replace(self, begin_s=begin_s, stations=stations)

    def blocks_s(self, length_s: float) -> Floats:
        """Return the edges, from its start, of blocks of whole intervals and about this length."""
        step_s = max(own.interval_s for own in self.stations.values())
        steps = max(math.floor((self.end_s - self.begin_s) / step_s), 1)
        blocks = min(max(round(steps * step_s / length_s), 1), steps)
        return np.round(np.linspace(0, steps, blocks + 1)) * step_s


def share_of(parts: Floats, wholes: Floats) -> Floats:
    """Divide, with NaN where the whole is not above 0."""
    shape = np.broadcast(parts, wholes).shape
    shares: Floats = np.divide(parts, wholes, out=np.full(shape, np.nan), where=wholes > 0)
    return shares


def known_mean(values: Floats, axis: int = 0) -> Floats:
    """Return the mean of the values that are known, or NaN if none is."""
    return share_of(np.nansum(values, axis), np.isfinite(values).sum(axis).astype(float))


def table_interval_s(totals: StationTotals) -> float:
    """Return a station's interval in a table: its own, or as many of them as make a minute."""
    return totals.interval_s * math.ceil(_SHORTEST_S / totals.interval_s - 1e-9)


def loop_days(stations: Sequence[StationTotals], begin_s: float, end_s: float) -> LoopDays:
    """Return the table of these times of day, with each day on which any station has data."""
    placed = [_placed(totals, begin_s, end_s) for totals in stations]
    days = np.unique(np.concatenate([day for _, day, _ in placed]))
    tables = {}
    for totals, (rows, day, since_s) in zip(stations, placed, strict=True):
        interval_s = table_interval_s(totals)
        shape = len(days), max(math.floor((end_s - begin_s) / interval_s + 1e-9), 1)
        slot = (since_s // interval_s).astype(np.intp)
        inside = slot < shape[1]
        cells = (np.searchsorted(days, day) * shape[1] + slot)[inside]
        tables[totals.id] = _station_days(totals.only(rows[inside]), cells, shape)
    dated = all(totals.dated for totals in stations)
    names = (_date(day) if dated else f"day {number}" for number, day in enumerate(days, 1))
    return LoopDays(begin_s, end_s, tuple(names), tables)


def with_speeds_from_occupancy(totals: StationTotals, limit_m_s: float) -> StationTotals:
    """Take speed to go with count over occupancy, and the faster traffic to keep to the limit."""
    assert totals.occupancy is not None
    pace = share_of(totals.vehicles, totals.occupancy)
    busy = pace[np.isfinite(pace) & (totals.vehicles >= _FEWEST_VEHICLES)]
    free = float(np.quantile(busy, _FREE_QUANTILE)) if len(busy) else math.nan
    return replace(totals, speed_m_s=np.minimum(pace / free, 1.2) * limit_m_s)


def _placed(totals: StationTotals, begin_s: float, end_s: float) -> tuple[Indices, Indices, Floats]:
    """The rows in the period, the day of each, and how far into the period its middle lies."""
    since_s = (totals.time_of_day_s + totals.interval_s / 2 - begin_s) % DAY_S
    sound = np.isfinite(totals.vehicles) & (since_s < end_s - begin_s)
    rows = np.flatnonzero(sound if totals.short is None else sound & ~totals.short)
    day = np.round((totals.start_s[rows] - since_s[rows] - begin_s) / DAY_S).astype(np.intp)
    return rows, day, since_s[rows]


def _station_days(totals: StationTotals, cells: Indices, shape: tuple[int, int]) -> StationDays:
    def added(values: Floats) -> Floats:
        return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)

    interval_s, unknown = table_interval_s(totals), np.full(len(cells), np.nan)
    measured = added(totals.durations_s()) / interval_s
    measured[measured < _LEAST_MEASURED] = 0
    speeds_m_s = unknown if totals.speed_m_s is None else totals.speed_m_s
    timed = np.where(speeds_m_s > 0, totals.vehicles, 0)
    power = -1 if totals.harmonic else 1
    mean = share_of(added(timed * np.where(timed > 0, speeds_m_s, 1) ** power), added(timed))
    return StationDays(
        interval_s,
        share_of(added(totals.vehicles), measured),
        share_of(added(unknown if totals.heavy is None else totals.heavy), measured),
        np.where(measured > 0, mean**power, np.nan),
    )


def _date(day: int) -> str:
    return (datetime.date(1970, 1, 1) + datetime.timedelta(days=int(day))).isoformat()
