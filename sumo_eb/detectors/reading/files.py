"""From detector files of any layout to each station's totals, with what had to be assumed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sumo_eb.detectors.reading.adding import station_totals
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.detectors.reading.recording import Recording, read_recording
from sumo_eb.detectors.reading.slots import NotTotalsError, settle_intervals
from sumo_eb.detectors.reading.totals import StationTotals, joined
from sumo_eb.detectors.reading.vehicles import as_totals, recorded_spells, station_vehicles
from sumo_eb.errors import InputError, some


def read_stations(
    paths: Sequence[Path], reading: ReadOptions
) -> tuple[list[StationTotals], list[str]]:
    """Return the totals of every station that has counts, and the notes on the files."""
    parts, notes, reading = [], {}, replace(reading, many_stations=True)
    for path in {path.resolve(): path for path in paths}.values():
        recording, interval_s = read_file(path, reading)
        if interval_s is None:
            for station in station_vehicles(recording):
                if station.time_s[0] < station.time_s[-1]:
                    totals = as_totals(station, recorded_spells(station.time_s), recording.clock)
                    origin_s = recording.clock.origin_s
                    start_s, dated = totals.start_s + origin_s, bool(origin_s)
                    parts.append(replace(totals, start_s=start_s, dated=dated, file=str(path)))
        else:
            parts += station_totals(recording, interval_s)
        notes[str(path)] = (*recording.skipped.notes(), *recording.notes)
    stations = joined((part for part in parts if len(part.start_s)), reading.keep_zeros)
    if not stations:
        raise InputError(f"{paths[0]}: it has no counts; name the file with the flows as well")
    return stations, list(shared_notes("", notes))


def read_file(path: Path, reading: ReadOptions) -> tuple[Recording, float | None]:
    """Return a file's records, and their interval unless they are single vehicles."""
    recording = read_recording(path, reading)
    if recording.source.layout.kind == "vehicles":
        return recording, None
    try:
        return recording, settle_intervals(recording)
    except NotTotalsError as error:
        # Single vehicles may come with a column that is named like a count.
        del recording
        try:
            return read_recording(path, reading, as_vehicles=True), None
        except InputError:
            raise error from None


def shared_notes(kind: str, notes: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Each note once, with the stations or files that have it unless all do."""
    for note in dict.fromkeys(note for listed in notes.values() for note in listed):
        names = [name for name, listed in notes.items() if note in listed]
        yield note if len(names) == len(notes) else f"{kind}{some(names, 4)}: {note}"
