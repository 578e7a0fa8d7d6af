"""What erring loops make of the true traffic. Their random numbers are their own, not SUMO's."""

import math
from collections import deque
from collections.abc import Sequence
from random import Random

from sumo_eb.config.sensors import SensorSettings, StationErrors
from sumo_eb.model.observation import Passage
from sumo_eb.sumo.layout import Station

_LEAST_FACTOR = 0.1
"""Noise makes no length or speed negative."""


class _ErringStation:
    """Its errors depend on the seed and its id alone, so every policy meets the same ones."""

    def __init__(self, station: Station, settings: SensorSettings, seed: int) -> None:
        own = settings.stations.get(station.id, StationErrors())

        def drawn(name: str, lane: int = -1) -> float:
            value = getattr(own if getattr(own, name) is not None else settings, name) or 0.0
            if isinstance(value, tuple):
                return Random(f"{seed} {station.id} {name} {lane}").uniform(*value)
            return float(value)

        lanes = range(len(station.loops) + len(station.spare_loops))
        self._random = Random(f"{seed} {station.id}")
        self._miss = [drawn("miss_share", lane) for lane in lanes]
        self._double = [drawn("double_count_share", lane) for lane in lanes]
        self._speed = 1 + drawn("speed_bias"), drawn("speed_noise")
        self._length = 1 + drawn("length_bias"), drawn("length_noise")
        self.seen_share = 1 - sum(self._miss) / len(lanes)
        scheduled = own.outage_from_s is not None or own.outage_to_s is not None
        self._outage_s = (
            (own.outage_from_s or 0.0, own.outage_to_s or math.inf) if scheduled else None
        )

    def is_out(self, from_s: float, to_s: float) -> bool:
        """Whether its outage covers any of this time."""
        return (
            self._outage_s is not None and self._outage_s[0] < to_s and from_s < self._outage_s[1]
        )

    def report(self, passage: Passage) -> list[Passage]:
        """What it makes of one vehicle: nothing, one passage, or two."""
        station, lane, time_s, length_m, speed_m_s = passage
        chance = self._random.random()
        length_m *= self._factor(*self._length)
        speed_m_s *= self._factor(*self._speed)
        times = 0 if chance < self._miss[lane] else 1 + (chance >= 1 - self._double[lane])
        return [Passage(station, lane, time_s, length_m, speed_m_s)] * times

    def _factor(self, bias: float, noise: float) -> float:
        return bias * max(self._random.gauss(1.0, noise), _LEAST_FACTOR)


class SensorErrors:
    """Call `step` every step."""

    def __init__(
        self, stations: Sequence[Station], settings: SensorSettings, seed: int, begin_s: float
    ) -> None:
        self._ids = [station.id for station in stations]
        self._stations = [_ErringStation(station, settings, seed) for station in stations]
        self._delay_s = settings.delay_s
        self._on_the_way: deque[tuple[float, list[Passage], list[float]]] = deque()
        self._last_s, self._true_occupied_s = begin_s, [0.0] * len(stations)
        self.occupied_s = [0.0] * len(stations)
        """Per station, as reported since the start."""

    def step(self, now_s: float, passages: list[Passage], occupied_s: list[float]) -> list[Passage]:
        """Take a step's true passages and occupied times so far; return what is reported now."""
        self._on_the_way.append((now_s, passages, occupied_s))
        reported: list[Passage] = []
        while self._on_the_way and self._on_the_way[0][0] + self._delay_s <= now_s + 1e-6:
            time_s, passages, occupied_s = self._on_the_way.popleft()
            for passage in passages:
                station = self._stations[passage.station]
                if not station.is_out(self._last_s, time_s):
                    reported += station.report(passage)
            for at, station in enumerate(self._stations):
                more_s = occupied_s[at] - self._true_occupied_s[at]
                if more_s and not station.is_out(self._last_s, time_s):
                    self.occupied_s[at] += station.seen_share * more_s
            self._last_s, self._true_occupied_s = time_s, occupied_s
        return reported

    def outages(self, from_s: float, to_s: float) -> dict[int, str]:
        """The stations whose data for some of this time did not come, as faults."""
        return {
            at: f"station {self._ids[at]!r} is out of service"
            for at, station in enumerate(self._stations)
            if station.is_out(from_s - self._delay_s, to_s - self._delay_s)
        }
