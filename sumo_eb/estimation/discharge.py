"""How much a merge discharges when it is just full, and how much when it is overfull.

This is the capacity drop as a controller can see it within one peak. It goes by the load in the
merge and not by speed, since a meter keeps a merge full without slowing it.
"""

import math
from dataclasses import dataclass

from sumo_eb.estimation.congestion import JAM_S

FULL_WITHIN = 0.1
"""A merge is full if its load is within this share of its threshold."""
OVERFULL = 1.25
"""It is overfull above this many times its threshold."""
_MEMORY_S = 300.0
"""Over this long in each state, the noise of a flow is about 2%."""
_FADING_S = 3600.0
"""Old measurements fade in about the length of a peak."""


@dataclass
class _RecentFlow:
    """The mean flow over the last few minutes in one state. Old minutes count for less."""

    pce_h: float = 0.0
    seen_s: float = 0.0

    def add(self, flow_pce_h: float, duration_s: float, in_state: bool) -> None:
        self.seen_s *= math.exp(-duration_s / _FADING_S)
        if in_state:
            self.pce_h += (flow_pce_h - self.pce_h) * duration_s / (self.seen_s + duration_s)
            self.seen_s = min(self.seen_s + duration_s, _MEMORY_S)


class MergeDischarge:
    """Compares the two flows at one merge. Call `add` after each interval."""

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._full, self._overfull = _RecentFlow(), _RecentFlow()
        self._earlier_fill = 0.0

    def add(self, flow_pce_h: float, fill: float, metered: bool) -> None:
        """Take the flow out of the merge, and its mean load as a multiple of its threshold.

        An overfull merge whose meter is on counts in both flows. So the drop shrinks for as long
        as metering fails to clear it.
        """
        # What leaves now was in the merge a little earlier.
        fill, self._earlier_fill = (fill + self._earlier_fill) / 2, fill
        full = fill > 1 - FULL_WITHIN and (metered or fill < 1 + FULL_WITHIN)
        self._full.add(flow_pce_h, self._interval_s, full)
        self._overfull.add(flow_pce_h, self._interval_s, fill > OVERFULL)

    @property
    def full_pce_h(self) -> float | None:
        """The flow when the merge is full. It is None until that has lasted for two minutes."""
        return self._full.pce_h if self._full.seen_s >= JAM_S else None

    @property
    def drop(self) -> float | None:
        """The share of its flow that the merge loses when it is overfull.

        It is None until the merge has been full, and has been overfull for two minutes.
        """
        if not self._full.seen_s or self._overfull.seen_s < JAM_S:
            return None
        return 1 - self._overfull.pce_h / self._full.pce_h if self._full.pce_h else 0.0
