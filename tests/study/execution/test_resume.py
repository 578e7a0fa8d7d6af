"""Whatever stops a study, the same command finishes it and no process stays behind."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from sumo_eb import InputError, compare, load_scenario, run
from sumo_eb.cli import main
from sumo_eb.errors import KeptWarning, ProcessDied
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.runtime.process import call_sumo, silent_end
from tests.support.studies import fluid_scenario, rows, sumo_scenario, users_policy

KILL_WORKER = "import psutil; psutil.Process().kill()"
KILL_SUMO = "import psutil; [child.kill() for child in psutil.Process().children()]"
HANG = "Path('pid').write_text(str(os.getpid())); Path('hung').touch(); time.sleep(60)"


@pytest.fixture
def policy(tmp_path, monkeypatch):
    return users_policy(tmp_path, monkeypatch)


@pytest.mark.sumo
@pytest.mark.parametrize(("fault", "backend"), [(KILL_WORKER, "libsumo"), (KILL_SUMO, "traci")])
def test_a_run_whose_process_is_killed_is_made_again(tmp_path, policy, fault, backend):
    scenario = load_scenario(sumo_scenario(tmp_path / "in"), overrides=[f"backend={backend}"])
    (tmp_path / "fault").write_text(fault, "utf-8")
    study = compare(scenario, [policy], [1], out="out", jobs=1)
    assert not study.failures and not (tmp_path / "fault").exists()
    assert study.values(policy) == [run(scenario, policy, seed=1, out="one").summary.mean_delay_s]


@pytest.mark.sumo
@pytest.mark.skipif(os.name != "posix", reason="a shell script stands in for the crash")
def test_a_crash_with_a_positive_status_is_tried_again(tmp_path):
    """On Windows, `abort` ends a process with 3."""
    crash, wrapper = tmp_path / "crash", tmp_path / "own-sumo"
    wrapper.write_text(
        f'#!/bin/sh\n[ "$1" = -c ] && rm "{crash}" 2>/dev/null && exit 3\n'
        f'exec "{find_program(None)[0]}" "$@"'
    )
    wrapper.chmod(0o755)
    scenario = load_scenario(sumo_scenario(tmp_path / "in"), overrides=[f"sumo.binary={wrapper}"])
    crash.touch()
    assert not compare(scenario, ["none"], [1], out=tmp_path / "out", jobs=1).failures
    assert not crash.exists()
    crash.touch()
    with pytest.raises(ProcessDied, match="plain SUMO stopped: SUMO quit with status 3"):
        call_sumo(scenario.sumocfg, scenario.settings.sumo)


def test_windows_status_for_an_access_violation_is_a_crash_and_can_be_looked_up():
    error = silent_end(3221225477, "")
    assert (type(error), str(error)) == (ProcessDied, "SUMO quit with status 0xC0000005")


def test_a_run_that_always_kills_its_worker_fails(tmp_path, policy):
    fault = f"Path('fault').write_text(fault); {KILL_WORKER}"
    (tmp_path / "fault").write_text(fault, "utf-8")
    (failure,) = compare(fluid_scenario(tmp_path), [policy], [1], out="out").failures
    assert "its worker process" in failure.error


def test_a_full_disk_stops_the_study_with_one_line(tmp_path, policy, capsys):
    fault = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    (tmp_path / "fault").write_text(fault, "utf-8")
    arguments = [str(fluid_scenario(tmp_path)), "--policies", policy, "--jobs", "1"]
    assert main(["compare", *arguments, "--out", "out"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "the disk may be full; make room and repeat the command" in line


def test_a_failed_run_is_named_and_alone_repeated(tmp_path, policy):
    scenario, fault, cause = fluid_scenario(tmp_path), "1 / 0", "ZeroDivisionError"
    children = set(psutil.Process().children(recursive=True))
    (tmp_path / "fault").write_text(fault, "utf-8")
    first = compare(scenario, [policy], [1, 2], out="out", jobs=1)
    (failure,) = first.failures
    assert failure.seed == 1 and cause in failure.error
    assert first.summaries == {}
    failed, finished = rows(tmp_path / "out" / "runs.csv")
    assert failed["mean_delay_s"] == "" and cause in failed["error"] and not finished["error"]
    second = compare(scenario, [policy], [1, 2], out="out", jobs=1)
    assert [outcome.reused for outcome in second.outcomes] == [False, True]
    assert not second.failures and second.earlier is None
    assert set(psutil.Process().children(recursive=True)) <= children


def test_a_failed_run_makes_the_command_fail_and_is_in_the_report(tmp_path, policy, capsys):
    (tmp_path / "fault").write_text("1 / 0", "utf-8")
    arguments = [str(fluid_scenario(tmp_path)), "--policies", policy, "--seeds", "4"]
    assert main(["compare", *arguments, "--out", "out"]) == 1
    assert f"{policy}, seed 4, failed" in capsys.readouterr().err
    assert f"{policy}, seed 4, failed" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.sumo
@pytest.mark.skipif(os.name != "posix", reason="signals to a process group")
@pytest.mark.parametrize("how", ["ctrl-c", "killed"])
def test_an_interrupted_study_leaves_no_worker_and_resumes(tmp_path, policy, how):
    scenario = sumo_scenario(tmp_path / "in")
    (tmp_path / "fault").write_text(HANG, "utf-8")
    arguments = ["compare", scenario, "--policies", f"none,{policy}", "--seeds", "1", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "sumo_eb", *arguments, "--out", "out"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as study:
        while not (tmp_path / "hung").exists():
            assert study.poll() is None, study.stderr.read()
            time.sleep(0.1)
        worker = psutil.Process(int((tmp_path / "pid").read_text("utf-8")))
        with pytest.raises(InputError, match="another sumo-eb is working in this folder"):
            compare(scenario, ["none"], [1], out="out")
        if how == "ctrl-c":
            os.killpg(study.pid, signal.SIGINT)
            assert (study.stderr.read().strip(), study.wait()) == ("interrupted", 130)
            assert not worker.is_running()
        else:
            study.kill()
    assert ends(worker)
    assert len(list(tmp_path.glob("out/runs/*/summary.json"))) == 1
    assert not (tmp_path / "out" / "runs.csv").exists()
    resumed = compare(scenario, ["none", policy], [1], out="out", detail=True)
    assert [outcome.reused for outcome in resumed.outcomes] == [True, False]
    assert not resumed.failures


def ends(process):
    """An orphan stays a zombie where nothing reaps it, as in a container."""
    try:
        for _ in range(200):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.1)
    except psutil.NoSuchProcess:
        return True
    return False


def test_damaged_or_outdated_results_are_not_reused(tmp_path, policy):
    scenario = fluid_scenario(tmp_path)
    first = compare(scenario, ["none", policy], [1, 2], out="out", jobs=1)
    (first.outcomes[0].folder / "summary.json").write_text('{"format": 1, "pol', "utf-8")
    (tmp_path / "steady_rate.py").write_text("RATE_VEH_H = 2000.0\n", "utf-8")
    with pytest.warns(KeptWarning):
        second = compare(scenario, ["none", policy], [1, 2], out="out", jobs=1)
    assert [outcome.reused for outcome in second.outcomes] == [False, True, False, False]
    assert second.values("none") == first.values("none")
    assert second.mean(policy).mean < first.mean(policy).mean


def test_a_run_whose_input_was_edited_under_it_is_not_kept(tmp_path, policy):
    scenario = fluid_scenario(tmp_path)
    (tmp_path / "fault").write_text("Path('demand.csv').write_text('time_s,ramp')", "utf-8")
    with pytest.raises(InputError, match=r"demand\.csv changed while the study ran"):
        compare(scenario, [policy], [1], out="out")
    assert not list(tmp_path.glob("out/runs/*"))
