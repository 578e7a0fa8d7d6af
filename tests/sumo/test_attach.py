"""Joining a user's own loop."""

import math
import subprocess
import sys
from pathlib import Path

import libsumo
import pytest

import sumo_eb
from sumo_eb.policies.registry import make_policy
from tests.support.control import Rate, bench
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import trips_in

pytestmark = pytest.mark.sumo

KRAUSS = str(MERGE_FOLDER / "krauss.sumocfg")
EXAMPLE = Path(__file__).parents[2] / "examples" / "own_loop.py"


@pytest.fixture
def sim(tmp_path):
    libsumo.start(["sumo", "-c", KRAUSS, "-W", "--tripinfo-output", str(tmp_path / "trips.xml")])
    yield libsumo
    libsumo.close()


def steps(count):
    for _ in range(count):
        libsumo.simulationStep()


def test_the_example_gives_the_same_on_libsumo_and_traci():
    command = [sys.executable, EXAMPLE, KRAUSS, "--policy", "eb", "--end", "900"]
    printed = [
        subprocess.run(command + extra, capture_output=True, text=True, check=True).stdout
        for extra in ([], ["--traci"])
    ]
    libsumo_lines, traci_lines = (text[text.index("arrived") :] for text in printed)
    assert libsumo_lines == traci_lines
    assert "ramp ra: longest wait" in libsumo_lines
    assert "longest wait 0 s" not in libsumo_lines


def test_it_meters_as_a_run_with_real_detectors_does(sim, tmp_path):
    rows = []
    settings = {"policy.fixed.rate_veh_h": 300, "control.interval_s": 30}
    with sumo_eb.attach(sim, "fixed", settings=settings, record=rows.append):
        steps(600)
    sim.close()
    trips = trips_in(tmp_path / "trips.xml")
    policy = make_policy("fixed", {"rate_veh_h": 300})
    with bench(Path(KRAUSS), policy, tmp_path) as run:
        run.run_to(600)
    assert max(row.queue_veh or 0 for row in rows) > 20
    assert [row.flow_veh_h for row in rows] == [row.flow_veh_h for row in run.rows]
    assert trips == run.trips()


def test_detaching_frees_the_queue_and_restores_the_program(sim):
    steps(50)
    with sumo_eb.attach(sim, Rate(0)) as control:
        steps(200)
        held = set(sim.edge.getLastStepVehicleIDs("r"))
        assert sim.trafficlight.getRedYellowGreenState("r1") == "r"
    assert sim.trafficlight.getProgram("r1") == "0"
    steps(120)
    assert len(held) > 15
    assert held.isdisjoint(sim.edge.getLastStepVehicleIDs("r"))
    assert control.measurements().ramps["ra"].metered_share == 1


def test_vehicles_that_the_user_removes_do_no_harm(sim):
    with sumo_eb.attach(sim, Rate(200)) as control:
        for _ in range(30):
            steps(10)
            for edge in ("r", "up"):
                for name in sim.edge.getLastStepVehicleIDs(edge)[-2:]:
                    sim.vehicle.remove(name)
    assert control.measurements().warnings == ()


def test_a_new_simulation_is_left_alone(sim):
    sumo_eb.attach(sim, Rate(0))
    steps(100)
    sim.close()
    sim.start(["sumo", "-c", KRAUSS, "-W"])
    with pytest.warns(RuntimeWarning, match="clock went back"):
        steps(150)
    assert sim.trafficlight.getProgram("r1") == "0"
    assert sim.edge.getLastStepHaltingNumber("r") == 0


def test_skipping_steps_is_refused(sim):
    with (
        pytest.raises(sumo_eb.InputError, match="must see every step"),
        sumo_eb.attach(sim, Rate(math.inf)),
    ):
        sim.simulationStep(10)


def test_attaching_before_the_start_is_refused():
    with pytest.raises(sumo_eb.InputError, match="after start"):
        sumo_eb.attach(libsumo, "none")


def programs():
    logics = libsumo.trafficlight.getAllProgramLogics("r1")
    return {logic.programID: [phase.state for phase in logic.phases] for logic in logics}


@pytest.mark.parametrize("first_detaches_first", [True, False])
def test_a_second_attach_replaces_the_first(sim, first_detaches_first):
    own, rows = programs()["0"], []
    first = sumo_eb.attach(sim, Rate(0))
    steps(240)
    with pytest.warns(RuntimeWarning, match="replaces it"):
        second = sumo_eb.attach(sim, Rate(600), record=rows.append)
    steps(60)
    if first_detaches_first:
        first.detach()
    steps(60)
    second.detach()
    first.detach()
    assert sum(row.released_veh_h for row in rows if row.id == "ra") / 4 == pytest.approx(
        600, abs=45
    )
    assert second.measurements().warnings == ()
    assert len(set(own)) > 1
    assert (sim.trafficlight.getProgram("r1"), programs()["0"]) == ("0", own)


def test_one_that_only_measures_or_that_fails_leaves_the_first_at_work(sim):
    with sumo_eb.attach(sim, "as-is") as measuring, sumo_eb.attach(sim, Rate(0)):
        with pytest.raises(sumo_eb.InputError, match="no link 'nowhere'"):
            sumo_eb.attach(sim, "fixed", settings={"links.nowhere.gamma": 2})
        with pytest.warns(RuntimeWarning, match="goes on metering"):
            sumo_eb.attach(sim, "as-is").detach()
        steps(120)
        assert sim.edge.getLastStepHaltingNumber("r") > 3
    assert measuring.measurements().ramps["ra"].longest_wait_s > 30


@pytest.mark.filterwarnings("error")
def test_attaching_to_a_new_simulation_drops_what_was_left_of_the_old(sim):
    sumo_eb.attach(sim, Rate(0))
    steps(60)
    sim.close()
    sim.start(["sumo", "-c", KRAUSS, "-W"])
    other = [sim.trafficlight.Phase(20, state) for state in "rGy"]
    sim.trafficlight.setProgramLogic("r1", sim.trafficlight.Logic("0", 0, 0, other))
    with sumo_eb.attach(sim, Rate(900)):
        steps(5)
    assert programs()["0"] == [*"rGy"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("plan.toml", "[control]\ngama = 3", r"plan\.toml.*gama"),
        ("plan.toml", "format = 9", r"plan\.toml.*format"),
        ("a.sumocfg", "<configuration/>", r"a\.sumocfg: settings are a TOML file"),
        ("absent.toml", None, r"absent\.toml: no such file"),
    ],
)
def test_a_wrong_settings_file_is_named(sim, tmp_path, name, text, message):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(sumo_eb.InputError, match=message):
        sumo_eb.attach(sim, settings=str(tmp_path / name))
