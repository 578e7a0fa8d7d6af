"""The traffic at one station, interval by interval."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from sumo_eb.theory.arrays import Flags, Floats, Indices

_PEAK_SHARE = 0.05
_SHORTEST_PEAK_S = 900.0


@dataclass
class LaneTotal:
    """What one lane carried in the intervals that count."""

    id: str
    vehicles: float
    speed_m_s: float | None
    peak_vehicles: float
    """In the station's busiest intervals."""
    imputed_share: float = 0.0
    """Of its intervals, those whose count is the agency's estimate."""


@dataclass
class StationTotals:
    """One cross-section. Arrays are per interval, in order of time; NaN is not measured."""

    id: str
    interval_s: float
    lanes: list[LaneTotal]
    """Empty if the file does not tell them apart."""
    start_s: Floats
    time_of_day_s: Floats
    weekday: Indices
    """0 is Monday, and −1 not known."""
    vehicles: Floats
    heavy: Floats | None = None
    speed_m_s: Floats | None = None
    """The harmonic mean over lanes, by their counts."""
    occupancy: Floats | None = None
    duration_s: Floats | None = None
    """If not all intervals are whole."""
    short: Flags | None = None
    """The intervals whose count may lack vehicles, as only a part of them was measured."""
    file: str = ""
    dated: bool = False
    """`start_s` counts from 1970, so that it can be set against another file's."""
    is_ramp: bool = False
    notes: list[str] = field(default_factory=list)

    def durations_s(self) -> Floats:
        """Return the length of each interval."""
        lengths_s = self.interval_s if self.duration_s is None else self.duration_s
        return np.broadcast_to(lengths_s, self.vehicles.shape)

    def only(self, rows: np.ndarray) -> Self:
        """Return these intervals alone. The lanes keep their shares of the traffic."""
        arrays: dict[str, Any] = {
            name: column[rows]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        share = float(arrays["vehicles"].sum() / (self.vehicles.sum() or 1.0))
        lanes = [replace(lane, vehicles=lane.vehicles * share) for lane in self.lanes]
        return replace(self, lanes=lanes, **arrays)


def busiest_intervals(vehicles: Floats, interval_s: float) -> Indices:
    """Return the twentieth of the intervals with most traffic, and at least 15 minutes' worth."""
    size = max(round(_PEAK_SHARE * len(vehicles)), round(_SHORTEST_PEAK_S / interval_s), 1)
    return np.argsort(vehicles, kind="stable")[-size:].copy()
