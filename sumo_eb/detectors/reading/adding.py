"""Add up the lanes of each station, over the intervals that all of them measured."""

from collections.abc import Mapping, Sequence

import numpy as np

from sumo_eb.detectors.reading.cells import Records
from sumo_eb.detectors.reading.columns import AMOUNTS, PER_INTERVAL, UNITS
from sumo_eb.detectors.reading.outages import IntervalTimes, find_outages
from sumo_eb.detectors.reading.places import Place, is_total
from sumo_eb.detectors.reading.questions import which_rows
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.skipped import LANE_MISSING, OUTAGE, REPEATED
from sumo_eb.detectors.reading.slots import (
    LONGEST_S,
    chosen,
    common_slots,
    in_slots,
    of_all_classes,
    slotted,
    without_total,
)
from sumo_eb.detectors.reading.totals import LaneTotal, StationTotals, busiest_intervals
from sumo_eb.detectors.reading.unknown_values import drop_too_high
from sumo_eb.errors import InputError, some
from sumo_eb.theory.arrays import Floats

_MOST_LANE_VEH_H = 3000.0
_MOST_ROAD_VEH_H = 20_000.0
_BURST_VEH = 10.0
"""A short interval may hold this many more than those rates allow."""


def as_counts(recording: Recording, interval_s: float) -> None:
    """Bring every count to vehicles an interval, under the role `count`."""
    units = recording.units
    role = next((role for role in AMOUNTS if role in units), None)
    if role is None:
        return
    units[role] = units[role] or ("veh" if role != "flow" else _flow_unit(recording, interval_s))
    if "heavy" in units:
        units["heavy"] = units["heavy"] or units[role]
    for lane in recording.lanes.values():
        for counted in (role, "heavy"):
            if (
                counted in lane
                and (per_s := UNITS[counted][units[counted] or "veh"]) != PER_INTERVAL
            ):
                lane[counted] *= interval_s / per_s
        lane["count"] = lane.pop(role)
        # A rate is a mean over the minutes that were measured, but a count lacks the others.
        if "minutes" in lane and UNITS[role][units[role] or "veh"] == PER_INTERVAL:
            lane["short"] = np.maximum(lane.get("short", 0.0), 60 * lane["minutes"] < interval_s)
        if "heavy_share" in lane:
            lane["heavy"] = lane.pop("heavy_share") * lane["count"]
        if role == "light" and "heavy" in lane:
            if (unknown := np.isnan(lane["heavy"])).any():
                recording.note("where the heavy vehicles are left blank, the count lacks them")
            lane["short"] = np.maximum(lane.get("short", 0.0), unknown)
            heavy = np.nan_to_num(lane["heavy"])
            if "speed" in lane and "heavy_speed" in lane:
                parts = (lane["count"], lane["speed"]), (heavy, lane.pop("heavy_speed"))
                with np.errstate(divide="ignore", invalid="ignore"):
                    hours = sum(np.where(count > 0, count / speed, 0.0) for count, speed in parts)
                    lane["speed"] = (lane["count"] + heavy) / hours
            lane["count"] = lane["count"] + heavy


def _flow_unit(recording: Recording, interval_s: float) -> str:
    """A flow with no unit is a count or an hourly rate. Only one may be possible."""
    values, title = recording.sample("flow"), recording.column("flow").title
    if interval_s == LONGEST_S or not len(values):
        return "veh"
    by_lane = any(place.lane and not is_total(place.lane) for place in recording.lanes)
    busy = float(np.quantile(values, 0.9))
    as_count = busy <= most_vehicles(by_lane, interval_s)
    as_rate = np.median(values) * interval_s / 3600 >= 1
    if as_count == as_rate:
        cause = f"{title} has no unit, and may be a count or an hourly rate"
        raise recording.unit_error("flow", cause, ("veh", "veh/h"))
    meaning = "a count" if as_count else "veh/h"
    recording.notes.append(f"{title} has no unit, and makes sense only as {meaning}")
    return "veh" if as_count else "veh_h"


def most_vehicles(by_lane: bool, interval_s: float) -> float:
    """Return how many vehicles one lane, or else a whole road, can count in an interval."""
    return (_MOST_LANE_VEH_H if by_lane else _MOST_ROAD_VEH_H) * interval_s / 3600 + _BURST_VEH


def station_totals(recording: Recording, interval_s: float) -> list[StationTotals]:
    """Return the totals of each station that has any whole interval."""
    as_counts(recording, interval_s)
    recording.notes += drop_too_high(list(recording.lanes.values()))
    stations: dict[str, list[Place]] = {}
    for place in recording.lanes:
        stations.setdefault(place.station, []).append(place)
    found = [_station(recording, places, interval_s) for places in stations.values()]
    skipped, source = recording.skipped, recording.source
    if 2 * skipped.causes[REPEATED] >= skipped.records and (advice := which_rows(source)):
        raise InputError(f"{source.path}: it has several rows for one time. {advice}")
    empty = [station.id for station in found if not len(station.start_s)]
    skipped.check(any_left=len(empty) < len(found))
    if empty:
        recording.note(f"no interval is whole at station {some(empty)}; see --lanes")
    return [station for station in found if len(station.start_s)]


def _station(recording: Recording, places: Sequence[Place], interval_s: float) -> StationTotals:
    name, clock = places[0].station, recording.clock
    first_s = min(recording.lanes[place]["time"].min() for place in places)
    lanes = _lanes(recording, places, first_s, interval_s)
    slots = common_slots(lanes.values())
    lost = sum(len(lane["slot"]) - len(slots) for lane in lanes.values())
    why = "not all of its lanes report together; choose some with --lanes"
    recording.skipped.add(LANE_MISSING, lost, f"{Place(name, '')}: {why}")
    for lane_id, lane in lanes.items():
        lanes[lane_id] = {r: column for r, column in in_slots(lane, slots).items() if r != "slot"}
    start_s = first_s + slots * interval_s
    times = IntervalTimes(interval_s, start_s, clock.time_of_day_s(start_s), clock.weekday(start_s))
    notes: list[str] = []
    times = _drop_outages(recording, name, lanes, times, notes)
    vehicles = _sum(lanes, "count")
    ends = [lane["end"] for lane in lanes.values() if "end" in lane]
    short, speed = _sum(lanes, "short"), recording.source.column("speed")
    times.start_s[:] += clock.origin_s
    return StationTotals(
        name,
        interval_s,
        [] if "" in lanes or vehicles is None else _lane_totals(lanes, vehicles, interval_s),
        times.start_s,
        times.time_of_day_s,
        times.weekday,
        np.full(len(times.start_s), np.nan) if vehicles is None else vehicles,
        _sum(lanes, "heavy"),
        _speed_m_s(lanes),
        _occupancy(lanes),
        np.where(ends[-1] > 0, np.minimum(ends[-1], interval_s), interval_s) if ends else None,
        short=None if short is None else short > 0,
        file=str(recording.source.path),
        dated=bool(clock.origin_s),
        is_ramp=name in recording.ramps,
        harmonic=bool(speed and "harmonic" in speed.title.casefold()),
        notes=notes,
    )


def _lanes(
    recording: Recording, places: Sequence[Place], first_s: float, interval_s: float
) -> dict[str, Records]:
    """Return each lane's possible records, with every vehicle in them once."""
    classes: dict[str, dict[str, Records]] = {}
    for place in places:
        records = slotted(recording, place, first_s, interval_s)
        classes.setdefault(place.lane, {})[place.vehicle_class] = records
    whole = {
        name: of_all_classes(recording, Place(places[0].station, name), by_class)
        for name, by_class in classes.items()
    }
    lanes = without_total(recording, whole)
    for name, lane in lanes.items():
        if (
            "count" in lane
            and (high := lane["count"] > most_vehicles(bool(name), interval_s)).any()
        ):
            at, amount = int(high.argmax()), recording.source.column(*AMOUNTS)
            when = recording.clock.text(first_s + float(lane["slot"][at]) * interval_s)
            example = (
                f"{Place(places[0].station, name)} at {when}: "
                f"{float(lane['count'][at]) * 3600 / interval_s:.6g} veh/h is impossible"
            )
            if (
                amount
                and not (amount.unit or amount.lane or amount.direction)
                and interval_s < 3600
            ):
                rate = recording.unit_options(amount.role, ["veh/h"])
                example += f"; if these are hourly rates, add {rate}"
            recording.skipped.add("impossible flow", int(high.sum()), example)
            lanes[name] = chosen(lane, ~high)
    return lanes


def _drop_outages(
    recording: Recording,
    name: str,
    lanes: dict[str, Records],
    times: IntervalTimes,
    notes: list[str],
) -> IntervalTimes:
    """Take the intervals with an outage out of `lanes`, and return the times of the others."""
    source = recording.source
    counts = [lane["count"] for lane in lanes.values() if "count" in lane and lane["count"].any()]
    dead = [n for n, lane in lanes.items() if "count" in lane and not lane["count"].any()]
    if counts and dead:
        notes.append(
            f"lane {some(dead)} never counted a vehicle in {source.path.name}; if its detector "
            "is dead, the totals lack its traffic"
        )
    if not counts or source.layout.simulated or source.options.keep_zeros:
        return times
    out, closed = find_outages(counts, times, _occupancy(lanes))
    if closed:
        notes.append(
            "a lane counts nothing at the same times on most days, and is taken for closed"
        )
    if not out.any():
        return times
    example = (
        f"{Place(name, '')} at {recording.clock.text(times.start_s[out.argmax()])}: nothing is "
        "counted where there is traffic at other times; --keep-zeros counts such intervals"
    )
    recording.skipped.add(OUTAGE, int(out.sum()) * len(lanes), example)
    lanes.update({lane_id: chosen(lane, ~out) for lane_id, lane in lanes.items()})
    return IntervalTimes(
        times.interval_s, times.start_s[~out], times.time_of_day_s[~out], times.weekday[~out]
    )


def _sum(lanes: Mapping[str, Records], role: str) -> Floats | None:
    if any(role not in lane for lane in lanes.values()):
        return None
    first, *others = (lane[role] for lane in lanes.values())
    total: Floats = first.astype(float)
    for values in others:
        total += values
    return total


def _occupancy(lanes: Mapping[str, Records]) -> Floats | None:
    """Return the mean over the lanes that measured it."""
    if any("occupancy" not in lane for lane in lanes.values()):
        return None
    total, known = np.zeros((2, len(next(iter(lanes.values()))["occupancy"])))
    for lane in lanes.values():
        total += np.nan_to_num(lane["occupancy"])
        known += ~np.isnan(lane["occupancy"])
    mean: Floats = total / np.where(known > 0, known, np.nan)
    return mean


def _timed(lane: Records) -> tuple[Floats, Floats]:
    """Return a lane's counts, as 0 where it has no possible speed, and speeds that go with them."""
    known = lane["speed"] > 0
    return np.where(known, lane.get("count", 1.0), 0.0), np.where(known, lane["speed"], 1.0)


def _speed_m_s(lanes: Mapping[str, Records]) -> Floats | None:
    """Return the harmonic mean over the lanes, by their counts."""
    timed = [lane for lane in lanes.values() if "speed" in lane]
    if not timed:
        return None
    vehicles, paces_s_m = np.zeros((2, len(timed[0]["speed"])))
    for counts, speeds_m_s in map(_timed, timed):
        vehicles += counts
        paces_s_m += counts / speeds_m_s
    speed_m_s = np.full(len(vehicles), np.nan)
    np.divide(vehicles, paces_s_m, out=speed_m_s, where=vehicles > 0)
    return speed_m_s


def _lane_totals(
    lanes: Mapping[str, Records], vehicles: Floats, interval_s: float
) -> list[LaneTotal]:
    peak, totals = busiest_intervals(vehicles, interval_s), []
    for name, lane in lanes.items():
        speed_m_s = None
        if "speed" in lane and (timed := _timed(lane))[0].any():
            speed_m_s = float(np.average(timed[1], weights=timed[0]))
        counted, at_peak = (
            float(counts.sum(dtype=float)) for counts in (lane["count"], lane["count"][peak])
        )
        imputed = float(lane["imputed"].mean()) if len(lane.get("imputed", ())) else 0.0
        totals.append(LaneTotal(name, counted, speed_m_s, at_peak, imputed))
    return totals
