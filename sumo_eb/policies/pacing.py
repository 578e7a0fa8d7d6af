"""From a rate to single releases."""


class Pacer:
    """Earns releases at a rate. Unused ones are saved, and extra ones owed, up to a few."""

    def __init__(self, lanes: int) -> None:
        self._most_veh = lanes + 1.0
        self._credit_veh = 1.0

    def earn(self, rate_veh_h: float, duration_s: float) -> int:
        """Let some time pass, and return how many releases are due."""
        self._credit_veh += rate_veh_h * duration_s / 3600
        if not rate_veh_h:
            self._credit_veh = min(self._credit_veh, 0.0)
        return max(int(self._credit_veh), 0)

    def spend(self, vehicles: int) -> None:
        """Take the vehicles that have gone, for whatever reason. Call it after each `earn`."""
        self._credit_veh = max(min(self._credit_veh - vehicles, self._most_veh), -self._most_veh)

    def owe(self, vehicles: int) -> None:
        """Take vehicles that have gone unasked, before `earn`."""
        self._credit_veh -= vehicles
