"""What only the figures need: the map, the needs, speeds along the road, and true route demand.

Some of it samples the vehicles, so no policy sees it.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from sumo_eb.estimation.needs import ClassNeeds
from sumo_eb.model.road import Road
from sumo_eb.records.run import ClassNeed, Detail, FittedNeed, Marker, Shape, SpeedMap
from sumo_eb.sumo.connection import Sim, expectations, getter
from sumo_eb.sumo.layout import Layout, Section, carriageways, edge_of
from sumo_eb.theory.needs import Need

_BOTTLENECK_M = 300.0
"""How much of a section that starts at a bottleneck is drawn as one: whole edges, at least one."""
_SAMPLE_S = 5.0
_SAMPLES_PER_ROW = 4
_MOST_ROWS = 400
"""At this many rows, neighbours are merged, so that memory stays flat."""
_CELL_M = 50.0
_MOST_CELLS = 200
_OF_A_VEHICLE = ("getLanePosition", "getSpeed")
_LONGEST_PERIOD_S = 5.0
_TOP_SPEED_M_S = 70.0
_FORGOTTEN_AFTER_S = 600.0
"""A vehicle is out of sight while it crosses a junction, and must not count again after that."""


def road_map(layout: Layout) -> Detail:
    """The part of a run's detail that needs no run."""
    return Detail(shapes=_shapes(layout), markers=_markers(layout))


def upstream_ramps(road: Road) -> dict[str, tuple[str, ...]]:
    """By bottleneck: the ramps of the zones ahead that guard it, the nearest first."""
    found: dict[str, tuple[str, ...]] = {}
    for zone in sorted(road.zones_ahead, key=lambda zone: len(zone.onward)):
        id_, ramps = road.links[zone.bottleneck].id, (road.streams[x.stream].id for x in zone.ramps)
        found[id_] = (*found.get(id_, ()), *ramps)
    return found


def _shapes(layout: Layout) -> tuple[Shape, ...]:
    """A line for every section and ramp, and one over the start of every bottleneck."""

    def points(edges: tuple[str, ...]) -> tuple[tuple[float, float], ...]:
        return tuple(point for edge in edges for point in layout.edge_shapes[edge])

    shapes = [Shape(s.id, "mainline", points(s.edges)) for s in layout.sections]
    for section in layout.sections:
        if section.bottleneck:
            ends_m = np.cumsum([layout.edge_lengths_m[edge] for edge in section.edges])
            count = max(int(np.searchsorted(ends_m, _BOTTLENECK_M)), 1)
            shapes.append(Shape(section.id, "bottleneck", points(section.edges[:count])))
    shapes += [Shape(r.id, "on-ramp", points(r.edges + r.onward_edges)) for r in layout.on_ramps]
    shapes += [Shape(ramp.id, "off-ramp", points(ramp.edges)) for ramp in layout.off_ramps]
    return tuple(shapes)


def _markers(layout: Layout) -> tuple[Marker, ...]:
    def point(lane: str, position_m: float) -> tuple[float, float]:
        shape = np.array(layout.edge_shapes[edge_of(lane)])
        along_m = np.insert(np.hypot(*np.diff(shape, axis=0).T).cumsum(), 0, 0.0)
        at_m = along_m[-1] * position_m / layout.edge_lengths_m[edge_of(lane)]
        x, y = (round(float(np.interp(at_m, along_m, axis)), 2) for axis in shape.T)
        return x, y

    markers = [
        Marker(ramp.id, "meter", point(ramp.stop_lanes[0], ramp.stop_position_m))
        for ramp in layout.on_ramps
        if ramp.metered
    ]
    for station in layout.stations:
        loop = station.loops[0]
        markers.append(Marker(station.id, "station", point(loop.lane, loop.position_m)))
    return tuple(markers)


def class_needs(needs: ClassNeeds) -> tuple[ClassNeed, ClassNeed]:
    """The needs of cars and of trucks, in seconds."""

    def in_seconds(need: Need) -> tuple[tuple[float, ...], tuple[float, ...]]:
        fitted = fitted_need("", need)
        values_s = (round(pce * needs.car_headway_s, 3) for pce in fitted.values_pce)
        return tuple(values_s), fitted.probabilities

    return ClassNeed("car", *in_seconds(needs.light)), ClassNeed("truck", *in_seconds(needs.heavy))


def fitted_need(stream: str, need: Need) -> FittedNeed:
    """The histogram of a need that is made of point masses."""
    probabilities, values_pce = need.terms[:, :2].T
    values, index = np.unique(values_pce, return_inverse=True)
    return FittedNeed(
        stream, tuple(values.tolist()), tuple(np.bincount(index, probabilities).tolist())
    )


class SpeedMaps:
    """One map for each carriageway that has a bottleneck."""

    def __init__(self, sim: Sim, layout: Layout) -> None:
        self._maps = [
            _Map(sim, layout, chain)
            for chain in carriageways(layout)
            if any(section.watch_station for section in chain)
        ]
        self._due_s = -math.inf

    def step(self, now_s: float) -> None:
        """Take a sample if one is due."""
        if now_s >= self._due_s:
            self._due_s = now_s + _SAMPLE_S - 1e-6
            for speed_map in self._maps:
                speed_map.sample(now_s)

    def maps(self) -> tuple[SpeedMap, ...]:
        """The maps so far."""
        return tuple(speed_map.result() for speed_map in self._maps)


class _Map:
    def __init__(self, sim: Sim, layout: Layout, chain: list[Section]) -> None:
        self._sim, self._chain = sim, chain
        self._getters = [getter(sim, "vehicle", name) for name in _OF_A_VEHICLE]
        self._start_m: dict[str, float] = {}
        length_m = 0.0
        for edge in (edge for section in chain for edge in section.edges):
            self._start_m[edge] = length_m
            length_m += layout.edge_lengths_m[edge]
        joins_m = {section.id: self._start_m[section.edges[0]] for section in chain}
        self._ramps_m = {r.id: joins_m[r.section] for r in layout.on_ramps if r.section in joins_m}
        self._bottlenecks_m = {
            x.id: joins_m[x.id] for x in chain if x.bottleneck not in (None, "merge")
        }
        self._cells = min(math.ceil(length_m / _CELL_M), _MOST_CELLS)
        self._cell_m = length_m / self._cells
        self._samples_per_row, self._samples = _SAMPLES_PER_ROW, 0
        self._times_s: list[float] = []
        self._totals = np.zeros((_MOST_ROWS, 2, self._cells))
        """Per row: the sum of speeds and the number of vehicles in each cell."""

    def sample(self, now_s: float) -> None:
        if self._samples == _MOST_ROWS * self._samples_per_row:
            merged = self._totals[::2] + self._totals[1::2]
            self._totals = np.concatenate([merged, np.zeros_like(merged)])
            self._times_s = self._times_s[1::2]
            self._samples_per_row *= 2
        row = self._samples // self._samples_per_row
        self._samples += 1
        self._times_s[row:] = [now_s]
        on_edges = [*map(self._sim.edge.getLastStepVehicleIDs, self._start_m)]
        names = [*itertools.chain.from_iterable(on_edges)]
        if expect := expectations(self._sim):
            expect(_OF_A_VEHICLE, names)
        if names:
            positions_m, speeds_m_s = ([*map(read, names)] for read in self._getters)
            along_m = np.repeat([*self._start_m.values()], [*map(len, on_edges)]) + positions_m
            cells = np.minimum((along_m / self._cell_m).astype(int), self._cells - 1)
            self._totals[row, 0] += np.bincount(cells, speeds_m_s, self._cells)
            self._totals[row, 1] += np.bincount(cells, minlength=self._cells)

    def result(self) -> SpeedMap:
        return SpeedMap(
            id=self._chain[0].id,
            free_speed_m_s=max(section.speed_m_s for section in self._chain),
            cell_edges_m=tuple(round(i * self._cell_m, 1) for i in range(self._cells + 1)),
            times_s=tuple(self._times_s),
            speed_m_s=tuple(
                tuple(round(total / n, 1) if n else None for total, n in zip(*row, strict=True))
                for row in self._totals[: len(self._times_s)].tolist()
            ),
            on_ramps_m=self._ramps_m,
            bottlenecks_m=self._bottlenecks_m,
        )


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
