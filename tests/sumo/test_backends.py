"""Every way of driving SUMO gives the same run, on our scenarios and on SUMO's own."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version as installed
from pathlib import Path

import pytest
from lxml import etree

from sumo_eb.errors import InputError, RunError
from sumo_eb.sumo.runtime.installation import (
    check_version,
    find_program,
    import_libsumo,
    missing_library,
)
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import (
    contents,
    mean_delay_s,
    merge_scenario,
    plain_sumo,
    plain_trips,
    summary_of,
    trips_in,
)

pytestmark = pytest.mark.sumo

SUMO = Path(find_program(None)[0])
BUSY = """
    <flow id="m" route="main" end="150" period="exp(0.9)" departLane="best" departSpeed="avg"/>
    <flow id="r" route="ramp" end="150" period="exp(0.3)"/>"""


def same_run_as_libsumo(tmp_path, override):
    sumocfg = merge_scenario(tmp_path, '<end value="180"/>', demand=BUSY)
    expected = summary_of(sumocfg, tmp_path / "a", policy="eb")
    assert expected.ramps[0].metered_share > 0
    summary = summary_of(sumocfg, tmp_path / "b", override, policy="eb")
    assert (expected.backend, summary.backend) == ("libsumo", "traci")
    assert replace(summary, backend="libsumo", settings=expected.settings) == expected
    assert contents(tmp_path / "a")["intervals.csv"] == contents(tmp_path / "b")["intervals.csv"]


@pytest.mark.parametrize(
    "override", ["sumo.backend=traci", f"sumo.binary={SUMO}", f"sumo.binary={SUMO.parents[1]}"]
)
def test_traci_and_ones_own_sumo(tmp_path, override):
    same_run_as_libsumo(tmp_path, override)


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs a virtual screen")
def test_gui(tmp_path, monkeypatch):
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            monkeypatch.setenv("DISPLAY", f":{screen.stdout.readline().strip()}")
            monkeypatch.setenv("HOME", str(tmp_path))
            same_run_as_libsumo(tmp_path, "sumo.gui=true")
        finally:
            screen.terminate()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a screen")
def test_gui_with_no_screen(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(RunError, match="display"):
        summary_of(merge_scenario(tmp_path), tmp_path / "out", "sumo.gui=true")


@pytest.mark.parametrize("version", ["SUMO 1.20.0", "SUMO v1_9_2+0443-233e48e5c88"])
def test_an_old_sumo_is_refused(version):
    with pytest.raises(InputError, match=r"needs SUMO 1\.21 or later"):
        check_version(version)


def test_installing_brings_one_release_of_sumo():
    releases = {name: installed(name) for name in ("eclipse-sumo", "libsumo", "sumolib", "traci")}
    assert len(set(releases.values())) == 1, releases


def test_a_binary_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match=r"sumo\.binary: found no sumo program"):
        summary_of(merge_scenario(tmp_path), tmp_path / "out", f"sumo.binary={tmp_path}")


@pytest.mark.skipif(sys.platform != "linux", reason="the libraries are Linux's")
def test_a_missing_system_library_is_named_with_the_command(tmp_path):
    # Away from its folder the program cannot find the libraries that came with it.
    moved = shutil.copy(SUMO, tmp_path)
    with pytest.raises(
        RunError, match=r"needs the system library lib\S+\.so.*\n.*install.*libatomic"
    ):
        summary_of(merge_scenario(tmp_path), tmp_path / "out", f"sumo.binary={moved}")
    assert missing_library("Error: no such file") is None


def test_a_simulation_of_the_users_is_not_replaced(tmp_path):
    sumocfg, libsumo = merge_scenario(tmp_path), import_libsumo()
    libsumo.start(["sumo", "-c", os.fspath(sumocfg), "--begin", "7"])
    try:
        with pytest.raises(RunError, match="another simulation"):
            summary_of(sumocfg, tmp_path / "out")
        assert libsumo.simulation.getTime() == 7
    finally:
        libsumo.close()


def copy_of_game(name, folder):
    game = SUMO.parents[1] / "tools" / "game"
    shutil.copytree(game / name, folder / name)
    shutil.copy(game / "input_additional.add.xml", folder)
    return Path(shutil.copy(game / f"{name}.sumocfg", folder))


@pytest.mark.parametrize(("name", "end_s"), [("krauss", 600), ("ramp", 100), ("A10KW", 60)])
def test_as_is_gives_plain_sumos_trips_and_eb_runs(tmp_path, name, end_s):
    folder = tmp_path / "in"
    if name == "krauss":
        sumocfg = shutil.copytree(MERGE_FOLDER, folder) / "krauss.sumocfg"
    else:
        sumocfg = copy_of_game(name, folder)
    before, end = contents(folder), f"measure.end_s={end_s}"
    own_trips = 'sumo.options=["--tripinfo", "t.xml", "--tripinfo-output.write-undeparted"]'
    as_is = summary_of(sumocfg, tmp_path / "as-is", end, own_trips, seed=7)
    eb = summary_of(sumocfg, tmp_path / "eb", end, policy="eb", seed=7)
    assert contents(folder) == before

    trips = plain_trips(sumocfg, tmp_path, "--seed", 7, "--end", end_s)
    assert trips_in(tmp_path / "as-is/sumo-output/t.xml") == trips
    assert as_is.mean_delay_s == pytest.approx(mean_delay_s(trips))
    assert as_is.vehicles.due == eb.vehicles.due == len(trips)
    assert (eb.teleports, eb.collisions, eb.vehicles.dropped) == (0, 0, 0)


def test_traffic_that_only_crosses_a_ramp_is_not_booked_to_it(tmp_path):
    sumocfg = copy_of_game("ramp", tmp_path)
    routes = ("--vehroute-output", "routes.xml", "--vehroute-output.write-unfinished")
    plain_sumo(sumocfg, "--end", 100, *routes)
    (ramp,) = summary_of(sumocfg, tmp_path / "out", "measure.end_s=100").ramps
    ways = etree.parse(str(tmp_path / "routes.xml")).xpath("//vehicle/route/@edges")
    assert 0 < ramp.vehicles == sum(ramp.id in way.split() for way in ways)
