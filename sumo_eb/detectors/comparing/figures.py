"""What is measured of each day: the traffic at the stations, and the jams at the bottlenecks."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sumo_eb.detectors.comparing.days import LoopDays, StationDays, known_mean, share_of
from sumo_eb.estimation import congestion
from sumo_eb.theory.arrays import Flags, Floats

_BEFORE_S = 600.0
_LEAST_FREE = 0.8
"""Of the limit. A station that is never this fast has not seen free traffic."""


class JamPlace(NamedTuple):
    """A place where a jam can begin, and the stations on either side of it."""

    id: str
    queue_station: str
    flow_station: str
    """Past the place; if there is none, the queue's station again."""


class JamFigures(NamedTuple):
    """Each has a value for every day, which is NaN on a day that does not show it."""

    jam_share: Floats
    """1 on a day with a jam, and else 0."""
    jam_start_s: Floats
    jam_minutes: Floats
    flow_before_veh_h: Floats
    """In the ten minutes before the day's first jam."""
    flow_during_veh_h: Floats
    highest_flow_veh_h: Floats
    """The 95th percentile of the intervals."""
    drop: Floats
    """The share by which the flow during the jam lies below the highest."""
    jam_speed_km_h: Floats


class FitFigure(NamedTuple):
    """A figure that drivers are fitted to, on each day."""

    station: str
    is_speed: bool
    values: Floats


def slow_below_m_s(station: StationDays, limit_m_s: float) -> float:
    """Return the speed below which a station is in a jam, from its measured speeds."""
    free_m_s = congestion.free_speed_m_s(station.speed_m_s) if station.has_speeds else 0.0
    return congestion.SLOW_FRACTION * max(free_m_s, _LEAST_FREE * limit_m_s)


def jammed(station: StationDays, below_m_s: float) -> Flags:
    """Return the intervals of each day that belong to a lasting queue."""
    slow = station.speed_m_s < below_m_s
    # A fast interval at the end keeps a moment's slowness there from counting.
    padded = np.pad(slow, ((0, 0), (0, 1)))
    return np.array([congestion.queues(day, station.interval_s)[:-1] for day in padded])


def jam_figures(table: LoopDays, place: JamPlace, below_m_s: float) -> JamFigures:
    """Measure the jams at one place."""
    queue, past = table.stations[place.queue_station], table.stations[place.flow_station]
    in_jam, flows = jammed(queue, below_m_s), past.flow_veh_h
    told = np.where(np.isfinite(queue.speed_m_s).mean(axis=1) >= 0.5, 1.0, np.nan)
    start_s = np.where(in_jam.any(axis=1), in_jam.argmax(axis=1) * queue.interval_s, np.nan)
    middles_s = (np.arange(flows.shape[1]) + 0.5) * past.interval_s
    until_s = start_s[:, None] - middles_s
    before = (until_s > 0) & (until_s < max(_BEFORE_S, past.interval_s))
    during = known_mean(np.where(_resampled(in_jam, queue, past), flows, np.nan), axis=1)
    highest = _quantiles(flows, 0.95)[0]
    return JamFigures(
        told * in_jam.any(axis=1),
        table.begin_s + start_s,
        told * in_jam.sum(axis=1) * queue.interval_s / 60,
        known_mean(np.where(before, flows, np.nan), axis=1),
        during,
        highest,
        1 - share_of(during, highest),
        3.6 * known_mean(np.where(in_jam, queue.speed_m_s, np.nan), axis=1),
    )


def state_figures(
    table: LoopDays, mainline: Sequence[str], places: Sequence[JamPlace]
) -> Iterator[FitFigure]:
    """Yield figures of free and of jammed traffic that need no threshold, and so change smoothly.

    A mean by time of day would blur the two states, since a jam's start is a matter of chance.
    """
    for id_ in mainline:
        speeds_m_s = table.stations[id_].speed_m_s
        for values in (*_quantiles(speeds_m_s, 0.1, 0.9), known_mean(speeds_m_s, axis=1)):
            yield FitFigure(id_, True, values)
    for place in places:
        queue, past = table.stations[place.queue_station], table.stations[place.flow_station]
        slowest = queue.speed_m_s <= _quantiles(queue.speed_m_s, 0.25)[0][:, None]
        flows = past.flow_veh_h
        when_slow = known_mean(np.where(_resampled(slowest, queue, past), flows, np.nan), axis=1)
        for values in (*_quantiles(flows, 0.75, 0.95), when_slow, known_mean(flows, axis=1)):
            yield FitFigure(place.flow_station, False, values)


def jamming_places(
    table: LoopDays, places: Sequence[JamPlace], below_m_s: Mapping[str, float]
) -> list[JamPlace]:
    """Return the places at which a jam has its head on one day in five, or more."""
    found = []
    for place in places:
        queue, past = table.stations[place.queue_station], table.stations[place.flow_station]
        head = jammed(queue, below_m_s[place.queue_station])
        if place.flow_station != place.queue_station:
            head &= ~_resampled(jammed(past, below_m_s[place.flow_station]), past, queue)
        if np.mean(head.sum(axis=1) * queue.interval_s >= 2 * congestion.BREAKDOWN_S) >= 0.2:
            found.append(place)
    return found


def _resampled(flags: Flags, given: StationDays, wanted: StationDays) -> Flags:
    """Carry flags over to a station whose intervals may be of another length."""
    middles_s = (np.arange(wanted.vehicles.shape[1]) + 0.5) * wanted.interval_s
    return flags[:, np.minimum(middles_s // given.interval_s, flags.shape[1] - 1).astype(np.intp)]


def _quantiles(values: Floats, *levels: float) -> Floats:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.nanquantile(values, levels, axis=1)
