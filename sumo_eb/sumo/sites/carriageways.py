"""The stations of each carriageway in driving order, and the bottlenecks between them."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from sumo_eb.sumo.discovery.network import Network
from sumo_eb.sumo.discovery.stretch import Stretch
from sumo_eb.sumo.layout import Layout, carriageways
from sumo_eb.sumo.sites.placing import StationSite


class StationChain(NamedTuple):
    """One carriageway. Positions are in metres from its start."""

    stations_m: dict[str, float]
    bottlenecks_m: dict[str, float]
    """By section: where its merge is over, or its lane has ended."""

    def stretches(self) -> Iterator[tuple[str, str | None, list[str]]]:
        """Yield each station, the next one if there is any, and the bottlenecks between them."""
        places = [*self.stations_m.items(), (None, float("inf"))]
        for (station, from_m), (following, to_m) in pairwise(places):
            between = [id_ for id_, at_m in self.bottlenecks_m.items() if from_m < at_m <= to_m]
            assert station is not None
            yield station, following, between if following is not None else between[:1]


def station_chains(
    network: Network, layout: Layout, sites: Mapping[str, StationSite]
) -> list[StationChain]:
    """Return the carriageways that have a station on most of their lanes, the widest first."""
    on_edge: dict[str, list[str]] = {}
    for station, site in sites.items():
        if site.lane_share > 0.5:
            on_edge.setdefault(site.edge.id, []).append(station)
    chains = []
    for sections in carriageways(layout):
        stretch = Stretch([network.edges[edge] for section in sections for edge in section.edges])
        stations_m = {
            station: start_m + sites[station].position_m
            for edge, start_m in stretch.starts_m.items()
            for station in on_edge.get(edge.id, ())
        }
        bottlenecks_m = {
            section.id: stretch.starts_m[network.edges[section.edges[0]]] + section.acceleration_m
            for section in sections
            if section.bottleneck
        }
        if stations_m:
            in_order = dict(sorted(stations_m.items(), key=lambda item: item[1]))
            chains.append(StationChain(in_order, bottlenecks_m))
    return chains
