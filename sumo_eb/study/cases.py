"""A run's traffic is one case: a seed, on one day of a year."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sumo_eb.config.load import AnyPath
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day, read_year
from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_SEED

_COST_POWER = 3
"""Delay, and its spread between seeds, grow much faster than the load."""


class Case(NamedTuple):
    """The traffic that every policy meets once. Without a year, it has no day."""

    seed: int
    day: str | None = None
    day_weight: float = 1.0
    """The day's share of the year, which its cases divide between them."""

    def __str__(self) -> str:
        return f"seed {self.seed}" + (f" ({self.day})" if self.day else "")


def checked_seeds(seeds: Iterable[int]) -> tuple[int, ...]:
    """Return the seeds, each once: a repeated seed would narrow every interval for nothing."""
    distinct = tuple(dict.fromkeys(seeds))
    if not distinct or not all(0 <= seed <= MAX_SEED and seed % 1 == 0 for seed in distinct):
        raise InputError(f"seeds: give one or more whole numbers from 0 to {MAX_SEED}")
    return tuple(map(int, distinct))


def days_of(year: AnyPath | None, scenario: Scenario) -> tuple[Day, ...]:
    """Return the days of a year, or none without one. A fluid network has no weather."""
    return () if year is None else read_year(year, weather=scenario.sumocfg is not None)


def cases_of(seeds: Sequence[int], days: Sequence[Day], kind: str = "seed") -> list[Case]:
    """Give each seed a day: first every day once, from the heaviest, then where it helps most.

    A day gets cases by its cost and by the root of its weight, so a rare and costly day gets more
    than its share. Further seeds leave the earlier cases as they are.
    """
    if not days:
        return list(map(Case, seeds))
    if len(seeds) < len(days):
        raise InputError(
            f"each {kind} is one case, and too few ({len(seeds)}) are given to cover the year's "
            f"{len(days)} days; give at least {len(days)}, and better {4 * len(days)}"
        )
    # Nothing tells how a day with files of its own will go, so it is taken for a heavy one.
    heaviest = max(1.2, *(day.load for day in days))
    loads = [heaviest if day.sumocfg else day.load for day in days]
    claims = [math.sqrt(day.weight) * x**_COST_POWER for day, x in zip(days, loads, strict=True)]
    order = sorted(range(len(days)), key=lambda at: -loads[at])
    waiting = sorted((-claim / math.sqrt(2), at, 1) for at, claim in enumerate(claims))
    while len(order) < len(seeds):
        _, at, count = waiting[0]
        order.append(at)
        gain = claims[at] / math.sqrt((count + 1) * (count + 2))
        heapq.heapreplace(waiting, (-gain, at, count + 1))
    return [Case(x, days[at].name, days[at].weight) for x, at in zip(seeds, order, strict=True)]


def weights_of(cases: Sequence[Case]) -> list[float]:
    """Return each case's share of the year. They add up to 1, even if a day has no case."""
    counts = Counter(case.day for case in cases)
    total = sum({case.day: case.day_weight for case in cases}.values())
    return [case.day_weight / total / counts[case.day] for case in cases]
