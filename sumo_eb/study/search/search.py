"""Choose which candidates to run on which seeds, round by round.

A third of the runs go to candidates that are spread over the ranges. After that, a candidate gets
a run about as often as it seems likely to be the best (Thompson sampling). So poor candidates stop
getting runs early, and close ones get many. Candidates always meet in groups on a common seed.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle, islice, takewhile

import numpy as np

from sumo_eb.study.search.surface import DelaySurface
from sumo_eb.theory.arrays import Floats

Point = tuple[float, ...]
"""A candidate: one value from each range. The empty point stands for a policy's defaults."""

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


Attempt = tuple[Point, int]
"""A candidate and a seed."""

SEARCH_RUNS = 84
"""The most that a plan spends on its search by default, and so the default for tuning."""

_GROUP = 5
"""The most candidates that meet on one seed in a round."""
_ROUNDS = 8
_NEW_POINTS = 120
"""In each round, this many are drawn from the whole space, and as many from around the leader."""
_NEAR = 0.15
_DRAWS = 400
_SETTLED = 0.002
"""Past half its budget, the search ends once more runs are expected to save this share or less."""
_SHORTEST, _LITTLE = 0.25, 0.15
"""With a point to beat: the least share of the budget, and the share of the gain it may forgo."""
_CLEAR = 1.645
"""Chance alone gives a gain of this many standard errors once in twenty times."""
_FAR = 100.0
"""The position of a candidate that lies outside the ranges, and so resembles no other."""
_REMEMBERED_RUNS = 600
"""Fitting takes the cube of this many steps."""


class Search:
    """A search for the candidate with the least delay.

    It depends on nothing but the delays, so one that is resumed asks for the same runs again.
    """

    def __init__(
        self,
        ranges: Sequence[Range],
        seeds: Sequence[int],
        measure: Callable[[Sequence[Attempt]], Sequence[float]],
        defaults: Point | None = None,
    ) -> None:
        """`measure` makes runs and returns their mean delays, infinite for a run that failed.

        It returns NaN on a seed that fails under every candidate, and that seed is then left out.
        `defaults` says where the empty point lies, if it lies in the ranges.
        """
        self._ranges, self._seeds, self._measure = ranges, seeds, measure
        inside = defaults and all(
            r.low <= x <= r.high for r, x in zip(ranges, defaults, strict=True)
        )
        self._defaults = defaults if inside else None
        self._random, self._left_out = np.random.default_rng(0), set[int]()
        turns = takewhile(lambda _: len(self._left_out) < len(seeds), cycle(seeds))
        self._next_seeds = (seed for seed in turns if seed not in self._left_out)
        self.set_aside = 0
        """How many runs of its budget it must leave for other uses. `measure` may raise this."""
        self.delays_s: dict[Attempt, float] = {}
        """Every run so far. Add those that were made earlier before calling `run`."""

    def run(
        self, budget: int, first: Sequence[Point] | None = None, to_beat: Point | None = None
    ) -> None:
        """Make at most `budget` runs. It starts with `first`, or else with a Latin hypercube.

        Given a point `to_beat`, it tries each of `first` only once. It then ends early once
        it has a clear gain over that point, to which more runs are expected to add little.
        """
        size = math.ceil(budget / 3)
        if first and to_beat:
            size = min(size, len(first))
        starts = islice(cycle(self._spread(size) if first is None else first), size)
        groups, left = _in_groups(list(starts)), budget
        while groups and sum(map(len, groups)) <= left:  # Again, if a group's seed was left out.
            seeded = list(zip(groups, self._next_seeds, strict=False))
            left -= self._make((point, seed) for group, seed in seeded for point in group)
            groups = [group for group, seed in seeded if seed in self._left_out]
        even_size = math.ceil(left / _ROUNDS)
        while left > self.set_aside and self.candidates:
            made = budget - left
            # A search that may end early begins with short rounds, so that it can end sooner.
            size = max(made // 4 if to_beat else even_size, _GROUP)
            attempts, to_gain = self._next_round(min(size, left - self.set_aside))
            if not attempts or (made >= budget / 2 and to_gain <= _SETTLED):
                break
            may_end = made >= _SHORTEST * budget
            if to_beat and may_end and to_gain < _LITTLE * self._clear_gain(to_beat):
                break
            left -= self._make(attempts)

    @property
    def candidates(self) -> list[Point]:
        """Those that have been run and have never failed, in the order tried."""
        failed = self._failed()
        return list(dict.fromkeys(point for point, _ in self.delays_s if point not in failed))

    def ranking(self) -> list[Point]:
        """Return the candidates, from the least estimated delay to the most."""
        if not (points := self.candidates):
            return []
        return [points[at] for at in np.argsort(self.estimates(points)[0], kind="stable")]

    def estimates(self, points: Sequence[Point]) -> tuple[Floats, Floats]:
        """Return estimates of any points, and their covariance.

        Only differences between them have a meaning: they are shares of a typical delay.
        """
        runs = list(self.delays_s.items())[-_REMEMBERED_RUNS:]
        worst_s = max((delay_s for _, delay_s in runs if delay_s < math.inf), default=1.0)
        surface = DelaySurface(
            self._positions(point for (point, _), _ in runs),
            [seed for (_, seed), _ in runs],
            [min(delay_s, worst_s) for _, delay_s in runs],
        )
        return surface.at(self._positions(points))

    def around(self, point: Point, count: int) -> list[Point]:
        """Draw points a small step away in every setting, then points with one setting changed."""
        centre = self._positions([point])[0]
        if centre[0] == _FAR:
            return self._spread(count)
        shape = math.ceil(count / 2), len(centre)
        stepped = centre + self._random.normal(0, _NEAR, shape) * self._random.random((shape[0], 1))
        changed = np.arange(shape[0])[:, None] % shape[1] == np.arange(shape[1])
        redrawn = np.where(changed, self._random.random(shape), centre)
        return self._points(np.clip([*stepped, *redrawn], 0, 1))

    def _make(self, attempts: Iterable[Attempt]) -> int:
        new = [attempt for attempt in dict.fromkeys(attempts) if attempt not in self.delays_s]
        for attempt, delay_s in zip(new, self._measure(new), strict=True):
            if math.isnan(delay_s):
                self._left_out.add(attempt[1])
            else:
                self.delays_s[attempt] = delay_s
        return len(new)

    def _next_round(self, size: int) -> tuple[list[Attempt], float]:
        """Return the next runs, and how far the leader is expected to lie above the true best."""
        leader, failed = self.ranking()[0], self._failed()
        new = (*self._spread(_NEW_POINTS), *self.around(leader, _NEW_POINTS))
        points = [x for x in dict.fromkeys((leader, *self.candidates, *new)) if x not in failed]
        means, covariance = self.estimates(points)
        jitter = 1e-6 * covariance.diagonal().max() * np.eye(len(points))
        draws = self._random.multivariate_normal(
            means, covariance + jitter, _DRAWS, method="cholesky"
        )
        orders = cycle(np.argsort(draws).tolist())
        attempts: list[Attempt] = []
        for seed in islice(self._next_seeds, size + len(self._seeds)):
            made = {point for point, its_seed in (*self.delays_s, *attempts) if its_seed == seed}
            free = [
                [points[at] for at in order[: len(made) + 2] if points[at] not in made]
                for order in islice(orders, _GROUP)
            ]
            group = list(dict.fromkeys(order[0] for order in free if order))
            if len(group) == 1 and not made:  # Alone on a seed, it would show nothing.
                group = free[0][:2]
            attempts += [(point, seed) for point in group[: size - len(attempts)]]
            if size - len(attempts) < 2 and attempts:
                break
        return attempts, float(np.mean(draws[:, 0] - draws.min(axis=1)))

    def _clear_gain(self, over: Point) -> float:
        """Return what the best candidate in the ranges gains, or 0 if that may be chance.

        The policy's defaults do not count: no similar candidate would show up their lucky runs.
        """
        means, covariance = self.estimates([over, *filter(None, self.candidates)])
        best = int(means.argmin())
        gain = float(means[0] - means[best])
        return gain if gain > by_chance(covariance, 0, best) else 0.0

    def _failed(self) -> set[Point]:
        return {point for (point, _), delay_s in self.delays_s.items() if delay_s == math.inf}

    def _spread(self, count: int) -> list[Point]:
        from scipy.stats.qmc import LatinHypercube

        return self._points(LatinHypercube(len(self._ranges), seed=self._random).random(count))

    def _points(self, positions: Floats) -> list[Point]:
        return [tuple(map(Range.value, self._ranges, row)) for row in positions.tolist()]

    def _positions(self, points: Iterable[Point]) -> Floats:
        placed = (point or self._defaults for point in points)
        far = [_FAR] * len(self._ranges)
        return np.array([[*map(Range.position, self._ranges, x)] if x else far for x in placed])


def by_chance(covariance: Floats, first: int, second: int) -> float:
    """Return how far apart two estimates must be for the difference to be clear."""
    variance = covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]
    return _CLEAR * math.sqrt(abs(variance))


def _in_groups(points: list[Point]) -> list[list[Point]]:
    """Split points into even groups, in order."""
    count = math.ceil(len(points) / _GROUP)
    return [
        points[at * len(points) // count : (at + 1) * len(points) // count] for at in range(count)
    ]
