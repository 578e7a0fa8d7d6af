"""Tell by which way each vehicle joins the motorway. This serves the accounts, never a policy."""

from dataclasses import dataclass
from itertools import takewhile

from sumo_eb.records.trips import MAINLINE
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout, OnRamp, edge_of

_TOP_SPEED_M_S = 70.0


@dataclass
class _Entry:
    origin: str
    edges: tuple[str, ...]
    period_s: float
    """No vehicle gets from one end to the other in less."""
    next_look_s: float = float("-inf")


class Origins:
    """A vehicle belongs to the first on-ramp that it uses, wherever its trip began.

    Vehicles are spotted on the entries, since rerouting can change a route at any time.
    """

    def __init__(self, sim: Sim, layout: Layout) -> None:
        self._sim = sim
        ramps = [(ramp.id, _own_edges(ramp)) for ramp in layout.on_ramps]
        sections = [(MAINLINE, section.edges) for section in layout.sections]
        self._of_edge = {edge: origin for origin, edges in sections + ramps for edge in edges}
        firsts = [(MAINLINE, s.edges) for s in layout.sections if s.starts_at == "entry"]
        self._entries = [
            _Entry(origin, edges, sum(layout.edge_lengths_m[e] for e in edges) / _TOP_SPEED_M_S)
            for origin, edges in ramps + firsts
        ]
        self._known: dict[str, str] = {}
        self.last_on_ramp_s: dict[str, float] = {}
        """When each vehicle was last seen on the ramp that is its origin."""

    def look(self, time_s: float, step_s: float) -> None:
        """Note the vehicles on those entries that one could otherwise pass unseen."""
        known = self._known
        for entry in self._entries:
            if time_s + step_s > entry.next_look_s:
                entry.next_look_s = time_s + entry.period_s
                for edge in entry.edges:
                    for vehicle in self._sim.edge.getLastStepVehicleIDs(edge):
                        if not known.get(vehicle):
                            known[vehicle] = entry.origin
                        if entry.origin and known[vehicle] == entry.origin:
                            self.last_on_ramp_s[vehicle] = time_s

    def note_route(self, vehicle: str) -> None:
        """Go by the route, for a vehicle that may never get to drive it."""
        if not self._known.get(vehicle):
            used = [self._of_edge.get(edge) for edge in self._sim.vehicle.getRoute(vehicle)]
            if any(used) or MAINLINE in used:
                self._known[vehicle] = next(filter(None, used), MAINLINE)

    def forget(self, vehicle: str) -> None:
        """Drop what was noted of a vehicle."""
        self._known.pop(vehicle, None)

    def take(self, vehicle: str, depart_lane: str = "") -> str | None:
        """Return a vehicle's origin, or None if it kept off the motorway, and forget it."""
        seen = self._known.pop(vehicle, None)
        began = self._of_edge.get(edge_of(depart_lane))
        return began or (began if seen is None else seen)


def _own_edges(ramp: OnRamp) -> tuple[str, ...]:
    """Return the edges past the last one that other traffic uses too."""
    return tuple(takewhile(lambda edge: edge not in ramp.shared_edges, reversed(ramp.edges)))
