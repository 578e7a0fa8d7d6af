"""From a network file to its layout."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from sumo_eb.config.layout import LayoutOverrides, RampOverrides
from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError, suggestion
from sumo_eb.sumo.discovery import bottlenecks, notes, pruning, ramps
from sumo_eb.sumo.discovery.mainline import find_mainline
from sumo_eb.sumo.discovery.network import Edge, Network, edge_ids
from sumo_eb.sumo.discovery.on_ramps import describe_on_ramp
from sumo_eb.sumo.discovery.reading import read_network
from sumo_eb.sumo.discovery.sections import Cut, cut_sections, find_routes
from sumo_eb.sumo.discovery.stations import Stations, count_point, just_inside, watch_point
from sumo_eb.sumo.discovery.stretch import Stretch
from sumo_eb.sumo.layout import Layout, OffRamp, OnRamp, Section, edge_of

_NO_OVERRIDES = LayoutOverrides()


def discover(
    net_file: Path,
    overrides: LayoutOverrides = _NO_OVERRIDES,
    additional_files: Sequence[Path] = (),
    queue_loops: bool = False,
) -> Layout:
    """Find the mainline, its ramps and bottlenecks, and places for detectors.

    `additional_files` are read only if an override names the scenario's own detectors.
    `queue_loops` adds the stations from which queues are estimated.
    """
    return _Survey(read_network(net_file), overrides, additional_files, queue_loops).layout()


def discover_for(settings: Settings, net_file: Path, additional_files: Sequence[Path]) -> Layout:
    """Return the layout that a run with these settings needs."""
    estimated = settings.sensors.queues == "estimated"
    return discover(net_file, settings.layout, additional_files, estimated)


class _Survey:
    """Walks the sections of a network and describes each, with its ramps."""

    def __init__(
        self,
        network: Network,
        overrides: LayoutOverrides,
        additional_files: Sequence[Path],
        queue_loops: bool,
    ) -> None:
        self.queue_loops = queue_loops
        self.network = network
        self.overrides = overrides
        self.stations = Stations(overrides.stations, additional_files)
        self.notes: list[str] = []
        self.about_control: list[str] = []
        pruning.declare(network, overrides)
        if overrides.mainline is None:
            edges, managed = find_mainline(network)
            self.notes += notes.managed_lanes(managed)
        else:
            edges = [network.edge(edge_id, "layout.mainline") for edge_id in overrides.mainline]
        self.parted = pruning.part_from_closed_roads(network, edges)
        pruning.part_at_crossings(network, edges, overrides.ramps)
        pruning.keep_ramps_to_one_side(edges)
        self.mainline = set(edges)
        drops = None
        if overrides.lane_drops is not None:
            drops = {network.edge(edge_id, "layout.lane_drops") for edge_id in overrides.lane_drops}
        cuts = cut_sections(edges, drops)
        self.limit_falls = edge_ids(bottlenecks.limit_falls(cuts))
        named = [network.edge(edge_id, "layout.bottlenecks") for edge_id in overrides.bottlenecks]
        self.cuts = bottlenecks.with_bottlenecks(cuts, named) if named else cuts
        self.ending_with = {cut.stretch.last: cut.stretch for cut in self.cuts}

    def layout(self) -> Layout:
        sections, on_ramps, off_ramps = [], {}, {}
        for cut in self.cuts:
            sections.append(self._section(cut))
            first, last = cut.stretch.first, cut.stretch.last
            for edge in first.before if cut.starts_at == "merge" else ():
                if edge not in self.mainline:
                    for end, onward in ramps.find_branches(
                        self.network, edge, self.mainline
                    ).items():
                        if end.id not in on_ramps:
                            on_ramps[end.id] = self._on_ramp(end, onward, cut)
            for edge in last.after if sections[-1].successors else ():
                if edge not in self.mainline and edge.id not in off_ramps:
                    off_ramps[edge.id] = self._off_ramp(edge, cut)
        given = self.overrides
        drops = [section.id for section in sections if section.starts_at == "lane-drop"]
        _refuse_unknown("lane_drops", given.lane_drops or (), drops, "edge inside a section")
        _refuse_unknown("sections", given.sections, [s.id for s in sections], "section")
        _refuse_unknown("ramps", given.ramps, on_ramps, "on-ramp")
        _refuse_unknown("off_ramps", given.off_ramps, off_ramps, "off-ramp")
        _refuse_unknown("stations", given.stations, self.stations.by_id, "station")
        if not on_ramps:
            self.about_control.append("The motorway has no on-ramp, so there is nothing to meter.")
        ons, offs = tuple(on_ramps.values()), tuple(off_ramps.values())
        parts: list[Section | OnRamp | OffRamp] = [*sections, *ons, *offs]
        ids = [edge_id for part in parts for edge_id in part.edges]
        ids += [edge_of(lane) for ramp in ons for lane in ramp.queue_lanes]
        ids += [edge_id for ramp in ons for edge_id in ramp.onward_edges]
        edges = [self.network.edges[edge_id] for edge_id in dict.fromkeys(ids)]
        points, found = self.stations.points, [s for s in sections if s.id not in given.sections]
        self.about_control += notes.reserved_lanes(
            [(s.id, points[s.count_station].edge) for s in found]
        )
        self.about_control += notes.rings(sections)
        self.notes += notes.closed_roads(self.parted, set(edges))
        lights = dict(notes.unused_lights(self.network, self.mainline, ons))
        return Layout(
            sections=tuple(sections),
            on_ramps=ons,
            off_ramps=offs,
            routes=find_routes(sections, ons, offs),
            stations=tuple(self.stations.by_id.values()),
            edge_lengths_m={edge.id: edge.length_m for edge in edges},
            edge_shapes={edge.id: edge.shape() for edge in edges},
            notes=(*self.notes, *self.about_control, *lights),
            about_control=frozenset(self.about_control),
            asides=frozenset(note for note, matters in lights.items() if not matters),
            limit_falls=self.limit_falls,
        )

    def _section(self, cut: Cut) -> Section:
        stretch = cut.stretch
        count = self.stations.add("count", stretch.first, count_point(cut), stretch.edges)
        watch = None
        if cut.upstream is not None and cut.bottleneck:
            upstream = self.ending_with[cut.upstream]
            point = watch_point(cut, upstream)
            watch = self.stations.add("watch", stretch.first, point, upstream.edges + stretch.edges)
        given = self.overrides.sections.get(stretch.first.id)
        edges_m = sum(edge.length_m for edge in stretch.edges)
        travel_s = sum(edge.length_m / edge.speed_m_s for edge in stretch.edges)
        return Section(
            id=stretch.first.id,
            edges=edge_ids(stretch.edges),
            starts_at=cut.starts_at,
            lanes=given.lanes if given and given.lanes else cut.lanes,
            length_m=round(stretch.length_m, 2),
            speed_m_s=round(edges_m / travel_s, 2),
            successors=edge_ids(edge for edge in stretch.last.after if edge in self.mainline),
            count_station=count,
            watch_station=watch,
            acceleration_m=round(cut.merging_m * cut.merging_lane_ends, 2),
            bottleneck=cut.bottleneck,
        )

    def _on_ramp(self, last: Edge, onward: tuple[Edge, ...], cut: Cut) -> OnRamp:
        assert cut.upstream is not None
        given = self.overrides.ramps.get(last.id, RampOverrides())
        ramp, note = describe_on_ramp(
            self.network,
            self.mainline,
            self.stations,
            given,
            last=last,
            onward=onward,
            merge=cut.stretch.first,
            upstream=self.ending_with[cut.upstream],
            queue_loops=self.queue_loops,
        )
        if note:
            self.about_control.append(note)
        return ramp

    def _off_ramp(self, first: Edge, cut: Cut) -> OffRamp:
        given = self.overrides.off_ramps.get(first.id)
        if given and given.edges:
            setting = f"layout.off_ramps.{first.id}.edges"
            edges = ramps.given_edges(self.network, given.edges, self.mainline, setting)
            if edges[0] is not first:
                raise InputError(f"{setting}: must start with {first.id!r}")
        else:
            edges = ramps.trace_off_ramp(first, self.mainline)
        count = self.stations.add("exit", first, just_inside(Stretch(edges[:1])), edges)
        return OffRamp(first.id, edge_ids(edges), cut.stretch.first.id, count)


def _refuse_unknown(table: str, given: Iterable[str], known: Collection[str], what: str) -> None:
    for name in given:
        if name not in known:
            raise InputError(
                f"layout.{table}: there is no {what} {name!r}"
                + (suggestion(name, known) or "; `sumo-eb inspect` lists what was found")
            )
