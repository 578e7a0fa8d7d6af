"""A jam that no station watches, such as one at a hill, found on the pilot's speed maps."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from sumo_eb.estimation.congestion import CONGESTED_FRACTION, JAM_S, free_speeds_m_s
from sumo_eb.records.run import SpeedMap
from sumo_eb.records.store import read_run
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.sumo.layout import Layout, carriageways

_PAST_THE_HEAD_M = 100.0
"""Drivers are already speeding up where the road narrows."""


def jammed_edges(layout: Layout, runs: Sequence[Outcome]) -> Iterator[str]:
    """Yield, for each run and carriageway with a jam, the edge at its head."""
    chains = {chain[0].id: chain for chain in carriageways(layout)}
    for run in runs:
        assert run.summary
        from_s = run.summary.begin_s + run.summary.settings["measure"]["warmup_s"]
        for speed_map in read_run(run.folder).detail.speed_maps:
            if (head_m := jam_head_m(speed_map, from_s)) is not None:
                edges = [edge for section in chains[speed_map.id] for edge in section.edges]
                ends_m = accumulate(layout.edge_lengths_m[edge] for edge in edges)
                past = (x for x, end_m in zip(edges, ends_m, strict=True) if end_m > head_m)
                yield next(past, edges[-1])


def jam_head_m(speed_map: SpeedMap, from_s: float) -> float | None:
    """Return a place just past the last two cells in a row that were congested for a jam's length.

    A cell is judged against its own speed at other times, so a slow stretch is no jam.
    """
    if len(speed_map.times_s) < 2:
        return None
    speeds_m_s = np.array(speed_map.speed_m_s, dtype=float)
    rows = max(round(JAM_S / (speed_map.times_s[1] - speed_map.times_s[0])), 1)
    measured_m_s = speeds_m_s[np.array(speed_map.times_s) > from_s]
    if len(measured_m_s) < rows:
        return None
    means_m_s = np.lib.stride_tricks.sliding_window_view(measured_m_s, rows, axis=0).mean(axis=2)
    slow = means_m_s < CONGESTED_FRACTION * free_speeds_m_s(speeds_m_s)
    cells = np.flatnonzero((slow[:, :-1] & slow[:, 1:]).any(axis=0))
    return speed_map.cell_edges_m[cells[-1] + 2] + _PAST_THE_HEAD_M if len(cells) else None
