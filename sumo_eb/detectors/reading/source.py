"""A detector file as one long table with a known layout, whatever its shape."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.columns import UNITS, Column, column_name, columns_option, folded
from sumo_eb.detectors.reading.layouts import OTHER_PLACE_TITLES, FileLayout
from sumo_eb.detectors.reading.monitor import ReadMonitor
from sumo_eb.detectors.reading.options import ReadOptions, TimeMarks
from sumo_eb.errors import InputError
from sumo_eb.files.rows import Header, Row, Rows
from sumo_eb.files.text import fold
from sumo_eb.files.times import is_stamp

CELLS = "cells"
"""For `--columns`: the values of a table with a row a station and a column an interval."""
_PERIOD = re.compile(r"(\d{1,2}:\d\d(?::\d\d)?)(?:\s*[-–]\s*\d{1,2}:\d\d(?::\d\d)?)?")
_QUANTITIES = {
    "flow": "flow",
    "volume": "count",
    "count": "count",
    "speed": "speed",
    "occ": "occupancy",
}
_FEWEST_PERIODS = 3


@dataclass(frozen=True)
class Source:
    """Rows, and what their columns are."""

    path: Path
    options: ReadOptions
    layout: FileLayout
    titles: Sequence[str]
    columns: Sequence[Column]
    read: Callable[[], Iterable[Row]]
    """Starts at the first row, each time that it is called."""
    delimiter: str = ","
    overflow: Callable[[list[str]], str | None] = lambda cells: None
    numbered: bool = False
    """Its times are the numbers of intervals."""
    time_marks: TimeMarks | None = None
    """What the title of its times says that they are."""
    station: str = ""
    """The station of all its rows, if that is named above the table."""
    guessed: bool = False
    """Its counts were known only by an everyday word."""

    def column(self, *roles: str) -> Column | None:
        """Return the first column with the first of these roles that any has."""
        return next(
            (column for role in roles for column in self.columns if column.role == role), None
        )

    def unused(self) -> list[int]:
        """Return the columns that have no role."""
        return sorted(set(range(len(self.titles))) - {column.index for column in self.columns})

    def other_places(self) -> dict[int, str]:
        """Return, by index, the unused columns that seem to name a direction or a station."""
        return {
            index: role
            for index in (() if self.layout.agency else self.unused())
            for role, pattern in OTHER_PLACE_TITLES.items()
            if re.fullmatch(pattern, folded(self.titles[index]))
        }

    def option(self, index: int, *roles: str, unit: str | None = None) -> str:
        """Return the whole `--columns` that gives a column these roles."""
        added = dict.fromkeys(roles, (column_name(index, self.titles), unit))
        return columns_option(self.options.columns, self.titles, added)


def period_starts(titles: Sequence[str]) -> list[str]:
    """Return the start of each column's interval, or its number; none unless all have one."""
    titles = [title for title in titles if title]
    if len(titles) < _FEWEST_PERIODS:
        return []
    if titles[0] in ("0", "1") and titles == [str(int(titles[0]) + n) for n in range(len(titles))]:
        return [str(number) for number in range(len(titles))]
    starts = [
        t if is_stamp(t) else (found[1] if (found := _PERIOD.fullmatch(t)) else "") for t in titles
    ]
    return starts if all(starts) else []


def station_by_time(path: Path, options: ReadOptions, header: Header) -> Source:
    """Open such a table. Its corner or the file's name says what it holds, unless the user does."""
    name = fold(f"{header.cells[0]} {path.name}")
    roles = {role for word, role in _QUANTITIES.items() if word in name}
    given = [(role, unit) for role, (title, unit) in options.columns.items() if title == CELLS]
    given = [entry for entry in given if entry[0] in roles] or given * (
        not roles or len(given) == 1
    )
    if len(given or roles) != 1:
        raise InputError(
            f"{path}: it has a row a station and a column an interval, but its name does not say "
            f"what the cells hold; add --columns flow={CELLS}:veh/h, or count={CELLS}"
        )
    role, unit = given[0] if given else (roles.pop(), None)
    named = (known for known in UNITS[role] if f"_{known}_" in f"_{name}_")
    unit = unit or max(named, key=len, default=None)
    starts = period_starts(header.cells[1:])
    places = [index for index, title in enumerate(header.cells) if index and title]

    def read() -> Iterator[Row]:
        for line, cells in Rows(path, header, ReadMonitor(path, options.on_status).lines):
            for index, start in zip(places, starts, strict=True):
                yield line, [cells[0], start, cells[index]]

    titles = ["first column", "header", CELLS]
    columns = [
        Column(r, i, titles[i], unit if i == 2 else None)
        for i, r in enumerate(("station", "time", role))
    ]
    layout, numbered = layouts.STATION_BY_TIME, starts[0].isdecimal()
    return Source(path, options, layout, titles, columns, read, header.delimiter, numbered=numbered)
