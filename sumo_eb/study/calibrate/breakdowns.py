"""From one run's flows and speeds at a bottleneck to observations of its capacity."""

from dataclasses import dataclass, field

import numpy as np

from sumo_eb.estimation.breakdowns import lasting_intervals, queues, spells
from sumo_eb.theory.arrays import Flags, Floats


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


def gather(flow_pce_h: Floats, slow: Flags, slow_ahead: Flags, interval_s: float) -> Evidence:
    """Sort a run's intervals, given where the bottleneck and the links after it were slow."""
    window = lasting_intervals(interval_s)
    queued, blocked = (queues(flags, interval_s) for flags in (slow, slow_ahead))
    evidence = Evidence()
    for start, stop in spells(~queued):
        # Windows are laid back from the breakdown, so that the last one ends where it begins.
        ends = range(stop, start + window - 1, -window)
        flows = [float(flow_pce_h[end - window : end].mean()) for end in ends]
        if stop < len(queued) and (blocked[stop] or slow_ahead[stop - 1 : stop + 1].any()):
            evidence.spillbacks.append(stop)
            flows = flows[1:]
        elif stop < len(queued):
            # Congestion that the end of the run cuts short may or may not have lasted.
            if stop + window <= len(queued):
                evidence.broke_down.extend(flow for flow in flows[:1] if flow > 0)
            flows = flows[1:]
        evidence.survived.extend(flow for flow in flows if flow > 0)
    for start, stop in spells(queued):
        if start not in evidence.spillbacks:
            inner = slice(start + 1, stop - 1)  # The first and last intervals are part free flow.
            flows_seen = flow_pce_h[inner][~(blocked | slow_ahead)[inner]]
            evidence.discharge.extend(flows_seen[np.isfinite(flows_seen)].tolist())
    return evidence
