"""One detector file, read and put into seconds, metres and vehicles."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sumo_eb.detectors.reading.cells import CellReader, Records
from sumo_eb.detectors.reading.columns import AMOUNTS, UNITS, Column, folded
from sumo_eb.detectors.reading.cross_sections import cross_sections, other_place_notes
from sumo_eb.detectors.reading.flags import unused_flag_notes
from sumo_eb.detectors.reading.options import ReadOptions, TimeMarks
from sumo_eb.detectors.reading.places import Place
from sumo_eb.detectors.reading.questions import other_class_notes
from sumo_eb.detectors.reading.recognising import open_source
from sumo_eb.detectors.reading.skipped import Skipped
from sumo_eb.detectors.reading.source import Source
from sumo_eb.errors import InputError, some
from sumo_eb.files.clock import Clock
from sumo_eb.files.numbers import AmbiguousError
from sumo_eb.theory.arrays import Floats

HIGHEST_USUAL_SPEED_M_S = 45.0
_SURELY_KM_H = 90.0
"""No road's fast traffic does this in mph."""
_LONGEST_USUAL_VEHICLE_M = 25.0
_LONGEST_CAR_M = 10.0
_LONGEST_SPAN_S = 30 * 365 * 86400.0
_SAMPLE = 20_000


@dataclass
class Recording:
    """A file's records by place and role. Counts are still in the file's own unit."""

    source: Source
    clock: Clock
    lanes: dict[Place, Records]
    skipped: Skipped
    units: dict[str, str | None]
    """By role."""
    ramps: set[str]
    """The stations that the file marks as ramps."""
    notes: list[str] = field(default_factory=list)
    """What had to be assumed."""
    period: tuple[str, str] = ("", "")
    span_s: float = 0.0
    time_marks: TimeMarks | None = None
    """Which end of their intervals the file's times were taken for."""
    lost_classes: list[Place] = field(default_factory=list)
    """The classes of vehicles of which no record can be used."""

    def column(self, role: str) -> Column:
        """The first column with a role."""
        return next(column for column in self.source.columns if column.role == role)

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def sample(self, role: str) -> Floats:
        """Some of a role's values above 0, from all lanes and times."""
        arrays = [lane[role] for lane in self.lanes.values() if role in lane]
        step = max(sum(map(len, arrays)) // _SAMPLE, 1)
        values = np.concatenate([array[::step] for array in arrays] or [np.zeros(0)])
        return values[values > 0].astype(float)

    def unit_options(self, role: str, units: Iterable[str]) -> str:
        """Return the options that would give a column each of these units."""
        index = self.column(role).index
        return " or ".join(self.source.option(index, role, unit=unit) for unit in units)

    def unit_error(self, role: str, cause: str, units: Iterable[str]) -> InputError:
        """Return an error that names the option which settles a unit."""
        return InputError(f"{self.source.path}: {cause}; add {self.unit_options(role, units)}")


def read_recording(path: Path, options: ReadOptions, as_vehicles: bool = False) -> Recording:
    """Read a file, and refuse it if it is mostly bad or its units are impossible or unclear."""
    source = open_source(path, options, as_vehicles)
    units = {column.role: column.unit for column in reversed(source.columns)}
    if source.numbered and not options.interval_s:
        raise InputError(
            f"{path}: its intervals are only numbered; give their length with --interval"
        )
    clock = Clock(
        options.dates,
        options.zone,
        source.layout.simulated,
        usual_order=source.layout.date_order,
        weekdays="weekday" in units and "date" not in units,
        utc=_titled(source, "utc|gmt")
        or bool(options.zone and not source.layout.agency and not _titled(source, "local")),
    )
    reader = CellReader(source, clock)
    notes, lost_classes = list(_reading_notes(source, reader)), reader.lost_classes()
    lanes = reader.take()
    reader.skipped.check(any_left=bool(lanes))
    notes += other_place_notes(source, reader.other_names)
    lanes = cross_sections(source, lanes, reader.places, notes)
    recording = Recording(source, clock, lanes, reader.skipped, units, reader.ramps, notes)
    recording.lost_classes = lost_classes
    _settle_times(recording)
    for role in ("speed", "heavy_speed", "length", "occupancy", "heavy_share"):
        if role in units:
            units[role] = unit = units[role] or _unit_of(recording, role)
            for lane in recording.lanes.values():
                if role in lane:
                    lane[role] *= UNITS[role][unit]
    _check_sizes(recording)
    return recording


def _titled(source: Source, words: str) -> bool:
    """Say whether the title of the times has one of these words."""
    time = source.column("time")
    return bool(time and re.search(f"(?:^|_)(?:{words})(?:_|$)", folded(time.title)))


def _reading_notes(source: Source, reader: CellReader) -> Iterator[str]:
    if source.guessed:
        added = (*AMOUNTS, "heavy") if source.column("light") else AMOUNTS
        titles = " + ".join(column.title for column in source.columns if column.role in added)
        yield f"{titles} is taken for the count of all vehicles (--columns)"
    yield from reader.unknown.notes()
    yield from unused_flag_notes(source.titles, reader.unused_flags)
    yield from other_class_notes(source)
    if reader.partly_imputed:
        yield f"{reader.partly_imputed} records that count were only partly observed"
    unusable = reader.unusable()
    if stations := [place.station for place in unusable if not place.lane]:
        yield f"station {some(stations)} has no record that can be used, and is left out"
    if lanes := [f"{place.station}/{place.lane}".lstrip("/") for place in unusable if place.lane]:
        yield f"lane {some(lanes)} has no record that can be used, so its station's totals lack it"


def _settle_times(recording: Recording) -> None:
    clock, path, options = recording.clock, recording.source.path, recording.source.options
    times = [lane["time"] for lane in recording.lanes.values()]
    try:
        clock.settle(times, [lane["end"] for lane in recording.lanes.values() if "end" in lane])
    except AmbiguousError as error:
        raise InputError(f"{path}: {error}; add --dates day-first or --dates month-first") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if recording.source.numbered:
        recording.note("its intervals are only numbered, so times of day count from the first")
        for times_s in times:
            times_s *= options.interval_s or 1.0
    recording.notes += _time_notes(recording.source, clock)
    first_s, last_s = (
        min(times_s.min() for times_s in times),
        max(times_s.max() for times_s in times),
    )
    if last_s - first_s > _LONGEST_SPAN_S:
        raise recording.unit_error("time", "its times span over 30 years", ("ms",))
    recording.span_s = last_s - first_s
    recording.period = clock.text(first_s), clock.text(last_s)


def _time_notes(source: Source, clock: Clock) -> Iterator[str]:
    zone = source.options.zone
    if clock.in_utc and not zone:
        yield "times of day are in UTC; --timezone gives local ones"
    elif zone and clock.local:
        cause = "are local already" if clock.origin_s else "have no date"
        yield f"--timezone does not apply, as its times {cause}"
    elif zone and clock.names_no_zone and not _titled(source, "utc|gmt"):
        yield "its times name no zone, so --timezone takes them for UTC; omit it if they are local"
    if clock.unclear_date:
        yield f"{clock.unclear_date} is read with the day first, which sets its weekday (--dates)"


def _unit_of(recording: Recording, role: str) -> str:
    """Return the one unit in which a column without any makes sense."""
    values, title = recording.sample(role), recording.column(role).title
    if not len(values):
        return next(iter(UNITS[role]))
    if role in ("occupancy", "heavy_share"):
        return "share" if values.max() <= 1 else "pct"
    if role == "length":
        if _LONGEST_CAR_M < np.quantile(values, 0.25, method="lower") <= _LONGEST_USUAL_VEHICLE_M:
            cause = f"{title} has no unit, and in metres nearly all vehicles would be heavy"
            raise recording.unit_error(role, cause, ("ft", "m"))
        return "m"
    fast = float(np.quantile(values, 0.95))
    if recording.source.layout.kind == "totals" and fast > HIGHEST_USUAL_SPEED_M_S:
        if fast < _SURELY_KM_H:
            raise recording.unit_error(
                role, f"{title} has no unit, and reaches {fast:g}", ("km/h", "mph")
            )
        recording.notes.append(f"{title} has no unit, and is too high for any but km/h")
        return "km_h"
    recording.notes.append(f"{title} has no unit, and is taken to be in m/s")
    return "m_s"


def _check_sizes(recording: Recording) -> None:
    limits = {
        "speed": (HIGHEST_USUAL_SPEED_M_S, ("km_h", "mph")),
        "length": (_LONGEST_USUAL_VEHICLE_M, ("cm", "dm")),
    }
    for role, (usual, others) in limits.items():
        values, unit = recording.sample(role), recording.units.get(role)
        if not (unit and len(values) and np.median(values) > usual):
            continue
        typical = np.median(values) / UNITS[role][unit]
        cause = (
            f"a typical {recording.column(role).title} of {typical:g} is too high for road traffic"
        )
        if fitting := [other for other in others if typical * UNITS[role][other] <= usual]:
            cause += f". Put its unit in the column's name, as in {role}_{fitting[0]}, or add "
        raise InputError(f"{recording.source.path}: {cause}{recording.unit_options(role, fitting)}")
