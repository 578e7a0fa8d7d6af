"""A CSV file, however it was typed or exported: as a stream of rows, or read whole."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.clock import Clock
from sumo_eb.files.limits import MAX_CSV_BYTES
from sumo_eb.files.numbers import decimal_mark, parse_number
from sumo_eb.files.text import fold, read_lines
from sumo_eb.files.times import is_stamp, parse_time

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
        hint = (
            "; with decimal commas, separate cells by semicolons" if self.delimiter == "," else ""
        )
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
    """Say whether a cell may be one of a row of units. A spreadsheet's "####" is a lost value."""
    return fold(cell) in _UNITS and "##" not in cell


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


@dataclass(frozen=True)
class TextTable:
    """The cells under a header row. Columns are addressed by position, rows count from 0."""

    path: Path
    header: tuple[str, ...]
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file."""
    delimiter: str

    def find(self, *names: str) -> int | None:
        """Return the column with the first of `names` there is, whatever its case or spacing."""
        folded = [fold(title) for title in self.header]
        for name in map(fold, names):
            if folded.count(name) > 1:
                raise InputError(f"{self.path}: more than one column is named {name!r}")
            if name in folded:
                return folded.index(name)
        return None

    def require(self, *names: str) -> int:
        """Like `find`, but a missing column is an error."""
        column = self.find(*names)
        if column is None:
            near = suggestion(names[0], self.header).replace("did you mean", "is it")
            found = ", ".join(self.header)[:200]
            raise InputError(f"{self.path}: no column {names[0]!r} among {found}{near}")
        return column

    def error(self, row: int, message: str) -> InputError:
        """Return an error that names the file and the row's line."""
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def texts(self, column: int) -> list[str]:
        """Return a column as text."""
        return [row[column] for row in self.rows]

    def numbers(self, column: int) -> list[float]:
        """Return a column as finite numbers."""
        return self._read(column, self._number)

    def times(self, column: int, unit_s: float = 1.0) -> list[float]:
        """Return seconds for clock times, for dates with times, or for numbers of `unit_s`."""
        if is_stamp(self.rows[0][column]):
            clock = Clock()
            codes = self._read(column, clock.code)
            try:
                return clock.since_first_midnight_s(codes)
            except InputError as error:
                cause = f"{self.header[column]}: {error}; write dates as 2024-12-31"
                raise InputError(f"{self.path}: {cause}") from None
        return self._read(
            column,
            lambda cell: (
                parse_time(cell)
                if ":" in cell or cell[-1:].isalpha()
                else self._number(cell) * unit_s
            ),
        )

    def _number(self, cell: str) -> float:
        return parse_number(cell, self._decimal_mark)

    @cached_property
    def _decimal_mark(self) -> str | None:
        return table_decimal_mark(self.rows, self.delimiter)

    def _read(self, column: int, parse: Callable[[str], float]) -> list[float]:
        values: list[float] = []
        try:
            values.extend(parse(row[column]) for row in self.rows)
        except InputError as error:
            raise self.error(len(values), f"{self.header[column]}: {error}") from None
        return values


def read_table(path: Path, header_names: Collection[str]) -> TextTable:
    """Read the table whose header row has one of `header_names`, below any title rows."""
    stream = Rows(path, _find_header(path, header_names))
    named = [column for column, title in enumerate(stream.titles) if title]
    rows, lines, size = [], [], 0
    for line, cells in stream:
        if overflow := stream.overflow(cells):
            raise InputError(f"{path}, line {line}: {overflow}")
        if (size := size + len(cells) + sum(map(len, cells))) > MAX_CSV_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_CSV_BYTES // 2**20} MB")
        rows.append([bare(cells[column]) for column in named])
        lines.append(line)
    titles = tuple(stream.titles[column] for column in named)
    return TextTable(path, titles, rows, lines, stream.delimiter)


def _find_header(path: Path, names: Collection[str]) -> Header:
    """Of the rows near the top with a known name, take the one that looks most like a header."""
    known = {fold(name) for name in names}
    best, best_score = None, (False, 0, 0)
    titles: list[str] = []
    for header in possible_headers(path):
        filled = [cell for cell in header.cells if cell]
        titles += filled[:20]
        score = (header.delimiter != " ", sum(fold(cell) in known for cell in filled), len(filled))
        if score[1] and len(filled) > 1 and score > best_score:
            best, best_score = header, score
    if best is None:
        wanted = next(iter(names))
        near = suggestion(wanted, titles).replace("did you mean", "is it")
        cause = f"no header row with {wanted!r} and other columns{near}"
        raise InputError(f"{path}: {cause if titles else 'the file is empty'}")
    return best
