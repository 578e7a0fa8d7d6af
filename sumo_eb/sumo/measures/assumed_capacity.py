"""Whether a run contradicts the capacity that was assumed for a bottleneck."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from statistics import fmean

from sumo_eb.errors import some
from sumo_eb.estimation.congestion import JamTrials, lasting_intervals
from sumo_eb.records.run import CONTRADICTED_CAPACITY

_TOLERANCE = 0.1
"""A capacity within this share of the highest flow may be right."""


class CapacityCheck:
    """Sets the highest five-minute flow at one bottleneck against its assumed capacity."""

    def __init__(self, interval_s: float) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=lasting_intervals(interval_s))
        self._jams = JamTrials(interval_s)
        self._flow_pce_h, self._capacity_pce_h = 0.0, 1.0

    def add(self, flow_pce_h: float, capacity_pce_h: float, slow: bool, slow_ahead: bool) -> None:
        """Take an interval. A jam that comes from the road ahead says nothing of this capacity."""
        self._jams.add(slow and not slow_ahead, True)
        if math.isfinite(flow_pce_h) and capacity_pce_h:
            self._recent.append((flow_pce_h, capacity_pce_h))
        if len(self._recent) == self._recent.maxlen:
            flow, capacity = map(fmean, zip(*self._recent, strict=True))
            if flow / capacity > self._flow_pce_h / self._capacity_pce_h:
                self._flow_pce_h, self._capacity_pce_h = flow, capacity

    def finding(self) -> str | None:
        """Say what the run showed, if the assumed capacity cannot be right."""
        share = self._flow_pce_h / self._capacity_pce_h
        flows = f"{round(self._flow_pce_h, -1):.0f} pce/h (assumed: {self._capacity_pce_h:.0f})"
        if self._jams.jams and 0 < share < 1 - _TOLERANCE:
            return f"jammed though it never carried more than {flows}"
        return f"carried {flows}" if share > 1 + _TOLERANCE else None


def contradictions(checks: Mapping[str, CapacityCheck]) -> Iterator[str]:
    """Yield one warning for all the bottlenecks whose assumed capacity the run contradicts."""
    findings = [f"{id_} {finding}" for id_, check in checks.items() if (finding := check.finding())]
    if findings:
        yield (
            f"{CONTRADICTED_CAPACITY}: {some(findings, 3)}. Overloads are miscounted there, and "
            "a policy that goes by that capacity is misled. `sumo-eb calibrate` measures it"
        )
