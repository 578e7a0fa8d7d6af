"""The rows near the top of a file, any of which may be its header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, takewhile
from pathlib import Path

from sumo_eb.files.rows import Header, is_unit, possible_headers
from sumo_eb.files.times import is_stamp

_LONGEST_VALUE = 60
_FEWEST_CELLS = 3
"""A shorter row above a wider table is a title, and not a record that was cut."""
_NUMBER_OR_CLOCK = re.compile(r"[+-]?[\d.,:]*\d[\d.,:]*(?:\s*[ap]m)?", re.IGNORECASE)


def top_rows(path: Path) -> list[Header]:
    """Return each way to split the first rows. Spaces come last, and only where they part cells."""
    rows = [row for row in possible_headers(path) if sum(map(bool, row.cells)) > 1]
    marked = [row for row in rows if row.delimiter != " "]
    spaced = [row for row in rows if row.delimiter == " "]
    # A decimal comma splits rows too, but not the titles above them.
    tables = {row.delimiter for row in marked if is_titles(row) and fits_rows_below(row, marked)}
    taken = {row.line for row in marked if row.delimiter in tables}
    return _stacked(marked if spaced and spaced[-1].line in taken else marked + spaced)


def _stacked(rows: list[Header]) -> list[Header]:
    """Join two rows of a header, where titles repeat under wider ones such as "east" and "west"."""
    found = {(row.line, row.delimiter): row for row in rows}
    for lower in rows:
        upper = found.get((lower.line - 1, lower.delimiter))
        counts = Counter(filter(None, lower.cells))
        if not (
            upper and max(counts.values()) > 1 and is_titles(upper) and is_subtitles(lower.cells)
        ):
            continue
        above = (upper.cells + [""] * len(lower.cells))[: len(lower.cells)]
        spans = accumulate(above, _own_or_left)
        titles = [
            f"{wide} {title}".strip() if counts[title] > 1 else title or own
            for title, wide, own in zip(lower.cells, spans, above, strict=True)
        ]
        if max(Counter(filter(None, titles)).values()) == 1:
            found[lower.line, lower.delimiter] = lower._replace(cells=titles)
            del found[upper.line, upper.delimiter]
    return list(found.values())


def _own_or_left(left: str, own: str) -> str:
    """A merged cell is saved in its first column only."""
    return own or left


def rows_below(header: Header, rows: Sequence[Header]) -> list[list[str]]:
    """Return the cells of the rows under a header, each at least as many as it has."""
    below = (r.cells for r in rows if r.delimiter == header.delimiter and r.line > header.line)
    return [cells + [""] * (len(header.cells) - len(cells)) for cells in below]


def fits_rows_below(header: Header, rows: Sequence[Header]) -> bool:
    """Say whether most rows below have as many cells, but for an empty one at the end."""
    below = (r for r in rows if r.delimiter == header.delimiter and r.line > header.line)
    usual = Counter(len(row.cells) for row in below).most_common(1)
    named = max(number for number, cell in enumerate(header.cells, 1) if cell)
    return bool(usual) and named <= usual[0][0] <= len(header.cells) + 1


def is_titles(row: Header) -> bool:
    """Say whether a row is mostly words, as a header is."""
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(map(is_value, filled)) < len(filled)


def is_subtitles(cells: Sequence[str]) -> bool:
    """Say whether a row may be a header's second: it has only words, and not only units."""
    return not any(map(is_value, cells)) and not all(map(is_unit, cells))


def is_value(cell: str) -> bool:
    """Say whether a cell is a number, a clock time or a date."""
    return len(cell) <= _LONGEST_VALUE and bool(_NUMBER_OR_CLOCK.fullmatch(cell) or is_stamp(cell))


def numbered(row: Header) -> list[str]:
    """Return titles for a file that has none."""
    return [f"column {number + 1}" for number in range(len(row.cells))]


def above_data(path: Path, row: Header, titles: list[str]) -> Header:
    """Put titles above this row of data, and above any damaged ones that come before it."""
    before = takewhile(lambda other: other.line < row.line, possible_headers(path))
    first = row.line
    for other in reversed([other for other in before if other.delimiter == row.delimiter]):
        filled = [cell for cell in other.cells if cell]
        words = sum(map(_is_word, filled))
        if 2 * words > len(filled):
            break
        if len(other.cells) >= min(len(row.cells), _FEWEST_CELLS):
            first = other.line
    return Header(first - 1, row.delimiter, titles)


def _is_word(cell: str) -> bool:
    """A spreadsheet's "#VALUE!" stands for a value."""
    return any(map(str.isalpha, cell)) and not (cell.startswith("#") or is_value(cell))
