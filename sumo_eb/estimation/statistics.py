"""Means over cases and paired differences, with Student's t intervals."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev, variance
from typing import NamedTuple

LEVEL = 0.95
_POWER = 0.8
_FEWEST_SEEDS = 10
"""The spread of a few seeds is too uncertain to promise that fewer will do."""


@dataclass(frozen=True)
class Estimate:
    """A mean and the half-width of its interval, which is None for a single value."""

    mean: float
    half_width: float | None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.half_width is not None and abs(self.mean) > self.half_width

    def times(self, factor: float) -> "Estimate":
        """Return the same in another unit."""
        return Estimate(self.mean * factor, self.half_width and self.half_width * abs(factor))

    def text(self, decimals: int = 1, scale: float = 1.0, *, signed: bool = False) -> str:
        """Return, for instance, "12.3 ± 0.4"."""
        mean = f"{self.mean * scale:{'+' if signed else ''}z.{decimals}f}".replace("-", "−")
        if self.half_width is None:
            return mean
        return f"{mean} ± {self.half_width * scale:.{decimals}f}"


class Sample(NamedTuple):
    """How values were drawn: so many on each day of a year, which they share by their weights."""

    days: Sequence[Hashable]
    weights: Sequence[float]
    """They add up to 1."""
    independent: bool = True
    """False if the values of a day are repeats of one observation."""
    missed: float = 0.0
    """The size of one more value, which stands for the rare large ones that a sample can miss."""
    strictness: int = 1
    """Divides the 5% chance that an interval misses the mean, so 10 gives a 99.5% interval."""


def with_missed_jam(sample: Sample, delay: float, calm: Sequence[bool]) -> Sample:
    """Return the sample for a measure of time, given the mean delay in that measure's unit.

    Where the road seldom breaks down, a few cases decide the mean, and a sample may have none of
    them. One such case costs about the mean delay. The fewer cases are `calm`, the less is missed.
    """
    return sample._replace(missed=delay * _mean(calm, sample))


def estimate(values: Sequence[float], family: int = 1, sample: Sample | None = None) -> Estimate:
    """Return the mean of independent values with its 95% interval.

    The interval is widened so that `family` such intervals hold together (Bonferroni).
    """
    from scipy.special import stdtrit

    mean = _mean(values, sample)
    if len(values) == 1 or (sample and not sample.independent):
        return Estimate(mean, None)
    error, freedom = _standard_error(values, sample)
    if sample:
        error, family = math.hypot(error, sample.missed / len(values)), family * sample.strictness
    return Estimate(mean, float(stdtrit(freedom, 1 - (1 - LEVEL) / (2 * family))) * error)


def paired(
    values: Sequence[float],
    reference: Sequence[float],
    family: int = 1,
    sample: Sample | None = None,
) -> Estimate:
    """Return the mean of `values` minus `reference`, case by case."""
    return estimate([a - b for a, b in zip(values, reference, strict=True)], family, sample)


def ratio(
    values: Sequence[float], bases: Sequence[float], sample: Sample | None = None
) -> Estimate:
    """Return the mean of `values` over that of `bases`. The interval allows for both varying."""
    base = _mean(bases, sample) or 1.0
    share = _mean(values, sample) / base
    residuals = paired(values, [share * x for x in bases], 1, sample)
    return Estimate(share, residuals.times(1 / base).half_width)


def seeds_needed(
    values: Sequence[float], effect: float, family: int = 1, sample: Sample | None = None
) -> int:
    """Return about how many seeds would make an effect of this size clear, four times in five.

    `values` are the differences seen so far, at least two, which did not show it.
    """
    from scipy.special import ndtri

    clear, likely = float(ndtri(1 - (1 - LEVEL) / (2 * family))), float(ndtri(_POWER))
    spread = _standard_error(values, sample)[0] * math.sqrt(len(values))
    seen, missed = ((clear + likely) * x / effect for x in (spread, sample.missed if sample else 0))
    # The last term allows for the spread being estimated too.
    seeds = math.ceil((seen**2 + math.hypot(seen**2, 2 * missed)) / 2 + clear**2 / 2)
    return max(seeds, len(values) + 1, _FEWEST_SEEDS)


def _mean(values: Sequence[float], sample: Sample | None) -> float:
    return fmean(values, sample.weights if sample and len(set(sample.days)) > 1 else None)


def _standard_error(values: Sequence[float], sample: Sample | None) -> tuple[float, float]:
    """Return that of the mean, with its degrees of freedom (Satterthwaite's, over several days).

    A day with one value has no spread of its own. Its distance from the year's mean stands in,
    which errs on the wide side.
    """
    if not sample or len(set(sample.days)) == 1:
        return stdev(values) / math.sqrt(len(values)), len(values) - 1
    mean, by_day = _mean(values, sample), defaultdict(list)
    for day, value in zip(sample.days, values, strict=True):
        by_day[day].append(value)
    parts = []
    for day, weight in dict(zip(sample.days, sample.weights, strict=True)).items():
        own = by_day[day]
        if len(own) > 1:
            parts.append((len(own) * weight**2 * variance(own), len(own) - 1))
        else:
            parts.append(((weight * (own[0] - mean)) ** 2 / max(1 - weight, 1e-12), 1))
    if not (total := sum(part for part, _ in parts)):
        return 0.0, 1
    freedom = 1 / sum((part / total) ** 2 / count for part, count in parts)
    return math.sqrt(total), min(freedom, len(values) - 1)
