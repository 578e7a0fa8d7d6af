"""Saved results as pandas frames. pandas is an extra, so it is imported on use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.errors import InputError
from sumo_eb.records.run import IntervalRow
from sumo_eb.records.store import read_intervals, read_run

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = [field.name for field in fields(IntervalRow)]
_NOT_NUMBERS = {"kind": "str", "id": "str"}
_NOT_NUMBERS |= dict.fromkeys(("overridden", "meter_on", "congested"), "boolean")


def frame(rows: Iterable[Mapping[str, object] | tuple[object, ...]], *columns: str) -> DataFrame:
    """Return a frame of these rows."""
    try:
        import pandas
    except ImportError:
        raise InputError('frames need pandas: pip install "sumo_eb[pandas]"') from None
    return pandas.DataFrame(list(rows), columns=list(columns) or None)


def series_frame(runs: Iterable[tuple[str, int, Path]]) -> DataFrame:
    """Return the rows of each run's `intervals.csv`, given its label, seed and folder."""
    cells = attrgetter(*_COLUMNS)
    rows = ((label, seed, *cells(row)) for label, seed, at in runs for row in read_intervals(at))
    kinds = {name: _NOT_NUMBERS.get(name, "float") for name in _COLUMNS}
    return frame(rows, "policy", "seed", *_COLUMNS).astype(kinds)


def needs_frame(runs: Iterable[tuple[str, int, Path]]) -> DataFrame:
    """Return each run's estimated needs of cars and of trucks, as histograms in seconds."""
    rows = (
        (label, seed, need.vehicle, *bar)
        for label, seed, folder in runs
        for need in read_run(folder).detail.class_needs
        for bar in zip(need.values_s, need.probabilities, strict=True)
    )
    return frame(rows, "policy", "seed", "vehicle", "need_s", "probability")
