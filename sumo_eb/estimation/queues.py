"""A ramp's queue from its loops: counted in and out, and held to what occupancies show."""

from collections.abc import Mapping, Sequence

from sumo_eb.estimation.steady_count import SteadyCount
from sumo_eb.model.observation import Passage

_PULL_S = 45.0
_USUAL_LENGTH_M = 5.5
_LENGTH_STEP = 0.02
_COVERED = 0.35
"""An entrance that has lately been occupied for this share of the time lies under the queue."""
_COVERED_MEMORY_S = 10.0


class QueueEstimator:
    """The vehicles between a ramp's entrances and its release station."""

    def __init__(
        self, entrances: Mapping[int, int], release: int, lane_m: Mapping[int, float]
    ) -> None:
        """By station: the lanes of each entrance, and the metres that each of its loops samples."""
        self._entrances, self._release, self._lane_m = entrances, release, lane_m
        self._occupied_s = dict.fromkeys((*entrances, *lane_m), 0.0)
        self._cover = dict.fromkeys(entrances, 0.0)
        self._length_m = _USUAL_LENGTH_M
        self._count = SteadyCount(_PULL_S, 4 * _PULL_S)

    @property
    def queue_veh(self) -> float:
        """The estimate."""
        return max(self._count.value, 0.0)

    @property
    def full(self) -> bool:
        """Whether the queue has reached an entrance, beyond which nothing can be seen of it."""
        return max(self._cover.values()) > _COVERED

    def count(self, passage: Passage) -> None:
        """Take a vehicle that has passed one of its stations."""
        if passage.station == self._release:
            self._count.value -= 1
        elif passage.station in self._entrances:
            self._count.value += 1
        if passage.station in self._lane_m:
            self._length_m += _LENGTH_STEP * (passage.length_m - self._length_m)

    def correct(self, duration_s: float, occupied_s: Sequence[float]) -> None:
        """Take the time since the last call, and each station's occupied time since the start."""
        earlier_s, covered_m = self._occupied_s, 0.0
        for at, lane_m in self._lane_m.items():
            covered_m += lane_m * ((occupied_s[at] - earlier_s[at]) / duration_s)
        self._count.correct(covered_m / self._length_m, duration_s)
        step = min(duration_s / _COVERED_MEMORY_S, 1.0)
        for at, lanes in self._entrances.items():
            share = (occupied_s[at] - earlier_s[at]) / duration_s
            self._cover[at] += step * (share / lanes - self._cover[at])
        for at in earlier_s:
            earlier_s[at] = occupied_s[at]
