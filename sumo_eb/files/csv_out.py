"""CSV in which text stays text when a spreadsheet opens it, and the way back."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import atomic_open
from sumo_eb.files.source import open_input

_GUARD = "'"
_FORMULA = r"[=+\-@'\s].*"
_NUMBER_OR_DATE = r"(?![1-9]\d{0,10}$|0$)[\d.(][\d\s.,:/%()e+\-]*"
_AT_RISK = re.compile(f"{_FORMULA}|{_NUMBER_OR_DATE}|true|false", re.IGNORECASE | re.DOTALL)


def csv_cell(value: object) -> str:
    """Return a value's cell. None and numbers that are not finite are empty."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    if isinstance(value, str):
        return _guarded(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


@lru_cache(maxsize=4096)
def _guarded(text: str) -> str:
    """Put an apostrophe before text that would be taken for a formula, or be rewritten."""
    return _GUARD + text if _AT_RISK.fullmatch(text) else text


@contextmanager
def csv_writer(path: Path, header: Sequence[str]) -> Iterator[Callable[[Iterable[object]], None]]:
    """Yield a function that writes one row; the file appears when the block ends well."""
    with atomic_open(path) as stream:
        writer = csv.writer(stream)

        def write(row: Iterable[object]) -> None:
            writer.writerow(map(csv_cell, row))

        write(header)
        yield write


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a whole table atomically."""
    with csv_writer(path, header) as write:
        for row in rows:
            write(row)


def read_csv(path: Path) -> Iterator[dict[str, str]]:
    """Yield the rows of a file from `csv_writer`, with text as it was before it was guarded."""
    with open_input(path, stored=True) as stream:
        lines = (line.decode("utf-8") for line in stream)
        rows = ([cell.removeprefix(_GUARD) for cell in row] for row in csv.reader(lines))
        try:
            header = next(rows, [])
            for row in rows:
                yield dict(zip(header, row, strict=True))
        except (ValueError, csv.Error):
            raise _damaged(path) from None


@contextmanager
def stored_table(path: Path) -> Iterator[Iterator[dict[str, str]]]:
    """Yield `read_csv`'s rows; a missing column or bad number in the block is the file's fault."""
    try:
        yield read_csv(path)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise _damaged(path) from None


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: damaged, or changed since sumo_eb wrote it")
