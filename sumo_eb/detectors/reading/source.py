"""A detector file as one long table with a known layout, whatever its shape."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sumo_eb.detectors.reading.columns import Column, column_name, columns_option, folded
from sumo_eb.detectors.reading.layouts import OTHER_PLACE_TITLES, FileLayout
from sumo_eb.detectors.reading.options import ReadOptions, TimeMarks
from sumo_eb.files.rows import Row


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
