"""Where the ramps lie along the road, as seen from each of them."""

from heapq import heappop, heappush

from sumo_eb.model.road import Meter, Road


def meters_by_merge(road: Road) -> dict[int, dict[int, Meter]]:
    """By link, and then by stream: the meters of the ramps that merge there."""
    return {zone.link: {ramp.stream: ramp.meter for ramp in zone.ramps} for zone in road.zones}


def watched_links(road: Road, stream: int) -> list[int]:
    """A ramp's merge, and the bottlenecks after it that come before the next metered merge."""
    merges = {other.link for other in road.streams if other.meter}
    first = road.streams[stream].link
    reached = _downstream(road, first, stop_at=merges)
    return [link for link in reached if link == first or road.links[link].bottleneck]


def ramps_downstream(road: Road, stream: int) -> dict[int, float]:
    """The other metered streams whose merge this one's traffic can reach, nearest first.

    Each comes with the distance between the two merges in metres.
    """
    reached = _downstream(road, road.streams[stream].link, stop_at=set())
    found = [
        (reached[other.link], index)
        for index, other in enumerate(road.streams)
        if other.meter and index != stream and other.link in reached
    ]
    return {index: distance_m for distance_m, index in sorted(found)}


def _downstream(road: Road, first: int, stop_at: set[int]) -> dict[int, float]:
    """Metres from the start of `first` to that of each link reached without entering `stop_at`."""
    reached: dict[int, float] = {}
    frontier = [(0.0, first)]
    while frontier:
        distance_m, link = heappop(frontier)
        if link not in reached:
            reached[link] = distance_m
            for successor in set(road.links[link].successors) - stop_at:
                heappush(frontier, (distance_m + max(road.links[link].length_m, 1.0), successor))
    return reached
