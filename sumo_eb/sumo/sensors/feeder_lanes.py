"""The lanes from which vehicles come up to a point of the network."""

from collections.abc import Sequence

from sumo_eb.sumo.connection import Sim


def feeder_lanes(sim: Sim, lanes: Sequence[str], reach_m: float) -> list[str]:
    """The lanes, internal ones included, that lead to `lanes` and end within `reach_m` of them.

    The nearest comes first.
    """
    found: dict[str, float] = {}
    targets = [(lane, 0.0) for lane in lanes] if reach_m > 0 else []
    for target, distance_m in targets:
        junction = sim.edge.getFromJunction(sim.lane.getEdgeID(target))
        for edge in sim.junction.getIncomingEdges(junction):
            for lane in (f"{edge}_{index}" for index in range(sim.edge.getLaneNumber(edge))):
                vias = [link[4] for link in sim.lane.getLinks(lane) if link[0] == target]
                if not vias or lane in found or lane in lanes:
                    continue
                found[lane] = distance_m + (sim.lane.getLength(vias[0]) if vias[0] else 0.0)
                start_m = found[lane] + sim.lane.getLength(lane)
                if start_m < reach_m and not edge.startswith(":"):
                    targets.append((lane, start_m))
    return sorted(found, key=found.__getitem__)
