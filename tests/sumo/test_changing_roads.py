"""Signs, schedules and the user's own commands change the road while it runs."""

import libsumo
import numpy as np
import pytest

import sumo_eb
from sumo_eb.records.store import read_intervals
from sumo_eb.study.calibrate import calibrate
from tests.support.control import Rate
from tests.support.networks import build_network, connect, edge, node, write_scenario
from tests.support.odd_networks import line
from tests.support.runs import mean_delay_s, merge_scenario, plain_trips, summary_of

pytestmark = pytest.mark.sumo

LIGHT = """
    <flow id="m" route="main" end="600" period="2.5" departLane="best" departSpeed="max"/>
    <flow id="r" route="ramp" end="600" period="9"/>
"""


def sign(*steps):
    shown = "".join(f'<step time="{time_s}" speed="{speed}"/>' for time_s, speed in steps)
    lanes = "up_0 up_1 mg_0 mg_1 mg_2 dn_0 dn_1"
    return f'<variableSpeedSign id="sign" lanes="{lanes}">{shown}</variableSpeedSign>'


@pytest.fixture
def start():
    def started(sumocfg):
        libsumo.start(["sumo", "-c", str(sumocfg), "-W"])
        return libsumo

    yield started
    libsumo.close()


def steps(count):
    for _ in range(count):
        libsumo.simulationStep()


def test_traffic_that_keeps_to_a_sign_is_not_congested_and_nobody_is_held(tmp_path):
    sumocfg = merge_scenario(
        tmp_path, '<end value="600"/>', demand=LIGHT, additional=sign((120, 12))
    )
    summary = summary_of(sumocfg, tmp_path / "out", policy="eb-lookahead")
    assert (summary.congested_share, summary.breakdowns, summary.ramps[0].metered_share) == (
        0,
        0,
        0,
    )
    limits = [row.limit_m_s for row in read_intervals(tmp_path / "out") if row.id == "mg"]
    assert (limits[0], limits[-1]) == (30, 12)
    (merge,) = calibrate(sumocfg, [1], out=tmp_path / "pilot", jobs=1).bottlenecks
    assert (merge.evidence.broke_down, merge.evidence.discharge) == ([], [])


@pytest.mark.parametrize("policy", ["eb-lookahead", "eb", "alinea"])
def test_a_limit_of_zero_is_survived(tmp_path, start, policy):
    sim, rows = start(merge_scenario(tmp_path, demand=LIGHT)), []
    sim.edge.setMaxSpeed("r", 0)
    sumo_eb.attach(sim, policy, record=rows.append)
    for limit_m_s in (30, 0, 30):
        for name in ("up", "mg", "dn"):
            sim.edge.setMaxSpeed(name, limit_m_s)
        steps(90)
        sim.edge.setMaxSpeed("r", 17)
    steps(150)
    merge = [row for row in rows if row.id == "mg"]
    assert [row.limit_m_s for row in merge[3:6]] == [0, 0, 0]
    assert merge[-1].flow_veh_h > 1000


def test_a_shoulder_that_opens_is_counted_and_adds_its_capacity(tmp_path, start):
    shoulder = [("lane", {"index": 0, "allow": "emergency"})]
    edges = [edge("up", "a", "b", 3, children=shoulder), edge("dn", "b", "c", 3, children=shoulder)]
    joins = connect("up", "dn", (0, 0), (1, 1), (2, 2)) + connect("ra", "dn", (0, 1))
    nodes = [*line(a=0, b=600, c=1000), node("foot", 300, -80)]
    net_file = build_network(tmp_path, nodes, [*edges, edge("ra", "foot", "b", 1, 20)], joins)
    sim, rows = start(write_scenario(net_file, {"up dn": 3000}, end_s=150)), []
    control = sumo_eb.attach(sim, "none", record=rows.append)
    steps(60)
    for lane in sim.lane.getIDList():
        sim.lane.setAllowed(lane, ["all"])
    steps(180)
    counted = [row for row in rows if (row.kind, row.id) == ("link", "dn")]
    inserted = int(sim.simulation.getParameter("", "stats.vehicles.inserted"))
    assert sum(row.flow_veh_h for row in counted) / 120 == pytest.approx(inserted)
    assert (counted[0].capacity_pce_h, counted[-1].capacity_pce_h) == (4400, 6600)
    assert "lane up_0, dn_0" in control.measurements().warnings[0]


def ramp_is_free(sim):
    steps(120)
    return sim.trafficlight.getProgram("r1") == "0" and not sim.edge.getLastStepHaltingNumber("r")


def test_turning_the_clock_back_frees_the_ramp_and_says_so(tmp_path, start):
    sim = start(merge_scenario(tmp_path, demand=LIGHT))
    sumo_eb.attach(sim, Rate(0))
    steps(60)
    assert sim.trafficlight.getRedYellowGreenState("r1") == "r"
    sim.simulation.saveState(str(tmp_path / "state.xml"))
    steps(30)
    sim.simulation.loadState(str(tmp_path / "state.xml"))
    with pytest.warns(RuntimeWarning, match="clock went back from 90 s"):
        assert ramp_is_free(sim)


def test_attaching_again_after_the_clock_went_back_meters_again(tmp_path, start):
    sim = start(merge_scenario(tmp_path, demand=LIGHT))
    sumo_eb.attach(sim, Rate(0))
    steps(60)
    sim.simulation.saveState(str(tmp_path / "state.xml"))
    steps(30)
    sim.simulation.loadState(str(tmp_path / "state.xml"))
    with sumo_eb.attach(sim, Rate(0)):
        steps(60)
        assert sim.trafficlight.getRedYellowGreenState("r1") == "r"
    assert ramp_is_free(sim)


def test_a_policy_that_fails_leaves_no_red(tmp_path, start):
    sim = start(merge_scenario(tmp_path, demand=LIGHT))
    sumo_eb.attach(sim, Rate(lambda time_s: 0 if time_s < 60 else np.nan))
    with pytest.raises(sumo_eb.RunError):
        steps(60)
    assert ramp_is_free(sim)


def test_a_state_that_the_user_sets_is_taken_back(tmp_path, start):
    sim = start(merge_scenario(tmp_path, demand=LIGHT))
    control = sumo_eb.attach(sim, "none")
    sim.trafficlight.setRedYellowGreenState("r1", "r")
    steps(1)
    assert sim.trafficlight.getRedYellowGreenState("r1") == "G"
    assert "was set from outside" in control.measurements().warnings[0]


def test_a_vehicle_types_own_time_to_teleport_is_kept(tmp_path):
    demand = (
        '<vType id="t" timeToTeleport="40"/><flow id="r" type="t" route="ramp" number="4" end="8"/>'
    )
    sumocfg = merge_scenario(tmp_path, demand=demand)
    summary = summary_of(sumocfg, tmp_path / "out", "fixed.rate_veh_h=0", policy="fixed")
    assert (summary.teleports, summary.vehicles.arrived) == (0, 4)


def test_a_calibrators_failed_attempts_are_not_vehicles(tmp_path):
    calibrator = """<route id="c" edges="up mg dn"/><calibrator id="k" edge="up" pos="0">
        <flow begin="0" end="120" route="c" vehsPerHour="9000" speed="30"/></calibrator>"""
    sumocfg = merge_scenario(tmp_path, '<end value="120"/>', demand="", additional=calibrator)
    totals = tmp_path / "totals.xml"
    trips = plain_trips(sumocfg, tmp_path, "--statistic-output", totals)
    assert f'loaded="{len(trips)}"' not in totals.read_text(encoding="utf-8")
    summary = summary_of(sumocfg, tmp_path / "out")
    assert (summary.vehicles.due, summary.vehicles.dropped) == (len(trips), 0)
    assert summary.mean_delay_s == pytest.approx(mean_delay_s(trips))


def test_an_option_goes_by_any_of_sumos_names_for_it(tmp_path):
    assert summary_of(merge_scenario(tmp_path, '<srand value="7"/>'), tmp_path / "out").seed == 7
