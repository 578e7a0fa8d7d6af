"""Rates from arrival times, and a test of whether their counts per window are Poisson."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.counts import Binomial, Count, NegativeBinomial, Poisson

LEVEL = 0.01
"""Poisson is rejected below this p-value."""
FEWEST_WINDOWS = 10
PEAK_S = 900.0
FINEST_SPREAD_S = 300.0
"""Longer intervals hide how counts vary from one window to the next."""
_BLOCK_WINDOWS = 5
"""Demand is taken to be steady for this many windows."""


@dataclass(frozen=True)
class CountFit:
    """Vehicles per window. A dispersion is a variance divided by a mean: 1 for Poisson."""

    windows: int
    mean: float
    dispersion: float
    """About the local mean, so that a rush hour does not count as bunching."""
    overall_dispersion: float
    p_value: float
    poisson: bool
    model: Literal["poisson", "binomial", "negative-binomial"]

    def count(self) -> Count:
        """The distribution that `model` names, with this mean and dispersion."""
        return count_model(self.mean, 1.0 if self.model == "poisson" else self.dispersion)


def count_model(mean: float, dispersion: float) -> Count:
    """The count distribution with this mean and ratio of variance to mean."""
    if dispersion == 1:
        return Poisson(mean)
    if dispersion > 1:
        return NegativeBinomial(mean, dispersion)
    trials = math.ceil(mean / (1 - dispersion))
    return Binomial(trials, mean / trials)


def local_dispersion(recorded: Iterable[Floats]) -> float | None:
    """Variance over mean of counts about their local trend; None with too few. NaN is skipped.

    The second difference of independent counts has six times their variance, and no steady trend.
    """
    squares = vehicles = 0.0
    triples = 0
    for counts in recorded:
        bends = np.diff(counts, 2)
        known = np.isfinite(bends)
        squares, triples = squares + float(np.sum(bends[known] ** 2)), triples + int(known.sum())
        vehicles += float(counts[1:-1][known].sum())
    return squares / (6 * vehicles) if vehicles and triples >= FEWEST_WINDOWS else None


def peak_rate_veh_h(times_s: Floats) -> float:
    """The rate in the busiest quarter of an hour."""
    within = np.searchsorted(times_s, times_s + PEAK_S)
    within -= np.arange(len(times_s), dtype=np.int32)
    return float(within.max()) * 3600 / PEAK_S


def fit_counts(recorded: list[Floats], window_s: float) -> CountFit | None:
    """Fisher's dispersion test, two-sided, pooled over blocks; None with too few windows.

    Given a block's total, Poisson counts are multinomial, whatever the demand in that block.
    """
    from scipy.stats import chi2

    counts = [_window_counts(times_s, window_s) for times_s in recorded]
    blocks = [
        block
        for spell in counts
        for block in np.array_split(spell, max(len(spell) // _BLOCK_WINDOWS, 1))
        if len(block) > 1 and block.any()
    ]
    if sum(map(len, blocks)) < FEWEST_WINDOWS:
        return None
    statistic = sum(float(len(block) * block.var() / block.mean()) for block in blocks)
    freedom = sum(len(block) - 1 for block in blocks)
    p_value = 2 * float(min(chi2.cdf(statistic, freedom), chi2.sf(statistic, freedom)))
    dispersion, poisson = statistic / freedom, p_value >= LEVEL
    pooled = np.concatenate(counts)
    return CountFit(
        windows=len(pooled),
        mean=float(pooled.mean()),
        dispersion=dispersion,
        overall_dispersion=float(pooled.var(ddof=1) / pooled.mean()),
        p_value=p_value,
        poisson=poisson,
        model="poisson" if poisson else "binomial" if dispersion < 1 else "negative-binomial",
    )


def _window_counts(times_s: Floats, window_s: float) -> Floats:
    """Counts in the whole windows that follow the first vehicle."""
    window = (np.round(times_s - times_s[0], 6) // window_s).astype(np.intp)
    return np.bincount(window)[:-1].astype(float)
