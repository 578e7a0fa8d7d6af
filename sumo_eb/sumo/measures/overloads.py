"""How often the load offered to a link in a window passes its capacity.

A bottleneck's own discharge could never show an overload, because the road caps it. Its load is
therefore counted upstream, and each vehicle is put in the window in which it would get there.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from sumo_eb.estimation.traffic import TrafficEstimator
from sumo_eb.model.observation import HEAVY_LENGTH_M, Passage
from sumo_eb.model.road import Road
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.chernoff import chernoff
from sumo_eb.theory.load import Load


@dataclass(frozen=True)
class _Feeder:
    """A station whose vehicles load a link."""

    link: int
    travel_s: float
    turning_from: int | None = None
    """The link that it lies on, if only those that go on from there count."""


Sources = Sequence[Sequence[_Feeder]]


class Overloads:
    """Counts, per link, the windows and those among them that were overloaded."""

    def __init__(self, road: Road, sources: Sources, start_s: float) -> None:
        """The first window starts at `start_s`."""
        self._road, self._sources, self._start_s = road, sources, start_s
        self._next_window = 0
        self._load_pce: dict[int, list[float]] = defaultdict(lambda: [0.0] * len(road.links))
        self._gamma = np.array([link.gamma for link in road.links])
        self._unmetered = np.array([stream.meter is None for stream in road.streams])
        self._counts = np.zeros((5, len(road.links)))

    def add(
        self,
        now_s: float,
        passages: Sequence[Passage],
        traffic: TrafficEstimator,
        limit_pce: Floats,
        road_pce: Floats,
        faulty: Collection[int],
    ) -> None:
        """Take an interval's passages and judge the windows that have ended by `now_s`.

        Per link and window, `limit_pce` is the policy's capacity plus its allowance, and
        `road_pce` the capacity that the settings give, whatever the policy.
        """
        self._spread(passages, traffic)
        window_s = self._road.window_s
        while self._start_s + (self._next_window + 1) * window_s <= now_s + 1e-6:
            load_pce = self._load_pce.pop(self._next_window, 0.0)
            self._next_window += 1
            known = np.ones(len(limit_pce), dtype=bool)
            known[[source.link for station in faulty for source in self._sources[station]]] = False
            rates = traffic.demand_veh_h * self._unmetered * (window_s / 3600)
            bound = chernoff(Load(traffic.incidence, traffic.needs), rates, limit_pce).log_bound
            over, room = load_pce > limit_pce, known & (bound <= -self._gamma)
            self._counts += known, known & over, room, room & over, known & (load_pce > road_pce)

    def shares(self, link: int) -> tuple[float | None, float | None, float | None]:
        """The overloaded share of all windows, of those with room, and by the road's capacity."""
        windows, over, with_room, over_with_room, over_road = self._counts[:, link].tolist()
        return (
            over / windows if windows else None,
            over_with_room / with_room if with_room else None,
            over_road / windows if windows else None,
        )

    def _spread(self, passages: Sequence[Passage], traffic: TrafficEstimator) -> None:
        heavy_pce, window_s = traffic.class_needs.heavy.mean, self._road.window_s
        loads = []
        for sources in self._sources:
            of_station = []
            for source in sources:
                light, heavy = 1.0, 1.0
                if source.turning_from is not None:
                    shares = traffic.turning_shares[source.turning_from]
                    light, heavy = shares[self._road.links[source.link].id]
                of_station.append(
                    (source.link, source.travel_s - self._start_s, light, heavy * heavy_pce)
                )
            loads.append(of_station)
        for station, _, time_s, length_m, _ in passages:
            for link, shift_s, light, heavy in loads[station]:
                window = int((time_s + shift_s) // window_s)
                if window >= self._next_window:
                    self._load_pce[window][link] += heavy if length_m >= HEAVY_LENGTH_M else light


def find_sources(road: Road, stream_stations: Sequence[int]) -> Sources:
    """Per station, the links whose offered load it counts."""
    sources: list[list[_Feeder]] = [[] for _ in road.stations]
    approaches = {}
    for stream, station in zip(road.streams, stream_stations, strict=True):
        meter = stream.meter
        if road.links[stream.link].bottleneck:
            travel_s = meter.to_merge_m / meter.speed_m_s if meter else 0.0
            sources[station].append(_Feeder(stream.link, travel_s))
        if meter and meter.approach_station is not None:
            approaches[meter.approach_link, stream.link] = meter.approach_station, meter.approach_m
    for number, link in enumerate(road.links):
        if link.count_station is None:
            continue
        if not link.bottleneck:
            sources[link.count_station].append(_Feeder(number, 0.0))
        counted = link.count_station, max(link.length_m - link.count_m, 0.0)
        for successor in link.successors:
            if road.links[successor].bottleneck:
                station, distance_m = approaches.get((number, successor), counted)
                sources[station].append(_Feeder(successor, distance_m / link.speed_m_s, number))
    return sources
