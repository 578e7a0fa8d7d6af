"""What discovery assumed or left out, in words for the user."""

from collections.abc import Collection, Iterator, Sequence

from sumo_eb.errors import some
from sumo_eb.sumo.discovery.network import Edge, Network, edge_ids
from sumo_eb.sumo.discovery.ramps import lights_before
from sumo_eb.sumo.layout import OnRamp, Section


def managed_lanes(firsts: Sequence[Edge]) -> Iterator[str]:
    """Name the narrow roads that were taken for mainline."""
    if firsts:
        yield (
            f"Taken for HOV or managed lanes, and so for mainline: the roads that start with "
            f"{some(edge_ids(firsts))}. If one is a ramp, name its last edge in layout.ramps."
        )


def closed_roads(parted: Sequence[tuple[Edge, Edge]], used: Collection[Edge]) -> Iterator[str]:
    """Name the roads that were left out although they touch the motorway or a ramp."""
    if names := list(dict.fromkeys(road.id for road, touched in parted if touched in used)):
        yield (
            f"Closed to ordinary cars, and so not taken for ramps: {some(names)}. Their traffic "
            "counts as mainline traffic. To meter one, set layout.ramps.ID.metered = true."
        )


def reserved_lanes(counted: Sequence[tuple[str, Edge]]) -> Iterator[str]:
    """Name the sections, given with their counted edge, that have general and reserved lanes."""
    if names := [id_ for id_, edge in counted if edge.width < len(edge.lanes)]:
        yield (
            f"A lane reserved for some vehicles counts in the load and the capacity of section "
            f"{some(names)}, as if it were fully used. If it is not, set links.ID.capacity_pce_h."
        )


def rings(sections: Sequence[Section]) -> Iterator[str]:
    """Name the sections that no entry leads to."""
    unreached = {section.id: section for section in sections}
    ahead = [section.id for section in sections if section.starts_at == "entry"]
    while ahead:
        if section := unreached.pop(ahead.pop(), None):
            ahead += section.successors
    if unreached:
        yield (
            f"Section {some([*unreached])} is on a ring with no entry. Loads there cover one lap "
            "of the traffic from its ramps, and no trips that start on the ring."
        )


def unused_lights(
    network: Network, mainline: set[Edge], ramps: Sequence[OnRamp]
) -> Iterator[tuple[str, bool]]:
    """Name each traffic light on the way to a merge that no meter uses, and say if it matters.

    One at a junction before the ramp only shapes its demand. Any other may be a meter already.
    """
    on_ramps = {edge for ramp in ramps for edge in (*ramp.edges, *ramp.onward_edges)}
    used = {ramp.signal for ramp in ramps if ramp.metered}
    for merge in dict.fromkeys(ramp.section for ramp in ramps):
        for light, edge in lights_before(network, network.edges[merge], mainline).items():
            if light not in used:
                note = (
                    f"Traffic light {light!r}, at the end of ramp edge {edge.id!r}, is not used as "
                    "a meter. It keeps its own program, which may hold traffic under every policy."
                )
                yield note, edge.id in on_ramps or len(network.signals.get(light, ())) < 2
