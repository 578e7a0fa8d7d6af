"""Estimates against the vehicles that SUMO really drove, on a road with two on- and off-ramps."""

from collections import Counter

import numpy as np
import pytest

from tests.support.control import Rate, bench
from tests.support.networks import build_network, connect, edge, node, write_scenario, write_xml

pytestmark = pytest.mark.sumo

ROUTES = {
    "m0 m1 m2 off1": (500, 0.3),
    "m0 m1 m2 m3 m4 m5 off2": (300, 0.0),
    "m0 m1 m2 m3 m4 m5 m6": (1000, 0.15),
    "on1 m1 m2 off1": (125, 0.3),
    "on1 m1 m2 m3 m4 m5 off2": (75, 0.0),
    "on1 m1 m2 m3 m4 m5 m6": (250, 0.15),
    "on2 m4 m5 off2": (140, 0.0),
    "on2 m4 m5 m6": (460, 0.15),
}
"""Flow in veh/h and truck share. Where a vehicle leaves depends on its class, not on its entry."""


@pytest.fixture(scope="module")
def corridor(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corridor")
    ends_m = [0, 600, 850, 1200, 1800, 2050, 2400, 2800]
    nodes = [node(f"n{i}", x) for i, x in enumerate(ends_m)]
    edges = [edge(f"m{i}", f"n{i}", f"n{i + 1}", 2 + (i in (1, 4)), priority=3) for i in range(7)]
    links = []
    for ramp, i in ((1, 1), (2, 4)):
        nodes += [
            node(f"f{ramp}", ends_m[i] - 350, -90),
            node(f"x{ramp}", ends_m[i + 2] + 200, -60),
        ]
        edges.append(edge(f"on{ramp}", f"f{ramp}", f"n{i}", 1, 20))
        edges.append(edge(f"off{ramp}", f"n{i + 2}", f"x{ramp}", 1, 20))
        links += connect(f"m{i - 1}", f"m{i}", (0, 1), (1, 2)) + connect(
            f"on{ramp}", f"m{i}", (0, 0)
        )
        links += connect(f"m{i}", f"m{i + 1}", (1, 0), (2, 1))
    sumocfg = write_scenario(build_network(folder, nodes, edges, links), {})
    demand = [("vType", {"id": "car"}), ("vType", {"id": "truck", "vClass": "truck", "length": 12})]
    for route, (rate_veh_h, trucks) in ROUTES.items():
        for kind, share in (("car", 1 - trucks), ("truck", trucks)):
            if share:
                flow = {"id": f"{route.replace(' ', '-')}-{kind}", "type": kind, "end": 2400}
                flow |= {
                    "vehsPerHour": rate_veh_h * share,
                    "departLane": "best",
                    "departSpeed": "avg",
                }
                demand.append(("flow", flow, [("route", {"edges": route})]))
    write_xml(folder / "test.rou.xml", "routes", demand)
    policy = Rate(400)
    with bench(sumocfg, policy, folder) as run:
        run.run_to(2400)
    return run, policy


def mean_of(run, kind, name, field):
    """Over the last half hour."""
    rows = [row for row in run.rows if (row.kind, row.id) == (kind, name) and row.time_s > 600]
    return np.mean([getattr(row, field) for row in rows])


def truth(keep):
    """Flow and truck share of the routes whose edges satisfy `keep`."""
    chosen = [own for route, own in ROUTES.items() if keep(route.split())]
    rate_veh_h = sum(rate for rate, _ in chosen)
    return rate_veh_h, sum(rate * trucks for rate, trucks in chosen) / rate_veh_h


def test_link_loads_are_within_5_percent(corridor):
    run, policy = corridor
    heavy_pce = policy.observations[-1].readings.heavy_need.mean
    assert len(policy.road.links) == 5
    for link in policy.road.links:
        rate_veh_h, trucks = truth(lambda edges, name=link.id: name in edges)
        expected = rate_veh_h * (1 + trucks * (heavy_pce - 1))
        assert mean_of(run, "link", link.id, "load_pce_h") == pytest.approx(expected, rel=0.05)


def test_demand_is_measured_apart_from_what_a_meter_releases(corridor):
    run, policy = corridor
    for stream in policy.road.streams:
        rate_veh_h, trucks = truth(lambda edges, name=stream.id: edges[0] == name)
        released_veh_h = 400 if stream.meter else rate_veh_h
        assert mean_of(run, "stream", stream.id, "demand_veh_h") == pytest.approx(
            rate_veh_h, rel=0.05
        )
        assert mean_of(run, "stream", stream.id, "released_veh_h") == pytest.approx(
            released_veh_h, rel=0.05
        )
        assert mean_of(run, "stream", stream.id, "heavy_share") == pytest.approx(trucks, abs=0.03)


def test_routes_get_their_rates_and_truck_shares(corridor):
    run, _ = corridor
    assert len(run.layout.routes) == len(ROUTES)
    for route in run.layout.routes:
        rate_veh_h, trucks = truth(
            lambda edges, r=route: (edges[0], edges[-1]) == (r.entry, r.exit)
        )
        assert mean_of(run, "route", route.id, "demand_veh_h") == pytest.approx(rate_veh_h, rel=0.1)
        assert mean_of(run, "route", route.id, "heavy_share") == pytest.approx(trucks, abs=0.03)


def test_the_detail_has_the_map_and_the_needs(corridor):
    run, policy = corridor
    detail = run.controller.measurements().detail
    kinds = Counter(shape.kind for shape in detail.shapes)
    assert kinds == {"mainline": 5, "bottleneck": 2, "on-ramp": 2, "off-ramp": 2}
    for fitted, need in zip(detail.needs, policy.observations[-1].needs, strict=True):
        assert np.dot(fitted.values_pce, fitted.probabilities) == pytest.approx(need.mean)
