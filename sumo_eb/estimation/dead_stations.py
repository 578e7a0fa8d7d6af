"""Finding a dead station from the reported counts alone, as a real controller must.

A station's *witness* counts vehicles that must pass the station too. It can get ahead by the
vehicles that fit between the two, and no further, whatever jams or closures there are.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

_DEAD_BELOW = 0.1
"""A station is dead if it counts less than this share of what its witness does."""
_SURE_VEH = 20.0


@dataclass(frozen=True)
class Witness:
    """Counts that vouch for the traffic at a station."""

    station: int
    counters: tuple[int, ...]
    """Their sum is the witness's count."""
    between_veh: float
    """The most vehicles that can stand between them and the station."""


class DeadStations:
    """Keeps the stations that count next to nothing. Call `update` after each interval."""

    def __init__(self, witnesses: Sequence[Witness]) -> None:
        self._witnesses = witnesses
        self._ahead_veh = [0.0] * len(witnesses)
        self._sure: set[Witness] = set()

    def update(self, counts: Sequence[float], faulty: Collection[int]) -> set[int]:
        """Take each station's count, and those known to be faulty. Return the dead ones."""
        for number, witness in enumerate(self._witnesses):
            ahead_veh = self._ahead_veh[number] + sum(counts[at] for at in witness.counters)
            ahead_veh -= counts[witness.station] / _DEAD_BELOW
            most_veh = witness.between_veh + _SURE_VEH
            if ahead_veh <= 0 or witness.station in faulty:
                ahead_veh = 0.0
                self._sure.discard(witness)
            elif ahead_veh >= most_veh:
                self._sure.add(witness)
            self._ahead_veh[number] = min(ahead_veh, most_veh)
        return {witness.station for witness in self._sure}
