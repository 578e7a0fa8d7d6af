"""What `attach` reads from lane data, against SUMO's real detectors and against `run`."""

import subprocess
from dataclasses import astuple

import libsumo
import pytest
import traci

import sumo_eb
from sumo_eb.records.store import read_intervals
from sumo_eb.sumo.discovery.discover import discover
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.scenario.detectors import write_detectors
from tests.support.control import PerVehicle, Rate
from tests.support.meddling import Meddler, random_road
from tests.support.networks import build_network, edge, node, write_scenario
from tests.support.runs import merge_scenario, trips_in

pytestmark = pytest.mark.sumo

STEPS = 150
ESTIMATED = {"sensors.queues": "estimated"}


def watched(sumocfg, real, seed=None, sim=libsumo):
    """Attach a meter that lets one go every sixth step. Return the passages and the queues."""
    layout = discover(next(sumocfg.parent.glob("*.net.xml")), queue_loops=True)
    command = ["-c", str(sumocfg), "--no-step-log", "-W", "--collision.action", "none"]
    if real:
        write_detectors(layout, sumocfg.parent / "real.add.xml")
        command += ["-a", str(sumocfg.parent / "real.add.xml")]
    sim.start([find_program(None)[0], *command], stdout=subprocess.DEVNULL)
    meddler = Meddler(sim, seed, [loop for station in layout.stations for loop in station.loops])
    policy = PerVehicle(lambda step: [min(n, len(policy.steps) % 6 == 0) for n in step.ready])
    rows = []
    try:
        with sumo_eb.attach(sim, policy, settings=ESTIMATED, record=rows.append):
            for _ in range(STEPS):
                if seed is not None:
                    meddler()
                sim.simulationStep()
    finally:
        sim.close()
    assert seed is None or min(meddler.done.values()) >= 5
    return [passage for step in policy.steps for passage in step.passages], rows


def flat(records):
    return [value for record in records for value in record]


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return [random_road(seed, tmp_path_factory.mktemp("road")) for seed in range(6)]


def test_some_of_the_roads_have_two_stations_at_one_place(roads):
    layouts = [discover(road.parent / "road.net.xml") for road in roads]
    places = [[(s.loops[0].lane, s.loops[0].position_m) for s in own.stations] for own in layouts]
    assert any(len(set(own)) < len(own) for own in places)


@pytest.mark.parametrize("number", range(6))
def test_lane_data_give_every_passage_and_every_row_that_real_detectors_do(roads, number):
    (passages, rows), (real_passages, real_rows) = (watched(roads[number], r) for r in (0, 1))
    assert len(real_passages) > 150
    assert flat(passages) == pytest.approx(flat(real_passages), abs=1e-3)
    assert flat(map(astuple, rows)) == pytest.approx(flat(map(astuple, real_rows)), abs=1e-2)


@pytest.mark.parametrize("number", range(6))
def test_the_readings_agree_while_a_script_reroutes_adds_moves_and_removes(roads, number):
    """A vehicle that is moved and changes lane in one step may be put down to the wrong lane."""
    (passages, rows), (real_passages, real_rows) = (
        watched(roads[number], real, seed=number) for real in (False, True)
    )
    counted, real_counted = (
        sorted((own.station, int(own.time_s + 1e-6), own.length_m) for own in each)
        for each in (passages, real_passages)
    )
    assert counted == real_counted
    for name, tolerance in ("queue_veh", 0), ("occupancy_pct", 1.2), ("speed_m_s", 0.5):
        expected = [getattr(row, name) for row in real_rows]
        assert [getattr(row, name) for row in rows] == pytest.approx(expected, abs=tolerance)


def test_over_traci_it_reads_the_same_and_never_asks_about_a_removed_vehicle(roads, capfd):
    passages, _ = watched(roads[0], False, seed=0, sim=traci)
    assert "Error" not in capfd.readouterr().err
    assert passages == watched(roads[0], False, seed=0)[0]


def test_a_trip_that_ends_in_the_step_in_which_it_crosses_a_loop_is_counted(tmp_path):
    nodes = [node("a", 0), node("b", 300), node("c", 500), node("d", 530)]
    nodes += [node("foot", 100, -60), node("out", 525, -12)]
    edges = [edge("up", "a", "b", 2), edge("mg", "b", "c", 2), edge("dn", "c", "d", 2, length=16)]
    edges += [edge("ra", "foot", "b", 1, 20), edge("off", "c", "out", 1, 25, length=14)]
    flows = {"up mg dn": 1500, "up mg off": 700, "up": 500}
    sumocfg = write_scenario(build_network(tmp_path, nodes, edges), flows)
    counted, real_counted = (
        sorted(passage.station for passage in watched(sumocfg, real)[0]) for real in (False, True)
    )
    assert counted == real_counted


def test_a_listener_that_removes_vehicles_as_they_depart_does_no_harm(tmp_path):
    class Bouncer(traci.StepListener):
        def step(self, t=0):
            for name in libsumo.simulation.getDepartedIDList():
                libsumo.vehicle.remove(name)
            return True

    mid_lane = {"layout.ramps.ra.stop_edge": "ra", "layout.ramps.ra.stop_position_m": 50}
    libsumo.start(["sumo", "-c", str(merge_scenario(tmp_path)), "-W"])
    bouncer, rows = libsumo.addStepListener(Bouncer()), []
    try:
        with sumo_eb.attach(libsumo, Rate(300), settings=mid_lane, record=rows.append):
            for _ in range(60):
                libsumo.simulationStep()
    finally:
        libsumo.removeStepListener(bouncer)
        libsumo.close()
    assert {row.flow_veh_h for row in rows if row.kind == "link"} == {0}


@pytest.mark.parametrize(
    "text",
    [
        '[control]\npolicy = "hero"\nmax_queue_veh = "storage"\n[policy.hero]\ntarget_pct = 9\n',
        '[control]\nconditions = "field"\n[policy.eb-lookahead]\ncheck_payoff = false\n',
    ],
    ids=["ideal", "field"],
)
def test_with_a_scenario_file_it_gives_the_trips_of_run(tmp_path, text):
    demand = "".join(
        f'<flow id="{route}" route="{route}" period="exp({rate})" departLane="best" '
        'departSpeed="avg"/>'
        for route, rate in (("main", 1.0), ("ramp", 0.33))
    )
    options = '<end value="360"/><tripinfo-output value="trips.xml"/>'
    sumocfg = merge_scenario(tmp_path, options, demand=demand)
    plan = tmp_path / "plan.toml"
    plan.write_text(f'sumocfg = "{sumocfg.name}"\n{text}')
    summary = sumo_eb.run(plan, seed=7, out=tmp_path / "out").summary
    plan.write_text(f'sumocfg = "moved/elsewhere.sumocfg"\n{text}')
    rows = []
    libsumo.start(["sumo", "-c", str(sumocfg), "--seed", "7", "-W"])
    try:
        with sumo_eb.attach(libsumo, settings=plan, record=rows.append) as control:
            for _ in range(360):
                libsumo.simulationStep()
    finally:
        libsumo.close()

    def times(file):
        trips = (trip for trip in trips_in(file) if float(trip["arrival"]) >= 0)
        return [(trip["id"], trip["arrival"], trip["timeLoss"]) for trip in trips]

    assert summary.ramps[0].longest_wait_s > 20
    assert times(tmp_path / "trips.xml") == times(tmp_path / "out/sumo-output/trips.xml")
    assert control.measurements().ramps["ra"].longest_wait_s == summary.ramps[0].longest_wait_s
    saved = read_intervals(tmp_path / "out")
    assert flat(map(astuple, rows)) == pytest.approx(flat(map(astuple, saved)), abs=0.06)
