"""`sumo-eb run` as a user meets it, faults included."""

import json
import os
import signal
import subprocess
import sys

import pytest
from lxml import etree

from sumo_eb.cli import main
from sumo_eb.records.store import read_intervals
from sumo_eb.sumo.runtime.installation import find_program
from tests.support.cli import sumo_eb
from tests.support.runs import DEMAND, contents, merge_scenario

pytestmark = pytest.mark.sumo

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
OWN_OUTPUT = '<summary-output value="steps.xml"/><end value="900"/>'
FAULTY_POLICY = """
import os, pathlib, signal
import numpy as np
from sumo_eb import Decision

class Faulty:
    def start(self, road):
        self.streams = len(road.streams)

    def decide(self, observation):
        if observation.time_s == 90:
            {fault}
        return Decision(np.full(self.streams, np.inf))
"""


def run_in_process(sumocfg, out, *arguments):
    return main(["run", str(sumocfg), "--out", str(out), "--policy", "none", *arguments])


def run_with_fault(tmp_path, fault, *arguments):
    """Run in a process group of its own, with a policy that brings on the fault at 90 s."""
    (tmp_path / "faulty.py").write_text(FAULTY_POLICY.format(fault=fault))
    sumocfg = merge_scenario(tmp_path / "in", OWN_OUTPUT)
    command = [sys.executable, "-m", "sumo_eb", "run", sumocfg, "--policy", "faulty:Faulty"]
    with subprocess.Popen(
        [*command, "--out", "out", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell starts a background job, and so these tests, with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        message = process.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert "Traceback" not in message
    assert [path.name for path in (tmp_path / "out").iterdir()] in ([], ["unfinished"])
    assert not list((tmp_path / "out").rglob(".*"))
    return process.returncode, message


def test_one_command_with_no_sumo_home(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "SUMO_HOME"}
    sumocfg = merge_scenario(tmp_path / "in", '<verbose value="true"/>')
    done = sumo_eb("run", sumocfg, "--seed", 3, "--end", "0:02:00", "--out", "out",
                   cwd=tmp_path, env=environment)  # fmt: skip
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("eb-lookahead, seed 3, 0 to 120 s")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert f"{summary['mean_delay_s']:.3g}" in done.stdout
    assert summary["settings"]["measure"]["end_s"] == 120
    assert {"sumo", "sumo_eb"} <= set(summary["versions"])
    assert {row.time_s for row in read_intervals(tmp_path / "out")} == {30, 60, 90, 120}


def test_a_default_run_loads_neither_scipy_nor_matplotlib(tmp_path):
    environment = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    done = sumo_eb("run", merge_scenario(tmp_path), "--out", tmp_path / "out", env=environment)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "libsumo.libsumo" in loaded
    assert not loaded & {"scipy", "matplotlib", "jinja2", "rich.console"}


def test_report(tmp_path):
    assert run_in_process(merge_scenario(tmp_path), tmp_path / "out", "--report") == 0
    assert "<svg" in (page := (tmp_path / "out/report.html").read_text("utf-8")) or "<img" in page


def test_earlier_results_are_replaced_only_on_request_and_by_a_whole_run(tmp_path, capsys):
    out = tmp_path / "out"
    assert run_in_process(merge_scenario(tmp_path / "a", OWN_OUTPUT), out) == 0
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    assert run_in_process(merge_scenario(tmp_path / "b"), out) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert run_in_process(merge_scenario(tmp_path / "c", '<bad v="1"/>'), out, "--overwrite") == 2
    assert contents(out) == before
    assert run_in_process(merge_scenario(tmp_path / "b"), out, "--overwrite") == 0
    assert set(contents(out)) == set(before) - {"sumo-output/steps.xml"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--policy", "alinia"], "did you mean 'alinea'"),
        (["--seed", "-1"], "whole number from 0"),
        (["--backend", "tracy"], "traci"),
        (["--end", "soon"], "not a time"),
    ],
)
def test_bad_arguments(tmp_path, capsys, arguments, cause):
    assert run_in_process(merge_scenario(tmp_path), tmp_path / "out", *arguments) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_sumo_stops_on_an_error_midway(tmp_path, capsys, backend):
    demand = DEMAND + '<trip id="lost" from="dn" to="up" depart="100"/>'
    sumocfg, out = merge_scenario(tmp_path, OWN_OUTPUT, demand=demand), tmp_path / "out"
    assert run_in_process(sumocfg, out, "--backend", backend) == 1
    message = capsys.readouterr().err
    assert "'lost' has no valid route" in message
    assert str(out / "unfinished") in message
    assert read_intervals(out / "unfinished")[-1].time_s == 90
    assert len(etree.parse(str(out / "unfinished/sumo-output/steps.xml")).getroot()) == 100
    assert run_in_process(sumocfg, out, "--backend", backend, "--end", "60") == 0


@posix_only
@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize(
    "fault", ["os.killpg(0, signal.SIGINT)", "os.kill(os.getpid(), signal.SIGTERM)"]
)
def test_ctrl_c_and_kill(tmp_path, backend, fault):
    status, message = run_with_fault(tmp_path, fault, "--backend", backend)
    assert (status, message.splitlines()[0]) == (130, "interrupted")
    assert str(tmp_path / "out" / "unfinished") in message
    assert read_intervals(tmp_path / "out/unfinished")[-1].time_s == 60
    assert len(etree.parse(str(tmp_path / "out/unfinished/sumo-output/steps.xml")).getroot()) == 90


@posix_only
def test_sumo_is_killed(tmp_path):
    wrapper = tmp_path / "own-sumo"
    wrapper.write_text(
        f'#!/bin/sh\necho $$ > "{tmp_path}/pid"\nexec "{find_program(None)[0]}" "$@"'
    )
    wrapper.chmod(0o755)
    fault = "os.kill(int(pathlib.Path('pid').read_text()), signal.SIGKILL)"
    status, message = run_with_fault(tmp_path, fault, "--set", f"sumo.binary={wrapper}")
    assert status == 1
    assert "SUMO died of signal 9" in message
    assert read_intervals(tmp_path / "out/unfinished")[-1].time_s >= 60


@posix_only
def test_no_room_to_write(tmp_path):
    # A limit on file size stands in for a full disk, which takes root to set up.
    fault = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))"
    status, message = run_with_fault(tmp_path, fault)
    assert status == 1
    assert f"{tmp_path / 'out'}: File too large" in message
