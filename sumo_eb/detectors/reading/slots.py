"""A lane's records in order of time, with one for each interval."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from sumo_eb.detectors.reading.cells import LEAST_OBSERVED, Records
from sumo_eb.detectors.reading.places import Place
from sumo_eb.detectors.reading.questions import which_rows
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.skipped import MISSING, REPEATED
from sumo_eb.errors import InputError
from sumo_eb.files.clock import SECOND_PASS_S
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Flags, Floats

_DIFFERING_SHARE = 0.1
"""If more of a lane's records share a time with one of other values, a column is overlooked."""


def slotted(recording: Recording, place: Place, first_s: float, interval_s: float) -> Records:
    """Take a place's records from the recording. The role `slot` numbers their intervals."""
    lane = recording.lanes.pop(place)
    times_s = lane.pop("time")
    if "end" in lane:
        lane["end"] -= times_s
    lane["slot"] = np.round((times_s - first_s) / interval_s).astype(np.int32)
    if "minutes" in lane:
        measured = lane.pop("minutes") * 60 / interval_s
        if (few := measured < LEAST_OBSERVED).any():
            when = recording.clock.text(times_s[few.argmax()])
            example = f"{place} at {when}: less than half of the interval was measured"
            recording.skipped.add(MISSING, int(few.sum()), example)
            lane = chosen(lane, ~few)
        if (measured[~few] < 1).any():
            recording.note(
                "some intervals that count were measured for only a part of their minutes"
            )
    if "speed_minutes" in lane:
        _drop_thin_speeds(recording, lane, interval_s / 60)
    if (np.diff(lane["slot"]) > 0).all():
        return lane
    lane = chosen(lane, np.argsort(lane["slot"], kind="stable"))
    repeated: Flags = np.diff(lane["slot"], prepend=-1) == 0
    if not repeated.any():
        return lane
    second = _repeated_hour(recording, first_s + lane["slot"] * interval_s, repeated, interval_s)
    lane["slot"][second] += round(SECOND_PASS_S / interval_s)
    repeated &= ~second
    same = np.all([np.isclose(v, np.roll(v, 1), equal_nan=True) for v in lane.values()], axis=0)
    if (repeated & ~same).sum() > _DIFFERING_SHARE * len(repeated):
        advice = which_rows(recording.source, place.station) or "No other column tells them apart"
        raise InputError(
            f"{recording.source.path}: {place} has several rows for one time. {advice}"
        )
    recording.skipped.add(REPEATED, int(repeated.sum()), f"{place}: rows are repeated")
    rows = np.flatnonzero(~repeated)
    return chosen(lane, rows[np.argsort(lane["slot"][rows], kind="stable")])


def _drop_thin_speeds(recording: Recording, lane: Records, interval_min: float) -> None:
    """Blank each speed that rests on under half of the minutes which should have had a vehicle."""
    measured_min = lane.pop("speed_minutes")
    if "speed" in lane and "count" in lane:
        busy_min = -interval_min * np.expm1(-lane["count"] / interval_min)
        thin = (measured_min < LEAST_OBSERVED * busy_min) & (lane["speed"] > 0)
        if thin.any():
            lane["speed"][thin] = np.nan
            recording.note("speeds that were measured for under half of their minutes are left out")


def chosen(lane: Records, rows: np.ndarray) -> Records:
    """Return some of the records."""
    return {role: values[rows] for role, values in lane.items()}


def common_slots(lanes: Iterable[Records]) -> Floats:
    """Return the intervals that all of the lanes have."""

    def both(one: Floats, other: Floats) -> Floats:
        return one if np.array_equal(one, other) else np.intersect1d(one, other, assume_unique=True)

    return reduce(both, (lane["slot"] for lane in lanes))


def in_slots(lane: Records, slots: Floats) -> Records:
    """Return the records of these intervals, which the lane must all have."""
    whole = len(slots) == len(lane["slot"])
    return lane if whole else chosen(lane, np.searchsorted(lane["slot"], slots))


def _repeated_hour(
    recording: Recording, times_s: Floats, repeated: Flags, interval_s: float
) -> Flags:
    """The repeats that fill one hour of a night once more, as when the clocks go back."""
    second = np.zeros(len(repeated), bool)
    days = times_s // DAY_S
    for day in np.unique(days[repeated]).tolist():
        if recording.clock.may_go_back(day * DAY_S):
            on_day = repeated & (days == day)
            twice_s = times_s[on_day]
            if (
                recording.clock.may_go_back(twice_s.max())
                and np.ptp(twice_s) < 3600 <= 2 * len(twice_s) * interval_s
                and np.diff(twice_s).all()
                and 2 * len(twice_s) < len(times_s)
            ):
                second |= on_day
    if second.any():
        recording.note(
            "an hour of one night is there twice, as when the clocks go back; both count"
        )
    return second
