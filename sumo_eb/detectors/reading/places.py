"""Where a record was measured, and what the names of stations, lanes and loops say of that."""

import re
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.text import fold

_LOOP = re.compile(r"(.+)[_:.-](\d)")
"""SUMO's users name loops after their lanes: a place, and a lane's number."""
_LANE_NUMBER = re.compile(r"(?:lane|ln?|spur|fs|rijstrook)?[ _-]?0?(\d)", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?:all|any|total|sum|both|combined|alle|gesamt|summe|totaal|kfz)"
    r"_?(?:lanes?|vehicles?|classes|directions|traffic)?(?:_?complete_?carriageway)?"
)


class Place(NamedTuple):
    """One class of vehicles on one lane of one station. What the file does not give is empty."""

    station: str
    lane: str
    vehicle_class: str = ""

    def __str__(self) -> str:
        lane = f", lane {self.lane}" if self.lane else ""
        return f"station {self.station}{lane}" if self.station else f"the station{lane}"


def is_total(name: str) -> bool:
    """Say whether a lane, class or direction of this name is all the others together."""
    return _TOTAL.fullmatch(fold(name)) is not None


def lane_number(name: str) -> int | None:
    """Return 2 for "2", "L2" or "lane 2", and None for a name that is no lane's number."""
    found = _LANE_NUMBER.fullmatch(name)
    return int(found[1]) if found else None


def loop_station(loop: str, simulated: bool) -> str:
    """Return the station that a loop's id suggests: "A" for "A_0", and none for a lane's number."""
    if not simulated and (lane_number(loop) is not None or is_total(loop)):
        return ""
    parts, is_milepost = _LOOP.fullmatch(loop), re.fullmatch(r"\d+\.\d", loop)
    return parts[1] if parts and (simulated or not is_milepost) else loop


def in_order(place: Place) -> list[str]:
    """Return a key by which station 4 comes before station 30."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(20), name) + name for name in place]


def is_among(patterns: Sequence[str], *names: str) -> bool:
    """Say whether any of the names fits any pattern. With no patterns, all do."""
    return not patterns or any(n == p or fnmatchcase(n, p) for p in patterns for n in names)


def is_chosen(place: Place, options: ReadOptions, by_loop: bool) -> bool:
    """Say whether `--stations` and `--lanes` take a place. A loop may be a station of its own."""
    stations = place[:2] if by_loop else place[:1]
    return is_among(options.stations, *stations) and is_among(options.lanes, *_lane_names(place))


def lane_as_named(station: str, lane: str, patterns: Sequence[str]) -> str:
    """Return a lane's id as STATION/LANE if `--lanes` names it so, or else as the file has it."""
    return lane if is_among(patterns, lane) else f"{station}/{lane}"


def check_choices(
    path: Path, places: Collection[Place], options: ReadOptions, by_loop: bool
) -> None:
    """Refuse a station or lane that the user names and the file does not have."""
    stations = sorted({name for place in places for name in place[: 1 + by_loop]})
    lanes = sorted({name for place in places if place.lane for name in _lane_names(place)})
    for what, patterns, known in (
        ("station", options.stations, stations),
        ("lane", options.lanes, lanes),
    ):
        for pattern in patterns:
            if not is_among([pattern], *known):
                hint = suggestion(pattern, known) or f"; it has {some(known, 12) or 'none'}"
                raise InputError(f"{path}: no {what} {pattern!r}{hint}")


def _lane_names(place: Place) -> tuple[str, ...]:
    return (place.lane, f"{place.station}/{place.lane}") if place.station else (place.lane,)
