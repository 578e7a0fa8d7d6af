"""From the records of each lane to each station's vehicles, in order of time."""

from dataclasses import dataclass

import numpy as np

from sumo_eb.detectors.reading.cells import Records
from sumo_eb.detectors.reading.outages import IntervalTimes, find_outages
from sumo_eb.detectors.reading.questions import may_be_the_count
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.skipped import REPEATED
from sumo_eb.detectors.reading.slots import SHORTEST_S
from sumo_eb.detectors.reading.totals import LaneTotal, StationTotals, busiest_intervals
from sumo_eb.errors import InputError, some
from sumo_eb.files.clock import SECOND_PASS_S, Clock
from sumo_eb.files.times import DAY_S
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.theory.arrays import Flags, Floats, Indices

_LANE_CHANGE_S = 1.0
"""Allowed on top of the time that a vehicle stays on a loop before it shows on the next lane's."""
_REPEAT_SHARE = 0.1
_BY_CHANCE = 0.01
"""With coarse times, up to this share of the vehicles may look like the one before."""
_FEWEST_TO_JUDGE = 10
_INTERVAL_S = 30.0
_CRAWL_M_S = 1.0
_BREAK_S = 600.0
_BREAK_GAPS = 50.0
_CLOCKS_BACK_S = 2400, 3600


@dataclass
class StationVehicles:
    """The vehicles whose front reached one cross-section."""

    id: str
    lanes: list[str]
    lane: Indices
    """Per vehicle, its position in `lanes`."""
    time_s: Floats
    length_m: Floats
    speed_m_s: Floats


def station_vehicles(recording: Recording) -> list[StationVehicles]:
    """Return each station's vehicles. One that changes lane on the loops counts once."""
    _refuse_totals(recording)
    if recording.source.options.time_marks:
        recording.note("--time-marks does not apply to single vehicles")
    stations: dict[str, list[str]] = {}
    for place, lane in recording.lanes.items():
        stations.setdefault(place.station, []).append(place.lane)
        _part_repeated_hour(recording, lane["time"])
        _drop_repeats(recording, lane, str(place))
    return [_station(recording, name, lanes) for name, lanes in stations.items()]


def recorded_spells(times_s: Floats) -> list[Floats]:
    """Split sorted times where the recording stopped: a gap far too long to be chance."""
    gaps_s = np.diff(times_s)
    longest_s = max(_BREAK_S, _BREAK_GAPS * float(np.quantile(gaps_s, 0.75)))
    return np.split(times_s, np.flatnonzero(gaps_s > longest_s) + 1)


def as_totals(station: StationVehicles, spells: list[Floats], clock: Clock) -> StationTotals:
    """Add the vehicles up over the whole half minutes of each unbroken spell of their times."""
    starts_s, columns, by_lane, first = [], [], [], 0
    for times_s in spells:
        rows, first = slice(first, first + len(times_s)), first + len(times_s)
        slot = ((times_s - times_s[0]) // _INTERVAL_S).astype(np.int32)
        starts_s.append(times_s[0] + _INTERVAL_S * np.arange(slot[-1]))
        paces_s_m = 1 / np.maximum(station.speed_m_s[rows], _CRAWL_M_S)
        weights = None, station.length_m[rows] >= HEAVY_LENGTH_M, paces_s_m
        columns.append([np.bincount(slot, weight)[:-1].astype(float) for weight in weights])
        lanes = (station.lane[rows] == number for number in range(len(station.lanes)))
        by_lane.append([np.bincount(slot, lane)[:-1] for lane in lanes])
    vehicles, heavy, paces_s_m = np.concatenate(columns, axis=1)
    start_s, counts = np.concatenate(starts_s), np.bincount(station.lane)
    speeds_m_s = np.bincount(station.lane, station.speed_m_s) / np.maximum(counts, 1)
    lane_counts = np.concatenate(by_lane, axis=1)
    peaks = lane_counts[:, busiest_intervals(vehicles, _INTERVAL_S)].sum(axis=1)
    times = IntervalTimes(
        _INTERVAL_S, start_s, clock.time_of_day_s(start_s), clock.weekday(start_s)
    )
    out, _ = find_outages(list(lane_counts), times, None)
    silent = (
        f"a lane is silent for {out.sum() * _INTERVAL_S / 60:g} minutes, in which it should have "
    )
    silent += "counted vehicles; if its detector was out, the rates are too low"
    totals = zip(station.lanes, counts.tolist(), speeds_m_s.tolist(), peaks.tolist(), strict=False)
    return StationTotals(
        station.id,
        _INTERVAL_S,
        [LaneTotal(*lane) for lane in totals if lane[1]],
        start_s,
        times.time_of_day_s,
        times.weekday,
        vehicles,
        heavy,
        np.divide(vehicles, paces_s_m, out=np.full(len(vehicles), np.nan), where=vehicles > 0),
        short=out,
        harmonic=True,
        notes=[silent] if out.any() else [],
    )


def _station(recording: Recording, name: str, names: list[str]) -> StationVehicles:
    lanes = [recording.lanes.pop(place) for place in list(recording.lanes) if place.station == name]
    sizes = [len(lane["time"]) for lane in lanes]
    values = {"time": np.concatenate([lane.pop("time") for lane in lanes])}
    order = np.argsort(values["time"], kind="stable")
    values["time"] = values["time"][order]
    for role in list(lanes[0]):
        values[role] = np.concatenate([lane.pop(role) for lane in lanes])[order]
    lane = np.repeat(np.arange(len(names), dtype=np.min_scalar_type(len(names))), sizes)[order]
    if "vehicle" in values:
        kept, repeats = _once_each(lane, **values)
        if repeats > _REPEAT_SHARE * kept.sum():
            raise InputError(
                f"{recording.source.path}: these detectors lie at more than one cross-section; "
                f"choose those of one with --lanes, from {some(names, 12)}"
            )
        lane, values = lane[kept], {role: column[kept] for role, column in values.items()}
    return StationVehicles(name, names, lane, values["time"], values["length"], values["speed"])


def _once_each(
    lane: Indices, *, vehicle: Floats, time: Floats, length: Floats, speed: Floats, **_: Floats
) -> tuple[Flags, int]:
    """Which records are no lane change's second, and how many vehicles pass another loop later."""
    order = np.argsort(vehicle, kind="stable")
    before, after = order[:-1], order[1:]
    same = (vehicle[before] == vehicle[after]) & (vehicle[after] != 0)
    before, after = before[same], after[same]
    slowest_m_s = np.maximum(np.minimum(speed[before], speed[after]), 0.01)
    changing = time[after] - time[before] <= length[before] / slowest_m_s + _LANE_CHANGE_S
    kept = np.ones(len(time), bool)
    kept[after[changing]] = False
    return kept, int((~changing & (lane[before] != lane[after])).sum())


def _drop_repeats(recording: Recording, lane: Records, where: str) -> None:
    """Leave out the rows that give a vehicle again, if lengths or speeds tell vehicles apart."""
    if "vehicle" in lane or (np.diff(lane["time"]) > 0).all():
        return
    order = np.lexsort([lane[role] for role in ("speed", "length", "time")])
    same = np.all([np.diff(lane[role][order]) == 0 for role in ("speed", "length", "time")], axis=0)
    if same.sum() <= _BY_CHANCE * len(order):
        return
    if not (np.ptp(lane["speed"]) or np.ptp(lane["length"])):
        recording.note("some rows are alike in time, lane, length and speed; all of them count")
        return
    recording.skipped.add(REPEATED, int(same.sum()), f"{where}: rows are repeated")
    kept = np.sort(order[np.append(True, ~same)])
    lane.update({role: values[kept] for role, values in lane.items()})


def _refuse_totals(recording: Recording) -> None:
    """Rows at even steps of 20 s or more, one a lane, are not single vehicles."""
    steps_s = np.concatenate(
        [np.diff(np.sort(lane["time"][:1000])) for lane in recording.lanes.values()]
    )
    if len(steps_s) >= _FEWEST_TO_JUDGE and "vehicle" not in recording.units:
        step_s = float(np.median(steps_s))
        if step_s >= SHORTEST_S and np.mean(np.abs(steps_s - step_s) < 0.01) > 0.9:
            source = recording.source
            unused = source.unused()
            sure = len(unused) == 1 and may_be_the_count(source.titles[unused[0]])
            option = source.option(unused[0], "count") if sure else "--columns count=COLUMN"
            raise InputError(
                f"{source.path}: its rows come every {step_s:g} s, so they are totals "
                f"and not single vehicles; name the count with {option}"
            )


def _part_repeated_hour(recording: Recording, times_s: Floats) -> None:
    """Put the second pass through an hour, when the clocks go back, on a day of its own."""
    if not (recording.clock.local and recording.clock.origin_s):
        return
    steps_s = np.diff(times_s)
    falls = np.flatnonzero(steps_s < -60)
    for row in falls.tolist() if len(falls) <= 1 + recording.span_s / (300 * DAY_S) else ():
        least_s, most_s = _CLOCKS_BACK_S
        if least_s < -steps_s[row] <= most_s and recording.clock.may_go_back(times_s[row]):
            later = times_s[row + 1 :]
            later[later < (times_s[row] // 3600 + 1) * 3600] += SECOND_PASS_S
