"""A real Dask scheduler and two workers on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from sumo_eb import RunError, Variant, compare, load_scenario, match
from sumo_eb.study.execution import cluster, fingerprint
from tests.support.studies import fluid_scenario, sumo_scenario, users_policy

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The address, the processes, and the workers' current folder, which holds no input."""
    folder = tmp_path_factory.mktemp("dask")
    contact = folder / "scheduler.json"
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
        quiet = subprocess.DEVNULL
        processes.append(psutil.Popen(command, cwd=folder, env=environment, stderr=quiet))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", contact)
        while not (contact.exists() and contact.read_text("utf-8").endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(contact.read_text("utf-8"))["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "2", "--no-nanny")
        yield address, processes, folder
    finally:
        for process in reversed(processes):
            if process.poll() is None:
                process.kill()
            process.wait()


def test_an_object_travels_with_the_module_that_it_uses(dask, tmp_path, monkeypatch):
    scenario = fluid_scenario(tmp_path)
    name = users_policy(tmp_path, monkeypatch)

    class Halved(__import__("steady").Steady):
        def __init__(self):
            super().__init__(0.5)

    named = Variant("named", name, {f'policy."{name}".share': 0.5})
    result = compare(scenario, [Halved(), named], [1], out="out", scheduler=dask[0])
    assert result.values("Halved") == result.values("named")


@pytest.mark.sumo
def test_the_same_numbers_come_from_workers_that_cannot_see_the_inputs(dask, tmp_path, monkeypatch):
    address, processes, _ = dask
    inputs = tmp_path / "in"
    path = sumo_scenario(inputs, **{"summary-output": "own.xml"})
    scenario = load_scenario(path, overrides=["sumo.options=--scale 1.1"])
    policies = ["alinea", users_policy(tmp_path, monkeypatch)]
    local = compare(scenario, policies, [1, 2], out="local", jobs=1)

    def hide_inputs(done, total):
        if inputs.exists():
            inputs.rename(tmp_path / "hidden")

    remote = compare(scenario, policies, [1, 2], out="far", scheduler=address, progress=hide_inputs)
    assert not remote.failures and remote.summaries == local.summaries
    assert (tmp_path / "far/runs.csv").read_bytes() == (tmp_path / "local/runs.csv").read_bytes()
    assert all(list(outcome.folder.rglob("own.xml")) for outcome in remote.outcomes)
    assert not any(process.children() for process in processes)
    ports = [c for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert {port.laddr.ip for port in ports} == {"127.0.0.1"}


@pytest.mark.sumo
def test_a_match_on_workers_is_the_local_one(dask, jamming_road, tmp_path):
    inputs = jamming_road.network, jamming_road.loops
    given = {"sites": jamming_road.sites, "adjust": "demand", "budget": 2}
    local = match(*inputs, **given, out=tmp_path / "local", jobs=1)
    far = match(*inputs, **given, out=tmp_path / "far", scheduler=dask[0])
    assert (far.match, far.stations) == (local.match, local.stations)


def test_a_crashed_run_spares_the_dask_worker_and_resumes(dask, tmp_path, monkeypatch):
    address, processes, workers_folder = dask
    scenario, policy = fluid_scenario(tmp_path), users_policy(tmp_path, monkeypatch)
    fault = "Path('fault').write_text(fault); os._exit(9)"
    (workers_folder / "fault").write_text(fault, "utf-8")
    (failure,) = compare(scenario, [policy], [1], out="out", scheduler=address).failures
    assert "exited with status 9" in failure.error
    assert all(process.poll() is None for process in processes)
    (workers_folder / "fault").unlink()
    resumed = compare(scenario, [policy], [1], out="out", scheduler=address)
    assert resumed.summaries == compare(scenario, [policy], [1], out="local").summaries != {}


def test_workers_with_other_software_are_refused(dask, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_version", lambda name: "0.1")
    result = compare(
        fluid_scenario(tmp_path), ["none"], [1], out=tmp_path / "out", scheduler=dask[0]
    )
    assert "the client has 0.1; install the same on both" in result.failures[0].error


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(RunError, match=f"no Dask scheduler answers at {address}"):
            compare(
                fluid_scenario(tmp_path), ["none"], [1], out=tmp_path / "out", scheduler=address
            )


def test_a_study_survives_the_loss_of_a_dask_worker(dask, tmp_path, monkeypatch):
    """It comes late in the file, since it leaves one worker."""
    address, processes, workers_folder = dask
    scenario, policy = fluid_scenario(tmp_path), users_policy(tmp_path, monkeypatch)
    fault = "import psutil; psutil.Process().parent().kill(); time.sleep(30)"
    (workers_folder / "fault").write_text(fault, "utf-8")
    assert not compare(scenario, [policy], [1], out="out", scheduler=address).failures
    assert sum(process.poll() is not None for process in processes) == 1


def test_a_lost_scheduler_gets_one_line(dask, tmp_path):
    """Last in the file, since it leaves no scheduler."""
    address, (scheduler, *_), _ = dask

    def lose_it(done, total):
        if done:
            scheduler.kill()

    with pytest.raises(RunError, match=r"^the Dask scheduler .* was lost; .* repeat the command"):
        compare(
            fluid_scenario(tmp_path),
            ["none"],
            range(9),
            out=tmp_path / "out",
            scheduler=address,
            progress=lose_it,
        )
