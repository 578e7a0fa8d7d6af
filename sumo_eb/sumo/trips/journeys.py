"""What a study needs to know of each vehicle, to follow it from one policy to another."""

import hashlib
import math
from collections.abc import Iterator
from pathlib import Path

from sumo_eb.records.trips import Journey, Routes, Trips
from sumo_eb.sumo.connection import Sim, is_refusal
from sumo_eb.sumo.trips.tripinfo import Trip
from sumo_eb.sumo.trips.written import written_vehicles

_FIRST_LOOK_S = 20.0
"""By then drivers have dawdled if they ever do, and no meter has yet acted on what it saw."""
_FIRST_VEHICLES = 20


class Journeys:
    """Gathers `trips.json`, and holds vehicles to the routes in `kept`."""

    def __init__(self, sim: Sim, kept: Routes) -> None:
        self._sim, self._kept = sim, kept
        self._vehicles: dict[str, Journey] = {}
        self._rerouted_on_the_road: set[str] = set()
        self._look_s: float | None = None
        self._digest = 0
        self.warnings: list[str] = []

    @property
    def traffic_digest(self) -> str:
        """Two runs have the same if the same vehicles were due, and the first drove alike."""
        return f"{self._digest:016x}"

    def step(self, time_s: float) -> None:
        """Take in the step that has ended at `time_s`."""
        if self._look_s == math.inf and not self._kept:
            return
        vehicles, departed = self._sim.vehicle, self._sim.simulation.getDepartedIDList()
        for vehicle in departed if self._kept else ():
            if vehicle in self._kept:
                self._hold_to_route(vehicle)
        if self._look_s is None:
            self._look_s = time_s + _FIRST_LOOK_S if departed else None
        elif time_s >= self._look_s:
            self._look_s = math.inf
            for vehicle in vehicles.getIDList()[:_FIRST_VEHICLES]:
                self._note(vehicle, vehicles.getLaneID(vehicle), vehicles.getLanePosition(vehicle))

    def add(self, trip: Trip, due_s: float, origin: str | None, joined_s: float | None) -> None:
        """Take in a vehicle that counts."""
        self._note(trip.vehicle, due_s, trip.vehicle_type)
        travel_s = round(trip.boundary_delay_s + trip.duration_s, 3)
        delay_s = round(trip.boundary_delay_s + trip.inside_delay_s, 3)
        self._vehicles[trip.vehicle] = Journey(origin, travel_s, delay_s, joined_s, trip.rerouted)
        if trip.rerouted and trip.duration_s > 0:
            self._rerouted_on_the_road.add(trip.vehicle)

    def trips(self, vehroutes: Path | None) -> Trips:
        """Once SUMO has closed, return all journeys, with the routes in its `vehroute-output`."""
        numbers: dict[tuple[str, ...], int] = {}
        strayed = 0
        for id_, edges, destination in _routes(vehroutes) if vehroutes else ():
            if journey := self._vehicles.get(id_):
                number = numbers.setdefault(edges, len(numbers))
                self._vehicles[id_] = journey._replace(route=number, destination=destination)
                strayed += edges != self._kept.get(id_, edges)
        if strayed:
            self.warnings.append(f"vehicles that could not be held to their routes: {strayed}")
        if unknown := sum(self._vehicles[id_].route is None for id_ in self._rerouted_on_the_road):
            self.warnings.append(
                f"vehicles that may have diverted unseen: {unknown}; their routes are not in the "
                "scenario's own vehroute-output, so remove that option"
            )
        return Trips(self._vehicles, tuple(numbers))

    def _note(self, *facts: object) -> None:
        """The order of the notes does not matter, since policies change the order of arrivals."""
        self._digest ^= int.from_bytes(
            hashlib.blake2b(repr(facts).encode(), digest_size=8).digest()
        )

    def _hold_to_route(self, vehicle: str) -> None:
        vehicles = self._sim.vehicle
        try:
            if vehicles.getParameter(vehicle, "has.rerouting.device") == "true":
                vehicles.setParameter(vehicle, "device.rerouting.period", "0")
            if vehicles.getRoute(vehicle) != self._kept[vehicle]:
                vehicles.setRoute(vehicle, self._kept[vehicle])
        except Exception as error:  # It set out from another edge; `trips` counts it.
            if not is_refusal(error):
                raise


def _routes(vehroutes: Path) -> Iterator[tuple[str, tuple[str, ...], str]]:
    """Yield each vehicle with the route that it drove, and its destination."""
    for vehicle, route in written_vehicles(vehroutes):
        listed = route.get("edges", "").split()
        if edges := tuple(edge for edge in listed if not edge.startswith(":")):
            yield vehicle["id"], edges, vehicle.get("toTaz", edges[-1])
