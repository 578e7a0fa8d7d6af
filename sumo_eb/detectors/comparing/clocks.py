"""Whether one record of traffic is another's, at the wrong time of day."""

import numpy as np

from sumo_eb.theory.arrays import Floats

_STEP_MIN, _LEAST_SHIFT_MIN, _LEAST_OVERLAP_MIN = 5, 15, 20
_CLOSE = 0.9
"""The correlation of two profiles that show the same traffic."""
_CLEARLY_BETTER = 4.0


def clock_shift_s(profile: Floats, reference: Floats) -> float | None:
    """Return how much later than the reference a profile runs, if clearly so.

    Both have a value or NaN for each minute of the day.
    """
    own, other = (x.reshape(-1, _STEP_MIN).mean(axis=1) for x in (profile, reference))
    shorter = min(np.isfinite(own).sum(), np.isfinite(other).sum())
    least = max(_LEAST_OVERLAP_MIN / _STEP_MIN, 0.6 * shorter)

    def mismatch(steps: int) -> float:
        moved = np.roll(own, -steps)
        both = np.isfinite(moved + other)
        if both.sum() < least or not (moved[both].std() and other[both].std()):
            return 2.0
        return 1 - float(np.corrcoef(moved[both], other[both])[0, 1])

    best = min(range(-len(own) // 2, len(own) // 2), key=mismatch)
    is_clear = mismatch(best) < 1 - _CLOSE and mismatch(0) > max(
        _CLEARLY_BETTER * mismatch(best), 0.05
    )
    return (
        60.0 * _STEP_MIN * best if is_clear and abs(best) * _STEP_MIN >= _LEAST_SHIFT_MIN else None
    )
