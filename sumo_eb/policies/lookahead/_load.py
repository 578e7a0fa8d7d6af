"""The cars and trucks in one zone, now and over a control interval."""

from collections import deque
from collections.abc import Sequence

from sumo_eb.estimation.zone_count import ZoneCount
from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import HEAVY_LENGTH_M, Passage
from sumo_eb.model.road import Link


class ZoneLoad:
    """Takes the vehicles in a zone to be the last that came in, as many as its count says."""

    def __init__(self, zone: Zone, link: Link, look_ahead: bool) -> None:
        """Without `look_ahead`, only the ramps' vehicles are in `light` and `heavy`."""
        self.count = ZoneCount(zone, link.speed_m_s)
        self._inlets = zone.inlets
        self._seen_at = zone.inlets if look_ahead else zone.release_stations
        self._entered = deque([(0, 0)], maxlen=link.lanes * round(zone.length_m + 1))
        """Light and heavy vehicles seen so far, as each one came in."""
        self.light = self.heavy = 0
        """The vehicles in the zone now."""
        self._steps = self._light_sum = self._heavy_sum = 0

    def update(self, time_s: float, passages: Sequence[Passage]) -> None:
        """Take a step's passages."""
        entered = self._entered
        light, heavy = entered[-1]
        for station, _, _, length_m, _ in passages:
            if station in self._inlets:
                if station in self._seen_at:
                    light += length_m < HEAVY_LENGTH_M
                    heavy += length_m >= HEAVY_LENGTH_M
                entered.append((light, heavy))
        inside = min(round(self.count.update(time_s, passages)), len(entered) - 1)
        light_gone, heavy_gone = entered[-1 - inside]
        self.light, self.heavy = light - light_gone, heavy - heavy_gone
        self._steps += 1
        self._light_sum += self.light
        self._heavy_sum += self.heavy

    def end_interval(self) -> tuple[float, float] | None:
        """Return the mean `light` and `heavy` of the interval, or None if it had no step."""
        if not self._steps:
            return None
        means = self._light_sum / self._steps, self._heavy_sum / self._steps
        self._steps = self._light_sum = self._heavy_sum = 0
        return means
