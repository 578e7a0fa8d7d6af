"""Time-space maps of speed, for figures. They sample the vehicles, so no policy sees them."""

import itertools
import math

import numpy as np

from sumo_eb.records.run import SpeedMap
from sumo_eb.sumo.connection import Sim, expectations, getter
from sumo_eb.sumo.layout import Layout, Section

_SAMPLE_S = 5.0
_SAMPLES_PER_ROW = 4
_MOST_ROWS = 400
"""At this many rows, neighbours are merged, so that memory stays flat."""
_CELL_M = 50.0
_MOST_CELLS = 200
_OF_A_VEHICLE = ("getLanePosition", "getSpeed")


class SpeedMaps:
    """One map for each carriageway that has an on-ramp or a lane drop."""

    def __init__(self, sim: Sim, layout: Layout) -> None:
        self._maps = [
            _Map(sim, layout, chain)
            for chain in _carriageways(layout)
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
        )


def _carriageways(layout: Layout) -> list[list[Section]]:
    """Chains of sections, each section in one. At a fork the wider branch carries on."""
    left = {section.id: section for section in layout.sections}
    chains = []
    for first in sorted(layout.sections, key=lambda s: (s.starts_at != "entry", -s.lanes)):
        chain: list[Section] = []
        ahead = [first.id]
        while ahead := [name for name in ahead if name in left]:
            chain.append(left.pop(max(ahead, key=lambda name: left[name].lanes)))
            ahead = list(chain[-1].successors)
        if chain:
            chains.append(chain)
    return chains
