"""Estimates of each candidate's delay, pooled over its own runs and those of similar candidates.

One run says little: a small change sends the traffic down another path, and moves the delay by a
tenth. So delay is taken to be a smooth function of the settings, plus an effect of the seed, plus
noise. That is Gaussian-process regression. The runs themselves decide how smooth and how noisy.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sumo_eb.theory.arrays import Floats

_REACHES = (0.2, 0.4, 0.8, 1.6)
"""Over what share of a range candidates may resemble each other."""
_NOISES = (0.002, 0.02, 0.1, 0.3, 1.0, 3.0)
"""The variance of a run, over the variance between candidates."""
_SEPARATE_SHARES = (0.4, 0.9)
"""The share of the variance between candidates that each setting explains on its own."""
_SEED_VARIANCE = 100.0
"""So large that only differences on one seed count."""
_LEAST_DELAY_S = 0.1
_LEAST_VARIANCE = 1e-10


class DelaySurface:
    """Delay over the space of settings. Its differences are shares of a typical delay."""

    def __init__(self, positions: Floats, seeds: Sequence[int], delays_s: Sequence[float]) -> None:
        """Each run has a row of `positions`, from 0 to 1, a seed and a finite mean delay."""
        self._positions = positions
        same_seed = np.equal.outer(seeds, seeds)
        changes = _relative(np.maximum(delays_s, _LEAST_DELAY_S), same_seed)
        freedom = max(len(seeds) - len(set(seeds)), 1)
        least_misfit = np.inf
        for shape in product(_REACHES, _SEPARATE_SHARES):
            alike = _likeness(positions, positions, *shape) + _SEED_VARIANCE * same_seed
            spectrum, basis = np.linalg.eigh(alike)
            for noise in _NOISES:
                spread = spectrum + noise
                variance = np.sum((changes @ basis) ** 2 / spread) / freedom + _LEAST_VARIANCE
                misfit = freedom * np.log(variance) + np.log(spread).sum()
                if misfit < least_misfit:
                    least_misfit, self._shape, self._variance = misfit, shape, variance
                    self._whitening = basis / np.sqrt(spread)
        self._whitened = changes @ self._whitening

    def at(self, positions: Floats) -> tuple[Floats, Floats]:
        """Return the estimates at these positions, and their covariance."""
        known = _likeness(positions, self._positions, *self._shape) @ self._whitening
        unknown = _likeness(positions, positions, *self._shape) - known @ known.T
        return known @ self._whitened, self._variance * unknown


def _relative(delays_s: Floats, same_seed: np.ndarray) -> Floats:
    """Each run's delay above its seed's median, as a share of the mean of those medians.

    Near the median this is the plain difference, so a seed with a long jam counts for more, as it
    does in total delay. Far from it the logarithm keeps one very bad run from hiding the rest.
    """
    medians_s = np.array([np.median(delays_s[rows]) for rows in same_seed])
    return np.asarray(medians_s * np.log(delays_s / medians_s) / medians_s.mean())


def _likeness(first: Floats, second: Floats, reach: float, separate_share: float) -> Floats:
    """The correlation of two sets of candidates: setting by setting, and in all at once."""
    gaps = np.abs(first[:, None] - second[None]) / reach
    separate = _matern(gaps).mean(axis=2)
    joint = _matern(np.sqrt((gaps**2).mean(axis=2)))
    return np.asarray(separate_share * separate + (1 - separate_share) * joint)


def _matern(gaps: Floats) -> Floats:
    scaled = np.sqrt(3) * gaps
    return np.asarray((1 + scaled) * np.exp(-scaled))
