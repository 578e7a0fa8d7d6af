"""What erring loops make of the true traffic. Their random numbers are their own, not SUMO's."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from random import Random

from sumo_eb.config.sensors import SensorSettings, StationErrors
from sumo_eb.model.observation import Passage
from sumo_eb.sumo.layout import Station

_LEAST_FACTOR = 0.1
"""Noise makes no length or speed negative."""


class _ErringStation:
    """Its errors depend on the seed and its id alone, so every policy meets the same ones."""

    def __init__(self, station: Station, settings: SensorSettings, seed: int) -> None:
        given = settings.stations.get(station.id, StationErrors())

        def drawn(name: str, lane: int = -1) -> float:
            value = getattr(given if getattr(given, name) is not None else settings, name) or 0.0
            if isinstance(value, tuple):
                return Random(f"{seed} {station.id} {name} {lane}").uniform(*value)
            return float(value)

        lanes = range(len(station.loops) + len(station.spare_loops))
        self._uniform = Random(f"{seed} {station.id}").random
        self._miss = [drawn("miss_share", lane) for lane in lanes]
        self._double = [drawn("double_count_share", lane) for lane in lanes]
        self._speed_bias, self._speed_noise = 1 + drawn("speed_bias"), drawn("speed_noise")
        self._length_bias, self._length_noise = 1 + drawn("length_bias"), drawn("length_noise")
        self.seen_share = 1 - sum(self._miss) / len(lanes)
        scheduled = given.outage_from_s is not None or given.outage_to_s is not None
        self.outage_s = (
            (given.outage_from_s or 0.0, given.outage_to_s or math.inf) if scheduled else None
        )

    def report(self, passage: Passage) -> list[Passage]:
        """What it makes of one vehicle: nothing, one passage, or two."""
        station, lane, time_s, length_m, speed_m_s = passage
        uniform = self._uniform
        # Two normal draws by Box and Muller's method, at a third of the cost of `Random.gauss`.
        chance, angle = uniform(), uniform() * math.tau
        radius = math.sqrt(-2.0 * math.log(1.0 - uniform()))
        if chance < self._miss[lane]:
            return []
        longer = 1.0 + math.cos(angle) * radius * self._length_noise
        faster = 1.0 + math.sin(angle) * radius * self._speed_noise
        length_m *= self._length_bias * (longer if longer > _LEAST_FACTOR else _LEAST_FACTOR)
        speed_m_s *= self._speed_bias * (faster if faster > _LEAST_FACTOR else _LEAST_FACTOR)
        seen = Passage(station, lane, time_s, length_m, speed_m_s)
        return [seen, seen] if chance >= 1 - self._double[lane] else [seen]


class SensorErrors:
    """Puts the errors on the data of all stations, and delays them. Call `step` every step."""

    def __init__(
        self, stations: Sequence[Station], settings: SensorSettings, seed: int, begin_s: float
    ) -> None:
        self._ids = [station.id for station in stations]
        self._stations = [_ErringStation(station, settings, seed) for station in stations]
        self._outages_s = {at: s.outage_s for at, s in enumerate(self._stations) if s.outage_s}
        self._delay_s = settings.delay_s
        self._on_the_way: deque[tuple[float, list[Passage], Mapping[int, float]]] = deque()
        self._last_s, self._true_occupied_s = begin_s, [0.0] * len(stations)
        self.occupied_s = [0.0] * len(stations)
        """Per station, as reported since the start."""

    def step(
        self, now_s: float, passages: list[Passage], occupied_s: Mapping[int, float]
    ) -> list[Passage]:
        """Take a step's true passages, and return those that are reported now.

        `occupied_s` has the true occupied time since the start, for each station where it grew.
        """
        self._on_the_way.append((now_s, passages, occupied_s))
        reported: list[Passage] = []
        while self._on_the_way and self._on_the_way[0][0] + self._delay_s <= now_s + 1e-6:
            time_s, passages, occupied_s = self._on_the_way.popleft()
            out = self._out_of_service(self._last_s, time_s) if self._outages_s else ()
            stations, earlier_s = self._stations, self._true_occupied_s
            for passage in passages:
                if passage.station not in out:
                    reported += stations[passage.station].report(passage)
            for at, total_s in occupied_s.items():
                if at not in out:
                    self.occupied_s[at] += stations[at].seen_share * (total_s - earlier_s[at])
                earlier_s[at] = total_s
            self._last_s = time_s
        return reported

    def outages(self, from_s: float, to_s: float) -> dict[int, str]:
        """The stations whose data for some of this time did not come, as faults."""
        return {
            at: f"station {self._ids[at]!r} is out of service"
            for at in self._out_of_service(from_s - self._delay_s, to_s - self._delay_s)
        }

    def _out_of_service(self, from_s: float, to_s: float) -> list[int]:
        return [at for at, (start, end) in self._outages_s.items() if start < to_s and from_s < end]
