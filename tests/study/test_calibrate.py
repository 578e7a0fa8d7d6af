import contextlib
import io
import json
import shutil
from statistics import fmean

import pytest

from sumo_eb import load_scenario, run
from sumo_eb.cli import main
from sumo_eb.records.store import read_intervals
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import merge_scenario, plain_trips
from tests.support.studies import fluid_scenario, sumo_scenario

pytestmark = pytest.mark.sumo


@pytest.fixture(scope="module")
def pilot(tmp_path_factory):
    """The bundled merge with loops of its own halfway along the acceleration lane, calibrated."""
    folder = tmp_path_factory.mktemp("pilot")
    loops = "".join(
        f'<inductionLoop id="mg_{n}" lane="mg_{n}" pos="140" period="30" file="loops.xml"/>'
        for n in range(3)
    )
    scenario = merge_scenario(folder, '<time-to-teleport value="-1"/>', additional=loops)
    shutil.copyfile(MERGE_FOLDER / "krauss.rou.xml", folder / "demand.rou.xml")
    out = folder / "out"
    arguments = ["--seeds", "1-6", "--end", "2400", "--jobs", "1", "--out", str(out)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["calibrate", str(scenario), *arguments]) == 0
    return scenario, out, printed.getvalue()


def test_fit_finds_the_same_in_sumos_aggregated_loop_output(pilot, capsys):
    _, out, _ = pilot
    files = sorted(out.glob("runs/*/sumo-output/loops.xml"))
    assert main(["fit", *map(str, files), "--json"]) == 0
    (station,) = json.loads(capsys.readouterr().out)["stations"]
    rows = (row for run in out.glob("runs/*") for row in read_intervals(run) if row.id == "mg")
    counted_veh_h = fmean(row.flow_veh_h for row in rows)
    assert station["rate_veh_h"] == pytest.approx(counted_veh_h, rel=0.01)
    measured = load_scenario(out / "calibrated.toml").settings.links["mg"]
    assert station["capacity"]["capacity_pce_h"] == pytest.approx(measured.capacity_pce_h, rel=0.05)


def test_on_the_merge_the_discharge_is_what_plain_sumo_lets_through(pilot, tmp_path):
    scenario, out, printed = pilot
    assert "Bottleneck mg:" in printed
    assert (out / "figures" / "breakdowns.png").exists()
    measured = load_scenario(out / "calibrated.toml").settings.links["mg"]

    trips = plain_trips(scenario, tmp_path, "--seed", "1", "--end", "2400")
    queued_veh_h = 6 * sum(1800 <= float(trip["arrival"]) < 2400 for trip in trips)
    streams = read_intervals(next(out.glob("runs/*seed1-*")))
    need_pce = fmean(row.mean_need_pce for row in streams if row.kind == "stream")
    assert measured.discharge_pce_h == pytest.approx(queued_veh_h * need_pce, rel=0.04)
    assert 3900 * need_pce * 0.95 < measured.capacity_pce_h < 4600 * need_pce  # Demand's steps.

    later = load_scenario(out / "calibrated.toml", overrides=["end_s=60"])
    links = run(later, "none", out=tmp_path / "later").summary.links
    assert next(link for link in links if link.id == "mg").capacity_pce_h == measured.capacity_pce_h


def test_light_traffic_gives_no_capacity_and_says_why(tmp_path, capsys):
    arguments = [
        "--seeds",
        "1",
        "--set",
        "sumo.options=--scale 0.3",
        "--out",
        str(tmp_path / "out"),
    ]
    assert main(["calibrate", str(sumo_scenario(tmp_path / "in")), *arguments]) == 0
    assert "metering has little to win" in capsys.readouterr().out
    assert load_scenario(tmp_path / "out" / "calibrated.toml").settings.links == {}


def test_a_fluid_network_is_refused(tmp_path, capsys):
    assert main(["calibrate", str(fluid_scenario(tmp_path)), "--out", str(tmp_path / "out")]) == 2
    assert "needs a SUMO scenario" in capsys.readouterr().err
