"""What the user says of the files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo

from sumo_eb.files.times import DateOrder

TimeMarks = Literal["start", "end"]
Mapped = Mapping[str, tuple[str, str | None]]
"""By role: a column's title or its number from 1, and its unit if the user gives one."""


@dataclass(frozen=True)
class ReadOptions:
    """The options of `sumo-eb fit` that bear on reading."""

    columns: Mapped = field(default_factory=dict)
    stations: Sequence[str] = ()
    lanes: Sequence[str] = ()
    rows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By a column's title or number: the values of the rows to use."""
    interval_s: float | None = None
    time_marks: TimeMarks | None = None
    dates: DateOrder | None = None
    zone: ZoneInfo | None = None
    keep_zeros: bool = False
    many_stations: bool = False
    """Whether SUMO's instant loops are grouped by their ids, and not taken for one station."""
    on_status: Callable[[str], None] = lambda text: None
    """Is told, now and then, how far the work has come."""
