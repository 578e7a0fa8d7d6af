"""Find the parameters at which a noisy simulation gives some measured figures, in few runs.

It works like ensemble Kalman inversion, but keeps its earlier runs. Each round makes one run at
each of some points around the best estimate. A linear model of the figures is fitted to the runs
nearby, and gives the next estimate and its uncertainty. Parameters lie between 0 and 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_eb.theory.arrays import Flags, Floats

PRIOR_SPREAD = 0.35
_LEAST_SPREAD, _LAST_REACH = 0.04, 0.4
_KEPT_VARIANCE = 0.35
"""The share of a round's variance that the next keeps, besides what is still uncertain."""
_LONGEST_STEP = 1.5
"""In standard deviations of the round's points. A linear model holds only near them."""


class FitTarget(NamedTuple):
    """The measured figures."""

    means: Floats
    day_variances: Floats
    """NaN if there are too few days to tell."""
    days: int
    error_covariance: Floats
    """Of the errors that no number of days removes."""


@dataclass
class Inversion:
    """Call `points`, run them, and give the figures to `learn`; and so on for each round."""

    target: FitTarget
    start: Floats
    """Parameters that the data leave open stay near this."""
    centre: Floats
    spread: Floats
    """The covariance of the next round's points."""

    def __post_init__(self) -> None:
        self.uncertainty = self.spread
        """The covariance of the estimate."""
        self._runs: list[tuple[Floats, Floats, Floats, Flags]] = []
        self._noise = np.eye(len(self.target.means))

    def points(self, count: int, *, last: bool = False) -> Floats:
        """Return evenly spread points around the estimate. They depend on the runs so far alone.

        The last lie closer, since the mean of distant points overstates a jam at their centre.
        """
        from scipy.special import ndtri
        from scipy.stats.qmc import LatinHypercube

        cube = LatinHypercube(len(self.centre), scramble=False, rng=len(self._runs))
        around = ndtri(cube.random(count)) @ np.linalg.cholesky(self.spread).T
        points: Floats = np.clip(self.centre + (_LAST_REACH if last else 1) * around, 0, 1).round(3)
        return points

    def learn(self, points: Floats, loads: Floats, figures: Floats, collided: Flags) -> None:
        """Take a round's runs, each with its factor on demand, and move the estimate."""
        from scipy.optimize import lsq_linear

        self._runs.append((points, loads, figures, collided))
        level, slopes, covariance = self._linear_model()
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        slopes, gaps = whiten @ slopes, whiten @ (np.append(self.target.means, 0.0) - level)
        prior = np.eye(len(self.centre)) / PRIOR_SPREAD
        reach = _LONGEST_STEP * np.sqrt(np.diag(self.spread))
        step = lsq_linear(
            np.vstack([slopes, prior]),
            np.append(gaps, prior @ (self.start - self.centre)),
            (np.maximum(-reach, -self.centre), np.minimum(reach, 1 - self.centre)),
        ).x
        # Where no drivers fit, the figures are evidently less telling than they seem.
        excess = max(float(np.mean((gaps - slopes @ step) ** 2)), 1.0)
        self.uncertainty = np.linalg.inv(slopes.T @ slopes / excess + prior**2).astype(float)
        self.centre = np.clip(self.centre + step, 0, 1)
        self.spread = (
            _KEPT_VARIANCE * (self.spread + np.outer(step, step))
            + (1 - _KEPT_VARIANCE) * self.uncertainty
            + _LEAST_SPREAD**2 * np.eye(len(step))
        )

    def equally_good(self, count: int) -> Floats:
        """Return points on both sides of the estimate, along the lines that are least certain."""
        variances, axes = np.linalg.eigh(self.uncertainty)
        steps = (axes * np.sqrt(2 * variances)).T[::-1]
        points: Floats = np.array([self.centre + side * step for step in steps for side in (1, -1)])
        return np.clip(points[:count], 0, 1).round(3)

    def misfit(self, figures: Floats) -> float:
        """Return how far the mean of some runs lies from the data. About 1 is as near as can be."""
        target = self.target
        covariance = self._noise * (1 / target.days + 1 / len(figures)) + target.error_covariance
        gaps = figures.mean(axis=0) - target.means
        return float(gaps @ np.linalg.solve(covariance, gaps) / len(gaps))

    def _linear_model(self) -> tuple[Floats, Floats, Floats]:
        """Return the figures at the estimate, their slopes, and how far the data may lie off.

        The last figure is the share of runs with a collision, which should be 0.
        """
        points, loads, figures, collided = map(np.concatenate, zip(*self._runs, strict=True))
        figures, offsets = np.column_stack([figures, collided]), points - self.centre
        distances = (offsets * np.linalg.solve(self.spread, offsets.T).T).sum(axis=1)
        weights = np.exp(-(distances - distances.min()) / (2 * len(self.centre)))
        runs = weights.sum() ** 2 / (weights**2).sum()
        weights /= weights.sum()
        design = np.column_stack([np.ones(len(loads)), loads - 1, offsets])
        moments = design.T * weights @ design
        damping = np.diag([0.0, *(np.diag(moments)[1:] / runs + 1e-9)])
        coefficients = np.linalg.solve(moments + damping, design.T * weights @ figures)
        residuals = figures - design @ coefficients
        noise = residuals.T * weights @ residuals * runs / max(runs - design.shape[1], runs / 3)
        self._noise = self._steadied(noise[:-1, :-1], runs)
        covariance = np.zeros_like(noise)
        covariance[:-1, :-1] = self._noise * (1 / self.target.days + 1 / runs)
        covariance[:-1, :-1] += self.target.error_covariance
        covariance[-1, -1] = noise[-1, -1] / (4 * runs) + 1e-4
        return coefficients[0], coefficients[2:].T, covariance

    def _steadied(self, noise: Floats, runs: float) -> Floats:
        """Few runs give chance correlations, so weaken those; and let the days have a say."""
        sizes = np.sqrt(np.diag(noise)) + 1e-9
        doubt = max(len(noise) / (len(noise) + runs), 0.2)
        correlation = (1 - doubt) * noise / np.outer(sizes, sizes) + doubt * np.eye(len(noise))
        sizes = np.sqrt(np.nanmean([sizes**2, self.target.day_variances], axis=0))
        steadied: Floats = correlation * np.outer(sizes, sizes)
        return steadied
