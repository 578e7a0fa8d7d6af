"""The Chernoff bound on a link's overload, and the acceptance region that it defines."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sumo_eb.theory.arrays import Flags, Floats
from sumo_eb.theory.load import Load

_TOLERANCE = 1e-4  # of the last Newton step, which leaves an error of about its square
_MOST_STEPS = 80


class Bound(NamedTuple):
    """Per link: log P(load > capacity) ≤ `log_bound`, and the s that attains it."""

    s: Floats
    log_bound: Floats


class RegionEdge(NamedTuple):
    """Per link: `scale` × the rates lies on the region's edge, where the half-space of `s` touches.

    The scale is infinite on a link with no load, and 0 where the bound admits no rate at all.
    """

    s: Floats
    scale: Floats


def chernoff(load: Load, rates: Floats, capacity: Floats | float) -> Bound:
    """Minimise log E[e^(sY)] − s·capacity over s ≥ 0, on every link.

    The s is 0 on a link with no load and on one whose mean load reaches its capacity.
    """
    term_rates, mean = load.term_rates(rates), load.mean(rates)
    solve = (mean > 0) & (mean < capacity)

    def gap(s: Floats) -> tuple[Floats, Floats]:
        _, first, second = load.log_mgf(term_rates, s)
        return np.log(first / capacity), second / first

    with np.errstate(all="ignore"):  # links outside `solve` divide by zero
        guess = np.log(capacity / mean) * mean / load.variance(rates)
        s = np.where(solve, _root(gap, guess, load.s_limit, solve), 0.0)
    log_bound = np.minimum(load.log_mgf(term_rates, s)[0] - s * capacity, 0.0)
    return Bound(s, np.where(mean > 0, log_bound, -np.inf))


def acceptance_edge(
    load: Load, rates: Floats, capacity: Floats | float, gamma: Floats | float
) -> RegionEdge:
    """Find how far all rates on a link can grow before its bound reaches e^−γ.

    The scale is the largest (s·capacity − γ)/Λ(s), Λ being the load's log-MGF. It peaks where
    s − Λ/Λ' = γ/capacity. That s depends on the mix of streams and not on their level, so it
    neither falls to 0 in overload nor runs to the MGF's pole on an empty road.
    """
    term_rates, mean = load.term_rates(rates), load.mean(rates)
    target = np.sqrt(gamma / capacity)

    def gap(s: Floats) -> tuple[Floats, Floats]:
        value, first, second = load.log_mgf(term_rates, s)
        root = np.sqrt(np.maximum(s - value / first, 0.0))  # close to linear in s
        return root - target, (value / first) * (second / first) / (2 * root)

    with np.errstate(all="ignore"):
        guess = target * np.sqrt(2 * mean / load.variance(rates))
        s = _root(gap, guess, load.s_limit, mean > 0)
        scale = np.maximum(s * capacity - gamma, 0.0) / load.log_mgf(term_rates, s)[0]
    return RegionEdge(s, np.where(mean > 0, scale, np.inf))


def _root(
    gap: Callable[[Floats], tuple[Floats, Floats]],
    guess: Floats,
    limit: Floats,
    solve: Flags,
) -> Floats:
    """Newton's method, kept in a bracket, for increasing functions on (0, limit), all at once.

    SciPy's solvers would take one link at a time and add their import to every run.
    """
    low, high = np.zeros_like(limit), limit
    s = np.where(solve, np.minimum(guess, 0.7 * limit), 0.5 * limit)
    for _ in range(_MOST_STEPS):
        value, slope = gap(s)
        low, high = np.where(value < 0, s, low), np.where(value < 0, high, s)
        newton = s - value / slope
        inside = (newton >= low) & (newton <= high)
        settled = inside & (np.abs(newton - s) <= _TOLERANCE * np.minimum(s, limit - s))
        s = np.where(solve, np.where(inside, newton, (low + high) / 2), s)
        solve = solve & ~settled & (high - low > 1e-12 * high)
        if not solve.any():
            break
    return s


Edge = RegionEdge
"""Its earlier name."""
