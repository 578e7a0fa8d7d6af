"""Meters on real SUMO. Vehicles are counted where they reach the mainline, not by our loops."""

import math

import libsumo
import pytest

from tests.support.control import PerVehicle, Rate, bench
from tests.support.networks import (
    MERGE_FOLDER,
    build_network,
    connect,
    edge,
    merge_network,
    node,
    write_scenario,
)
from tests.support.runs import plain_sumo, trips_in

pytestmark = pytest.mark.sumo

RAMP = "r ra mg dn"


def street_network(folder, ramp_m):
    """The ramp `ra` leaves a street `r`, `on` at a junction."""
    foot = 800 - ramp_m
    nodes = [node("a", 0), node("b", 800), node("c", 1050), node("d", 1500)]
    nodes += [node("foot", foot, -20), node("s", foot - 200, -100), node("e", foot + 200, -200)]
    edges = [
        edge("up", "a", "b", 2, priority=3),
        edge("mg", "b", "c", 3, priority=3),
        edge("dn", "c", "d", 2, priority=3),
        edge("ra", "foot", "b", 1, 17, length=ramp_m),
        edge("r", "s", "foot", 1, 14, priority=2),
        edge("on", "foot", "e", 1, 14, priority=2),
        edge("back", "e", "foot", 1, 14, priority=1),
    ]
    links = [
        *connect("up", "mg", (0, 1), (1, 2)),
        *connect("ra", "mg", (0, 0)),
        *connect("mg", "dn", (1, 0), (2, 1)),
    ]
    return build_network(folder, nodes, edges, links)


def delivered_veh_h(sumocfg, policy, folder, start_s=90, end_s=450, leaks=False):
    """The ramp's flow on to the mainline, after checking that nothing went wrong."""
    merged = set()

    def count():
        merged.update(v for v in libsumo.edge.getLastStepVehicleIDs("mg") if v.startswith("f0."))

    with bench(sumocfg, policy, folder) as run:
        run.run_to(start_s, count)
        before = len(merged)
        run.run_to(end_s, count)
        inserted = int(libsumo.simulation.getParameter("", "stats.vehicles.inserted"))
        running = libsumo.vehicle.getIDCount()
    assert run.incidents() == {}
    assert len(run.trips()) + running == inserted
    warnings = run.controller.measurements().warnings
    assert ["did not keep its rate" in warning for warning in warnings] == [True] * leaks
    released = [r.released_veh_h for r in run.rows if r.kind == "stream" and r.id == "ra"]
    assert 0 <= round(sum(released) * 30 / 3600) - len(merged) < 25  # some are still on the ramp
    return (len(merged) - before) * 3600 / (end_s - start_s)


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    built = {}

    def get(**kind):
        key = tuple(sorted(kind.items()))
        if key not in built:
            folder = tmp_path_factory.mktemp("net")
            street_m = kind.get("street_m")
            built[key] = (
                street_network(folder, street_m) if street_m else merge_network(folder, **kind)
            )
        return built[key]

    return get


@pytest.mark.parametrize("signal", [True, False])
@pytest.mark.parametrize(("step_s", "rate_veh_h"), [(1, 400), (1, 1500), (0.5, 900), (0.1, 1500)])
def test_a_standing_queue_is_released_at_the_rate(networks, tmp_path, signal, step_s, rate_veh_h):
    sumocfg = write_scenario(
        networks(signal=signal), {RAMP: 2500}, end_s=450, options={"step-length": step_s}
    )
    delivered = delivered_veh_h(sumocfg, Rate(rate_veh_h), tmp_path)
    assert delivered == pytest.approx(rate_veh_h, rel=0.05)


@pytest.mark.parametrize("position", ["base", "free", "random", "random_free", "last"])
@pytest.mark.parametrize(
    ("kind", "route"),
    [({"signal": False}, RAMP), ({"signal": True}, RAMP), ({"street_m": 300}, "ra mg dn")],
)
def test_every_depart_position_is_metered(networks, tmp_path, kind, route, position):
    flow = {"departPos": position, "departSpeed": "max"}
    sumocfg = write_scenario(networks(**kind), {route: 2000}, end_s=450, flow=flow)
    # Until the queue has formed, SUMO finds free places past a line in the middle of an edge.
    leaks = "street_m" in kind and position.endswith("free")
    delivered = delivered_veh_h(sumocfg, Rate(800), tmp_path, leaks=leaks)
    assert delivered == pytest.approx(800, rel=0.05)


AWKWARD = [
    {"ramp_m": 30, "signal": True},
    {"ramp_m": 30, "signal": False},
    {"street_m": 30},
    {"street_m": 300},
    {"ramp_lanes": 2, "signal": True},
    {"ramp_lanes": 2, "signal": False},
]


@pytest.mark.parametrize("kind", AWKWARD, ids=str)
def test_short_ramps_streets_and_two_lanes(networks, tmp_path, kind):
    flows = {RAMP: 2500} | ({"r on": 200} if "street_m" in kind else {})
    sumocfg = write_scenario(networks(**kind), flows, end_s=450, flow={"departSpeed": "max"})
    assert delivered_veh_h(sumocfg, Rate(900), tmp_path) == pytest.approx(900, rel=0.05)


@pytest.mark.parametrize("kind", [{"signal": True}, *AWKWARD], ids=str)
def test_switching_on_and_off_is_safe(networks, tmp_path, kind):
    flow = {"departSpeed": "max", "departLane": "random"}
    sumocfg = write_scenario(networks(**kind), {RAMP: 700}, end_s=600, flow=flow)
    policy = PerVehicle(lambda step: [None, None if step.time_s % 17 < 11 else 0])
    assert delivered_veh_h(sumocfg, policy, tmp_path, end_s=600) > 400


@pytest.mark.parametrize("kind", [{"signal": True}, {"street_m": 30}], ids=str)
def test_a_rate_of_zero_teleports_no_one(networks, tmp_path, kind):
    sumocfg = write_scenario(networks(**kind), {RAMP: 900}, end_s=1000)
    assert 0 < delivered_veh_h(sumocfg, Rate(0), tmp_path, end_s=1000, leaks=True) < 30


def test_a_rate_of_zero_holds_everyone_when_nothing_teleports(networks, tmp_path):
    options = {"time-to-teleport": -1}
    sumocfg = write_scenario(networks(signal=True), {RAMP: 900}, end_s=450, options=options)
    assert delivered_veh_h(sumocfg, Rate(0), tmp_path, start_s=0) == 0


def test_each_release_lets_exactly_one_vehicle_go(networks, tmp_path):
    sumocfg = write_scenario(networks(ramp_lanes=2, signal=True), {RAMP: 2500}, end_s=300)
    released = []

    def rule(step):
        released.append(step.ready[1] if step.time_s % 7 == 0 and step.time_s < 250 else 0)
        return [None, released[-1]]

    delivered = delivered_veh_h(sumocfg, PerVehicle(rule), tmp_path, start_s=0, end_s=300)
    assert max(released) == 2
    assert delivered * 300 / 3600 == pytest.approx(sum(released))


def test_the_wait_at_a_stop_line_counts_as_delay(networks, tmp_path):
    sumocfg = write_scenario(networks(signal=False), {RAMP: 900}, end_s=20)
    with bench(sumocfg, Rate(lambda time_s: 0 if time_s < 120 else math.inf), tmp_path) as run:
        run.run_to(240)
    first = min(run.trips(), key=lambda trip: float(trip["depart"]))
    assert float(first["timeLoss"]) > 120 - float(first["depart"]) - 20


@pytest.mark.parametrize(
    "policy",
    [None, Rate(math.inf), PerVehicle(lambda step: step.ready)],
    ids=["as-is", "off", "on"],
)
def test_a_meter_that_holds_no_one_costs_nothing(tmp_path, policy):
    sumocfg = MERGE_FOLDER / "krauss.sumocfg"
    with bench(sumocfg, policy, tmp_path) as run:
        run.run_to(900)
    trips = run.trips()
    assert len(trips) > 500
    plain_sumo(sumocfg, "--end", 900, "--tripinfo-output", tmp_path / "plain.xml")
    assert trips == trips_in(tmp_path / "plain.xml")
