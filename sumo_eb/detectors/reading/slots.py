"""A file's intervals, and a lane's records in order, with one for each interval."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce

import numpy as np

from sumo_eb.detectors.reading.cells import LEAST_OBSERVED, Records
from sumo_eb.detectors.reading.options import TimeMarks
from sumo_eb.detectors.reading.places import Place, is_total, lane_number
from sumo_eb.detectors.reading.questions import which_rows
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.skipped import LANE_MISSING, MISSING, REPEATED
from sumo_eb.errors import InputError, some
from sumo_eb.files.clock import SECOND_PASS_S
from sumo_eb.files.times import DAY_S
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.theory.arrays import Flags, Floats

SHORTEST_S, LONGEST_S = 20.0, 3600.0
_OFF_GRID = 0.2
"""A time may be off its interval's by this share of one."""
_LAST_MINUTE_S = 60.0
_ROUND_S = 300.0
"""Intervals this long start at round times, and may be named by their last minute or second."""
_SAMPLE = 1000
_DIFFERING_SHARE = 0.1
"""If more of a lane's records share a time with one of other values, a column is overlooked."""
_AGREEING_SHARE = 0.9
_ENOUGH_VALUES = 5
"""A sum that holds for this many different counts is no accident."""
_HEAVY = re.compile(r"heavy|truck|lorr|hgv|\bbus|artic|lkw|^sv$|schwer|zwaar", re.IGNORECASE)
_LENGTHS = re.compile(r"[<>≤≥]|less|greater|above|\d[.,]\d|\d\s*c?m\b", re.IGNORECASE)
_UP_TO = re.compile("[<≤]|less", re.IGNORECASE)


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


def without_total(recording: Recording, lanes: dict[str, Records]) -> dict[str, Records]:
    """Leave out the lane that is all the others together, by its name or by its counts."""
    totals = [name for name in lanes if not name or is_total(name)]
    if len(totals) == len(lanes):
        return {"": lanes[totals[0]]}
    found = None if totals or recording.source.layout.simulated else _sum_of_others(lanes)
    if found and (found[1] or not 0 < (lane_number(found[0]) or 0) <= len(lanes)):
        totals = [found[0]]
    elif found:
        recording.note(
            f"lane {found[0]} equals the sum of the others, yet is added to them; if it is their "
            "total, choose the others with --lanes"
        )
    for name in totals:
        rows = f"rows of lane {name}" if name else "rows with no lane"
        recording.note(f"the {rows} are taken for totals of the other lanes, and are left out")
    return {name: lane for name, lane in lanes.items() if name not in totals}


def of_all_classes(recording: Recording, place: Place, classes: dict[str, Records]) -> Records:
    """Return a lane's total if the file has one, and otherwise the sum of its classes."""
    lost = [own.vehicle_class for own in recording.lost_classes if own[:2] == place[:2]]
    lost = [name for name in lost if not is_total(name)]
    if list(classes) == [""] or any("count" not in of_class for of_class in classes.values()):
        return classes.get("") or next(iter(classes.values()))
    named = [name for name in classes if is_total(name)]
    if "" in classes:
        named.append("")
    total = named[0] if named else (_sum_of_others(classes) or (None,))[0]
    heavy = [name for name in classes if name != total and _is_heavy(name)]
    if total is None:
        lane = _added(recording, classes)
        recording.note(
            f"no row is for all vehicles, so the classes {some(list(classes))} are added up; "
            "--rows chooses among them"
        )
        if lost:
            recording.note(f"no row of the class {some(lost)} can be used, so the count lacks it")
    else:
        lane = classes[total]
        if len(classes) > 1:
            recording.note(
                f"rows of the class {total!r} give the count; the others are parts of it"
            )
    if heavy:
        lane["heavy"] = np.sum([_values_in(classes[n], lane["slot"]) for n in heavy], axis=0)
        marks = [
            _values_in(part, lane["slot"], "unclassed") > 0
            for part in classes.values()
            if "unclassed" in part
        ]
        if (unsound := np.any(marks, axis=0) | any(map(_is_heavy, lost))).any():
            lane["heavy"] = np.where(unsound, np.nan, lane["heavy"])
            recording.note("where classes are marked as faulty, the heavy vehicles are not known")
        recording.note(f"the class(es) {some(heavy)} count as heavy vehicles")
    return lane


def _added(recording: Recording, classes: Mapping[str, Records]) -> Records:
    slots = common_slots(classes.values())
    lost = sum(len(of_class["slot"]) - len(slots) for of_class in classes.values())
    recording.skipped.add(LANE_MISSING, lost, "a time for which not every class has a row")
    parts = [in_slots(of_class, slots) for of_class in classes.values()]
    lane = {**parts[0], "count": np.sum([part["count"] for part in parts], axis=0)}
    lane.pop("heavy", None)
    if "speed" in lane:
        timed = [np.where(part["speed"] > 0, part["count"], 0.0) for part in parts]
        hours = [
            n / np.where(n > 0, part["speed"], 1.0) for n, part in zip(timed, parts, strict=True)
        ]
        with np.errstate(invalid="ignore"):
            lane["speed"] = np.sum(timed, axis=0) / np.sum(hours, axis=0)
    return lane


def _values_in(part: Records, slots: Floats, role: str = "count") -> Floats:
    values = np.full(len(slots), np.nan)
    _, here, there = np.intersect1d(slots, part["slot"], assume_unique=True, return_indices=True)
    values[here] = part[role][there]
    return values


def _sum_of_others(parts: Mapping[str, Records]) -> tuple[str, bool] | None:
    """Return the part whose counts are the sum of the others', and whether that is beyond doubt."""
    live = {name: part for name, part in parts.items() if "count" in part and part["count"].any()}
    if len(live) < 3:
        return None
    slots = common_slots(live.values())
    counts = {name: in_slots(part, slots)["count"] for name, part in live.items()}
    largest = max(counts, key=lambda name: counts[name].sum())
    total = counts.pop(largest)
    busy = total > 0
    agrees = np.isclose(total, sum(counts.values()), rtol=0.005, atol=0.01)[busy]
    if not busy.any() or agrees.mean() < _AGREEING_SHARE:
        return None
    return largest, len(np.unique(total)) >= _ENOUGH_VALUES


def _is_heavy(name: str) -> bool:
    """Go by the class's name, or by the middle of its range of lengths, as in "5.6 - 12.2 m"."""
    numbers = [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d+)?", name)]
    if not numbers or not _LENGTHS.search(name) or re.search("km|mph", name, re.IGNORECASE):
        return _HEAVY.search(name) is not None
    lengths_m = [number / 100 if "cm" in name else number for number in numbers]
    if len(lengths_m) == 1:
        return not _UP_TO.search(name)
    return (lengths_m[0] + lengths_m[1]) / 2 >= HEAVY_LENGTH_M
