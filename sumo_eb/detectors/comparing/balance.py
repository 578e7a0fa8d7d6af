"""Counts that cannot all be right, since a vehicle that passes one station must pass others."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumo_eb.theory.arrays import Floats

LOOP_ERROR = 0.025
"""The standard deviation of the share by which a sound station's count is off."""
_CLEAR_MISFIT = 12.0
"""What a station must add to the squared misfit, in standard deviations, to be called wrong."""
_LEAST_GAP = 0.12
_SUSPECTS = 6


class Contradiction(NamedTuple):
    """A station whose count the others rule out."""

    station: int
    share: float
    """Its count over what the others imply."""
    rivals: list[int]
    """Stations whose being wrong would explain the counts as well."""


def contradictions(passes: Floats, totals: Floats, stored: Floats) -> Iterator[Contradiction]:
    """Yield the stations to leave out, the worst first, until the rest can all be right.

    `passes` has a row for each station, with 1 for each route that passes it. Where several could
    be the wrong one, it is the one that counts too few, as a dead lane is the usual fault.
    `stored` is how many more vehicles are on the road before each at the end than at the start.
    """
    from scipy.optimize import nnls

    passes = np.unique(passes, axis=1)
    errors = np.sqrt((LOOP_ERROR * totals) ** 2 + stored**2 + totals + 1)

    def fitted(rows: list[int]) -> tuple[float, Floats]:
        scaled = passes[rows] / errors[rows, None]
        flows, norm = nnls(scaled, (totals / errors)[rows], maxiter=30 * max(scaled.shape))
        return norm**2, passes @ flows

    kept = list(range(len(totals)))
    while len(kept) > max(2 * len(totals) // 3, 1):
        misfit, implied = fitted(kept)
        if misfit < _CLEAR_MISFIT:
            return
        gaps = abs(implied - totals)
        # A ramp's count weighs much in the fit, so a wrong one leaves its gap on the mainline.
        suspects = sorted(kept, key=lambda at: -gaps[at] / errors[at])[:_SUSPECTS]
        suspects += sorted(kept, key=lambda at: -gaps[at] / errors[at] ** 2)[:_SUSPECTS]
        trials = {at: fitted([x for x in kept if x != at]) for at in dict.fromkeys(suspects)}
        shares = {at: totals[at] / max(trial[1][at], 1.0) for at, trial in trials.items()}
        least = min(trial[0] for trial in trials.values())
        best = [at for at, trial in trials.items() if trial[0] < least + 2]
        worst = min(best, key=shares.__getitem__)
        if misfit - least < _CLEAR_MISFIT or abs(shares[worst] - 1) < _LEAST_GAP:
            return
        kept.remove(worst)
        yield Contradiction(worst, float(shares[worst]), [at for at in best if at != worst])
