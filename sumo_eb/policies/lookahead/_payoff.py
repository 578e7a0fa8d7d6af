"""Whether metering pays at a merge, for a road on which no plan has measured that.

It pays if the merge discharges less when it is overfull. Until that has been seen, it is taken to
pay only at a plain two-lane merge.
"""

from collections.abc import Collection

from sumo_eb.estimation.discharge import MergeDischarge
from sumo_eb.model.road import Link, Meter

_LEAST_DROP = 0.02
"""A smaller drop is within the noise of five minutes' counts."""
_LEAST_FLOW_SHARE = 0.8
"""A merge that is full at a lower share of its capacity has slow drivers, or trips that end in it.
A jam is not near."""
_MOST_LANES = 2
_SHORTEST_ACCELERATION_LANE_M = 240.0
_SHORTEST_RUN_UP_M = 50.0


class Payoff:
    """Decides at one merge. Give its `discharge` each interval's flow."""

    def __init__(self, link: Link, meters: Collection[Meter], interval_s: float) -> None:
        self._unlike_plain = _unlike_a_plain_merge(link, meters)
        self.discharge = MergeDischarge(interval_s)

    def pays(self, capacity_pce_h: float) -> bool:
        """Tell whether to hold vehicles back now, at a merge with this estimated capacity."""
        if (drop := self.discharge.drop) is not None:
            return drop > _LEAST_DROP
        full_pce_h = self.discharge.full_pce_h
        low_flow = full_pce_h is not None and full_pce_h < _LEAST_FLOW_SHARE * capacity_pce_h
        return self._unlike_plain is None and not low_flow

    def why_idle(self) -> str:
        """Say why metering was not found to pay."""
        unproven = "no jam showed it a drop in throughput"
        if self._unlike_plain is None:
            return unproven
        return f"it does not count on a gain {self._unlike_plain}, and {unproven}"


def _unlike_a_plain_merge(link: Link, meters: Collection[Meter]) -> str | None:
    """Return the first way in which a merge differs from the plain kind, or None."""
    if link.lanes > _MOST_LANES:
        return f"on {link.lanes} lanes"
    if link.acceleration_m < _SHORTEST_ACCELERATION_LANE_M:
        return f"without an acceleration lane of {_SHORTEST_ACCELERATION_LANE_M:g} m"
    if any(meter.to_merge_m < _SHORTEST_RUN_UP_M for meter in meters):
        return f"from a meter within {_SHORTEST_RUN_UP_M:g} m of the merge"
    if any(meter.shares_signal for meter in meters):
        return "from a signal that also serves other traffic"
    return None
