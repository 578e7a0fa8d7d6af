"""A bottleneck's random capacity from censored flows, and how far a breakdown lowers it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from sumo_eb.study.calibrate.breakdowns import Evidence
from sumo_eb.study.statistics import Estimate, estimate
from sumo_eb.theory.arrays import Floats

LEAST_BREAKDOWNS = 5
_JACKKNIFE_GROUPS = 10
_LEAST_RUNS = 3
_TYPICAL_SHAPE = 15.0


@dataclass(frozen=True)
class Capacity:
    """A Weibull distribution of capacity, in pce/h."""

    shape: float
    scale_pce_h: float
    highest_pce_h: float
    """The highest flow that was seen in free traffic."""
    discharge_pce_h: float | None

    @property
    def median_pce_h(self) -> float:
        """The flow at which a breakdown is as likely as not."""
        return self.scale_pce_h * math.pow(math.log(2), 1 / self.shape)

    @property
    def capacity_pce_h(self) -> float:
        """The median, unless that lies beyond every flow that was seen."""
        return min(self.median_pce_h, self.highest_pce_h)

    @property
    def drop(self) -> float | None:
        """The share of capacity that a breakdown costs."""
        return self.discharge_pce_h and 1 - self.discharge_pce_h / self.capacity_pce_h

    def probability(self, flow_pce_h: Floats) -> Floats:
        """Return the probability that a window with this flow ends in a breakdown."""
        return -np.expm1(-((flow_pce_h / self.scale_pce_h) ** self.shape))


def pooled(runs: Sequence[Evidence]) -> Evidence:
    """Put the evidence of several runs together."""
    return Evidence(
        [flow for run in runs for flow in run.survived],
        [flow for run in runs for flow in run.broke_down],
        [flow for run in runs for flow in run.discharge],
        [start for run in runs for start in run.spillbacks],
    )


def fit_capacity(evidence: Evidence) -> Capacity:
    """Fit by maximum likelihood. It takes at least two different breakdown flows."""
    from scipy.stats import weibull_min

    unit = fmean(evidence.broke_down)
    fit: Any = weibull_min.fit
    shape, _, scale = fit(_censored(evidence, unit), _TYPICAL_SHAPE, floc=0, scale=1.0)
    highest = max(evidence.broke_down + evidence.survived)
    discharge = fmean(evidence.discharge) if evidence.discharge else None
    return Capacity(float(shape), float(scale) * unit, highest, discharge)


def product_limit(evidence: Evidence) -> tuple[Floats, Floats]:
    """Return flows, and the Kaplan-Meier estimate of the breakdown probability at each."""
    from scipy.stats import ecdf

    curve = ecdf(_censored(evidence, 1.0)).cdf
    return np.array(curve.quantiles, dtype=float), np.array(curve.probabilities, dtype=float)


def measured_capacity(evidence: Evidence) -> Capacity | None:
    """Fit the capacity, if there were enough breakdowns."""
    enough = len(evidence.broke_down) >= LEAST_BREAKDOWNS and len(set(evidence.broke_down)) > 1
    return fit_capacity(evidence) if enough else None


def jackknife(runs: Sequence[Evidence], whole: Capacity) -> tuple[Estimate, Estimate | None]:
    """Return the capacity and its drop, with 95% intervals if the runs allow them.

    Whole runs are left out in turn, because the windows of one run are not independent.
    """
    groups = min(len(runs), _JACKKNIFE_GROUPS)
    rests = [pooled([r for i, r in enumerate(runs) if i % groups != g]) for g in range(groups)]
    enough = groups >= _LEAST_RUNS and all(len(set(rest.broke_down)) > 1 for rest in rests)
    fits = list(map(fit_capacity, rests)) if enough else []

    def interval(value: float, without: list[float | None]) -> Estimate:
        pseudo = [groups * value - (groups - 1) * own for own in without if own is not None]
        return Estimate(value, estimate(pseudo).half_width if len(pseudo) == groups else None)

    capacity = interval(whole.capacity_pce_h, [fit.capacity_pce_h for fit in fits])
    return capacity, None if whole.drop is None else interval(whole.drop, [f.drop for f in fits])


def _censored(evidence: Evidence, unit: float) -> Any:
    from scipy.stats import CensoredData

    return CensoredData(
        np.divide(evidence.broke_down, unit), right=np.divide(evidence.survived, unit)
    )
