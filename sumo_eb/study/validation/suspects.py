"""Stations whose data cannot be right, and the likely cause of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sumo_eb.detectors.comparing.balance import contradictions
from sumo_eb.detectors.comparing.clocks import clock_shift_s
from sumo_eb.detectors.comparing.days import LoopDays, known_mean, share_of
from sumo_eb.detectors.comparing.period import day_profile, recorded_span, span_text
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.errors import InputError, some
from sumo_eb.sumo.discovery.network import Network
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.sites.carriageways import station_chains
from sumo_eb.sumo.sites.placing import StationSite
from sumo_eb.sumo.sites.ways import cross_sections, network_ways, passes_matrix

_LEAST_MEASURED = 0.5
"""Of the period, on at least one day."""
_STUCK_INTERVALS = 20


@dataclass
class Suspects:
    """Looks at the data alone, so what it finds is no fault of the scenario."""

    network: Network
    layout: Layout
    sites: Mapping[str, StationSite]
    recorded: Mapping[str, StationTotals]
    table: LoopDays
    problems: dict[str, str] = field(default_factory=dict)
    """By station, whether it is left out or only in doubt."""

    def sound_table(self) -> LoopDays:
        """Return the table without the stations that are absent, dead or plainly wrong."""
        self._note_lanes()
        for find in (self._silent, self._off_the_clock, self._contradicted):
            left_out = find()
            self.problems |= left_out
            kept = {id_: own for id_, own in self.table.stations.items() if id_ not in left_out}
            if not kept:
                station, cause = next(iter(left_out.items()))
                raise InputError(f"no station of the data can be used. Station {station}: {cause}")
            self.table = replace(self.table, stations=kept)
        return self.table

    def _note_lanes(self) -> None:
        for id_, site in self.sites.items():
            if (lanes := len(self.recorded[id_].lanes)) not in (0, len(site.loops)):
                self.problems[id_] = (
                    f"the data have {lanes} lane(s) and its site has {len(site.loops)}; if it does "
                    "not span the road, give a row of lane,pos for each of its loops"
                )

    def _silent(self) -> dict[str, str]:
        found = {}
        for id_, own in self.table.stations.items():
            counts = own.vehicles[np.isfinite(own.vehicles)]
            if np.isfinite(own.vehicles).any(axis=0).mean() < _LEAST_MEASURED:
                found[id_] = "it has too few data in the period"
                if len(self.recorded[id_].start_s):
                    span = span_text(recorded_span([self.recorded[id_]]))
                    found[id_] += f"; its record covers {span}, so it may be on another clock"
            elif not counts.any():
                found[id_] = "it never counts a vehicle, so it seems to be dead"
            elif len(counts) >= _STUCK_INTERVALS and not np.ptp(counts):
                found[id_] = "its count never changes, so it seems to be stuck"
        return found

    def _off_the_clock(self) -> dict[str, str]:
        """Set each station against its carriageway. A ramp may have its own peak, so it stays."""
        used = {id_: self.sites[id_] for id_ in self.table.stations}
        profiles = {id_: day_profile(self.recorded[id_]) for id_ in used}
        chains = [list(x.stations_m) for x in station_chains(self.network, self.layout, used)]
        found: dict[str, str] = {}
        for id_ in used:
            chain = next((chain for chain in chains if id_ in chain), None)
            if chain:
                others = sorted(chain, key=lambda x: abs(chain.index(x) - chain.index(id_)))[1:4]
            else:
                others = chains[0][:3] if len(chains) == 1 else []
            shifts_s = [clock_shift_s(profiles[id_], profiles[other]) or 0.0 for other in others]
            if shift_s := float(np.median(shifts_s)) if all(shifts_s) and others else 0.0:
                cause = (
                    f"its traffic comes {abs(shift_s) / 60:.0f} minutes "
                    f"{'later' if shift_s > 0 else 'earlier'} than at {some(others)}, so it seems "
                    "to be on another clock, such as UTC or summer time"
                )
                (found if chain and len(others) > 1 else self.problems)[id_] = cause
        return found

    def _contradicted(self) -> dict[str, str]:
        used = {id_: self.sites[id_] for id_ in self.table.stations}
        routes = [edges for edges, _ in network_ways(self.network, self.layout)]
        sections = cross_sections(used)
        passes = passes_matrix(self.network, routes, sections, used)
        sections = [x for x, row in zip(sections, passes, strict=True) if row.any()]
        # The first minutes are left out, as a recording may begin on an empty road.
        late = self.table.since(self.table.begin_s + (self.table.end_s - self.table.begin_s) / 8)
        late = late if all(x.vehicles.size for x in late.stations.values()) else self.table
        hours = (late.end_s - late.begin_s) / 3600
        flows = {id_: known_mean(known_mean(x.flow_veh_h)) for id_, x in late.stations.items()}
        totals = np.nan_to_num([hours * sum(flows[id_] for id_ in ids) for ids in sections])
        stored_veh = {
            id_: vehicles
            for chain in station_chains(self.network, self.layout, used)
            for id_, vehicles in _stored_veh(late, chain.stations_m).items()
        }
        stored = np.array([max(stored_veh.get(id_, 0.0) for id_ in ids) for ids in sections])
        found = {}
        for wrong in contradictions(passes[passes.any(axis=1)], totals, stored) if sections else ():
            for id_ in sections[wrong.station]:
                rivals = [other for at in wrong.rivals for other in sections[at]]
                found[id_] = _contradiction_text(wrong.share, used[id_].opposite, rivals)
        return found


def _stored_veh(table: LoopDays, stations_m: Mapping[str, float]) -> dict[str, float]:
    """Return by how many vehicles the road from the first station to each fills or empties."""
    gains_veh_m = []
    for id_ in stations_m:
        own = table.stations[id_]
        first, last = known_mean(share_of(own.flow_veh_h / 3600, own.speed_m_s))[[0, -1]]
        gains_veh_m.append(np.nan_to_num(last - first))
    ends = np.abs([gains_veh_m[:-1], gains_veh_m[1:]])
    between = ends.max(axis=0) * np.diff(list(stations_m.values()))
    return dict(zip(stations_m, np.append(0.0, between.cumsum()).tolist(), strict=True))


def _contradiction_text(share: float, opposite: str | None, rivals: list[str]) -> str:
    gap = f"{abs(share - 1):.0%} {'more' if share > 1 else 'fewer'}" if share < 10 else "far more"
    causes = ["a lane of it is dead" if share < 1 else "it counts other lanes too"]
    causes.append("the network lacks a ramp")
    if opposite:
        causes.insert(0, f"it lies on the other carriageway, {opposite}")
    text = f"it counts {gap} vehicles than the other stations imply; perhaps {', or '.join(causes)}"
    return f"{text}. The fault could also be at {some(rivals, 3)}" if rivals else text
