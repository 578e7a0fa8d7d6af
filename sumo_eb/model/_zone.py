"""A bottleneck, and the stretch of road whose vehicles make up its load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from sumo_eb.model.road import Meter
    from sumo_eb.theory.arrays import Floats


@dataclass(frozen=True)
class ZoneRamp:
    """A metered ramp, as one of the zones that it feeds sees it."""

    stream: int
    meter: Meter
    travel_s: float
    """From a standstill at its stop line to the bottleneck, on an empty road."""


@dataclass(frozen=True)
class Zone:
    """A merge's ramps, the stations that count vehicles around it, and the bottleneck they guard.

    It runs from the approach station and the stop lines to the count station. That is so for a
    bottleneck further on too, since a ramp's driver gets there with those who are around them now.
    """

    link: int
    """The link that starts at the merge."""
    ramps: tuple[ZoneRamp, ...]
    joining: tuple[int, ...]
    """The streams that enter the road at the merge, with a meter or without."""
    upstream_links: tuple[int, ...]
    """The links that end at the merge."""
    approach_link: int | None
    approach_station: int | None
    """Counts the mainline's vehicles in. It lies on `approach_link`."""
    approach_m: float
    """From the approach station to the merge."""
    watch_station: int | None
    """Lies inside, where congestion starts."""
    count_station: int | None
    """Counts the vehicles out."""
    count_m: float
    """From the merge to the count station."""
    onward: tuple[int, ...] = ()
    """The links after the merge's own, up to the one that starts at a bottleneck further on."""

    @property
    def bottleneck(self) -> int:
        """The link that starts at the bottleneck."""
        return self.onward[-1] if self.onward else self.link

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

    def uncounted_veh_h(
        self, by_link: Sequence[float] | Floats, by_stream: Floats, look_ahead: bool = True
    ) -> float:
        """Of these flows, what joins at the merge past none of the loops that count vehicles in.

        Without `look_ahead`, the approach loops count nobody.
        """
        watched = {ramp.meter.approach_link for ramp in self.ramps if look_ahead}
        metered = {ramp.stream for ramp in self.ramps}
        mainline_veh_h = sum(by_link[i] for i in self.upstream_links if i not in watched)
        return float(mainline_veh_h + sum(by_stream[i] for i in self.joining if i not in metered))
