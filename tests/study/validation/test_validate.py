"""`validate`, on data that plain SUMO gave for a known road."""

import datetime
import json
import math
import signal
import sys
import time
from contextlib import suppress
from statistics import fmean

import psutil
import pytest

from sumo_eb import InputError, load_results, validate
from sumo_eb.cli import main
from tests.support.loop_data import small_road, small_scenario
from tests.support.runs import contents

pytestmark = pytest.mark.sumo
FRESH = range(101, 109)


def checked(road, out, scenario=None, seeds=FRESH, clock="7:00", **options):
    given = {"sites": road.sites, "clock": clock, "seeds": seeds, "out": out, "jobs": 1}
    return validate(scenario or road.sumocfg, road.loops, **given, **options)


def test_on_the_days_own_seeds_both_sides_are_the_same(jamming_road, tmp_path):
    found = checked(jamming_road, tmp_path, seeds=range(1, 10))
    first = f"07:{found.begin_s // 60 % 60:02.0f}"
    for station in found.stations:
        rows = [x for x in jamming_road.rows() if x["station"] == station.id]
        counts = [int(x["count"]) for x in rows if x["time"][-5:] >= first]
        assert station.flow_veh_h.measured.mean == pytest.approx(60 * fmean(counts))
        assert station.flow_veh_h.simulated.mean == pytest.approx(60 * fmean(counts))
        speeds = station.speed_km_h
        assert speeds.simulated.mean == pytest.approx(speeds.measured.mean, abs=0.05)
    (merge,) = found.bottlenecks
    assert (merge.id, merge.queue_station, merge.flow_station) == ("mg", "merge", "past")
    assert merge.jam_share.measured.mean > 0.5
    assert merge.flow_during_veh_h.measured == merge.flow_during_veh_h.simulated


def test_the_command_finds_that_the_true_scenario_agrees(jamming_road, tmp_path, capsys):
    before = contents(jamming_road.sumocfg.parent)
    files = jamming_road.sumocfg, jamming_road.loops, "--sites", jamming_road.sites
    options = "--clock", "7:00", "--seeds", "101-108", "--jobs", "1", "--out", tmp_path
    assert main(["validate", *map(str, (*files, *options))]) == 0
    assert "The scenario agrees with the road's data." in capsys.readouterr().out
    stored = json.loads((tmp_path / "validation.json").read_text("utf-8"))
    assert (stored["agrees"], stored["geh_under_5_share"]) == (True, 1)
    assert contents(jamming_road.sumocfg.parent) == before
    assert "Flow during the jam" in (tmp_path / "report.html").read_text("utf-8")
    assert len(load_results(tmp_path).table()) == 4


def test_other_drivers_differ(jamming_road, tmp_path):
    found = checked(jamming_road, tmp_path / "out", small_scenario(tmp_path, 'sigma="0.1"'))
    assert found.agrees is False
    assert found.verdict[1].startswith("At mg, ")


def test_other_demand_differs_and_its_geh_is_of_hourly_flows(jamming_road, tmp_path):
    light = small_scenario(tmp_path, flows_veh_h={"up mg dn": 1080, "r ra mg dn": 120})
    found = checked(jamming_road, tmp_path / "out", light)
    (period,) = next(x for x in found.stations if x.id == "ramp").periods
    assert period.geh == pytest.approx(math.sqrt(2 * 360**2 / 600), rel=0.2)
    assert found.agrees is False
    assert found.geh_under_5_share < 0.85


def test_two_days_cannot_tell(jamming_road, tmp_path):
    road = jamming_road.edited(
        tmp_path / "two.csv", lambda x: x if x["time"] < "2026-03-04" else None
    )
    found = checked(road, tmp_path / "out", seeds=range(1, 5))
    assert found.agrees is None
    assert found.verdict[0].startswith("The data cannot tell")


def test_counts_alone_cannot_tell(jamming_road, tmp_path):
    road = jamming_road.edited(
        tmp_path / "counts.csv", lambda x: {key: x[key] for key in ("station", "time", "count")}
    )
    found = checked(road, tmp_path / "out", seeds=range(1, 5))
    assert found.agrees is None
    assert "speeds or occupancies" in found.doubt


def test_a_road_that_never_jams_has_no_known_capacity(tmp_path):
    road = small_road(tmp_path / "road", 3, flows_veh_h={"up mg dn": 500, "r ra mg dn": 200})
    assert "its capacity is unknown" in str(checked(road, tmp_path / "out", seeds=[1, 2, 3]))


def an_hour_later(row):
    return str(datetime.datetime.fromisoformat(row["time"]) + datetime.timedelta(hours=1))[:16]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda row: {"count": 0, "heavy": 0, "speed_km_h": ""}, "dead"),
        (
            lambda row: {"count": 2 * int(row["count"])},
            "more vehicles than the other",
        ),
        (lambda row: {"time": an_hour_later(row)}, "another clock"),
    ],
)
def test_a_faulty_station_is_left_out_with_its_cause(jamming_road, tmp_path, change, cause):
    road = jamming_road.edited(
        tmp_path / "loops.csv", lambda x: x | change(x) if x["station"] == "entry" else x
    )
    data = road.data()
    assert set(data.table.stations) == {"merge", "past", "ramp"}
    assert cause in data.problems["entry"]


def test_without_the_clock_the_error_gives_it_and_nothing_is_made(jamming_road, tmp_path):
    with pytest.raises(InputError, match="probably --clock 07:00"):
        checked(jamming_road, tmp_path / "out", clock=None)
    assert not (tmp_path / "out").exists()


def test_a_bare_network_is_sent_to_match(jamming_road, tmp_path):
    with pytest.raises(InputError, match="sumo-eb match"):
        checked(jamming_road, tmp_path / "out", jamming_road.network)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("target", ["sumo", "command"])
def test_an_interrupted_run_is_not_kept_and_leaves_no_sumo(jamming_road, tmp_path, target):
    files = jamming_road.sumocfg, jamming_road.loops, "--sites", jamming_road.sites
    slow = "--set", "sumo.options=--step-length 0.002"
    options = "--clock", "7:00", "--seeds", "1", "--out", tmp_path, *slow
    command = psutil.Popen([sys.executable, "-m", "sumo_eb", "validate", *files, *options])
    running = []
    while not running and command.poll() is None:
        time.sleep(0.05)
        with suppress(psutil.NoSuchProcess):
            children = command.children(recursive=True)
            running = [x for x in children if x.name() == "sumo" and x.cpu_times().user > 0.3]
    (running[0] if target == "sumo" else command).send_signal(signal.SIGTERM)
    assert command.wait() == (1 if target == "sumo" else 130)
    assert not running[0].is_running()
    assert not list(tmp_path.glob("runs/*/loops.json"))
