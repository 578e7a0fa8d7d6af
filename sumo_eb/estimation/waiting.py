"""How long the vehicles of a queue have waited, from counts alone: first in, first out."""

from collections import deque
from collections.abc import Iterator

_UNCOUNTED_VEH = 10
"""The most that can be between the queue and the loop that counts releases. More left unseen."""
_NOBODY_VEH = 1e-9


class WaitingTime:
    """Reads the wait off the cumulative curves of arrivals and releases: first in, first out."""

    def __init__(self, free_travel_s: float) -> None:
        """`free_travel_s` is the time through the counted stretch with nothing in the way."""
        self._free_travel_s = free_travel_s
        self.arrivals_s: deque[float] = deque()
        """When each vehicle of the queue joined it, the first one first."""

    def update(self, time_s: float, released: int, queue_veh: int) -> float:
        """Take the releases since the last call and the queue now; return the wait in seconds."""
        arrivals_s = self.arrivals_s
        if not queue_veh:
            arrivals_s.clear()
            return 0.0
        gone = max(released, len(arrivals_s) - queue_veh - _UNCOUNTED_VEH)
        for _ in range(min(gone, len(arrivals_s))):
            arrivals_s.popleft()
        if queue_veh > len(arrivals_s):
            arrivals_s.extend([time_s] * (queue_veh - len(arrivals_s)))
        return max(time_s - arrivals_s[0] - self._free_travel_s, 0.0)


class QueueHistory:
    """The same curves for a queue that is fractional, or an estimate that may be revised."""

    def __init__(self) -> None:
        self._released_veh = 0.0
        self._arrived: deque[tuple[float, float]] = deque()
        """Times, and how many had arrived by each."""

    def update(self, time_s: float, released_veh: float, queue_veh: float) -> None:
        """Take the releases since the last call, and the queue now."""
        self._released_veh += released_veh
        arrived, total_veh = self._arrived, self._released_veh + queue_veh
        # If the estimate has been revised downwards, the latest arrivals never came.
        while len(arrived) > 1 and arrived[-2][1] >= total_veh:
            arrived.pop()
        if arrived and arrived[-1][1] >= total_veh:
            arrived[-1] = arrived[-1][0], total_veh
        else:
            arrived.append((time_s, total_veh))
        while arrived and arrived[0][1] <= self._released_veh + _NOBODY_VEH:
            arrived.popleft()

    def waiting(self, margin_veh: float = 0.0) -> Iterator[tuple[float, float]]:
        """Yield times, the earliest first, and how many who had come by then still wait.

        `margin_veh` is added to each number, for a queue that may be longer than its estimate.
        """
        released_veh = self._released_veh
        return ((time_s, total - released_veh + margin_veh) for time_s, total in self._arrived)
