"""The stretch of road around a bottleneck whose vehicles make up its load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sumo_eb.model.road import Meter


@dataclass(frozen=True)
class ZoneRamp:
    """A metered ramp, as one of the zones that it feeds sees it."""

    stream: int
    meter: Meter
    share: float
    """The share of its vehicles that reach the bottleneck."""
    travel_s: float
    """From a standstill at its stop line to the bottleneck, on an empty road."""


@dataclass(frozen=True)
class Zone:
    """A bottleneck, the stations that count vehicles in and out around it, and its ramps.

    The zone of a merge runs from the approach station and the stop lines to the count station.
    """

    link: int
    """The link that starts at the bottleneck."""
    ramps: tuple[ZoneRamp, ...]
    joining: tuple[int, ...]
    """The streams that enter the road at the bottleneck, with a meter or without."""
    upstream_links: tuple[int, ...]
    """The links that end at the bottleneck."""
    approach_link: int | None
    approach_station: int | None
    """Counts the mainline's vehicles in. It lies on `approach_link`."""
    approach_m: float
    """From the approach station to the bottleneck."""
    watch_station: int | None
    """Lies inside, where congestion starts."""
    count_station: int | None
    """Counts the vehicles out."""
    count_m: float
    """From the bottleneck to the count station."""

    @property
    def length_m(self) -> float:
        """From the approach station to the count station."""
        return self.approach_m + self.count_m

    @property
    def release_stations(self) -> set[int | None]:
        """The stations that count the ramps' vehicles in."""
        return {ramp.meter.release_station for ramp in self.ramps}

    @property
    def inlets(self) -> set[int | None]:
        """All the stations that count vehicles in."""
        return {self.approach_station, *self.release_stations}

    @property
    def stations(self) -> set[int | None]:
        """All the stations that a count of its vehicles reads."""
        return {*self.inlets, self.watch_station, self.count_station}
