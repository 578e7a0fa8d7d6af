"""Which edges are motorway: by their type where they have one, else by the road's form."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.network import Edge, Kind, Network, signalled
from sumo_eb.sumo.discovery.through import at_grade, through_roads

_MOTORWAY_M_S = 19.0
"""Just under 70 km/h."""
_EXPRESSWAY_M_S = 13.0
"""Just under 50 km/h, which is netconvert's default."""
_SHARE_OF_TOP_SPEED = 0.7
"""A road slower than this share of the fastest motorway is a street beside it."""
_SHORTEST_M = 200.0
_LONGEST_BRANCH_M = 1500.0
"""A wide, fast road that joins or leaves a motorway is one itself beyond this length."""
_AS_FAST = 0.9


@dataclass(frozen=True)
class _ThroughRoad:
    """A through road, with the speed limit and width that hold on most of it."""

    edges: list[Edge]
    length_m: float
    speed_m_s: float
    lanes: float
    joined: bool
    """Another road merges into it."""
    branched: bool
    """Another road merges into it or leaves it."""
    alone: bool
    """Neither end touches another road."""
    branch: bool
    """It leaves or joins a road that goes on, other than at a crossing."""
    signalled: bool


def find_mainline(network: Network) -> tuple[list[Edge], list[Edge]]:
    """Return the motorway's edges, all carriageways, and the first edge of each managed lane.

    Raises `InputError` if there is no motorway.
    """
    chains = [chain for road in through_roads(network) if (chain := _without_end_links(road))]
    mainline = _marked_motorways([chain for chain in chains if _has(chain, Kind.MOTORWAY)])
    roads = [_describe(network, chain) for chain in chains if not _has(chain, Kind.MOTORWAY)]
    roads = [road for road in roads if road.length_m >= _SHORTEST_M]
    found = _motorways(roads, mainline)
    if not mainline and not found:
        found = _lesser_roads(roads)
    mainline += [edge for road in found for edge in road.edges]
    if not mainline:
        raise InputError(
            f"{network.path}: found no motorway, so there is nothing to meter. No edge has the "
            "type highway.motorway, and no fast road runs free of crossings. If there is one, "
            "list its edges in the setting layout.mainline"
        )
    managed = _managed_lanes(chains, set(mainline))
    return mainline + [edge for chain in managed for edge in chain], [chain[0] for chain in managed]


def _managed_lanes(chains: list[list[Edge]], mainline: set[Edge]) -> list[list[Edge]]:
    """Choose the narrow roads that are lanes of a motorway, drawn as edges of their own.

    Such a road is closed to ordinary cars and fit for motorway speeds. Or else it leaves a
    carriageway and comes back to it, as fast as that and meeting nothing on the way.
    """
    carriageway = {e: n for n, chain in enumerate(chains) if chain[0] in mainline for e in chain}
    found = []
    for chain in chains:
        left, joined = (mainline.intersection(ends) for ends in (chain[0].before, chain[-1].after))
        if chain[0] in mainline or not (left or joined):
            continue
        speed_m_s = _median([(edge.speed_m_s, edge.length_m) for edge in chain])
        if not any(edge.general for edge in chain) and any(e.general for e in left | joined):
            belongs = speed_m_s >= _MOTORWAY_M_S and not signalled(chain)
        else:
            belongs = (
                not {carriageway[edge] for edge in left}.isdisjoint(map(carriageway.get, joined))
                and speed_m_s >= _AS_FAST * min(edge.speed_m_s for edge in left)
                and all(len(edge.before) == len(edge.after) == 1 for edge in chain)
                and not signalled(chain)
            )
        if belongs:
            found.append(chain)
    return found


def _has(chain: list[Edge], kind: Kind) -> bool:
    return any(edge.kind == kind for edge in chain)


def _neighbours(chain: list[Edge]) -> list[Edge]:
    return [*chain[0].before, *chain[-1].after]


def _marked_motorways(chains: list[list[Edge]]) -> list[Edge]:
    """Leave out the single lanes that join or leave a wider motorway: they are its ramps."""
    wide = {edge for chain in chains if any(e.width > 1 for e in chain) for edge in chain}
    return [
        edge
        for chain in chains
        if chain[0] in wide or wide.isdisjoint(_neighbours(chain))
        for edge in chain
    ]


def _without_end_links(chain: list[Edge]) -> list[Edge]:
    """Drop the slip roads with which a motorway begins or ends."""
    inner = [i for i, edge in enumerate(chain) if edge.kind != Kind.LINK]
    return chain[inner[0] : inner[-1] + 1] if inner else []


def _median(values_and_lengths: list[tuple[float, float]]) -> float:
    values, lengths_m = zip(*sorted(values_and_lengths, reverse=True), strict=True)
    ends_m = list(accumulate(lengths_m))
    return float(values[bisect_left(ends_m, ends_m[-1] / 2)])


def _describe(network: Network, chain: list[Edge]) -> _ThroughRoad:
    ring = chain[0] in chain[-1].after and not at_grade(network, chain[-1], chain[0])
    pairs = list(pairwise([*chain, chain[0]] if ring else chain))
    joined = any(len(second.before) > 1 for _, second in pairs)
    ends = [(e, chain[0]) for e in chain[0].before] + [(chain[-1], e) for e in chain[-1].after]
    return _ThroughRoad(
        edges=chain,
        length_m=sum(edge.length_m for edge in chain),
        speed_m_s=_median([(edge.speed_m_s, edge.length_m) for edge in chain]),
        lanes=_median([(edge.width, edge.length_m) for edge in chain]),
        joined=joined,
        branched=joined or any(len(first.after) > 1 for first, _ in pairs),
        alone=ring or not (chain[0].before or chain[-1].after),
        branch=not ring and not any(at_grade(network, *pair) for pair in ends),
        signalled=any(first.after[second].signal for first, second in pairs),
    )


def _motorways(roads: list[_ThroughRoad], typed: list[Edge]) -> list[_ThroughRoad]:
    """Choose the wide, fast roads that have ramps, and their long branches."""
    fast = [road for road in roads if road.lanes >= 2 and road.speed_m_s >= _MOTORWAY_M_S]
    if typed:  # Where motorways are marked, an unmarked road is none, unless it is a trunk road.
        fast = [road for road in fast if _has(road.edges, Kind.TRUNK)]
    elif fast:
        top_m_s = max(road.speed_m_s for road in fast)
        fast = [road for road in fast if road.speed_m_s >= _SHARE_OF_TOP_SPEED * top_m_s]
    with_ramps = [road for road in fast if road.branched or (road.alone and not road.signalled)]
    candidates = {edge for road in with_ramps for edge in road.edges}.union(typed)

    def is_motorway(road: _ThroughRoad) -> bool:
        if road.branch and not candidates.isdisjoint(_neighbours(road.edges)):
            return road.length_m >= _LONGEST_BRANCH_M and not road.signalled
        return road.edges[0] in candidates

    return [road for road in fast if is_motorway(road)]


def _lesser_roads(roads: list[_ThroughRoad]) -> list[_ThroughRoad]:
    """Choose the narrow or slow roads that have a merge and meet no junction at grade."""
    return [
        road for road in roads if road.alone and road.joined and road.speed_m_s >= _EXPRESSWAY_M_S
    ]
