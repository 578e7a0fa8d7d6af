"""The values that are left out of records which count without them, and what to say of that."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sumo_eb.theory.arrays import Flags, Floats

OPTIONAL_ROLES = ("heavy", "heavy_share", "speed", "heavy_speed", "occupancy")
_FASTEST_M_S = 70.0
UNREADABLE, FLAGGED, NOT_GIVEN = "", "marked as faulty and ", "blank or not possible, and are "
_FULLEST = 1.1
"""An occupancy or a share above this is a code, and no matter of rounding."""


class UnknownValues:
    """Counts them by role and cause, with the place of the first."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._first: dict[tuple[str, str], str] = {}
        self.given: set[str] = set()
        """The roles that have any value. Of a column that is empty throughout, other notes tell."""

    def add(self, role: str, cause: str, rows: Flags, lines: Sequence[int], why: str = "") -> None:
        """Count the values in these rows."""
        if rows.any():
            self._counts[role, cause] += int(rows.sum())
            self._first.setdefault((role, cause), f"line {lines[int(rows.argmax())]}{why}")

    def notes(self) -> Iterator[str]:
        """Yield a note for each role and cause."""
        for (role, cause), count in self._counts.items():
            if cause != NOT_GIVEN or role in self.given:
                first = self._first[role, cause]
                yield f"{count} value(s) of {role} are {cause}left out, as at {first}"


def drop_too_high(lanes: Sequence[Mapping[str, Floats]]) -> Iterator[str]:
    """Blank the values that no road can have, such as a code of 255, and yield the notes on that.

    The values must be in vehicles an interval, metres a second and shares.
    """
    counts: Counter[str] = Counter()
    for lane in lanes:
        limits: dict[str, Floats | float] = {"speed": _FASTEST_M_S, "occupancy": _FULLEST}
        if "count" in lane:
            limits["heavy"] = _FULLEST * lane["count"] + 1
        for role in (role for role in limits if role in lane):
            high = lane[role] >= limits[role]
            lane[role][high] = np.nan
            counts[role] += int(high.sum())
    for role, count in (+counts).items():
        yield f"{count} value(s) of {role} are too high to be true, and are left out"
