"""The speed limits and open lanes at the stations, which signs and the user's commands change."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from sumo_eb.errors import some
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import MOTOR_CLASSES, Station


class Signs:
    """What a control centre knows of its road without measuring. It looks once an interval."""

    def __init__(self, sim: Sim, stations: Sequence[Station], watched: Iterable[int]) -> None:
        self._lane = sim.lane
        self._stations = {number: stations[number] for number in watched}
        self._limit_m_s: dict[int, float] = {}
        self._other_lanes: dict[str, None] = {}
        self.limit_m_s: dict[int, float] = {}
        """By station: the mean over its open lanes; the lower of before and after the interval."""
        self.open_lanes: dict[int, int] = {}
        self.look()

    def look(self) -> None:
        """Read the state of the road."""
        for number, station in self._stations.items():
            limits_m_s = []
            for loop in (*station.loops, *station.spare_loops):
                barred = MOTOR_CLASSES.issubset(self._lane.getDisallowed(loop.lane))
                if limit_m_s := 0.0 if barred else self._lane.getMaxSpeed(loop.lane):
                    limits_m_s.append(limit_m_s)
                if bool(limit_m_s) != (loop in station.loops):
                    self._other_lanes[loop.lane] = None
            now_m_s = round(fmean(limits_m_s or [0.0]), 2)
            before_m_s = self._limit_m_s.get(number, now_m_s)
            self._limit_m_s[number], self.limit_m_s[number] = now_m_s, min(now_m_s, before_m_s)
            self.open_lanes[number] = len(limits_m_s)

    def warnings(self) -> Iterator[str]:
        """How the lanes differed from the network file."""
        if self._other_lanes:
            yield (
                f"opened or closed, unlike in the network file: lane {some([*self._other_lanes])}; "
                "all traffic is counted, and default capacities follow the lanes that are open"
            )
