"""Which way a road goes on at a junction, and whether traffic crosses it there."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sumo_eb.sumo.discovery.network import Edge, Kind, Network, turn_degrees

_CROSSING_DEGREES = 45.0
_SLIP_LANE_M = 100.0
"""A road that joins or leaves this near a crossing is one of its slip lanes."""


class _Claim(NamedTuple):
    """The signs that a branch is the through road; more is better in each."""

    lanes: float
    speed: float
    priority: float
    straightness: float
    inner_side: float


# More lanes or a higher limit outweigh any one of the other signs.
_WEIGHTS = _Claim(lanes=2.0, speed=2.0, priority=1.5, straightness=1.0, inner_side=1.2)


def _main_branch(claims: Mapping[Edge, _Claim]) -> Edge:
    """Of the branches of the highest kind, open to cars if any is, return the best by its signs."""
    top = max((edge.kind, edge.general) for edge in claims)
    rivals = {edge: claim for edge, claim in claims.items() if (edge.kind, edge.general) == top}
    best = [max(sign) for sign in zip(*rivals.values(), strict=True)]
    return max(
        rivals,
        key=lambda edge: sum(
            weight
            for weight, score, most in zip(_WEIGHTS, rivals[edge], best, strict=True)
            if score == most
        ),
    )


def _claim(branch: Edge, turn: float, shared_lanes: set[int]) -> _Claim:
    return _Claim(branch.width, round(branch.speed_m_s), branch.priority, -turn, max(shared_lanes))


def main_successor(edge: Edge) -> Edge | None:
    """Return the edge on which through traffic goes on."""
    if len(edge.after) < 2:
        return next(iter(edge.after), None)
    return _main_branch(
        {e: _claim(e, turn_degrees(edge, e), join.from_lanes) for e, join in edge.after.items()}
    )


def main_predecessor(edge: Edge) -> Edge | None:
    """Return the edge from which through traffic comes."""
    if len(edge.before) < 2:
        return next(iter(edge.before), None)
    return _main_branch(
        {e: _claim(e, turn_degrees(e, edge), join.to_lanes) for e, join in edge.before.items()}
    )


def at_grade(network: Network, first: Edge, second: Edge) -> bool:
    """Tell whether the way between two edges is part of a street junction, slip lanes included."""
    if _over_crossing(network, first, second):
        return True
    if Kind.MOTORWAY in (first.kind, second.kind):
        return False
    edge: Edge | None = first
    away_m = 0.0
    while edge and len(second.before) > 1 and (away_m := away_m + edge.length_m) < _SLIP_LANE_M:
        if any(_over_crossing(network, way, edge) for way in edge.before):
            return True
        edge = main_predecessor(edge)
    edge, away_m = second, 0.0
    while edge and len(first.after) > 1 and (away_m := away_m + edge.length_m) < _SLIP_LANE_M:
        if any(_over_crossing(network, edge, way) for way in edge.after):
            return True
        edge = main_successor(edge)
    return False


def _over_crossing(network: Network, first: Edge, second: Edge) -> bool:
    """Tell whether the way between two edges leads over a crossing or a T of two-way roads."""
    arriving = network.arriving[first.end]
    sides = [side for side in arriving if side is not first and not side.opposes(second)]
    two_way = len(sides) < len(arriving) - 1
    for side in sides:
        if two_way and any(side.opposes(back) for back in network.arriving.get(side.start, ())):
            return True
        ways_on = (way for way in side.after if way is not second)
        crosses = any(turn_degrees(side, way) < _CROSSING_DEGREES for way in ways_on)
        if crosses and _CROSSING_DEGREES < turn_degrees(side, second) < 180 - _CROSSING_DEGREES:
            return True
    return False


def through_roads(network: Network) -> Iterator[list[Edge]]:
    """Split all edges but known streets into chains that through traffic follows.

    A chain ends where it joins a greater road, or at a junction at grade.
    """
    edges = [edge for edge in network.edges.values() if edge.kind != Kind.STREET]
    following = {}
    for edge in edges:
        successor = main_successor(edge)
        if (
            successor is not None
            and successor.kind != Kind.STREET
            and not at_grade(network, edge, successor)
            and main_predecessor(successor) is edge
        ):
            following[edge] = successor
    followed = set(following.values())
    seen = set()
    # What is left after the chains that have a beginning are the rings.
    for start in [edge for edge in edges if edge not in followed] + edges:
        chain = []
        current: Edge | None = start
        while current is not None and current not in seen:
            seen.add(current)
            chain.append(current)
            current = following.get(current)
        if chain:
            yield chain
