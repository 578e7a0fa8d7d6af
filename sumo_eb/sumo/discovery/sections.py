"""The mainline, cut into sections, and the ways through them from each entry to each exit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sumo_eb.sumo.discovery.network import Edge
from sumo_eb.sumo.discovery.stretch import Stretch
from sumo_eb.sumo.layout import BottleneckKind, OffRamp, OnRamp, Route, Section, SectionStart

_MERGE_ZONE_M = 500.0
"""Any lane that ends this soon after a merge is part of that bottleneck."""
_LONGEST_ADDED_LANE_M = 1000.0
"""A lane that a merge adds is an acceleration or weaving lane up to this length."""
MAX_EXITS = 25
"""Routes listed for one entry. Control uses turning shares, so it doesn't depend on this."""


@dataclass(frozen=True)
class Cut:
    """A section's edges, before detectors are placed on it."""

    stretch: Stretch
    starts_at: SectionStart
    upstream: Edge | None
    """The mainline edge before it; the widest if there are several."""
    lanes: int
    """Through lanes: all that its stations count, those reserved for some vehicles included."""
    merging_m: float
    """Length of its acceleration or weaving lane; 0 if it has none."""
    merging_lane_ends: bool = False
    """That lane comes to an end, and does not lead into a zipper or an exit."""
    named: BottleneckKind | None = None
    """The kind of bottleneck that it starts at, if the settings made it one."""

    @property
    def bottleneck(self) -> BottleneckKind | None:
        """What it starts at, if that is a bottleneck."""
        return self.named if self.starts_at in ("entry", "diverge") else self.starts_at


def cut_sections(mainline: Sequence[Edge], lane_drops: Collection[Edge] | None) -> list[Cut]:
    """Return the sections, upstream first. `lane_drops` replaces those that would be found."""
    members = set(mainline)
    cuts: list[Cut] = []
    seen: set[Edge] = set()
    entries = [edge for edge in mainline if members.isdisjoint(edge.before)]
    # A ring has no entry: it is entered at a junction, or anywhere if it has none.
    junctions = [edge for edge in mainline if _junction_before(edge, members)]
    stack = [*entries, *junctions, *mainline][::-1]
    while stack:
        first = stack.pop()
        if first in seen:
            continue
        edges = [first]
        while len(edges[-1].after) == 1:
            (edge,) = edges[-1].after
            if edge is first or edge not in members or len(edge.before) > 1:
                break
            edges.append(edge)
        seen.update(edges)
        cuts += _cut_at_drops(Stretch(edges), members, lane_drops)
        stack += [edge for edge in edges[-1].after if edge in members]
    return cuts


def _junction_before(edge: Edge, members: set[Edge]) -> SectionStart | None:
    if members.isdisjoint(edge.before):
        return "entry"
    if len(edge.before) > 1:
        return "merge"
    return "diverge" if len(next(iter(edge.before)).after) > 1 else None


def _cut_at_drops(
    stretch: Stretch, members: set[Edge], lane_drops: Collection[Edge] | None
) -> list[Cut]:
    """Cut the mainline between two junctions wherever a through lane ends."""
    starts_at = _junction_before(stretch.first, members) or "entry"
    feeders = [edge for edge in stretch.first.before if edge in members]
    upstream = max(feeders, key=lambda edge: edge.width, default=None)
    firsts = [0]
    merged_from = 0
    for i, (before, edge) in enumerate(pairwise(stretch.edges), start=1):
        narrows = edge.width < before.width or len(edge.lanes) < len(before.lanes)
        ends_merge = (
            narrows
            and len(firsts) == 1
            and starts_at == "merge"
            and upstream is not None
            and _ends_merge(edge, stretch.starts_m[edge], upstream)
        )
        if edge in lane_drops if lane_drops is not None else narrows and not ends_merge:
            firsts.append(i)
        elif ends_merge:
            merged_from = i
    head, *rest = (Stretch(stretch.edges[a:b]) for a, b in pairwise([*firsts, None]))
    lanes = min(len(edge.lanes) for edge in head.edges)
    merging_m, ends = 0.0, False
    if merged_from:
        last = head.edges[merged_from - 1]
        merging_m = head.starts_m[last] + last.length_m
        ends = len(last.after[head.edges[merged_from]].from_lanes) < len(last.lanes)
    elif starts_at == "merge" and upstream is not None and head.length_m <= _LONGEST_ADDED_LANE_M:
        arriving = sum(len(edge.lanes) for edge in feeders)
        through = max(arriving, _lanes_going_on(head.last, members))
        if through < lanes:
            lanes, merging_m = through, head.length_m
    cuts = [Cut(head, starts_at, upstream, lanes, merging_m, ends)]
    for part in rest:
        lanes = min(len(edge.lanes) for edge in part.edges)
        cuts.append(Cut(part, "lane-drop", cuts[-1].stretch.last, lanes, 0.0))
    return cuts


def _ends_merge(narrow: Edge, from_merge_m: float, upstream: Edge) -> bool:
    added = len(narrow.lanes) >= len(upstream.lanes)
    return from_merge_m <= (_LONGEST_ADDED_LANE_M if added else _MERGE_ZONE_M)


def _lanes_going_on(edge: Edge, members: set[Edge]) -> int:
    """Count the lanes by which traffic can stay on the mainline after an edge."""
    joins = [join for successor, join in edge.after.items() if successor in members]
    if not joins:
        return len(edge.lanes) - sum(lane.acceleration for lane in edge.lanes)
    return sum(min(len(join.from_lanes), len(join.to_lanes)) for join in joins)


def find_routes(
    sections: Sequence[Section], on_ramps: Sequence[OnRamp], off_ramps: Sequence[OffRamp]
) -> tuple[Route, ...]:
    """Return the way over the fewest sections from each entry to each of its nearest exits."""
    successors = {section.id: section.successors for section in sections}
    exits = {section.id: [] if section.successors else [section.id] for section in sections}
    for off_ramp in off_ramps:
        exits[off_ramp.section].append(off_ramp.id)
    entries = [(section.id, section.id) for section in sections if section.starts_at == "entry"]
    entries += [(ramp.id, ramp.section) for ramp in on_ramps]
    routes: list[Route] = []
    for entry, first in entries:
        from_entry: list[Route] = []
        ways: list[tuple[str, ...]] = [(first,)]
        seen = {first}
        for way in ways:
            from_entry += [Route(f"{entry}>{exit_}", entry, exit_, way) for exit_ in exits[way[-1]]]
            if len(from_entry) >= MAX_EXITS:
                break
            for successor in successors[way[-1]]:
                if successor not in seen:
                    seen.add(successor)
                    ways.append((*way, successor))
        routes += from_entry[:MAX_EXITS]
    return tuple(routes)
