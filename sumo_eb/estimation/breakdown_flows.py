"""From the flows and speeds at a bottleneck to observations of its capacity."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np

from sumo_eb.estimation.congestion import lasting_intervals, queues, spells
from sumo_eb.theory.arrays import Flags, Floats

_BUSY_QUANTILE = 0.99
_LOW_FLOW_SHARE = 0.7
"""Of a busy window's flow. A queue that starts below it was not caused by demand."""
_FREE_BEFORE_S = 600.0
"""After less free traffic than this, a queue may be the last one going on."""
_DISCHARGE_S = 1800.0
"""Later than this, a queue's flow says more about demand and the road ahead than about the drop."""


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
