"""Which bottlenecks a meter answers for, and how long vehicles take to pass them."""

from dataclasses import dataclass

from sumo_eb.model.road import Meter, Road, ramp_travel_s

_REACH_M = 3000.0
"""A bottleneck further than this from the merge is left to the meters nearer to it."""


@dataclass(frozen=True)
class Reach:
    """The way from a meter's approach station to the count station of one bottleneck."""

    link: int
    transit_s: float
    """At the speed limits."""
    unseen_s: float
    """How much longer a released vehicle takes to the merge than one seen on the approach."""
    joined: bool
    """Other traffic joins on the way, unseen."""


def reaches(road: Road) -> dict[int, tuple[Meter, list[Reach]]]:
    """By metered stream: its own merge, then each bottleneck before the next metered merge."""
    inflows = [0] * len(road.links)
    for index in [s.link for s in road.streams] + [i for k in road.links for i in k.successors]:
        inflows[index] += 1
    metered = {stream.link for stream in road.streams if stream.meter}
    return {
        index: (stream.meter, _downstream(road, stream.link, stream.meter, inflows, metered))
        for index, stream in enumerate(road.streams)
        if stream.meter
    }


def _downstream(
    road: Road, merge: int, meter: Meter, inflows: list[int], metered: set[int]
) -> list[Reach]:
    approach = road.links[merge if meter.approach_link is None else meter.approach_link]
    approach_s = meter.approach_m / approach.speed_m_s
    unseen_s = max(ramp_travel_s(meter.to_merge_m, meter.speed_m_s) - approach_s, 0.0)
    found, visited = [], {merge}
    ways = [(merge, 0.0, approach_s, inflows[merge] > 2 or meter.approach_station is None)]
    while ways:
        index, start_m, start_s, joined = ways.pop()
        link = road.links[index]
        if link.bottleneck or index == merge:
            found.append(Reach(index, start_s + link.count_m / link.speed_m_s, unseen_s, joined))
        end_m, end_s = start_m + link.length_m, start_s + link.length_m / link.speed_m_s
        for following in link.successors:
            if end_m < _REACH_M and following not in metered and following not in visited:
                visited.add(following)
                ways.append((following, end_m, end_s, joined or inflows[following] > 1))
    return found
