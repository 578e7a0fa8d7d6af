"""How long a file's intervals are, and when each of them starts."""

import numpy as np

from sumo_eb.detectors.reading.options import TimeMarks
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.errors import InputError
from sumo_eb.files.times import DAY_S
from sumo_eb.theory.arrays import Floats

SHORTEST_S, LONGEST_S = 20.0, 3600.0
_OFF_GRID = 0.2
"""A time may be off its interval's by this share of one."""
_LAST_MINUTE_S = 60.0
_ROUND_S = 300.0
"""Intervals this long start at round times, and may be named by their last minute or second."""
_SAMPLE = 1000


class NotTotalsError(InputError):
    """The times of a file are not those of intervals."""


def settle_intervals(recording: Recording) -> float:
    """Make every time the start of its interval, and return the length of the intervals."""
    source, layout = recording.source, recording.source.layout
    marks = source.options.time_marks or source.time_marks or layout.time_marks
    times = [lane["time"] for lane in recording.lanes.values()]
    if layout.on_grid and layout.interval_s:
        for times_s in times:
            times_s += (
                -times_s % layout.interval_s if marks == "end" else -(times_s % layout.interval_s)
            )
    interval_s = _interval_s(recording)
    clocks_s = recording.clock.time_of_day_s(
        np.concatenate([times_s[:_SAMPLE] for times_s in times[:20]])
    )
    early_s = _last_minute_s(clocks_s, interval_s)
    marks = marks or _shown_marks(recording, interval_s, early_s)
    if marks == "end":
        for times_s in times:
            times_s -= interval_s - early_s
    if marks == "end" and not (source.options.time_marks or layout.time_marks):
        recording.note("its times are taken for the ends of their intervals (--time-marks)")
    recording.time_marks = marks
    return interval_s


def _last_minute_s(clocks_s: Floats, interval_s: float) -> float:
    """Return 60 for times such as 07:14 and 07:29, 1 for 07:14:59, and otherwise 0."""
    early_s = -clocks_s % interval_s
    for usual_s in (_LAST_MINUTE_S, 1.0) if interval_s >= _ROUND_S else ():
        if 2 * np.isclose(early_s, usual_s).sum() > len(early_s):
            return usual_s
    return 0.0


def _shown_marks(recording: Recording, interval_s: float, early_s: float) -> TimeMarks:
    """Times are starts, unless they are last minutes or a day's run from 01:00 to 24:00."""
    if recording.source.layout.simulated or "end" in recording.units:
        return "start"
    written_s = recording.clock.earliest_s, recording.clock.latest_s
    return "end" if early_s or written_s == (interval_s, DAY_S) else "start"


def _interval_s(recording: Recording) -> float:
    """Return the length of the intervals, which must be what the times show."""
    source, lanes = recording.source, recording.lanes.values()
    steps_s = np.concatenate([np.diff(np.unique(lane["time"]))[:_SAMPLE] for lane in lanes])
    stated_s = [(lane["end"] - lane["time"])[:_SAMPLE] for lane in lanes if "end" in lane]
    length_s, step_s = _typical_s(np.concatenate(stated_s or [steps_s])), _typical_s(steps_s)
    if length_s and step_s and step_s >= _ROUND_S and step_s - length_s in (1.0, _LAST_MINUTE_S):
        length_s = step_s  # As in 07:00 to 07:14.
        for lane in lanes:
            lane["end"] += _LAST_MINUTE_S
    if length_s and length_s >= SHORTEST_S - 1 and abs(length_s % 5 - 2.5) >= 1.5:
        length_s = 5.0 * round(length_s / 5)
    interval_s = source.options.interval_s or length_s or source.layout.interval_s
    if not interval_s:
        raise NotTotalsError(
            f"{source.path}: it has a single time; give the interval with --interval"
        )
    counts = steps_s / interval_s
    off_grid = np.abs(counts - np.maximum(np.round(counts), 1)) > _OFF_GRID
    if 2 * off_grid.sum() > len(steps_s) or not SHORTEST_S <= interval_s <= LONGEST_S:
        raise NotTotalsError(
            f"{source.path}: it has counts, but its times are not those of even intervals of 20 s "
            f"to an hour: they are typically {step_s or interval_s:g} s apart"
            + _other_unit(recording, step_s or interval_s)
        )
    return float(interval_s)


def _typical_s(lengths_s: Floats) -> float | None:
    positive_s = lengths_s[lengths_s > 0]
    return float(np.quantile(positive_s, 0.5, method="lower")) if len(positive_s) else None


def _other_unit(recording: Recording, step_s: float) -> str:
    """Offer the units in which times that are plain numbers would be those of intervals."""
    sizes_s = {"min": 60.0, "h": 3600.0, "d": float(DAY_S), "ms": 1e-3}
    units = [u for u, size in sizes_s.items() if SHORTEST_S <= round(step_s * size) <= LONGEST_S]
    time = recording.column("time")
    if not units or time.unit or ":" in recording.clock.first_cell:
        return ""
    return f". If they are in another unit, add {recording.unit_options('time', units)}"
