"""The rule that ends a run which has no end time and would never finish."""

from sumo_eb.sumo.connection import Sim, expectations

STANDSTILL_S = 1800.0
_LEAST_MOVE_M = 1.0


class GridlockWatch:
    """Gridlock: vehicles are on the road or due, and for half an hour none has moved a metre."""

    def __init__(self, sim: Sim, time_to_teleport_s: float) -> None:
        self._sim = sim
        self.limit_s = max(STANDSTILL_S, 2 * time_to_teleport_s)
        """Longer if SUMO would clear the jam itself, given time."""
        self._driven_m: dict[str, float] = {}
        self._since_s: float = sim.simulation.getTime()

    def is_locked(self, time_s: float) -> bool:
        """Look at the road; once in a few minutes is enough."""
        vehicles = self._sim.vehicle
        running = vehicles.getIDList()
        if expect := expectations(self._sim):
            expect(["getDistance"], running)
        driven_m = {vehicle: vehicles.getDistance(vehicle) for vehicle in running}
        moved = driven_m.keys() != self._driven_m.keys() or any(
            abs(metres - self._driven_m[vehicle]) >= _LEAST_MOVE_M
            for vehicle, metres in driven_m.items()
        )
        empty = not driven_m and not self._sim.simulation.getPendingVehicles()
        if moved or empty or any(self._will_move_on(vehicle, time_s) for vehicle in driven_m):
            self._driven_m, self._since_s = driven_m, time_s
        return time_s - self._since_s >= self.limit_s

    def _will_move_on(self, vehicle: str, time_s: float) -> bool:
        """Tell whether the vehicle is at a scheduled stop whose time is not yet up."""
        if not self._sim.vehicle.isStopped(vehicle):
            return False
        return any(
            s.duration > 0 or s.until > time_s for s in self._sim.vehicle.getStops(vehicle, 1)
        )
