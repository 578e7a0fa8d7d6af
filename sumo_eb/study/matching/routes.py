"""The routes that matched demand may use, and the vehicle types on each."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sumo_eb.records.loops import LoopRun
from sumo_eb.study.validation.survey import RoadData
from sumo_eb.sumo.layout import edge_of
from sumo_eb.sumo.scenario.fleet import Fleet
from sumo_eb.sumo.scenario.own_traffic import OwnTraffic
from sumo_eb.sumo.sites.ways import HOV, Edges, is_open, network_ways

Mix = dict[str, float]
"""A weight for each vehicle type."""
_UNUSED_SHARE = 0.05
"""Of its usual flow, for a ramp to which the scenario gives no traffic."""
_TRUCK = {"vClass": "truck", "length": "12", "maxSpeed": "25"}


@dataclass
class RouteChoice:
    """The routes, each with a first guess at its flow of each type, in veh/h."""

    fleet: Fleet
    routes: dict[Edges, Mix] = field(default_factory=dict)
    kept: set[str] = field(default_factory=set)
    """The scenario's vehicles and flows that stay: those that stop, or pass no station."""
    kept_routes: Counter[Edges] = field(default_factory=Counter)
    """Their flows."""
    from_scenario: bool = False

    def take_own(self, data: RoadData, own: OwnTraffic, run: LoopRun) -> None:
        """Take the routes that the scenario's vehicles drove in a run."""
        sites = (data.sites[id_] for id_ in data.table.stations)
        watched = {edge_of(lane) for site in sites for lane, _ in site.loops}
        begin_s = data.table.begin_s - data.options.clock_s
        hours = (data.table.end_s - data.table.begin_s) / 3600
        driven: dict[str, Counter[Edges]] = defaultdict(Counter)
        for vehicle, (depart_s, route) in run.departures.items():
            if depart_s >= begin_s and (source := own.source_of(vehicle)) is not None:
                driven[source][run.routes[route]] += 1
        self.kept = set(own.stopping)
        for source, routes in driven.items():
            if source in own.stopping or all(watched.isdisjoint(edges) for edges in routes):
                self.kept.add(source)
                self.kept_routes.update({edges: n / hours for edges, n in routes.items()})
                continue
            for edges, vehicles in routes.items():
                self._add(edges, self.fleet.shares(own.types[source]), vehicles / hours)
        self.from_scenario = bool(self.routes)

    def add_network_routes(self, data: RoadData) -> None:
        """Add the network's routes: all of them, or those of the ramps that have no traffic yet."""
        used = {edge for edges in self.routes for edge in edges}
        mainline = {edge for section in data.layout.sections for edge in section.edges}
        watched = {data.sites[id_].edge.id for id_ in data.table.stations}
        cars = self._light() or {self.fleet.add("car"): 1.0}
        hov = None
        for (edges, vehicle_class), flow_veh_h in network_ways(data.network, data.layout).items():
            unused = set(edges) - used
            is_missed = bool(unused) and (unused.isdisjoint(mainline) or bool(unused & watched))
            if watched.isdisjoint(edges) or (used and not is_missed):
                continue
            mix = self._allowed(data, edges, cars)
            if vehicle_class == HOV and not mix:
                hov = hov or self.fleet.add("hov", like=self.main_type(cars), vClass=HOV)
                mix = {hov: 1.0}
            self._add(edges, mix, flow_veh_h * (_UNUSED_SHARE if used else 1.0))

    def main_type(self, mix: Mapping[str, float] | None = None) -> str:
        """Return the most common type of car."""
        mix = mix or self._light() or self._pool()
        return max(mix, key=mix.__getitem__)

    def heavy_share(self, mix: Mix) -> float:
        """Return the share of a mix that is heavy."""
        return sum(weight for id_, weight in mix.items() if self.fleet.is_heavy(id_)) / sum(
            mix.values()
        )

    def with_heavy_share(
        self, data: RoadData, flows_veh_h: Mapping[Edges, float], share: float
    ) -> dict[Edges, Mix]:
        """Return mixes for these routes that have this heavy share in all, where trucks may go."""
        cars, trucks = self._light(), self._part(self._pool(), heavy=True)
        if share > 0 and not trucks:
            trucks = self._part({x.get("id", ""): 1.0 for x in self.fleet.added}, heavy=True)
            trucks = trucks or {self.fleet.add("truck", like=self.main_type(), **_TRUCK): 1.0}
        parts = {
            edges: (
                self._part(self.routes[edges], heavy=False) or self._allowed(data, edges, cars),
                self._part(self.routes[edges], heavy=True) or self._allowed(data, edges, trucks),
            )
            for edges in flows_veh_h
        }
        open_veh_h = sum(flows_veh_h[edges] for edges, (_, heavy) in parts.items() if heavy)
        on_open = min(share * sum(flows_veh_h.values()) / open_veh_h, 0.95) if open_veh_h else 0.0
        return {
            edges: _scaled(light, 1 - on_open) | _scaled(heavy, on_open)
            if light and heavy
            else light or heavy
            for edges, (light, heavy) in parts.items()
        }

    def _add(self, edges: Edges, mix: Mix, flow_veh_h: float) -> None:
        for id_, part_veh_h in _scaled(mix, flow_veh_h).items():
            on_route = self.routes.setdefault(edges, {})
            on_route[id_] = on_route.get(id_, 0.0) + part_veh_h

    def _pool(self) -> Mix:
        pool: Counter[str] = Counter()
        for mix in self.routes.values():
            pool.update(mix)
        return dict(pool) or self.fleet.usual_mix()

    def _light(self) -> Mix:
        return self._part(self._pool(), heavy=False)

    def _part(self, mix: Mix, *, heavy: bool) -> Mix:
        return {id_: weight for id_, weight in mix.items() if self.fleet.is_heavy(id_) == heavy}

    def _allowed(self, data: RoadData, edges: Edges, mix: Mix) -> Mix:
        classes: Sequence[str] = list({self.fleet.vehicle_class(id_) for id_ in mix})
        let_in = {name for name in classes if is_open(data.network, edges, name)}
        return {id_: w for id_, w in mix.items() if self.fleet.vehicle_class(id_) in let_in}


def _scaled(mix: Mix, total: float) -> Mix:
    whole = sum(mix.values())
    return {id_: total * weight / whole for id_, weight in mix.items() if total > 0}
