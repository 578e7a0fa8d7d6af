"""The stations from which a ramp's queue is estimated."""

from collections.abc import Mapping
from itertools import count

from sumo_eb.sumo.discovery.network import Edge
from sumo_eb.sumo.discovery.stations import Stations
from sumo_eb.sumo.discovery.stretch import Point
from sumo_eb.sumo.layout import QueueStation

_ENTRANCE_M = 20.0
"""Past the front of the longest vehicle that departs at the start of an edge."""
_SPACING_M = 100.0
_SHORTEST_M = 25.0
"""A shorter edge gets no station, unless it is the longest."""


def place_queue_stations(
    stations: Stations, ramp: Edge, room_m: Mapping[Edge, float]
) -> tuple[QueueStation, ...]:
    """Add a station at each entrance, and one about every 100 m. `room_m` is by queue edge."""
    numbers, allowed = count(1), list(room_m)

    def add(edge: Edge, position_m: float, lane_m: float, entrance: bool) -> QueueStation:
        point = Point(edge, round(position_m, 2))
        return QueueStation(
            stations.add(f"queue{next(numbers)}", ramp, point, allowed), lane_m, entrance
        )

    found = [
        add(edge, min(_ENTRANCE_M, 0.8 * length_m), 0.0, entrance=True)
        for edge, length_m in room_m.items()
        if room_m.keys().isdisjoint(edge.before)
    ]
    lane_m = {edge: length_m * edge.width for edge, length_m in room_m.items()}
    sampled = [edge for edge in room_m if room_m[edge] >= min(_SHORTEST_M, max(room_m.values()))]
    scale = sum(lane_m.values()) / sum(lane_m[edge] for edge in sampled)
    for edge in sampled:
        parts = max(round(room_m[edge] / _SPACING_M), 1)
        found += [
            add(edge, room_m[edge] * (part + 0.5) / parts, scale * lane_m[edge] / parts, False)
            for part in range(parts)
        ]
    return tuple(found)
