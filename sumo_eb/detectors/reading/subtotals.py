"""Rows that repeat others: a total beside its lanes, or beside its classes of vehicles."""

import re
from collections.abc import Mapping

import numpy as np

from sumo_eb.detectors.reading.cells import Records
from sumo_eb.detectors.reading.places import Place, is_total, lane_number
from sumo_eb.detectors.reading.recording import Recording
from sumo_eb.detectors.reading.skipped import LANE_MISSING
from sumo_eb.detectors.reading.slots import common_slots, in_slots
from sumo_eb.errors import some
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.theory.arrays import Floats

_AGREEING_SHARE = 0.9
_ENOUGH_VALUES = 5
"""A sum that holds for this many different counts is no accident."""
_HEAVY = re.compile(r"heavy|truck|lorr|hgv|\bbus|artic|lkw|^sv$|schwer|zwaar", re.IGNORECASE)
_LENGTHS = re.compile(r"[<>≤≥]|less|greater|above|\d[.,]\d|\d\s*c?m\b", re.IGNORECASE)
_UP_TO = re.compile("[<≤]|less", re.IGNORECASE)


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
    named = [name for name in classes if is_total(name)] + [""] * ("" in classes)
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
