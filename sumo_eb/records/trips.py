"""Each vehicle's trip in one run of a study, and the same vehicles under two policies."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sumo_eb.files.atomic import write_text
from sumo_eb.files.stored import read_json
from sumo_eb.records.store import as_record

TRIPS_FILE = "trips.json"
MAINLINE = ""
"""The origin of a vehicle that uses the mainline and no on-ramp. Any other is a ramp's id."""

Routes = Mapping[str, tuple[str, ...]]
"""The edges that each vehicle drives, by its id."""


class Journey(NamedTuple):
    """One vehicle that was due. Its times include the wait to enter the network."""

    origin: str | None
    """How it joins the motorway; None if it stays on the streets."""
    travel_s: float
    delay_s: float
    joined_s: float | None = None
    """When it was last seen on its on-ramp."""
    rerouted: bool = False
    route: int | None = None
    """Its place in `Trips.routes`; None if SUMO has not told."""
    destination: str | None = None


@dataclass(frozen=True)
class Trips:
    """The content of `trips.json`."""

    vehicles: dict[str, Journey]
    routes: tuple[tuple[str, ...], ...]
    format: int = 1

    def driven(self) -> Routes:
        """Return the route of each vehicle that has one."""
        known = ((id_, journey.route) for id_, journey in self.vehicles.items())
        return {id_: self.routes[route] for id_, route in known if route is not None}

    def volumes(self) -> Counter[str]:
        """Return the number of vehicles on each edge."""
        return Counter(edge for edges in self.driven().values() for edge in edges)

    def beside(self, other: "Trips") -> Iterator[tuple[Journey, Journey | None]]:
        """Yield each journey with the same driver's in the other run, if that has one.

        A calibrator adds other vehicles under each policy, and may give them the same ids.
        """
        for id_, own in self.vehicles.items():
            same = other.vehicles.get(id_)
            ends = {own.destination, same.destination if same else None} - {None}
            yield own, same if len(ends) < 2 else None

    def diverted_veh(self, other: "Trips") -> int:
        """Count the drivers who choose another route than in the other run."""
        return sum(
            self.routes[own.route] != other.routes[same.route]
            for own, same in self.beside(other)
            if same and (own.rerouted or same.rerouted)
            if own.route is not None and same.route is not None
        )

    def detour_s(self, other: "Trips") -> float:
        """Return how much longer these trips would take than the other run's, with no delay."""
        return sum(
            (own.travel_s - own.delay_s) - (same.travel_s - same.delay_s)
            for own, same in self.beside(other)
            if same
        )


def write_trips(trips: Trips, folder: Path) -> None:
    """Write `trips.json`."""
    write_text(folder / TRIPS_FILE, json.dumps(vars(trips)) + "\n")


def read_trips(folder: Path) -> Trips:
    """Read what `write_trips` wrote."""
    return as_record(Trips, read_json(folder / TRIPS_FILE, Trips.format), folder / TRIPS_FILE)
