"""The true demand on each route, for figures. It reads vehicles' routes, so no policy sees it."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from sumo_eb.sumo.connection import Sim, expectations
from sumo_eb.sumo.layout import Layout

_LONGEST_PERIOD_S = 5.0
_TOP_SPEED_M_S = 70.0
_FORGOTTEN_AFTER_S = 600.0
"""A vehicle is out of sight while it crosses a junction, and must not count again after that."""


@dataclass
class _Inlet:
    id: str
    edges: tuple[str, ...]
    period_s: float
    """No vehicle gets from one end to the other in less."""
    due_s: float = -math.inf
    seen_s: dict[str, float] = field(default_factory=dict)
    """By vehicle that has been counted: when it was last there."""


class TrueRoutes:
    """Counts each vehicle when it comes to an entry, by the exit that it is then bound for."""

    def __init__(self, sim: Sim, layout: Layout) -> None:
        self._sim, self._step_s = sim, sim.simulation.getDeltaT()
        entries = [(s.id, s.edges) for s in layout.sections if s.starts_at == "entry"]
        entries += [(ramp.id, ramp.edges) for ramp in layout.on_ramps]
        self._entries = [
            _Inlet(id_, edges, sum(layout.edge_lengths_m[edge] for edge in edges) / _TOP_SPEED_M_S)
            for id_, edges in entries
        ]
        self._off_ramps = {edge: ramp.id for ramp in layout.off_ramps for edge in ramp.edges}
        self._ends = {edge: s.id for s in layout.sections if not s.successors for edge in s.edges}
        self._counts: Counter[tuple[str, str | None]] = Counter()
        self.take(sim.simulation.getTime(), 1.0)  # Those already on the road are not demand.

    def step(self, now_s: float) -> None:
        """Look at the entries that a vehicle could otherwise pass unseen."""
        for entry in self._entries:
            if now_s + self._step_s > entry.due_s:
                self._look(entry, now_s)

    def take(self, now_s: float, duration_s: float) -> dict[tuple[str, str | None], float]:
        """Return the rates in veh/h since the last call, by entry and exit."""
        for entry in self._entries:
            self._look(entry, now_s)
            waiting = map(self._sim.edge.getPendingVehicles, entry.edges)
            self._count(entry, now_s, (name for names in waiting for name in names), outside=True)
            entry.seen_s = {x: s for x, s in entry.seen_s.items() if now_s - s < _FORGOTTEN_AFTER_S}
        counts, self._counts = self._counts, Counter()
        return {route: count * 3600 / duration_s for route, count in counts.items()}

    def _look(self, entry: _Inlet, now_s: float) -> None:
        entry.due_s = now_s + min(entry.period_s, _LONGEST_PERIOD_S)
        on_edges = map(self._sim.edge.getLastStepVehicleIDs, entry.edges)
        self._count(entry, now_s, (name for names in on_edges for name in names), outside=False)

    def _count(self, entry: _Inlet, now_s: float, there: Iterable[str], *, outside: bool) -> None:
        seen_s = dict.fromkeys(there, now_s)
        new = seen_s.keys() - entry.seen_s.keys()
        if expect := expectations(self._sim):
            expect(["getRoute"], new)
        for name in new:
            exit_id = self._exit(self._sim.vehicle.getRoute(name), entry.edges[-1])
            if exit_id is None and outside:
                del seen_s[name]  # It may get its whole route only as it enters.
            else:
                self._counts[entry.id, exit_id] += 1
        entry.seen_s |= seen_s

    def _exit(self, route: tuple[str, ...], last_edge: str) -> str | None:
        """None for a vehicle that does not join the motorway here, or ends its trip on the way."""
        ahead = route[route.index(last_edge) :] if last_edge in route else ()
        for exits in (self._off_ramps, self._ends):
            for edge in ahead:
                if edge in exits:
                    return exits[edge]
        return None
