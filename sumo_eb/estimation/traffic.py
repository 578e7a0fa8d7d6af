"""Demand, turning shares and needs, from the passages and queues of each interval."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumo_eb.estimation.balance import Balance, Cell
from sumo_eb.estimation.needs import Habits, NeedEstimator
from sumo_eb.estimation.smoothing import SmoothedRate
from sumo_eb.estimation.turning import Branch, ByClass, TurningShares
from sumo_eb.model.observation import HEAVY_LENGTH_M, Passage
from sumo_eb.model.road import Road
from sumo_eb.theory.network import Incidence

_DEMAND_MEMORY_S = 120.0
_SHARE_MEMORY_S = 900.0
_NEED_MEMORY_S = 3600.0
_NEED_REFRESH_S = 120.0
_PRIOR_HEAVY_SHARE = 0.1
_PRIOR_VEHICLES = 3.0


class _Origin(NamedTuple):
    """Where some of a stream's vehicles get on the road."""

    link: int
    veh_h: float
    heavy_share: float


class Spread(NamedTuple):
    """The load that gets on the road at one place, and its share of each link in driving order."""

    load_pce_h: float
    shares: dict[int, float]


@dataclass(frozen=True)
class Topology:
    """How the stations of a road hang together."""

    branches: Sequence[Sequence[Branch]]
    """Per link, the ways on from its end."""
    stream_stations: Sequence[int]
    """Per stream, the station that counts what it puts on the road."""
    cells: Sequence[Cell]
    carriers: Mapping[int, int]
    """By link: the entry stream of its carriageway, which takes in what appears on the way."""


class TrafficEstimator:
    """Estimates for the streams of a road. Its attributes are renewed by each `update`."""

    def __init__(self, road: Road, topology: Topology, queue_veh: Sequence[float]) -> None:
        """`queue_veh` are the queues that are there at the start, which don't count as demand."""
        self._road, self._stream_stations = road, topology.stream_stations
        self._turning = TurningShares(topology.branches)
        self.carriers = topology.carriers
        self.balances = [Balance(cell) for cell in topology.cells]
        self._changes = [
            (SmoothedRate(_DEMAND_MEMORY_S), SmoothedRate(_DEMAND_MEMORY_S)) for _ in topology.cells
        ]
        """Per cell: what appears in it, less what vanishes, and what is counted into it."""
        self._kept = [1.0] * len(road.links)
        self._headways, self._habits = NeedEstimator(), Habits()
        self._headway_stations = {link.count_station for link in road.links}
        self._demand = [SmoothedRate(_DEMAND_MEMORY_S) for _ in road.streams]
        self._by_class = [
            (SmoothedRate(_SHARE_MEMORY_S), SmoothedRate(_SHARE_MEMORY_S)) for _ in road.stations
        ]
        self._queue_veh = tuple(queue_veh)
        self.counts: list[ByClass] = [(0, 0) for _ in road.stations]
        """Per station, in the last interval."""
        self.released_veh_h = np.zeros(len(road.streams))
        self.class_needs = self._headways.estimate()
        self._needs_age_s = _NEED_REFRESH_S
        self._entries: tuple[list[int], list[int], list[float]] | None = None
        self.spreads: dict[tuple[int, int], Spread] = {}
        """By stream and the link on which that part of it gets on the road."""
        self._estimate()

    def update(
        self,
        duration_s: float,
        passages: Sequence[Passage],
        speeds_m_s: Mapping[int, float],
        queue_veh: Sequence[float],
        faulty: Collection[int] = (),
    ) -> None:
        """Take an interval's passages, its speeds by station, and the queues at its end.

        A faulty station is taken to go on counting at its earlier rate.
        """
        self._count(duration_s, passages, faulty)
        released = [sum(self.counts[station]) for station in self._stream_stations]
        before = self._queue_veh
        for rate, out, now, earlier in zip(self._demand, released, queue_veh, before, strict=True):
            rate.add(out + now - earlier, duration_s)
        self._queue_veh = tuple(queue_veh)
        self.released_veh_h = np.array(released) * (3600 / duration_s)
        self._balance(duration_s, speeds_m_s, faulty)
        self._needs_age_s += duration_s
        if self._needs_age_s >= _NEED_REFRESH_S:
            kept = math.exp(-self._needs_age_s / _NEED_MEMORY_S)
            if self._habits.have_changed(kept):
                self._headways.start_afresh()
            self.class_needs = self._headways.estimate()
            self._headways.forget(kept)
            self._needs_age_s = 0.0
        self._estimate()

    def route_rates_veh_h(self, stream: int, links: Sequence[int], exit_id: str) -> ByClass:
        """The demand of a stream that drives along `links` and then takes this exit."""
        demand_veh_h = self._demand[stream].per_h
        heavy_share = self._heavy_share(self._stream_stations[stream])
        light, heavy = demand_veh_h * (1 - heavy_share), demand_veh_h * heavy_share
        ways = [*(self._road.links[link].id for link in links[1:]), exit_id]
        for link, way in zip(links, ways, strict=True):
            share = self.turning_shares[link].get(way, (0.0, 0.0))
            light, heavy = light * share[0] * self._kept[link], heavy * share[1] * self._kept[link]
        return light, heavy

    def _count(
        self, duration_s: float, passages: Sequence[Passage], faulty: Collection[int]
    ) -> None:
        light, heavy = [0.0] * len(self.counts), [0.0] * len(self.counts)
        add_headway, with_headways = self._headways.add, self._headway_stations
        for station, lane, time_s, length_m, speed_m_s in passages:
            (heavy if length_m >= HEAVY_LENGTH_M else light)[station] += 1
            if station in with_headways and (
                headway_s := add_headway((station, lane), time_s, length_m, speed_m_s)
            ):
                self._habits.add(headway_s, length_m, speed_m_s)
        for station, rates in enumerate(self._by_class):
            for counts, rate in zip((light, heavy), rates, strict=True):
                if station in faulty:
                    counts[station] = rate.per_h * duration_s / 3600
                rate.add(counts[station], duration_s)
        self.counts = list(zip(light, heavy, strict=True))

    def _balance(
        self, duration_s: float, speeds_m_s: Mapping[int, float], faulty: Collection[int]
    ) -> None:
        counts = [light + heavy for light, heavy in self.counts]
        for balance, (change, inflow) in zip(self.balances, self._changes, strict=True):
            change_veh = balance.update(duration_s, counts, speeds_m_s, faulty)
            if change_veh is None:
                continue
            change.add(change_veh, duration_s)
            inflow.add(sum(counts[station] for station in balance.cell.inlets), duration_s)
            kept = 1 - min(max(-change.count, 0.0) / max(inflow.count, 1.0), 1.0)
            for link, share in self._outlet_shares(balance.cell) if change.count else ():
                self._kept[link] = kept
                if change_veh > 0 and link in self.carriers:
                    self.released_veh_h[self.carriers[link]] += (
                        share * change_veh * 3600 / duration_s
                    )

    def _outlet_shares(self, cell: Cell) -> Iterator[tuple[int, float]]:
        """Each link that leaves a cell, with its share of all that does."""
        counts = {at: sum(rate.count for rate in self._by_class[at]) for at in cell.outlets}
        total = sum(counts.values()) or 1.0
        return ((link, counts[at] / total) for at, link in cell.outlets.items() if link is not None)

    def _heavy_share(self, station: int) -> float:
        light, heavy = (rate.count for rate in self._by_class[station])
        return (heavy + _PRIOR_VEHICLES * _PRIOR_HEAVY_SHARE) / (light + heavy + _PRIOR_VEHICLES)

    def _estimate(self) -> None:
        self._turning.update([(light.count, heavy.count) for light, heavy in self._by_class])
        self.turning_shares = self._turning.shares
        origins = [
            [_Origin(stream.link, rate.per_h, self._heavy_share(station))]
            for stream, rate, station in zip(
                self._road.streams, self._demand, self._stream_stations, strict=True
            )
        ]
        for balance, (change, _) in zip(self.balances, self._changes, strict=True):
            for link, share in self._outlet_shares(balance.cell) if change.per_h >= 1 else ():
                station = self._road.links[link].count_station
                if share and station is not None and link in self.carriers:
                    source = _Origin(link, share * change.per_h, self._heavy_share(station))
                    origins[self.carriers[link]].append(source)
        self.demand_veh_h = np.array([sum(part.veh_h for part in parts) for parts in origins])
        self.heavy_shares = [
            sum(part.veh_h * part.heavy_share for part in parts) / total_veh_h
            if parts[1:]
            else parts[0].heavy_share
            for parts, total_veh_h in zip(origins, self.demand_veh_h.tolist(), strict=True)
        ]
        self.needs = tuple(self.class_needs.mixed(share) for share in self.heavy_shares)
        self._update_incidence(origins)

    def _update_incidence(self, origins: Sequence[Sequence[_Origin]]) -> None:
        streams: list[int] = []
        links: list[int] = []
        shares: list[float] = []
        heavy_pce = self.class_needs.heavy.mean
        self.spreads = {}
        for number, parts in enumerate(origins):
            loads = [part.veh_h * (1 + part.heavy_share * (heavy_pce - 1)) for part in parts]
            for (first, _, heavy_share), load in zip(parts, loads, strict=True):
                part = load / sum(loads) if parts[1:] else 1.0
                weight = heavy_share * heavy_pce / (1 - heavy_share + heavy_share * heavy_pce)
                passed = {
                    link: light + weight * (heavy - light)
                    for link, (light, heavy) in self._turning.downstream(first, self._kept).items()
                }
                self.spreads[number, first] = Spread(load, passed)
                streams += [number] * len(passed)
                links += passed
                shares += [part * share for share in passed.values()]
        if (streams, links, shares) != self._entries:
            self._entries = streams, links, shares
            shape = len(self._road.streams), len(self._road.links)
            self.incidence = Incidence.from_entries(streams, links, shares, shape)
