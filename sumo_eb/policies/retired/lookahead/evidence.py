"""What an interval says about a bottleneck."""

from typing import NamedTuple

FULL = 0.8
"""From this `fill` on, a bottleneck is being tested."""


class Evidence(NamedTuple):
    """One interval at a bottleneck."""

    flow_pce_h: float
    speed_m_s: float
    car_headway_s: float
    fill: float
    """Its mean load, as a share of what the bound admits."""
    held: float
    """The share of it in which this bottleneck kept a vehicle waiting."""
    exits_upstream: bool = False
    """A queue here can trap vehicles that would have left the road before it."""
    ramp_saturated: bool = False
    """The ramp queues with no metering, so it could never make up for a vehicle that was held."""


def pace(interval_s: float) -> float:
    """The factor on every learning step, each of which is stated for an interval of 30 s."""
    return min(interval_s / 30.0, 3.0)
