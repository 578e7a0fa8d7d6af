"""What induction loops are to watch in a run of plain SUMO, and what they saw."""

from dataclasses import dataclass
from typing import NamedTuple

LOOPS_FILE = "loops.json"


class LoopProbe(NamedTuple):
    """The loops of a run, which ends at `end_s`."""

    places: tuple[tuple[str, float], ...]
    """The lane and the position of each."""
    period_s: float
    end_s: float
    routes: bool = False
    """Whether to record each vehicle's route too."""


@dataclass(frozen=True)
class LoopRun:
    """The content of `loops.json`."""

    begin_s: float
    period_s: float
    readings: list[list[tuple[int, float, float, float]]]
    """By loop and interval: the count, the arithmetic and harmonic mean speeds, the occupancy."""
    collisions: int
    teleports: int
    routes: list[tuple[str, ...]]
    departures: dict[str, tuple[float, int]]
    """By vehicle: when it set off, and its place in `routes`."""
    notes: tuple[str, ...] = ()
    format: int = 1
