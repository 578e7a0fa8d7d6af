"""A search for the parameters of least cost: a space-filling start, then a shrinking box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_eb.theory.arrays import Floats

Point = tuple[float, ...]

_ROUNDS = 4
_SHRINK = 0.6
"""Each round's box has sides this much shorter than those of the round before."""
_LOG_RATIO = 10
"""A positive range that spans this factor or more is searched on a logarithmic scale."""


@dataclass(frozen=True)
class Range:
    """The values of one parameter that a search may try, both ends included."""

    low: float
    high: float
    whole: bool = False

    @property
    def logarithmic(self) -> bool:
        """Whether equal steps are equal ratios."""
        return self.low > 0 and self.high >= _LOG_RATIO * self.low

    def value(self, position: float) -> float:
        """Return the value at a position from 0 to 1, rounded so that people can quote it."""
        if self.logarithmic:
            exact = self.low * math.pow(self.high / self.low, position)
        else:
            exact = self.low + (self.high - self.low) * position
        if self.whole:
            return min(max(round(exact), math.ceil(self.low)), math.floor(self.high))
        decimals = 2 - math.floor(math.log10(min(self.high - self.low, abs(exact) or 1)))
        return min(max(round(exact, decimals), self.low), self.high)

    def position(self, value: float) -> float:
        """The inverse of `value`, for the nearest value in the range."""
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def search(
    ranges: Sequence[Range],
    costs: Callable[[Sequence[Point]], Sequence[float]],
    budget: int,
    rng: np.random.Generator,
    known: tuple[Point, float] | None = None,
    explore: bool = True,
) -> dict[Point, float]:
    """Return the cost of at most `budget` distinct points, in the order tried.

    Half of them fill the ranges as a Latin hypercube; the others fill ever smaller boxes around
    the best so far. `costs` gets a batch at a time, and the batches depend on nothing but the
    costs and `rng`, so a search that is repeated or resumed asks for the same points.

    `known` is a point with its cost, such as the defaults: while it leads, the boxes lie around
    it. Without `explore`, the first batch lies in a box around it too.
    """
    from scipy.stats.qmc import LatinHypercube

    sampler = LatinHypercube(len(ranges), seed=rng)
    tried: dict[Point, float] = {}
    positions: dict[Point, list[float]] = {}
    low, high = np.zeros(len(ranges)), np.ones(len(ranges))
    start = known and [range_.position(x) for range_, x in zip(ranges, known[0], strict=True)]
    if start and not explore:
        low, high = _box(start, 1)
    for finished in range(_ROUNDS + 1):
        left = budget - len(tried)
        size = math.ceil(left / (_ROUNDS + 1 - finished if finished else 2))
        if size <= 0:
            break
        for position in (low + (high - low) * sampler.random(size)).tolist():
            point = tuple(range_.value(x) for range_, x in zip(ranges, position, strict=True))
            positions.setdefault(point, position)
        batch = [point for point in positions if point not in tried]
        tried.update(zip(batch, costs(batch), strict=True))
        best = min(tried, key=tried.__getitem__)
        centre = start if known and start and known[1] <= tried[best] else positions[best]
        low, high = _box(centre, finished + 1 + (not explore))
    return tried


def _box(centre: Sequence[float], shrinkings: int) -> tuple[Floats, Floats]:
    reach = _SHRINK**shrinkings / 2
    return np.maximum(np.subtract(centre, reach), 0), np.minimum(np.add(centre, reach), 1)
