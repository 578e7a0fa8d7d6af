"""How many vehicles come in a window, and the Chernoff bound for any such count."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sumo_eb.errors import InputError
from sumo_eb.theory.arrays import Indices
from sumo_eb.theory.needs import Need, check_positive

_LARGEST_EXPONENT = 200.0


class Count(Protocol):
    """The distribution of a number of vehicles."""

    @property
    def mean(self) -> float:
        """E[M]."""

    def log_mgf(self, t: float) -> float:
        """log E[e^(tM)] for t ≥ 0, infinite outside its domain."""

    def sample(self, rng: np.random.Generator, n: int) -> Indices:
        """Draw the counts of `n` windows."""


@dataclass(frozen=True)
class Poisson:
    """Independent arrivals: the variance equals the mean."""

    mean: float

    def __post_init__(self) -> None:
        check_positive("the mean of a Poisson count", [self.mean])

    def log_mgf(self, t: float) -> float:
        return self.mean * math.expm1(t) if t < 700 else math.inf

    def sample(self, rng: np.random.Generator, n: int) -> Indices:
        return rng.poisson(self.mean, n)


@dataclass(frozen=True)
class Binomial:
    """Each of `trials` vehicles comes with `probability`: the variance is below the mean."""

    trials: int
    probability: float

    def __post_init__(self) -> None:
        check_positive("the number of vehicles of a count", [self.trials])
        if not 0 < self.probability <= 1:
            raise InputError(
                f"a binomial probability must be above 0 and at most 1, not {self.probability:g}"
            )

    @property
    def mean(self) -> float:
        return self.trials * self.probability

    def log_mgf(self, t: float) -> float:
        return self.trials * (t + math.log1p((1 - self.probability) * math.expm1(-t)))

    def sample(self, rng: np.random.Generator, n: int) -> Indices:
        return rng.binomial(self.trials, self.probability, n)


class FixedCount(Binomial):
    """Always the same number, as in the telecom form of the bound."""

    def __init__(self, vehicles: int) -> None:
        super().__init__(vehicles, 1.0)


@dataclass(frozen=True)
class NegativeBinomial:
    """Bunched arrivals: the variance is `dispersion` times the mean."""

    mean: float
    dispersion: float

    def __post_init__(self) -> None:
        check_positive("the mean of a negative binomial count", [self.mean])
        if not 1 < self.dispersion < math.inf:
            raise InputError(
                f"a negative binomial's dispersion must be above 1, not {self.dispersion:g}"
            )

    def log_mgf(self, t: float) -> float:
        extra = self.dispersion - 1
        reach = extra * math.expm1(min(t, 700))
        return -self.mean / extra * math.log1p(-reach) if reach < 1 else math.inf

    def sample(self, rng: np.random.Generator, n: int) -> Indices:
        return rng.negative_binomial(self.mean / (self.dispersion - 1), 1 / self.dispersion, n)


def log_overload_bound(streams: Sequence[tuple[Count, Need]], capacity: float) -> float:
    """The Chernoff bound on log P(load > capacity) for independent streams on one link."""

    def log_mgf(s: float) -> float:
        return sum(count.log_mgf(need.log_mgf(s)) for count, need in streams)

    if not streams:
        return -math.inf
    reach = _reach(log_mgf, min(need.mean for _, need in streams))
    return min(_minimum(lambda s: log_mgf(s) - s * capacity, 0.0, reach), 0.0)


def admissible_mean(count: Count, need: Need, capacity: float, gamma: float) -> float:
    """The largest mean count whose bound is e^−γ, at the same ratio of variance to mean."""

    def log_mgf(s: float) -> float:
        return count.log_mgf(need.log_mgf(s))

    low, high = gamma / capacity, _reach(log_mgf, need.mean)
    if low >= high:
        return 0.0
    return -count.mean * _minimum(lambda s: (gamma - s * capacity) / log_mgf(s), low, high)


def _reach(log_mgf: Callable[[float], float], mean_need: float) -> float:
    """The end of the range of s that is worth searching, with a finite log-MGF."""
    low, high = 0.0, _LARGEST_EXPONENT / mean_need
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if log_mgf(middle) < 1e12 else (low, middle)
    return low


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-10 * high})
    return float(found.fun)


Fixed = FixedCount
"""Its earlier name."""
