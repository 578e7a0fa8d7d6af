"""Changes to the network as it was read: what the user declares, and joins that are no ramps."""

from collections.abc import Collection
from itertools import pairwise

from sumo_eb.config.layout import LayoutOverrides
from sumo_eb.sumo.discovery.network import Edge, Kind, Network, kind_of, signalled, turn_degrees
from sumo_eb.sumo.discovery.ramps import trace_off_ramp, trace_on_ramp
from sumo_eb.sumo.discovery.through import at_grade


def declare(network: Network, given: LayoutOverrides) -> None:
    """Mark the user's ramps as such, and restore any turnaround that their lists drive through."""
    ramps: list[tuple[str, ...]] = [(id_,) for id_ in (*given.ramps, *given.off_ramps)]
    ramps += [ramp.edges for ramp in given.ramps.values() if ramp.edges]
    ramps += [ramp.edges for ramp in given.off_ramps.values() if ramp.edges]
    roles = (station.partition(":") for station in given.stations)
    ramps += [(id_,) for role, _, id_ in roles if role in ("release", "approach", "exit")]
    for ids in (given.mainline or (), *ramps):
        edges = [network.edges[id_] for id_ in ids if id_ in network.edges]
        for first, second in pairwise(edges):
            if (first, second) in network.turnarounds and not first.opposes(second):
                first.join_to(second, network.turnarounds[first, second])
        if ids is not given.mainline and all(b in a.after for a, b in pairwise(edges)):
            for edge in edges:
                edge.declared_ramp = True


def part_from_closed_roads(network: Network, mainline: list[Edge]) -> list[tuple[Edge, Edge]]:
    """Remove the joins of roads that ordinary cars may not use, such as a service road.

    A ramp stays if the user has named it or it has a signal. Returns each road that was parted
    with the edge that it touched.
    """
    members = set(mainline)
    if not any(edge.general for edge in mainline):
        return []
    closed = [edge for edge in network.edges.values() if not edge.general and edge not in members]
    kept: set[Edge] = set()
    for edge in closed:
        if edge.declared_ramp or not members.isdisjoint(edge.after):
            ramp = trace_on_ramp(network, edge, members)
            if edge.declared_ramp or signalled(ramp):
                kept.update(ramp, trace_off_ramp(edge, members))
    parted = []
    for edge in (edge for edge in closed if edge not in kept):
        for other in [other for other in edge.after if other.general or other in members]:
            edge.part_from(other)
            parted.append((edge, other))
        for other in [other for other in edge.before if other.general or other in members]:
            other.part_from(edge)
            parted.append((edge, other))
        _leave_junction(network, edge)
    return parted


def _leave_junction(network: Network, closed: Edge) -> None:
    """A closed road makes no junction of the place where it ends, unless a light serves it."""
    if not any(closed.id in edges for edges in network.signals.values()):
        network.arriving[closed.end].remove(closed)


def part_at_crossings(network: Network, mainline: list[Edge], ramps: Collection[str]) -> None:
    """Remove the joins by which a road that is not marked as motorway goes over a crossing.

    The mainline then ends there and starts anew, so the side streets aren't taken for ramps. A
    junction stays whole if one of the user's `ramps` arrives there.
    """
    members = set(mainline)
    crossings = [
        (first, second)
        for first in mainline
        for second in members.intersection(first.after)
        if min(kind_of(first.type), kind_of(second.type)) < Kind.MOTORWAY
        and at_grade(network, first, second)
        and not any(edge.id in ramps for edge in second.before)
    ]
    for first, second in crossings:
        first.part_from(second)


def keep_ramps_to_one_side(mainline: list[Edge]) -> None:
    """Remove the turns that netconvert adds between a ramp and the opposite carriageway."""
    members = set(mainline)
    for edge in mainline:
        for ramp in [other for other in edge.before if other not in members]:
            turns = {e: turn_degrees(ramp, e) for e in ramp.after if e in members}
            if turns[edge] > min(turns.values()):
                ramp.part_from(edge)
        for ramp in [other for other in edge.after if other not in members]:
            turns = {e: turn_degrees(e, ramp) for e in ramp.before if e in members}
            if turns[edge] > min(turns.values()):
                edge.part_from(ramp)
