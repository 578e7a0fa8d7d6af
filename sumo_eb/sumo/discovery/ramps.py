"""Following a ramp away from the mainline."""

from collections.abc import Sequence
from itertools import pairwise

from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.network import (
    Edge,
    Kind,
    Network,
    is_service_road,
    kind_of,
    signalled,
    ways_cross,
)
from sumo_eb.sumo.discovery.through import at_grade

_LONGEST_RAMP_M = 2000.0
"""A ramp, or the room for its queue, is followed no farther."""
_LONGEST_LINK_M = 5000.0
_LONGEST_SHARED_M = 300.0


def _plain_join(network: Network, first: Edge, second: Edge, mainline: set[Edge]) -> bool:
    """Tell whether all traffic of `first` goes on to `second`, and none crosses its way."""
    return len(first.after) == 1 and all(
        other in mainline
        or other.opposes(second)
        or (
            other.after and not any(_in_the_way((other, way), first, second) for way in other.after)
        )
        for other in network.arriving[first.end]
    )


def _in_the_way(other: tuple[Edge, Edge], first: Edge, second: Edge) -> bool:
    if other[1] is second or other[1].opposes(first):
        return False
    return second in other[0].after or ways_cross(other, (first, second))


def find_branches(
    network: Network, last: Edge, mainline: set[Edge], onward: tuple[Edge, ...] = ()
) -> dict[Edge, tuple[Edge, ...]]:
    """Split the road that ends with `last` into the ramps that need a meter each, or none.

    Returns the last edge of each, with the edges that lead on from it to the merge. Roads that
    join stay one ramp if a single meter past their join does for them all.
    """
    common = _back_to_junction(network, last, mainline)
    joining, after = list(common[0].before), (*common, *onward)
    if (
        last.declared_ramp
        or len(joining) < 2
        or signalled(common)
        or sum(edge.length_m for edge in after) > _LONGEST_RAMP_M
        or not all(
            _goes_on(common[0], edge, mainline) and _plain_join(network, edge, common[0], mainline)
            for edge in joining
        )
    ):
        return {last: onward}
    branches = {
        branch: way_on
        for edge in joining
        for branch, way_on in find_branches(network, edge, mainline, after).items()
    }
    apart = (
        any(edge.declared_ramp for edge in branches)
        or any(
            signalled([*trace_on_ramp(network, e, mainline), on[0]]) for e, on in branches.items()
        )
        or len({bool(motorway_origins(network, edge, mainline)) for edge in branches}) > 1
    )
    return branches if apart else {last: onward}


def _goes_on(edge: Edge, neighbour: Edge, mainline: set[Edge]) -> bool:
    becomes_street = kind_of(neighbour.type) == Kind.STREET != kind_of(edge.type)
    return neighbour not in mainline and not becomes_street


def trace_on_ramp(network: Network, last: Edge, mainline: set[Edge]) -> list[Edge]:
    """Return the edges of the ramp that ends with `last`, back to the first junction.

    If it shares a stretch with an off-ramp, it goes back past that stretch to a signal, or to
    where it can be metered without holding traffic from the motorway.
    """
    edges = _back_to_junction(network, last, mainline)
    if signalled(edges) or len(edges[0].before) != 1:
        return edges
    shared = _back_to_junction(network, next(iter(edges[0].before)), mainline)
    if len(shared[0].before) != 2 or sum(edge.length_m for edge in shared) > _LONGEST_SHARED_M:
        return edges
    if len(network.arriving[edges[0].start]) > 1 or not mainline.isdisjoint(shared):
        return edges
    of_ramp = [
        edge
        for edge in shared[0].before
        if edge not in mainline and not motorway_origins(network, edge, mainline)
    ]
    foot = _back_to_junction(network, of_ramp[0], mainline) if len(of_ramp) == 1 else []
    needed = signalled(foot) or (foot and motorway_origins(network, last, mainline))
    return foot + shared + edges if needed and last not in foot else edges


def _back_to_junction(network: Network, last: Edge, mainline: set[Edge]) -> list[Edge]:
    edges, length_m = [last], last.length_m
    while len(edges[0].before) == 1 and length_m < _LONGEST_RAMP_M:
        (edge,) = edges[0].before
        if not (
            _goes_on(edges[0], edge, mainline) and _plain_join(network, edge, edges[0], mainline)
        ):
            break
        edges.insert(0, edge)
        length_m += edge.length_m
    return edges


def trace_off_ramp(first: Edge, mainline: set[Edge]) -> list[Edge]:
    """Return the edges of the ramp that starts with `first`, up to the first junction."""
    edges, length_m = [first], first.length_m
    while len(edges[-1].after) == 1 and length_m < _LONGEST_RAMP_M:
        (edge,) = edges[-1].after
        if len(edge.before) > 1 or not _goes_on(edges[-1], edge, mainline):
            break
        edges.append(edge)
        length_m += edge.length_m
    return edges


def given_edges(
    network: Network, ids: Sequence[str], mainline: set[Edge], setting: str
) -> list[Edge]:
    """Return the edges that the user listed for a ramp, having checked that they form one."""
    edges = [network.edge(edge_id, setting) for edge_id in ids]
    for edge in edges:
        if edge in mainline:
            raise InputError(f"{setting}: {edge.id!r} is part of the mainline")
        if edges.count(edge) > 1:
            raise InputError(f"{setting}: {edge.id!r} is listed twice")
    for first, second in pairwise(edges):
        if second not in first.after:
            raise InputError(f"{setting}: {first.id!r} does not lead to {second.id!r}")
    return edges


def feeders(network: Network, ramp: Sequence[Edge], mainline: set[Edge]) -> list[Edge]:
    """Return the edges before a ramp that lead nowhere else, nearest first."""
    found = [(ramp[0], sum(edge.length_m for edge in ramp))]
    for edge, reach_m in found:
        if reach_m < _LONGEST_RAMP_M:
            found += [
                (before, reach_m + before.length_m)
                for before, join in edge.before.items()
                if before not in mainline
                and join.signal is None
                and _plain_join(network, before, edge, mainline)
            ]
    return [edge for edge, _ in found[1:]]


def motorway_origins(network: Network, last: Edge, mainline: set[Edge]) -> set[Edge]:
    """Return the mainline edges from which traffic comes straight to the ramp edge `last`.

    Where types tell slip roads from streets, any way over slip roads alone counts. Where they
    don't, all of the ramp's traffic must come from a motorway. A way ends at a junction with a
    street, but not where only a service road or a road closed to cars joins it.
    """
    typed = kind_of(last.type) == Kind.LINK
    reach_m = {last: last.length_m}
    stack = [last]
    origins, from_elsewhere = set(), False
    while stack:
        edge = stack.pop()
        on_street = edge is not last and kind_of(edge.type) == Kind.STREET
        at_street = on_street or any(
            kind_of(e.type) == Kind.STREET and e.general and not is_service_road(e.type)
            for e in network.arriving.get(edge.start, ())
        )
        if at_street or not edge.before or reach_m[edge] > _LONGEST_LINK_M:
            from_elsewhere = True
        else:
            for before in edge.before:
                if before in mainline:
                    origins.add(before)
                elif before not in reach_m:
                    reach_m[before] = reach_m[edge] + before.length_m
                    stack.append(before)
        if from_elsewhere and not typed:
            return set()
    return origins


def is_upstream(origins: set[Edge], merge: Edge, mainline: set[Edge]) -> bool:
    """Tell whether the mainline itself leads from one of `origins` to `merge`, nearby."""
    reach_m = {merge: 0.0}
    found = [merge]
    for edge in found:
        for before in mainline.intersection(edge.before).difference(reach_m):
            reach_m[before] = reach_m[edge] + before.length_m
            if reach_m[before] < _LONGEST_LINK_M:
                found.append(before)
    return not origins.isdisjoint(reach_m)


def lights_before(network: Network, merge: Edge, mainline: set[Edge]) -> dict[str, Edge]:
    """Return each traffic light on the ramps that lead to `merge`, with the edge before it.

    Lights that serve a street junction are left out, and so is all that lies beyond one.
    """
    lights: dict[str, Edge] = {}
    reach_m = {merge: 0.0}
    found = [merge]
    for edge in found:
        for before, join in edge.before.items():
            if before in reach_m or reach_m[edge] > _LONGEST_RAMP_M:
                continue
            if before not in mainline and (edge is merge or _on_ramp(network, before, edge)):
                reach_m[before] = reach_m[edge] + before.length_m
                found.append(before)
                if join.signal is not None:
                    lights.setdefault(join.signal, before)
    return lights


def _on_ramp(network: Network, first: Edge, second: Edge) -> bool:
    """Tell whether the junction between two edges is the ramp's own, and no street's."""
    others = [edge for edge in network.arriving[first.end] if edge is not first]
    two_way = any(e.opposes(back) for e in others for back in network.arriving.get(e.start, ()))
    streets = any(kind_of(edge.type) == Kind.STREET for edge in others)
    return _goes_on(second, first, set()) and not (
        two_way or streets or at_grade(network, first, second)
    )
