"""The estimated traffic towards a bottleneck, split by what a meter can see of it."""

from dataclasses import dataclass, replace

from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Meter
from sumo_eb.theory.needs import Need

from .reach import Reach

ALL_PASS = 0.98
"""A smaller share going on to a bottleneck means that there is an exit on the way."""
_LEAST_SHARE = 0.01
_FLOW_STEP = 0.25


@dataclass(frozen=True)
class Inflow:
    """Traffic that is bound for one bottleneck."""

    share: float
    """Of the vehicles at the merge, the share that goes on to the bottleneck."""
    approach_veh_h: float
    """Passes the meter's approach station."""
    joining_veh_h: float
    """Passes neither that nor the meter."""
    own_need: Need
    other_need: Need
    exits_upstream: bool
    """Some of the largest stream that comes this way leaves the road earlier."""

    def scaled(self, balance: float) -> "Inflow":
        """Correct it for this many vehicles reaching the bottleneck for each one seen."""
        share = max(min(balance, 1.0), _LEAST_SHARE)
        joining_veh_h = max(balance - 1, 0.0) * self.approach_veh_h
        approach_veh_h = share * self.approach_veh_h
        return replace(
            self, share=share, approach_veh_h=approach_veh_h, joining_veh_h=joining_veh_h
        )


class Inflows:
    """Follows the flows on a road from one interval to the next."""

    def __init__(self, links: int) -> None:
        self._link_veh_h = [0.0] * links
        self.shares: dict[tuple[int, int], float] = {}
        """By stream and link: the share of the stream that passes the link."""

    def update(self, seen: Observation, flow_veh_h: list[float]) -> None:
        """Take an interval's estimates, and each link's flow: NaN where its station is faulty."""
        self._seen = seen
        self._link_veh_h = [
            old + _FLOW_STEP * (new - old) if new >= 0 else old
            for old, new in zip(self._link_veh_h, flow_veh_h, strict=True)
        ]
        entries = zip(seen.incidence.stream.tolist(), seen.incidence.link.tolist(), strict=True)
        self.shares = dict(zip(entries, seen.incidence.share.tolist(), strict=True))
        self._demand_veh_h = seen.incidence.link_totals(seen.demand_veh_h)
        self._largest: dict[int, tuple[float, int]] = {}
        demand_veh_h = seen.demand_veh_h.tolist()
        for (stream, link), share in self.shares.items():
            part = (share * demand_veh_h[stream], stream)
            self._largest[link] = max(self._largest.get(link, part), part)

    def towards(self, reach: Reach, stream: int, meter: Meter) -> Inflow:
        """Return the traffic bound for a bottleneck that this stream's meter answers for."""
        seen, link = self._seen, reach.link
        share = max(self.shares.get((stream, link), 0.0), _LEAST_SHARE)
        approach_veh_h = joining_veh_h = 0.0
        if meter.approach_link is not None:
            approach_veh_h = share * self._link_veh_h[meter.approach_link]
        if reach.joined:
            known_veh_h = approach_veh_h + share * seen.demand_veh_h[stream]
            joining_veh_h = max(float(self._demand_veh_h[link] - known_veh_h), 0.0)
        _, largest = self._largest.get(link, (0.0, stream))
        needs = seen.needs[stream], seen.needs[largest]
        exits_upstream = self.shares.get((largest, link), 1.0) < ALL_PASS
        return Inflow(share, approach_veh_h, joining_veh_h, *needs, exits_upstream)
