"""The exported program, judged by what the vehicles do in SUMO."""

import math
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median
from types import SimpleNamespace

import libsumo
import pytest
from lxml import etree

import sumo_eb
from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Meter
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._bound import Budget
from sumo_eb.records.export import MeterRule
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.plain.folder import MeteredCopy
from sumo_eb.sumo.plain.trips import trip_totals
from tests.support.networks import merge_network, write_scenario, write_xml
from tests.support.odd_networks import CASES

pytestmark = pytest.mark.sumo

RULE = MeterRule(
    threshold_pce=30,
    car_pce=1.0,
    truck_pce=2.0,
    ramp_pce=1.1,
    on_within_veh=6,
    off_after_s=30,
    longest_red_s=900,
    max_queue_veh=None,
    max_wait_s=None,
    flush=True,
)
FULL = replace(RULE, threshold_pce=0)
"""There is never room, so only an override releases anyone."""


def copy_of(sumocfg, *overrides):
    scenario = sumo_eb.load_scenario(sumocfg, overrides=["conditions=field", *overrides])
    layout = scenario_layout(scenario)
    ramps = [ramp.id for ramp in layout.on_ramps]
    return MeteredCopy(scenario, layout, ramps, sumocfg.parent / "export")


def exported(sumocfg, rule, *overrides):
    copy = copy_of(sumocfg, *overrides)
    return copy.write(dict.fromkeys(copy.ramps, rule))


def merge(folder, main_veh_h, ramp_veh_h, end_s=300, **shape):
    flows = {"up mg dn": main_veh_h, "r ra mg dn": ramp_veh_h}
    net_file = merge_network(folder, **shape)
    return write_scenario(net_file, flows, end_s=end_s, options={"time-to-teleport": -1})


def odd(name, folder, **more):
    flows = {route: 700 if i else 1500 for i, route in enumerate(CASES[name].routes)}
    return write_scenario(CASES[name].build(folder), flows, end_s=100, **more)


def watch(sumocfg, steps, edge="r", signal="meter", each=None):
    """Return the signal's states, the queue, and when each vehicle joined and left the edge."""
    seen = SimpleNamespace(states=[], queues=[], came={}, left={}, lane={})
    libsumo.start(["sumo", "-c", str(sumocfg), "--no-warnings"])
    try:
        for step in range(steps):
            extra = each and each()
            libsumo.simulationStep()
            queue = libsumo.edge.getLastStepVehicleIDs(edge)
            seen.states.append(libsumo.trafficlight.getRedYellowGreenState(signal))
            seen.queues.append(extra if each else len(queue))
            for name in queue:
                seen.came.setdefault(name, step)
                seen.lane[name] = libsumo.vehicle.getLaneIndex(name)
            seen.left |= dict.fromkeys(seen.came.keys() - {*queue, *seen.left}, step)
        for count in ("collisions", "emergencyStops"):
            assert libsumo.simulation.getParameter("", f"stats.safety.{count}") == "0"
    finally:
        libsumo.close()
    return seen


@pytest.mark.parametrize("lanes", [1, 2])
def test_a_full_merge_gets_the_minimum_rate_one_vehicle_a_green(tmp_path, lanes):
    road = merge(tmp_path, 600, 900, ramp_lanes=lanes)
    seen = watch(exported(road, replace(FULL, longest_red_s=10)), 300)
    left = sorted(seen.left.values())[3:]
    assert len(left) >= 22
    assert (left[-1] - left[0]) / (len(left) - 1) == pytest.approx(10, abs=0.2)
    for lane in range(lanes):
        lights = "".join(light for light, _ in groupby(state[lane] for state in seen.states))
        gone = sum(seen.lane[name] == lane for name in seen.left)
        assert gone == pytest.approx(lights.count("Gyr"), abs=1)
        assert gone >= len(left) / lanes - 2
        assert "Gr" not in lights


def test_the_queue_keeps_to_its_limit(tmp_path):
    road = merge(tmp_path, 600, 500, end_s=600)
    queues = watch(exported(road, replace(FULL, max_queue_veh=12)), 600).queues
    assert median(queues[250:]) in (11, 12)
    assert max(queues) <= 16


def test_waits_keep_to_their_limit_and_come_near_it(tmp_path):
    road = merge(tmp_path, 600, 500, end_s=500)
    seen = watch(exported(road, replace(FULL, max_wait_s=90)), 700)
    waits_s = [seen.left[name] - came for name, came in seen.came.items()]
    assert 70 <= max(waits_s) <= 90


def test_a_green_needs_room_and_the_meter_is_off_in_light_traffic(tmp_path):
    road = merge(tmp_path, 2700, 900, end_s=400)
    sites = {site.role: site for site in copy_of(road).sites["ra"]}
    (tmp_path / "export").rename(tmp_path / "first")

    def load_pce():
        """By the coordinates on the sheet, as the road runs along x."""
        vehicle, first_m, last_m = libsumo.vehicle, sites["approach"].x_m, sites["count"].x_m
        return sum(
            2 if vehicle.getTypeID(name) == "truck" else 1
            for name in vehicle.getIDList()
            if vehicle.getRoadID(name) != "r" and first_m <= vehicle.getPosition(name)[0] <= last_m
        )

    seen = watch(exported(road, RULE), 900, each=load_pce)
    states, loads_pce = "".join(seen.states), seen.queues
    greens = [loads_pce[at + 1] for at, pair in enumerate(pairwise(states)) if pair == ("r", "G")]
    assert len(greens) > 20
    assert max(greens) in (27, 28) and max(loads_pce) > 32
    on = states.index("y")
    assert max(loads_pce[: on - 1]) <= 30 - 6 * 1.1 <= loads_pce[on] + 2
    assert states[on:].startswith("yyyy")
    assert set(states[-200:]) == {"G"} and len(seen.left) == len(seen.came)


def test_the_export_and_the_python_rule_release_alike_on_the_same_counts(tmp_path):
    """A Python gate gets the counts of the exported program, and must give the same greens."""
    rule = replace(RULE, longest_red_s=15, flush=False)
    budget = Budget(0.0, rule.car_pce, rule.truck_pce, rule.ramp_pce, rule.threshold_pce)
    gate, greens = Gate(0, Meter(release_station=0), 2, 3600 / rule.longest_red_s), []

    def compare():
        def value(name):
            return float(libsumo.trafficlight.getParameter("meter", f"condition.{name}"))

        now_s, still_green = libsumo.simulation.getTime(), value("greens")
        passed = [Passage(0, 0, now_s, 5, 5)] * (len(gate.leaving) - int(still_green))
        room_veh = budget.room_veh(value("cars"), value("trucks"))
        own = gate.admit(Step(now_s, passed, [int(value("ready0"))], [0]), passed, room_veh)
        if now_s > 1:
            greens.append((own, int(value("started")) if value("on_s") else None, room_veh))

    watch(exported(merge(tmp_path, 2900, 900, end_s=300), rule), 600, each=compare)
    assert [python for python, _, _ in greens] == [export for _, export, _ in greens]
    kinds = Counter((count, room_veh >= 1) for count, _, room_veh in greens)
    assert min(kinds[1, True], kinds[1, False], kinds[0, False], kinds[None, True]) >= 2


def test_a_meter_that_stays_off_has_the_figures_of_no_control(tmp_path):
    """The scenario's own signal has a red, which no control and the export both do without."""
    road = merge(tmp_path, 3000, 900, end_s=120)
    scenario = sumo_eb.load_scenario(road, overrides=["warmup_s=30", "end_s=150"])
    none = sumo_eb.run(scenario, "none", seed=3, out=tmp_path / "none").summary
    sumocfg = exported(road, replace(RULE, threshold_pce=999), "end_s=150")
    run = trip_totals(sumo_eb.load_scenario(sumocfg, overrides=["warmup_s=30"]), 3, 150, ())
    assert run.vehicles == none.vehicles and none.vehicles.due > 50
    assert run.delay_s / run.vehicles.due == pytest.approx(none.mean_delay_s)


def test_a_plain_run_measures_the_waits_and_the_queue_that_vehicles_have(tmp_path):
    copy = copy_of(merge(tmp_path, 600, 500, end_s=200), "layout.ramps.ra.storage_veh=6")
    sumocfg = copy.write({"ra": replace(FULL, longest_red_s=20)})
    seen = watch(sumocfg, 300)
    queue = trip_totals(copy.as_scenario(sumocfg), 23423, 300, copy.queues()).queues["ra"]
    longest_s = max(seen.left.get(name, 300) - came for name, came in seen.came.items())
    assert queue.longest_wait_s == pytest.approx(longest_s - 266.67 / 17, abs=3)
    assert queue.longest_queue_veh == pytest.approx(max(seen.queues), abs=1)
    over = sum(count > 6 for count in seen.queues) / 300
    assert 0.2 < over == pytest.approx(queue.over_storage_share, abs=0.03)


@pytest.mark.parametrize("gap_m", [10, 25])
def test_a_driver_who_waits_far_from_the_line_gets_a_green(tmp_path, gap_m):
    road, routes = merge(tmp_path, 600, 900), etree.parse(tmp_path / "test.rou.xml")
    routes.find(".//vType[@id='car']").set("jmStoplineGap", str(gap_m))
    routes.write(tmp_path / "test.rou.xml")
    left = sorted(watch(exported(road, replace(FULL, longest_red_s=15)), 300).left.values())[3:]
    assert len(left) >= 14
    assert (left[-1] - left[0]) / (len(left) - 1) == pytest.approx(15, abs=0.5)


def test_a_new_signal_inside_an_edge_leaves_routes_and_detectors_where_they_were(tmp_path):
    loops = [
        ("inductionLoop", {"id": name, "lane": "ra_0", "pos": at_m, "file": "deep/loops.xml"})
        for name, at_m in (("before", 50), ("past", -20))
    ]
    write_xml(tmp_path / "own.add.xml", "additional", loops)
    road = odd("weave", tmp_path, options={"additional-files": "own.add.xml"})
    (tmp_path / "deep").mkdir()

    def places(sumocfg):
        libsumo.start(["sumo", "-c", str(sumocfg), "--no-warnings"])
        try:
            loop, found = libsumo.inductionloop, []
            for name in ("before", "past"):
                edge = libsumo.lane.getEdgeID(loop.getLaneID(name))
                found += libsumo.simulation.convert2D(edge, loop.getPosition(name))
            libsumo.simulationStep(20)
            name = next(x for x in libsumo.vehicle.getIDList() if x.startswith("f1"))
            ahead_m = libsumo.vehicle.getDrivingDistance(
                name, libsumo.vehicle.getRoute(name)[-1], 1
            )
            return [*found, ahead_m + libsumo.vehicle.getDistance(name)]
        finally:
            libsumo.close()

    sumocfg = exported(road, replace(FULL, longest_red_s=20))
    assert places(sumocfg) == pytest.approx(places(road), abs=0.02)
    left = sorted(watch(sumocfg, 150, "ra", "ra.meter").left.values())
    assert len(left) > 4
    assert all(18 <= after - before <= 22 for before, after in pairwise(left[1:]))


def test_each_of_several_ramps_has_a_meter_of_its_own(tmp_path):
    copy = copy_of(odd("two signalled ramps, one merge", tmp_path))
    first, second = copy.ramps.values()
    sumocfg = copy.write({first.id: FULL, second.id: replace(FULL, longest_red_s=10)})
    gone = [len(watch(sumocfg, 120, ramp.edges[0], ramp.signal).left) for ramp in (first, second)]
    assert gone[0] == 0 and gone[1] >= 8


@pytest.mark.parametrize("name", ["odd ids", "markup in ids"])
def test_no_id_of_the_users_stands_in_an_expression(tmp_path, name):
    copy = copy_of(odd(name, tmp_path))
    (ramp,) = copy.ramps.values()
    sumocfg = copy.write({ramp.id: replace(FULL, longest_red_s=10)})
    meters = etree.parse(sumocfg.with_name("meters.add.xml"))
    assert meters.xpath("//param[@key='ramp']/@value") == [ramp.id]
    assert ramp.id not in "".join(meters.xpath("//assignment/@* | //condition/@*"))
    seen = watch(sumocfg, 100, ramp.edges[0], ramp.signal)
    assert 5 <= len(seen.left) <= 10 < len(seen.came)


def test_sites_lie_at_their_distance_from_the_merge_and_on_the_globe(tmp_path):
    road = merge(tmp_path, 600, 600, ramp_lanes=2)
    net = etree.parse(tmp_path / "test.net.xml")
    mercator = "+proj=merc +a=6378137 +b=6378137 +units=m +no_defs"
    net.find("location").attrib.update({"projParameter": mercator, "netOffset": "0,0"})
    net.write(tmp_path / "test.net.xml")
    merge_x_m = float(net.xpath("//lane[@id='mg_0']/@shape")[0].partition(",")[0])
    sites = copy_of(road).sites["ra"]
    assert Counter(site.loops for site in sites if site.ramp) == {2: len(sites) - 3}
    for site in sites[:3]:
        assert site.from_merge_m == pytest.approx(site.x_m - merge_x_m, abs=0.5)
        assert site.longitude == pytest.approx(math.degrees(site.x_m / 6378137))


def test_a_stop_line_further_back_gets_round_a_shared_signal(tmp_path):
    road = odd("sidewalk, bike lane and shoulder", tmp_path)
    copy = copy_of(road, "layout.ramps.ra.stop_position_m=150")
    seen = watch(copy.write({"ra": replace(FULL, longest_red_s=20)}), 100, signal="r.meter")
    assert 2 <= len(seen.left) <= 5 < len(seen.came)
