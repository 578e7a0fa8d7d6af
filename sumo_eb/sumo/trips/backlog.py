"""Follow vehicles until they enter, because SUMO keeps no record of those that it drops."""

import heapq
from collections.abc import Callable

from sumo_eb.sumo.connection import Sim, expectations, is_refusal
from sumo_eb.sumo.trips.origins import Origins

_CLOCK_TICK_S = 0.0005


class Backlog:
    """The vehicles that SUMO has loaded and not yet inserted."""

    def __init__(self, sim: Sim, origins: Origins, on_drop: Callable[[str, float, float], None]):
        """`on_drop` gets the vehicle, when it was due and how long it waited, in seconds."""
        self._sim = sim
        self._origins, self._expect = origins, expectations(sim)
        self._on_drop = on_drop
        self._step_s: float = sim.simulation.getDeltaT()
        self._coming: list[tuple[float, str]] = []
        self._due_s: dict[str, float] = {}
        self._on_call: set[str] = set()
        self._calibrators = tuple(f"{name}." for name in sim.calibrator.getIDList())
        """A calibrator loads a vehicle, named after itself, for each attempt to insert one."""
        self.inserted = 0
        time_s = sim.simulation.getTime()
        for vehicle in set(sim.vehicle.getLoadedIDList()) - set(sim.vehicle.getIDList()):
            self._load(vehicle, time_s)

    def step(self, time_s: float) -> None:
        """Take in the step that has ended at `time_s`."""
        simulation = self._sim.simulation
        departed = simulation.getDepartedIDList()
        if loaded := [name for name in simulation.getLoadedIDList() if name not in departed]:
            if self._expect:
                self._expect(["getDepartDelay", "getRoute"], loaded)
            for vehicle in loaded:
                self._load(vehicle, time_s)
        tried_until_s = time_s - self._step_s + _CLOCK_TICK_S
        while self._coming and self._coming[0][0] <= tried_until_s:
            due_s, vehicle = heapq.heappop(self._coming)
            self._due_s[vehicle] = due_s
        self.inserted += len(departed)
        for vehicle in departed:
            self._due_s.pop(vehicle, None)
            self._on_call.discard(vehicle)
            self._origins.forget(vehicle)
        # The list costs as much as the backlog is long, so it is fetched only if the count is off.
        if self._due_s and len(self._due_s) != int(
            simulation.getParameter("", "stats.vehicles.waiting")
        ):
            self._find_missing(time_s)

    def waited_s(self, time_s: float, from_s: float) -> float:
        """Return the time lost by the waiting vehicles that were due at `from_s` or later."""
        return sum(time_s - due_s for due_s in self._due_s.values() if round(due_s, 3) >= from_s)

    def is_on_call(self, vehicle: str) -> bool:
        """Tell whether a vehicle waits for a passenger or the like, and so has no time due."""
        return vehicle in self._on_call

    def _load(self, vehicle: str, time_s: float) -> None:
        if (late_s := self._lateness_s(vehicle)) is not None:
            heapq.heappush(self._coming, (time_s - late_s, vehicle))
            self._origins.note_route(vehicle)
        elif not (vehicle.startswith(self._calibrators) or self._is_thinned()):
            self._on_drop(vehicle, time_s - self._step_s, 0.0)

    def _find_missing(self, time_s: float) -> None:
        pending = set(self._sim.simulation.getPendingVehicles())
        loaded = set(self._sim.vehicle.getLoadedIDList())
        for vehicle in [vehicle for vehicle in self._due_s if vehicle not in pending]:
            due_s = self._due_s.pop(vehicle)
            if vehicle not in loaded:
                self._on_drop(vehicle, due_s, max(0.0, time_s - self._step_s - due_s))
            else:
                self._on_call.add(vehicle)

    def _lateness_s(self, vehicle: str) -> float | None:
        """Return the time since a vehicle was due, or None if SUMO has already deleted it."""
        try:
            return float(self._sim.vehicle.getDepartDelay(vehicle))
        except Exception as error:
            if is_refusal(error):
                return None
            raise

    def _is_thinned(self) -> bool:
        """With a scale below 1, SUMO loads vehicles and deletes them at once: they were not due."""
        types = self._sim.vehicletype
        scale = self._sim.simulation.getScale()
        return any(scale * types.getScale(name) < 1 for name in types.getIDList())
