"""A bottleneck's random capacity from censored flows, and how far a breakdown lowers it.

There are two drops. `Capacity.drop` is from the fitted capacity to the mean discharge of a queue.
`BreakdownDrop` is from the flow just before each breakdown to the flow just after it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from sumo_eb.estimation.breakdown_flows import Evidence
from sumo_eb.estimation.statistics import Estimate, estimate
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
    def lower_bound(self) -> bool:
        """Whether `capacity_pce_h` is only the highest flow seen, so that capacity lies above."""
        return self.median_pce_h > self.highest_pce_h

    @property
    def drop(self) -> float | None:
        """The share by which the discharge lies below `capacity_pce_h`."""
        return self.discharge_pce_h and 1 - self.discharge_pce_h / self.capacity_pce_h

    def probability(self, flow_pce_h: Floats) -> Floats:
        """Return the probability that a window with this flow ends in a breakdown."""
        return -np.expm1(-((flow_pce_h / self.scale_pce_h) ** self.shape))


@dataclass(frozen=True)
class BreakdownDrop:
    """The capacity drop as the field measures it: flow before a breakdown against flow after."""

    before_pce_h: float
    after_pce_h: float
    share: Estimate
    """1 − after / before."""


def pooled(runs: Sequence[Evidence]) -> Evidence:
    """Put the evidence of several runs together."""
    return Evidence(
        [flow for run in runs for flow in run.survived],
        [flow for run in runs for flow in run.broke_down],
        [flow for run in runs for flow in run.discharge],
        [start for run in runs for start in run.spillbacks],
        [start for run in runs for start in run.incidents],
        [pair for run in runs for pair in run.before_and_after],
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
    """Return the capacity and its `drop`, with 95% intervals if the runs allow them.

    A lower bound has no interval, and neither has the drop from it.
    """
    rests = [] if whole.lower_bound else _without_each(runs)
    fits = list(map(fit_capacity, rests)) if all(len(set(r.broke_down)) > 1 for r in rests) else []
    # The medians are not capped here, since fits that all stop at one flow would seem to agree.
    capacity = _with_interval(whole.capacity_pce_h, [fit.median_pce_h for fit in fits])
    if whole.drop is None:
        return capacity, None
    drops = [1 - fit.discharge_pce_h / fit.median_pce_h for fit in fits if fit.discharge_pce_h]
    return capacity, _with_interval(whole.drop, drops if len(drops) == len(fits) else [])


def breakdown_drop(runs: Sequence[Evidence]) -> BreakdownDrop | None:
    """Set the mean flow just before the breakdowns against the mean discharge just after them."""

    def means(evidence: Evidence) -> list[float]:
        return [fmean(flows) for flows in zip(*evidence.before_and_after, strict=True)]

    whole = pooled(runs)
    if len(whole.before_and_after) < LEAST_BREAKDOWNS:
        return None
    rests = map(means, _without_each([run for run in runs if run.before_and_after]))
    before, after = means(whole)
    share = _with_interval(1 - after / before, [1 - rest[1] / rest[0] for rest in rests])
    return BreakdownDrop(before, after, share)


def _without_each(runs: Sequence[Evidence]) -> list[Evidence]:
    """Leave out whole runs in turn, because the windows of one run are not independent."""
    groups = min(len(runs), _JACKKNIFE_GROUPS) if len(runs) >= _LEAST_RUNS else 0
    return [pooled([r for i, r in enumerate(runs) if i % groups != g]) for g in range(groups)]


def _with_interval(value: float, without_each: Sequence[float]) -> Estimate:
    groups = len(without_each)
    pseudo = [groups * value - (groups - 1) * without_one for without_one in without_each]
    return Estimate(value, estimate(pseudo).half_width if pseudo else None)


def _censored(evidence: Evidence, unit: float) -> Any:
    from scipy.stats import CensoredData

    return CensoredData(
        np.divide(evidence.broke_down, unit), right=np.divide(evidence.survived, unit)
    )
