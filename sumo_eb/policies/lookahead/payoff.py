"""Whether holding pays: a merge's discharge at the threshold, against that in a jam."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from sumo_eb.estimation.congestion import JAM_S
from sumo_eb.model.road import Link, Meter

NEAR = 0.1
"""A load within this share of the threshold is at it."""
JAMMED = 1.25
"""A load above this many thresholds is a jam."""
_MEMORY_S = 300.0
_HORIZON_S = 3600.0
_LEAST_DROP = 0.02
_STAKE_VEH = 40.0
"""For each unit of γ."""
_TRUSTED_LANES = 2
_TRUSTED_LANE_M = 240.0
_TRUSTED_RUN_UP_M = 50.0
_TRUSTED_FLOW = 0.8


@dataclass
class _Discharge:
    """A mean over the last few minutes in one state, however long ago they were."""

    pce_h: float = 0.0
    seen_s: float = 0.0

    def add(self, flow_pce_h: float, duration_s: float, in_state: bool) -> None:
        self.seen_s *= math.exp(-duration_s / _HORIZON_S)
        if in_state:
            self.pce_h += (flow_pce_h - self.pce_h) * duration_s / (self.seen_s + duration_s)
            self.seen_s = min(self.seen_s + duration_s, _MEMORY_S)


class Payoff:
    """Measures the capacity drop, and from it how many vehicles are worth holding."""

    def __init__(self, link: Link, meters: Iterable[Meter], interval_s: float) -> None:
        self._interval_s = interval_s
        self._doubt = next(_doubts(link, list(meters)), None)
        self._stake_veh = 0.0 if self._doubt else _STAKE_VEH * link.gamma
        self.held, self.jammed = _Discharge(), _Discharge()
        self._fill = 0.0

    def learn(self, flow_pce_h: float, fill: float, on: bool) -> None:
        """Take an interval's discharge, its mean load over the threshold, and the meter's state.

        A jam that a meter fails to clear counts on both sides, and so wears the drop down.
        """
        # What leaves now was in the load a little earlier.
        fill, self._fill = (fill + self._fill) / 2, fill
        self.held.add(flow_pce_h, self._interval_s, fill > 1 - NEAR and (on or fill < 1 + NEAR))
        self.jammed.add(flow_pce_h, self._interval_s, fill > JAMMED)

    def worth_veh(self, capacity_pce_h: float) -> float:
        """What holding gains within the horizon; until a jam has shown that, the stake."""
        held, jammed = self.held, self.jammed
        slow = held.seen_s >= JAM_S and held.pce_h < _TRUSTED_FLOW * capacity_pce_h
        stake_veh = 0.0 if slow else self._stake_veh
        gain_veh = ((1 - _LEAST_DROP) * held.pce_h - jammed.pce_h) * _HORIZON_S / 3600
        known = min(held.seen_s / JAM_S, 1.0) * (jammed.seen_s >= JAM_S)
        return stake_veh + known * (gain_veh - stake_veh)

    def why_idle(self) -> str:
        """Say why holding was not found to pay."""
        unproven = "no jam showed it a drop in throughput"
        return f"{self._doubt}, and {unproven}" if self._doubt else unproven


def _doubts(link: Link, meters: Sequence[Meter]) -> Iterator[str]:
    """Yield each reason not to hold at this merge until a jam has shown that it pays."""
    start = "it does not count on a gain"
    if link.lanes > _TRUSTED_LANES:
        yield f"{start} on {link.lanes} lanes"
    if link.acceleration_m < _TRUSTED_LANE_M:
        yield f"{start} without an acceleration lane of {_TRUSTED_LANE_M:g} m"
    if any(meter.to_merge_m < _TRUSTED_RUN_UP_M for meter in meters):
        yield f"{start} from a meter within {_TRUSTED_RUN_UP_M:g} m of the merge"
    if any(meter.shares_signal for meter in meters):
        yield f"{start} from a signal that also serves other traffic"
