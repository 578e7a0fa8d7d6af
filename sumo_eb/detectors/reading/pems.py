"""The files of Caltrans's PeMS Data Clearinghouse, which have no header."""

import re
from collections.abc import Sequence

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.headers import is_value
from sumo_eb.detectors.reading.layouts import FileLayout
from sumo_eb.files.times import is_stamp

_MOST_LANES = 8
_RAW_LANE = ("volume", "occupancy", "speed")
_STATION = (
    *("time", "station", "district", "freeway", "direction", "lane type", "length", "samples"),
    *("% observed", "volume", "occupancy", "speed"),
)
_DELAYS = tuple(f"delay below {mph} mph" for mph in range(35, 65, 5))
_STATION_FILES = (
    (layouts.PEMS_5_MINUTES, _STATION, ("samples", *_RAW_LANE, "observed")),
    (layouts.PEMS_HOUR, (*_STATION, *_DELAYS), _RAW_LANE),
)
"""Each with the station's columns, and those that then come for every lane."""
_LANE_TYPES = ("CD", "CH", "FF", "FR", "HV", "ML", "OR")
RAMP_LANE_TYPES = ("FR", "OR")


def pems_titles(
    first: list[str], below: Sequence[list[str]]
) -> tuple[FileLayout, list[str]] | None:
    """Return the layout and its titles, if these rows are those of a Clearinghouse file."""
    if _is_raw(first):
        return layouts.PEMS_RAW, _titles(("time", "station"), _RAW_LANE, len(first))
    if not _is_station_row(first):
        return None
    rows = [first, *below]
    choices = [(kind, _titles(start, lane, len(first))) for kind, start, lane in _STATION_FILES]
    # Lanes lie elsewhere in the two files, and in the right place they add up to the total.
    layout, titles = max(
        choices, key=lambda choice: (_adding_up(choice[1], rows), len(choice[1]) == len(first))
    )
    if not _adding_up(titles, rows) and any(_lane_counts(titles, row) for row in rows):
        unknown = range(len(_STATION) + 1, len(titles) + 1)
        return layout, [*_STATION, *(f"column {number}" for number in unknown)]
    return layout, titles


def _is_raw(cells: list[str]) -> bool:
    time, station, *values = cells
    return (
        bool(re.fullmatch(r"\d\d/\d\d/\d{4} \d\d:\d\d:\d\d", time))
        and station.isdecimal()
        and len(values) >= len(_RAW_LANE) * 2
        and len(values) % len(_RAW_LANE) == 0
        and all(re.fullmatch(r"[\d.]*", cell) for cell in values)
    )


def _is_station_row(cells: list[str]) -> bool:
    return (
        len(cells) > _STATION.index("% observed")
        and is_stamp(cells[0])
        and all(map(is_value, cells[1:4]))
        and cells[4] in ("N", "S", "E", "W")
        and cells[5] in _LANE_TYPES
    )


def _titles(start: Sequence[str], lane: Sequence[str], width: int) -> list[str]:
    lanes = range(1, max((width - len(start)) // len(lane), _MOST_LANES) + 1)
    return [*start, *(f"lane {number} {quantity}" for number in lanes for quantity in lane)]


def _adding_up(titles: list[str], rows: Sequence[list[str]]) -> int:
    """Count the rows whose lanes add up to their total, but for rounding."""
    total = _STATION.index("volume")
    return sum(
        abs(sum(counts) - _count(row[total])) <= len(counts) / 2
        for row in rows
        if (counts := _lane_counts(titles, row))
    )


def _lane_counts(titles: list[str], row: list[str]) -> list[float]:
    cells = zip(titles, row, strict=False)
    return [_count(cell) for title, cell in cells if cell and title.endswith(" volume")]


def _count(cell: str) -> float:
    whole = re.match(r"\d{1,9}", cell)
    return float(whole[0]) if whole else 0.0
