"""Over TraCI a step takes a few messages, however many detectors there are."""

import subprocess
import sys

import libsumo
import pytest
import traci
from traci import constants as tc

import sumo_eb
from scripts.benchmarks.over_traci import round_trips
from sumo_eb.bundled import networks_folder
from sumo_eb.records.store import read_intervals
from sumo_eb.sumo.connection import batched, is_refusal
from sumo_eb.sumo.runtime.installation import find_program
from tests.support.control import Rate

pytestmark = pytest.mark.sumo

MERGE = networks_folder() / "merge" / "krauss.sumocfg"
CORRIDOR = networks_folder() / "corridor" / "corridor.sumocfg"
BUSY = ["--scale", "1.6"]
STEPS = 300


@pytest.fixture
def started():
    def start(sumocfg):
        command = [find_program(None)[0], "-c", str(sumocfg), *BUSY]
        traci.start(command, stdout=subprocess.DEVNULL, label="trips")
        return traci.getConnection("trips")

    yield start
    traci.getConnection("trips").close()


@pytest.mark.parametrize("sumocfg", [MERGE, CORRIDOR], ids=["8 loops", "34 loops"])
def test_a_run_takes_few_round_trips_and_gives_what_libsumo_does(tmp_path, sumocfg):
    def run(backend, progress=None):
        settings = [f"end_s={STEPS}", f"backend={backend}", f"sumo.options={BUSY}"]
        scenario = sumo_eb.load_scenario(sumocfg, overrides=settings)
        return sumo_eb.run(scenario, out=tmp_path / backend, detail=True, progress=progress)

    with round_trips() as sent:
        so_far = {}
        remote = run("traci", lambda time_s, _: so_far.update({time_s: sent[0]}))
    local = run("libsumo")
    assert (so_far[STEPS] - so_far[160]) / (STEPS - 160) < 5.5
    assert max(ramp.metered_share for ramp in local.summary.ramps) > 0
    assert remote.summary.mean_delay_s == local.summary.mean_delay_s
    assert remote.detail == local.detail
    assert [*read_intervals(tmp_path / "traci")] == [*read_intervals(tmp_path / "libsumo")]


@pytest.mark.parametrize("sumocfg", [MERGE, CORRIDOR], ids=["8 loops", "34 loops"])
def test_attached_it_takes_few_and_leaves_the_users_subscriptions_alone(started, sumocfg):
    connection = started(sumocfg)
    lane = "r_0" if sumocfg == MERGE else "queue3_0"
    connection.lane.subscribe(lane, [tc.LAST_STEP_MEAN_SPEED])
    with sumo_eb.attach(connection), round_trips() as sent:
        for _ in range(STEPS):
            responses = connection.simulationStep()
        assert sent[0] / STEPS < 6
    assert [name for name, _ in responses] == [lane]
    speed_m_s = connection.lane.getLastStepMeanSpeed(lane)
    assert connection.lane.getAllSubscriptionResults() == {
        lane: {tc.LAST_STEP_MEAN_SPEED: speed_m_s}
    }


def test_a_long_queue_takes_no_more_round_trips_than_a_short_one(started):
    connection, rows, per_step = started(MERGE), [], []
    with sumo_eb.attach(connection, Rate(300), record=rows.append):
        for _ in range(2):
            with round_trips() as sent:
                for _ in range(STEPS // 2):
                    connection.simulationStep()
            per_step.append(sent[0] / (STEPS // 2))
    assert max(row.queue_veh or 0 for row in rows) > 30
    assert per_step[1] < per_step[0] + 1


def test_a_batch_answers_as_traci_does_for_long_and_foreign_ids_and_for_errors(started):
    connection = started(MERGE)
    names = ["Straße 車", "v" * 300]
    for name in names:
        connection.vehicle.add(name, "o", departPos="free")
    connection.simulationStep(60.0)
    sim, real = batched(connection), connection.vehicle
    for name in names:
        sim.vehicle.setSpeed(name, 3.0)
    with round_trips() as sent:
        sim.expect(["getRoute", "getDistance", "getLaneIndex"], [*names, "nobody"])
        found = [(sim.vehicle.getRoute(x), sim.vehicle.getDistance(x)) for x in names]
    assert sent == [1]
    assert found == [(real.getRoute(x), real.getDistance(x)) for x in names]
    assert sim.edge.getLastStepVehicleIDs("up") == connection.edge.getLastStepVehicleIDs("up")
    with pytest.raises(Exception, match="nobody") as raised:
        sim.vehicle.getRoute("nobody")
    assert is_refusal(raised.value)
    for _ in range(8):
        sim.simulationStep()
    assert [sim.vehicle.getSpeed(name) for name in names] == [3.0, 3.0]


def without_its_lock(connection, monkeypatch):
    """As if traci had renamed the attribute: only its own code finds it."""
    lock = vars(connection).pop("_lock")

    def for_traci_alone(_):
        if sys._getframe(1).f_globals["__name__"].startswith("traci"):
            return lock
        raise AttributeError("_lock")

    monkeypatch.setattr(type(connection), "_lock", property(for_traci_alone), raising=False)


def with_replies_read_otherwise(connection, monkeypatch):
    """As if traci's replies had another layout, which only its own code knows."""
    send = connection._sendExact

    def shifted():
        reply = send()
        reply._pos += sys._getframe(1).f_globals["__name__"].startswith("sumo_eb")
        return reply

    monkeypatch.setattr(connection, "_sendExact", shifted)


@pytest.mark.parametrize("change", [without_its_lock, with_replies_read_otherwise])
def test_if_tracis_private_parts_change_it_makes_plain_calls(started, monkeypatch, change):
    def rows_of(sim):
        rows = []
        with sumo_eb.attach(sim, Rate(300), record=rows.append):
            for _ in range(60):
                sim.simulationStep()
        return rows

    libsumo.start(["sumo", "-c", str(MERGE), *BUSY])
    try:
        expected = rows_of(libsumo)
    finally:
        libsumo.close()
    connection = started(MERGE)
    lock = connection._lock
    change(connection, monkeypatch)
    with pytest.warns(RuntimeWarning, match="cannot read in batches"):
        assert rows_of(connection) == expected
    vars(connection)["_lock"] = lock
