"""Every vehicle that was due is counted, with all its delay. Plain SUMO is the oracle."""

from collections import Counter
from dataclasses import astuple

import pytest
from lxml import etree

from sumo_eb.errors import InputError
from tests.support.networks import build_network, connect, edge, node, write_xml
from tests.support.runs import (
    DEMAND,
    mean_delay_s,
    merge_scenario,
    plain_trips,
    summary_of,
    trips_in,
)

pytestmark = pytest.mark.sumo

OVERLOAD = """
    <flow id="m" route="main" end="100" period="2" departLane="best" departSpeed="avg"/>
    <flow id="r" route="ramp" end="100" period="1"/>
"""
"""150 vehicles, of which the ramp cannot take its 100 in time."""
RED = """<tlLogic id="r1" type="static" programID="red"><phase duration="9999" state="r"/>
    </tlLogic>"""


def close_to_mean(trips):
    return pytest.approx(mean_delay_s(trips))


def named(trips, start):
    return [trip for trip in trips if trip["id"].startswith(start)]


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_unfinished_and_waiting_vehicles(tmp_path, backend):
    not_yet_due = '<vehicle id="later" route="ramp" depart="125"/>'
    sumocfg = merge_scenario(tmp_path, '<end value="120"/>', demand=OVERLOAD + not_yet_due)
    summary = summary_of(sumocfg, tmp_path / "out", f"sumo.backend={backend}")
    trips = plain_trips(sumocfg, tmp_path)
    waiting = sum(trip["depart"] == "-1" for trip in trips)
    arrived = sum(float(trip["arrival"]) >= 0 for trip in trips)
    assert min(waiting, arrived) > 5
    assert astuple(summary.vehicles) == (150, arrived, 150 - arrived - waiting, waiting, 0)
    assert summary.mean_delay_s == close_to_mean(trips)
    assert summary.boundary_delay_s == close_to_mean([t | {"timeLoss": 0} for t in trips])
    assert summary.inside_delay_s == close_to_mean([t | {"departDelay": 0} for t in trips])
    assert summary.mainline_delay_s == close_to_mean(named(trips, "m"))
    assert summary.ramps[0].vehicles == 100
    assert summary.ramps[0].mean_delay_s == close_to_mean(named(trips, "r"))
    assert summary.throughput_veh_h == arrived * 30
    assert f"waiting to enter at the end: {waiting}" in summary.warnings[0]


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize("patience_s", [0, 10])
def test_the_wait_of_dropped_vehicles_does_not_vanish(tmp_path, backend, patience_s):
    sumocfg = merge_scenario(tmp_path, f'<max-depart-delay v="{patience_s}"/>', demand=OVERLOAD)
    summary = summary_of(sumocfg, tmp_path / "out", f"sumo.backend={backend}")
    trips = plain_trips(sumocfg, tmp_path)
    # SUMO drops a vehicle in the first step in which it has waited for longer than it may.
    dropped = [{"timeLoss": 0, "departDelay": patience_s + 1}] * (150 - len(trips))
    assert astuple(summary.vehicles) == (150, len(trips), 0, 0, len(dropped))
    assert summary.mean_delay_s == close_to_mean(trips + dropped)
    assert summary.ramps[0].mean_delay_s == close_to_mean(named(trips, "r") + dropped)
    assert f"dropped or removed by SUMO: {len(dropped)}" in summary.warnings[0]


def test_vehicles_dropped_at_their_first_attempt(tmp_path):
    demand = '<flow id="r" route="ramp" end="20" period="0.4"/>'
    sumocfg = merge_scenario(tmp_path, '<max-depart-delay value="0"/>', demand=demand)
    vehicles = summary_of(sumocfg, tmp_path / "out").vehicles
    assert (vehicles.due, vehicles.arrived) == (50, len(plain_trips(sumocfg, tmp_path)))


@pytest.mark.parametrize("scale", [0.5, 2])
def test_scale_sets_how_many_are_due(tmp_path, scale):
    demand = '<flow id="m" route="main" end="80" period="4"/>' + "".join(
        f'<vehicle id="v{i}" route="ramp" depart="{10 * i}"/>' for i in range(40)
    )
    sumocfg = merge_scenario(tmp_path, f'<scale value="{scale}"/>', demand=demand)
    due = len(plain_trips(sumocfg, tmp_path))
    assert due == pytest.approx(60 * scale, abs=1)
    assert astuple(summary_of(sumocfg, tmp_path / "out").vehicles) == (due, due, 0, 0, 0)


def test_a_vehicle_that_waits_for_a_passenger_is_not_due(tmp_path):
    demand = """<vehicle id="taxi" route="main" depart="triggered"/>
        <vehicle id="v" route="main" depart="0"/>"""
    summary = summary_of(merge_scenario(tmp_path, '<e v="200"/>', demand=demand), tmp_path / "out")
    assert astuple(summary.vehicles) == (1, 1, 0, 0, 0)


def test_warm_up(tmp_path):
    sumocfg = merge_scenario(tmp_path, '<end value="120"/>', demand=OVERLOAD)
    summary = summary_of(sumocfg, tmp_path / "out", "measure.warmup_s=60")
    trips = plain_trips(sumocfg, tmp_path)
    later = [t for t in trips if int(t["id"][2:]) >= {"m": 30, "r": 60}[t["id"][0]]]
    assert summary.vehicles.due == len(later) == 60
    assert summary.mean_delay_s == close_to_mean(later)
    with pytest.raises(InputError, match="nothing is left to measure"):
        summary_of(sumocfg, tmp_path / "none", "measure.warmup_s=120")


def test_co2_is_measured_without_changing_who_reroutes(tmp_path):
    settings = '<device.rerouting.probability value="0.5"/><tripinfo value="trips.xml"/>'
    sumocfg = merge_scenario(tmp_path, settings)
    summary = summary_of(sumocfg, tmp_path / "out", "measure.co2=true")

    def rerouting(trips):
        return ["routing" in trip["devices"] for trip in trips]

    ours = trips_in(tmp_path / "out/sumo-output/trips.xml")
    assert rerouting(ours) == rerouting(plain_trips(sumocfg, tmp_path))
    plain_trips(sumocfg, tmp_path, "--device.emissions.probability", 1)
    co2_mg = etree.parse(str(tmp_path / "plain-tripinfo.xml")).xpath("sum(//emissions/@CO2_abs)")
    assert summary.co2_kg == pytest.approx(co2_mg / 1e6)


RECKLESS = """<vType id="reckless" tau="0.1" decel="1" emergencyDecel="1" sigma="1"/>
    <vehicle id="wall" route="ramp" depart="0"><stop lane="r_0" endPos="150" duration="60"/>
    </vehicle><flow id="r" type="reckless" route="ramp" begin="1" end="40" period="2"/>"""


@pytest.mark.parametrize(
    ("scenario", "count"),
    [
        ({"options": '<time-to-teleport v="20"/>', "additional": RED}, "teleports"),
        ({"options": '<time-to-teleport v="20"/><time-to-teleport.remove v="1"/>',
          "additional": RED}, "teleports"),
        ({"demand": RECKLESS}, "collisions"),
        ({"options": '<collision.action v="remove"/>', "demand": RECKLESS}, "collisions"),
    ],
)  # fmt: skip
def test_teleports_and_collisions(tmp_path, scenario, count):
    sumocfg = merge_scenario(tmp_path, **scenario)
    summary = summary_of(sumocfg, tmp_path / "out")
    trips = plain_trips(sumocfg, tmp_path, "--statistic-output", "statistics.xml")
    plain = etree.parse(str(tmp_path / "statistics.xml"))
    assert summary.teleports == plain.xpath("number(//teleports/@total)")
    assert summary.collisions == plain.xpath("number(//safety/@collisions)")
    assert summary.emergency_stops == plain.xpath("number(//safety/@emergencyStops)")
    removed = sum(bool(trip["vaporized"]) for trip in trips)
    assert astuple(summary.vehicles) == (len(trips), len(trips) - removed, 0, 0, removed)
    assert summary.mean_delay_s == close_to_mean(trips)
    assert any(warning.startswith(count) for warning in summary.warnings)


def test_a_teleport_past_the_destination_is_an_arrival(tmp_path):
    demand = RECKLESS.replace('route="ramp"', 'route="short"')
    sumocfg = merge_scenario(tmp_path, demand=f'<route id="short" edges="r"/>{demand}')
    trips = plain_trips(sumocfg, tmp_path)
    assert "teleport" in {trip["vaporized"] for trip in trips}
    assert summary_of(sumocfg, tmp_path / "out").vehicles.arrived == len(trips)


def test_gridlock_ends_a_run_with_no_end_time(tmp_path):
    sumocfg = merge_scenario(tmp_path, '<time-to-teleport value="-1"/>', additional=RED)
    summary = summary_of(sumocfg, tmp_path / "out")
    assert summary.end_s == 2100
    assert summary.warnings[0].startswith("gridlock")
    assert summary.mean_delay_s == close_to_mean(plain_trips(sumocfg, tmp_path, "--end", 2100))


def test_a_long_stop_is_no_gridlock(tmp_path):
    demand = '<vehicle id="v" route="main" depart="0"><stop lane="dn_0" duration="2500"/></vehicle>'
    summary = summary_of(merge_scenario(tmp_path, demand=demand), tmp_path / "out")
    assert summary.vehicles.arrived == 1


def test_vehicles_with_no_trip_record_are_owned_up_to(tmp_path):
    demand = """<vType id="shy"><param key="has.tripinfo.device" value="false"/></vType>
        <flow id="s" type="shy" route="main" end="9" number="3"/>"""
    summary = summary_of(merge_scenario(tmp_path, demand=demand + DEMAND), tmp_path / "out")
    assert "no trip record: 3" in summary.warnings[0]


@pytest.mark.parametrize("end_s", [70, 900])
def test_vehicles_that_reach_the_ramp_from_streets(tmp_path, end_s):
    nodes = [node(*n) for n in [("a", 0), ("b", 800), ("c", 1050), ("d", 1500), ("x", 550, -90)]]
    nodes += [node("west", 200, -120), node("east", 900, -300)]
    motorway = {"type": "highway.motorway", "priority": 3}
    street = {"speed": 13, "type": "highway.residential"}
    edges = [
        edge("up", "a", "b", 2, **motorway),
        edge("mg", "b", "c", 3, **motorway),
        edge("dn", "c", "d", 2, **motorway),
        edge("link", "x", "b", speed=20, type="highway.motorway_link"),
        edge("street", "west", "x", **street),
        edge("local", "x", "east", **street),
    ]
    lanes = connect("up", "mg", (0, 1), (1, 2)) + connect("link", "mg", (0, 0))
    build_network(tmp_path, nodes, edges, lanes + connect("mg", "dn", (1, 0), (2, 1)))
    ways = {"m": "up mg dn", "r": "street link mg dn", "l": "street local"}
    flows = [
        ("flow", {"id": name, "end": 60, "period": 2}, [("route", {"edges": way})])
        for name, way in ways.items()
    ]
    write_xml(tmp_path / "r.xml", "routes", flows)
    values = {"n": "test.net.xml", "r": "r.xml", "e": end_s}
    sumocfg = write_xml(tmp_path / "t.sumocfg", "c", [(k, {"v": v}) for k, v in values.items()])
    summary, trips = summary_of(sumocfg, tmp_path / "out"), plain_trips(sumocfg, tmp_path)
    assert summary.vehicles.due == 90
    assert (summary.ramps[0].id, summary.ramps[0].vehicles) == ("link", 30)
    assert summary.ramps[0].mean_delay_s == close_to_mean(named(trips, "r"))
    assert summary.mainline_delay_s == close_to_mean(named(trips, "m"))


POSITIONS = (
    "30",
    "-20",
    "base",
    "last",
    "free",
    "random",
    "random_free",
    "random_location",
    "splitFront",
)


def ramp_flow(attributes=""):
    return f'<flow id="r" route="ramp" end="60" period="3" {attributes}/>'


@pytest.mark.parametrize(
    ("demand", "options"),
    [
        ("".join(f'<trip id="r{i}" from="r" to="dn" depart="{i}"/>' for i in range(20)), ""),
        ('<flow id="r" from="r" to="dn" end="60" number="20"/>', ""),
        ('<flow id="r" route="ramp" end="60" probability="0.3"/>', ""),
        (
            """<routeDistribution id="d"><route refId="ramp" probability="1"/>
            <route edges="r ra mg" probability="1"/></routeDistribution>
            <flow id="r" route="d" end="60" period="3"/>""",
            "",
        ),
        (ramp_flow(), '<device.rerouting.probability v="1"/><device.rerouting.period v="5"/>'),
        (ramp_flow('departPosLat="random"'), '<lateral-resolution value="0.8"/>'),
        *(
            (ramp_flow(f'departPos="{position}"'), "")
            for position in POSITIONS
        ),
        (
            """<flow id="r" route="ramp" end="60" period="3" departPos="stop">
            <stop lane="r_0" endPos="60" duration="1"/></flow>""",
            "",
        ),
    ],
)  # fmt: skip
def test_kinds_of_demand(tmp_path, demand, options):
    mainline = '<flow id="m" route="main" end="60" period="3" departPos="random"/>'
    sumocfg = merge_scenario(tmp_path, options, demand=mainline + demand)
    trips = plain_trips(sumocfg, tmp_path)
    assert summary_of(sumocfg, tmp_path / "as-is").mean_delay_s == close_to_mean(trips)

    metered = summary_of(sumocfg, tmp_path / "out", "policy.fixed.rate_veh_h=400", policy="fixed")
    assert astuple(metered.vehicles) == (len(trips), len(trips), 0, 0, 0)
    assert metered.ramps[0].vehicles == Counter(trip["id"][0] for trip in trips)["r"]
    assert metered.ramps[0].mean_delay_s > mean_delay_s(named(trips, "r")) + 5
    assert (metered.teleports, metered.collisions, metered.emergency_stops) == (0, 0, 0)
