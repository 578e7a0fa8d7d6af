"""Traffic that appears or vanishes between stations, from the balance of their counts.

What has been counted into a piece of road and not yet out of it is on it. That can be no fewer
than none, and no more than came in during the longest time that crossing it can take. Counts that
break the first bound show a source, and those that break the second a sink. Travel time and jams
break neither, so where every trip uses the entries and exits, both stay at exactly 0.
"""

from collections import deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

_CRAWL_M_S = 1.0
_SLOWEST_SHARE = 0.6
"""No vehicle is taken to be slower, over a whole cell, than this share of the slowest station."""


@dataclass(frozen=True)
class Cell:
    """The road between some stations and the next ones, around one junction or lane drop."""

    inlets: tuple[int, ...]
    """The stations at which traffic is counted in."""
    outlets: Mapping[int, int | None]
    """Those at which it is counted out, each with its link; None for an off-ramp."""
    inner: tuple[int, ...]
    """Those in between, which tell of a jam."""
    length_m: float
    """The longest way through."""
    slack_veh: float
    """What can stand in it with no station showing a jam, such as a ramp's queue for the merge."""


class Balance:
    """The counts of one cell. Its totals are since the start."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self._stations = (*cell.inlets, *cell.outlets, *cell.inner)
        self._inside_veh = self._crossing_s = 0.0
        self._entered: deque[tuple[float, float]] = deque()
        """The length and the count of each past interval, the latest first."""
        self.appeared_veh = self.vanished_veh = self.counted_veh = 0.0

    def update(
        self,
        duration_s: float,
        counts: Sequence[float],
        speeds_m_s: Mapping[int, float],
        faulty: Collection[int],
    ) -> float | None:
        """Return the vehicles that appeared, less those that vanished; None if it is unknown."""
        cell = self.cell
        entered, left = (
            sum(counts[at] for at in stations) for stations in (cell.inlets, cell.outlets)
        )
        slowest_m_s = min((speeds_m_s[at] for at in self._stations if at in speeds_m_s), default=0)
        # A jam that has left the stations may still be on its way through the cell.
        crossing_s = cell.length_m / (_SLOWEST_SHARE * max(slowest_m_s, _CRAWL_M_S))
        self._crossing_s = max(crossing_s * bool(entered or left), self._crossing_s - duration_s)
        self._entered.appendleft((duration_s, entered))
        if (len(self._entered) - 1) * duration_s > cell.length_m / (_SLOWEST_SHARE * _CRAWL_M_S):
            self._entered.pop()
        if any(station in faulty for station in (*cell.inlets, *cell.outlets)):
            return None
        inside_veh = self._inside_veh + entered - left
        most_veh = self._came_lately_veh() + cell.slack_veh if entered or left else inside_veh
        self._inside_veh = max(min(inside_veh, most_veh), 0.0)
        change_veh = self._inside_veh - inside_veh
        self.appeared_veh += max(change_veh, 0.0)
        self.vanished_veh += max(-change_veh, 0.0)
        self.counted_veh += max(entered, left)
        return change_veh

    def _came_lately_veh(self) -> float:
        vehicles, left_s = 0.0, self._crossing_s
        for duration_s, count in self._entered:
            vehicles += count * min(left_s / duration_s, 1.0)
            left_s -= duration_s
            if left_s <= 0:
                break
        return vehicles
