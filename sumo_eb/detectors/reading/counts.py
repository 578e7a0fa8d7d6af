"""Bring a file's counts, rates and classes of vehicles to vehicles an interval."""

import numpy as np

from sumo_eb.detectors.reading.intervals import LONGEST_S
from sumo_eb.detectors.reading.places import is_total
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.roles import AMOUNTS, PER_INTERVAL, UNITS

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
        if "heavy" in lane:
            lane["heavy"][lane["heavy"] < 0] = np.nan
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
