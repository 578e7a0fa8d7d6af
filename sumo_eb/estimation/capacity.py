"""A bottleneck's random capacity from censored flows, and how far a breakdown lowers it.

There are two drops. `Capacity.drop` is from the fitted capacity to the mean discharge of a queue.
`BreakdownDrop` is from the flow just before each breakdown to the flow just after it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from sumo_eb.estimation.congestion import lasting_intervals, queues, spells
from sumo_eb.estimation.statistics import Estimate, estimate
from sumo_eb.theory.arrays import Flags, Floats

_BUSY_QUANTILE = 0.99
_LOW_FLOW_SHARE = 0.7
"""Of a busy window's flow. A queue that starts below it was not caused by demand."""
_FREE_BEFORE_S = 600.0
"""After less free traffic than this, a queue may be the last one going on."""
_DISCHARGE_S = 1800.0
"""Later than this, a queue's flow says more about demand and the road ahead than about the drop."""
LEAST_BREAKDOWNS = 5
_JACKKNIFE_GROUPS = 10
_LEAST_RUNS = 3
_TYPICAL_SHAPE = 15.0


@dataclass(frozen=True)
class Evidence:
    """What one run shows of a bottleneck. Flows are in pce/h."""

    survived: list[float] = field(default_factory=list)
    """Windows that no breakdown followed: capacity was higher, so they are censored."""
    broke_down: list[float] = field(default_factory=list)
    """Windows that ended in a breakdown."""
    discharge: list[float] = field(default_factory=list)
    """Intervals in which its own queue stood behind it and the road ahead was free."""
    spillbacks: list[int] = field(default_factory=list)
    """The first interval of each queue that came from downstream."""
    incidents: list[int] = field(default_factory=list)
    """The first interval of each slowdown at low flow. These show nothing of capacity."""
    before_and_after: list[tuple[float, float]] = field(default_factory=list)
    """For each breakdown out of free traffic: the window before it, and its first discharge."""


class RunFlows(NamedTuple):
    """One run, interval by interval: the flow, and whether it and the road ahead were slow."""

    flow_pce_h: Floats
    slow: Flags
    slow_ahead: Flags


def gather_runs(
    runs: Sequence[RunFlows], interval_s: float, low_pce_h: float = 0.0, blocked_share: float = 0.0
) -> list[Evidence]:
    """Apply `gather` to each run. A flow is also low if all runs together show far higher ones."""
    unsorted = (gather(*run, interval_s) for run in runs)
    free_pce_h = [flow for run in unsorted for flow in run.survived + run.broke_down]
    if free_pce_h:
        low_pce_h = max(low_pce_h, _LOW_FLOW_SHARE * float(np.quantile(free_pce_h, _BUSY_QUANTILE)))
    return [gather(*run, interval_s, low_pce_h, blocked_share) for run in runs]


def gather(
    flow_pce_h: Floats,
    slow: Flags,
    slow_ahead: Flags,
    interval_s: float,
    low_pce_h: float = 0.0,
    blocked_share: float = 0.0,
) -> Evidence:
    """Sort a run's intervals, given where the bottleneck and the links after it were slow.

    A queue is an incident if it starts at a flow below `low_pce_h`, or lets less than
    `blocked_share` of that flow through.
    """
    window = lasting_intervals(interval_s)
    queued, blocked = (queues(flags, interval_s) for flags in (slow, slow_ahead))
    evidence = Evidence()
    onsets: dict[int, tuple[float, float]] = {}  # The flow before, and how long traffic was free.
    for start, stop in spells(~queued):
        # Windows are laid back from the breakdown, so that the last one ends where it begins.
        windows = flow_pce_h[start + (stop - start) % window : stop].reshape(-1, window)
        flows: list[float] = windows.mean(axis=1)[::-1].tolist()
        if stop < len(queued) and (blocked[stop] or slow_ahead[stop - 1 : stop + 1].any()):
            evidence.spillbacks.append(stop)
        # Congestion that the end of the run cuts short may or may not have lasted.
        elif stop + window <= len(queued) and flows and flows[0] > 0:
            onsets[stop] = flows[0], (stop - start) * interval_s
        evidence.survived.extend(flow for flow in flows[int(stop < len(queued)) :] if flow > 0)
    discharging = np.isfinite(flow_pce_h) & ~(blocked | slow_ahead)
    for start, stop in spells(queued):
        if start in evidence.spillbacks:
            continue
        inner = np.arange(start + 1, stop - 1)  # The first and last intervals are part free flow.
        inner = inner[discharging[inner]]
        first = flow_pce_h[inner[(inner - start) * interval_s <= _DISCHARGE_S]]
        after = fmean(first) if len(first) else np.nan
        before, free_s = onsets.get(start, (after, 0.0))
        if before < low_pce_h or after < blocked_share * before:
            evidence.incidents.append(start)
            continue
        evidence.discharge.extend(flow_pce_h[inner].tolist())
        if start in onsets:
            evidence.broke_down.append(before)
        if free_s >= _FREE_BEFORE_S and len(first):
            evidence.before_and_after.append((before, after))
    return evidence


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
