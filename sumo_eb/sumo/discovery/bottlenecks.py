"""Bottlenecks other than merges and lane drops: falls in the limit, and places that users name.

Each gets a section and stations of its own, and those change what a policy estimates. So a run
has them only if its settings name them.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.network import Edge
from sumo_eb.sumo.discovery.sections import Cut
from sumo_eb.sumo.discovery.stretch import Stretch
from sumo_eb.sumo.layout import BottleneckKind

_LOWER = 0.9
"""A limit falls if it is under this share of the one before."""
_PART_OF_IT_M = 200.0
"""A place this soon after a bottleneck, or after a merge's added lane, is part of that one."""


def limit_falls(cuts: Sequence[Cut]) -> list[Edge]:
    """Return the edges at whose start the limit falls, where there is no bottleneck yet."""
    return [
        edge
        for cut in cuts
        for before, edge in _free_places(cut)
        if edge.speed_m_s < _LOWER * before.speed_m_s
    ]


def with_bottlenecks(cuts: Sequence[Cut], named: Collection[Edge]) -> list[Cut]:
    """Return the sections, with a bottleneck at the start of each of these edges."""
    falls = set(limit_falls(cuts))
    kinds: dict[Edge, BottleneckKind] = {x: "limit-fall" if x in falls else "named" for x in named}
    free = {edge for cut in cuts for _, edge in _free_places(cut)}
    homes = {edge: cut for cut in cuts for edge in cut.stretch.edges}
    for edge in named:
        home = homes.get(edge)
        if edge not in free and not (home and home.bottleneck and edge is home.stretch.first):
            raise InputError(f"layout.bottlenecks: edge {edge.id!r} {_why_not(home)}")
    return [part for cut in cuts for part in _split(cut, kinds)]


def _free_places(cut: Cut) -> Iterator[tuple[Edge, Edge]]:
    """Yield each edge at which another bottleneck could start, after the edge that leads to it."""
    stretch = cut.stretch
    if cut.upstream and not cut.bottleneck:
        yield cut.upstream, stretch.first
    for before, edge in pairwise(stretch.edges):
        if not cut.bottleneck or stretch.starts_m[edge] >= cut.merging_m + _PART_OF_IT_M:
            yield before, edge


def _why_not(home: Cut | None) -> str:
    if home is None:
        return "is not on the mainline; `sumo-eb inspect` lists the edges that are"
    if home.bottleneck:
        return f"is part of the bottleneck at {home.stretch.first.id!r}; name a later edge"
    return "is where the mainline begins, so nothing can queue before it"


def _split(cut: Cut, kinds: dict[Edge, BottleneckKind]) -> Iterator[Cut]:
    edges = cut.stretch.edges
    firsts = [at for at, edge in enumerate(edges) if at and edge in kinds]
    head = Stretch(edges[: firsts[0]]) if firsts else cut.stretch
    yield replace(cut, stretch=head, named=kinds.get(head.first))
    for start, stop in pairwise([*firsts, len(edges)]):
        lanes = min(len(edge.lanes) for edge in edges[start:stop])
        yield Cut(Stretch(edges[start:stop]), kinds[edges[start]], edges[start - 1], lanes, 0.0)
