"""How values are spread over vehicles or ramps: their quantiles, and how evenly."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

_Value = TypeVar("_Value", int, float)


def gini(values: Iterable[float]) -> float | None:
    """Return the Gini coefficient: 0 if all are equal, None for fewer than two values."""
    ordered = sorted(values)
    count, total = len(ordered), sum(ordered)
    if count < 2:
        return None
    if total <= 0:
        return 0.0
    return sum((2 * rank - count + 1) * x for rank, x in enumerate(ordered)) / (count * total)


def quantile(counts: Mapping[_Value, int], share: float) -> _Value:
    """Return the least value that this share of all those counted did not exceed."""
    left = math.ceil(share * sum(counts.values()))
    return next(value for value in sorted(counts) if (left := left - counts[value]) <= 0)
