"""Means over seeds and paired differences, with Student's t intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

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


def estimate(values: Sequence[float], family: int = 1) -> Estimate:
    """Return the mean of independent values with its 95% interval.

    The interval is widened so that `family` such intervals hold together (Bonferroni).
    """
    from scipy.special import stdtrit

    count = len(values)
    if count == 1:
        return Estimate(values[0], None)
    quantile = float(stdtrit(count - 1, 1 - (1 - LEVEL) / (2 * family)))
    return Estimate(fmean(values), quantile * stdev(values) / math.sqrt(count))


def seeds_needed(values: Sequence[float], effect: float, family: int = 1) -> int:
    """Return about how many seeds would make an effect of this size clear, four times in five.

    `values` are the differences seen so far, at least two, which did not show it.
    """
    from scipy.special import ndtri

    clear, likely = float(ndtri(1 - (1 - LEVEL) / (2 * family))), float(ndtri(_POWER))
    # The last term allows for the spread being estimated too.
    seeds = math.ceil(((clear + likely) * stdev(values) / effect) ** 2 + clear**2 / 2)
    return max(seeds, len(values) + 1, _FEWEST_SEEDS)


def paired(values: Sequence[float], reference: Sequence[float], family: int = 1) -> Estimate:
    """Return the mean of `values` minus `reference`, seed by seed."""
    return estimate([a - b for a, b in zip(values, reference, strict=True)], family)
