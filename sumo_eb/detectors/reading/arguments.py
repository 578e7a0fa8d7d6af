"""From the arguments on reading, as a user gives them, to checked options."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar, get_args
from zoneinfo import ZoneInfo, available_timezones

from sumo_eb.config.load import AnyPath
from sumo_eb.detectors.reading.columns import parse_mapping
from sumo_eb.detectors.reading.options import ReadOptions, TimeMarks
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.times import DateOrder

_Word = TypeVar("_Word", bound=str)


def read_options(
    columns: str = "",
    stations: Sequence[str] = (),
    lanes: Sequence[str] = (),
    rows: str = "",
    interval_s: float | None = None,
    time_marks: str | None = None,
    dates: str | None = None,
    timezone: str | None = None,
    keep_zeros: bool = False,
    on_status: Callable[[str], None] = lambda text: None,
) -> ReadOptions:
    """Check the options as the user typed them."""
    if interval_s is not None and not 0 < interval_s < math.inf:
        raise InputError(f"the interval must be above 0 and finite, not {interval_s:g}")
    return ReadOptions(
        columns=parse_mapping(columns),
        stations=listed_names(stations),
        lanes=listed_names(lanes),
        rows=_row_choices(rows),
        interval_s=interval_s,
        time_marks=one_of("--time-marks", time_marks, get_args(TimeMarks)),
        dates=one_of("--dates", dates, get_args(DateOrder)),
        zone=None if timezone is None else _zone(timezone),
        keep_zeros=keep_zeros,
        on_status=on_status,
    )


def data_paths(files: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """Return one file or several as a list, which must not be empty."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("name at least one detector file")
    return paths


def listed_names(names: Sequence[str]) -> list[str]:
    """Text is a list with commas, as on the command line."""
    listed = names.split(",") if isinstance(names, str) else map(str, names)
    return [name.strip() for name in listed if name.strip()]


def _row_choices(text: str) -> dict[str, list[str]]:
    """Read `class=car,class=van,road=A1`."""
    choices: dict[str, list[str]] = {}
    for entry in listed_names(text):
        column, equals, value = map(str.strip, entry.partition("="))
        if not (column and equals):
            raise InputError(f"--rows {entry}: write COLUMN=VALUE")
        choices.setdefault(column, []).append(value)
    return choices


def one_of(option: str, text: str | None, words: Sequence[_Word]) -> _Word | None:
    if text is not None and text not in words:
        raise InputError(f"{option} {text}: write {' or '.join(words)}")
    return next((word for word in words if word == text), None)


def _zone(name: str) -> ZoneInfo:
    if name not in (known := available_timezones()):
        hint = suggestion(name, known) or "; write one such as Europe/Berlin"
        raise InputError(f"--timezone {name}: no such time zone{hint}")
    return ZoneInfo(name)
