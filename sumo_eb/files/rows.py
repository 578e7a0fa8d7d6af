"""The rows of a CSV file as a stream, however it was typed or exported."""

import csv
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from sumo_eb.errors import InputError
from sumo_eb.files.numbers import decimal_mark
from sumo_eb.files.text import fold, read_lines

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 100
_TITLE_CHARACTERS = 1_000_000
_UNITS = {"", "s", "ms", "min", "h", "m", "cm", "dm", "ft", "m_s", "km_h", "mph", "veh", "veh_h"}
_BLANKS = " \t\u00a0\u202f\u200b\ufeff"

Row = tuple[int, list[str]]
"""A line number, and cells that are still to be passed through `bare`."""


class Header(NamedTuple):
    """A way to read a row near the top as the header."""

    line: int
    """0 if the file has none."""
    delimiter: str
    cells: list[str]


def possible_headers(path: Path) -> Iterator[Header]:
    """Yield each row near the top, split at each delimiter."""
    characters = 0
    for number, line in enumerate(islice(read_lines(path), _TITLE_ROWS), 1):
        for delimiter in _DELIMITERS:
            with suppress(InputError):  # With another's delimiter, a long row is too long a cell.
                cells = next(_split(path, [line.lstrip("#")], delimiter, 0), (0, []))[1]
                yield Header(number, delimiter, list(map(bare, cells)))
        if (characters := characters + len(line)) > _TITLE_CHARACTERS:
            return


class Rows:
    """The rows under a header, each at least as wide as it.

    A row of units under the header joins the titles. Empty rows, comments, repeats of the header
    and a last row of totals are left out. `lines` yields the file's lines.
    """

    def __init__(
        self, path: Path, header: Header, lines: Callable[[Path], Iterator[str]] = read_lines
    ) -> None:
        self.path, self.delimiter, self.titles = path, header.delimiter, header.cells
        self._header, self._lines = header, lines
        rows = self._data()
        first = next(rows, None)
        if first and header.line and all(map(is_unit, first[1])):
            self.titles = list(map(_with_unit, header.cells, map(bare, first[1])))
            first = next(rows, None)
        if first is None:
            raise InputError(f"{path}: no rows under the header on line {header.line}")
        self._rows = chain([first], rows)

    def __iter__(self) -> Iterator[Row]:
        return self._rows

    def overflow(self, cells: list[str]) -> str | None:
        """Say so if a row has more cells than the header has names."""
        if not any(map(bare, cells[len(self.titles) :])):
            return None
        hint = "; with decimal commas, separate cells by semicolons" * (self.delimiter == ",")
        return f"more cells than the header has names{hint}"

    def _data(self) -> Iterator[Row]:
        header, totals = self._header, None
        lines, width = islice(self._lines(self.path), header.line, None), len(header.cells)
        for line, cells in _split(self.path, lines, header.delimiter, header.line):
            if len(cells) != width or not cells[0][:1].isdigit() or cells[0] == header.cells[0]:
                texts = list(map(bare, cells))
                if not any(texts) or texts == header.cells or _is_comment(texts):
                    continue
                cells += [""] * (width - len(cells))
            if totals:
                yield totals
            totals = (line, cells) if cells[0].casefold().strip(" :'") in ("total", "sum") else None
            if not totals:
                yield line, cells


def table_decimal_mark(rows: Iterable[list[str]], delimiter: str) -> str | None:
    """Return the decimal mark that these rows show, or that their delimiter leaves."""
    marked = [bare(cell) for row in rows for cell in row if "." in cell or "," in cell]
    mark = decimal_mark(marked)
    if mark or delimiter == ";":
        return mark
    return None if any("," in cell for cell in marked) else "."


def is_unit(cell: str) -> bool:
    """Say whether a cell may be one of a row of units."""
    return fold(cell) in _UNITS


def bare(cell: str) -> str:
    """Strip blanks, and the marks with which a spreadsheet keeps a cell text."""
    cell = cell.strip(_BLANKS)
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def _with_unit(title: str, unit: str) -> str:
    unit = "pct" if unit.strip("[]()") == "%" and "%" not in title else unit
    has_it = not title or not fold(unit) or fold(title).endswith(f"_{fold(unit)}")
    return title if has_it else f"{title} {unit}"


def _split(path: Path, lines: Iterable[str], delimiter: str, skipped: int) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield skipped + reader.line_num, cells
    except csv.Error as error:
        line = skipped + reader.line_num
        raise InputError(f"{path}, line {line}: not valid CSV: {error}") from None


def _is_comment(cells: list[str]) -> bool:
    """A row such as "#1,20" or "#N/A,20" is data."""
    return cells[0].startswith("#") and (cells[0][1:2] in ("", " ") or not any(cells[1:]))
