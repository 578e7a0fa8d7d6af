"""What runs of plain SUMO leave for an export: each vehicle's way, or the totals of all."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sumo_eb.records.run import Vehicles

Fate = Literal["arrived", "running", "waiting", "dropped"]
EdgePlace = tuple[str, float]
"""An edge, and the metres along it."""


class TripWay(NamedTuple):
    """Where one vehicle went. It has no start while it waits, and no end unless it arrived."""

    type: str
    fate: Fate
    start: EdgePlace | None
    end: EdgePlace | None
    route: int | None
    """Its place in `TripWays.routes`."""
    stops: tuple[EdgePlace, ...]


@dataclass(frozen=True)
class TripWays:
    """The way of each vehicle in a run, by its id."""

    vehicles: dict[str, TripWay]
    routes: tuple[tuple[str, ...], ...]
    format: int = 1


class QueueTotals(NamedTuple):
    """The vehicles between a ramp's entrance and its stop line, with those who wait to enter."""

    longest_wait_s: float
    longest_queue_veh: int
    over_storage_share: float


@dataclass(frozen=True)
class TripTotals:
    """A run's totals, over the vehicles that SUMO kept a record of."""

    vehicles: Vehicles
    delay_s: float
    travel_s: float
    teleports: int
    collisions: int
    emergency_stops: int
    queues: dict[str, QueueTotals]
    """By ramp."""
    calibrators: tuple[str, ...]
    """Their ids, each with the dot that follows it in the id of a vehicle that it adds."""
    added_veh: int
    """Those among the vehicles that a calibrator added."""
    format: int = 1
