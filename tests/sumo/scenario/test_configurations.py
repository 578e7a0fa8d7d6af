"""Configurations as people write them give the trips of the clean one."""

import gzip
import shutil
from pathlib import Path

import pytest

from sumo_eb.errors import InputError
from tests.support.runs import (
    DEMAND,
    INPUTS,
    contents,
    mean_delay_s,
    merge_scenario,
    plain_trips,
    summary_of,
)

pytestmark = pytest.mark.sumo


@pytest.fixture(scope="module")
def clean_delay_s(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return pytest.approx(mean_delay_s(plain_trips(merge_scenario(folder), folder)))


@pytest.mark.parametrize(
    "inputs",
    [
        '<n value="merge.net.xml"/><r value="demand.rou.xml"/>',
        '<input><net v="merge.net.xml"/><routes>demand.rou.xml</routes></input>',
        '<net-file value="../in/merge.net.xml"/><route-files value="./demand.rou.xml"/>',
        r'<net-file value="..\in\merge.net.xml"/><route-files value=".\demand.rou.xml"/>',
        '<net-file value="${NET_NAME}.net.xml"/><route-files value="demand.rou.xml"/>',
        INPUTS + '<verbose vale="true"/><additional-files value=""/><!-- <end value="1"/> -->',
        INPUTS + '<remote-port value="8813"/><num-clients value="2"/>',
        INPUTS + '<gui-settings-file value="lost.xml"/><human-readable-time value="true"/>',
        INPUTS + '<device.tripinfo.probability value="0.3"/>',
    ],
)
def test_ways_of_writing_options(tmp_path, monkeypatch, clean_delay_s, inputs):
    monkeypatch.setenv("NET_NAME", "merge")
    sumocfg = merge_scenario(tmp_path / "in", inputs=inputs)
    assert summary_of(sumocfg, tmp_path / "out").mean_delay_s == clean_delay_s


def test_a_list_with_a_space_and_encoded_names(tmp_path, clean_delay_s):
    inputs = '<n value="mon%20r%C3%A9seau.net.xml"/><r value="no one.rou.xml, demand.rou.xml"/>'
    sumocfg = merge_scenario(tmp_path, inputs=inputs)
    (tmp_path / "merge.net.xml").rename(tmp_path / "mon réseau.net.xml")
    (tmp_path / "no one.rou.xml").write_text("<routes/>")
    assert summary_of(sumocfg, tmp_path / "out").mean_delay_s == clean_delay_s


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize("name", ["Köln Süd 東", "Berlin, 100% a%20b", "${HOME} & 10h #1"])
def test_awkward_folders_from_elsewhere(tmp_path, monkeypatch, clean_delay_s, name, backend):
    merge_scenario(
        tmp_path / name, '<summary value="s.xml"/>', additional='<include href="i.xml"/>'
    )
    (tmp_path / name / "i.xml").write_text('<add><edgeData id="e" file="e.xml"/></add>')
    monkeypatch.chdir(tmp_path)
    out = Path(f"{name} out")
    summary = summary_of(Path(name, "test.sumocfg"), out, f"sumo.backend={backend}")
    assert summary.mean_delay_s == clean_delay_s
    assert set(contents(out / "sumo-output")) == {"s.xml", "e.xml", "warnings.log"}


def test_gzipped_files(tmp_path, clean_delay_s):
    inputs = '<n value="merge.net.xml.gz"/><r value="demand.rou.xml.gz"/><a value="a.xml.gz"/>'
    sumocfg = merge_scenario(tmp_path, inputs=inputs)
    (tmp_path / "a.xml").write_text('<additional><edgeData id="e" file="e.xml.gz"/></additional>')
    for name in ("merge.net.xml", "demand.rou.xml", "a.xml"):
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
        (tmp_path / name).unlink()
    assert summary_of(sumocfg, tmp_path / "out").mean_delay_s == clean_delay_s
    assert b"</meandata>" in gzip.decompress((tmp_path / "out/sumo-output/e.xml.gz").read_bytes())


@pytest.mark.parametrize(
    ("codec", "declared"),
    [("utf-8-sig", "UTF-8"), ("latin-1", "ISO-8859-1"), ("utf-16", "UTF-16")],
)
def test_encodings_with_crlf(tmp_path, clean_delay_s, codec, declared):
    inputs = '<n value="merge.net.xml"/>\n<r value="Straße.rou.xml"/>'
    folder = tmp_path / "in"
    sumocfg = merge_scenario(folder, inputs=inputs, additional='<edgeData id="é" file="é.xml"/>')
    routes = (folder / "demand.rou.xml").rename(folder / "Straße.rou.xml")
    for file in (sumocfg, routes, folder / "own.add.xml"):
        text = f'<?xml version="1.0" encoding="{declared}"?>\n{file.read_text(encoding="utf-8")}'
        file.write_bytes(text.replace("\n", "\r\n").encode(codec))
    assert summary_of(sumocfg, tmp_path / "out").mean_delay_s == clean_delay_s
    assert 'id="é"' in (tmp_path / "out/sumo-output/é.xml").read_text(encoding="utf-8")


def test_clock_times(tmp_path):
    demand = DEMAND.replace('end="40"', 'begin="7:00:00" end="7:05:00"')
    sumocfg = merge_scenario(tmp_path, '<b value="7:00:00"/><e value="7:01:30"/>', demand=demand)
    summary = summary_of(sumocfg, tmp_path / "out")
    assert (summary.begin_s, summary.end_s) == (25200, 25290)
    assert summary.mean_delay_s == pytest.approx(mean_delay_s(plain_trips(sumocfg, tmp_path)))


def test_with_no_end_time_the_run_stops_when_the_road_is_empty(tmp_path):
    late = '<vehicle id="late" route="main" depart="2500"/>'
    sumocfg = merge_scenario(tmp_path, demand=DEMAND + late)
    summary = summary_of(sumocfg, tmp_path / "out")
    trips = plain_trips(sumocfg, tmp_path)
    assert summary.vehicles.arrived == summary.vehicles.due == len(trips)
    assert summary.end_s == float(trips[-1]["arrival"]) + 1
    assert not summary.warnings


def test_a_seed_overrules_random(tmp_path, clean_delay_s):
    sumocfg = merge_scenario(tmp_path, '<random value="true"/>')
    assert summary_of(sumocfg, tmp_path / "out", seed=23423).mean_delay_s == clean_delay_s


def test_random_draws_a_seed_that_repeats_the_run(tmp_path):
    sumocfg = merge_scenario(tmp_path, '<random value="true"/>')
    first, second = (summary_of(sumocfg, tmp_path / name) for name in "ab")
    assert first.seed != second.seed
    trips = plain_trips(sumocfg, tmp_path, "--random", "false", "--seed", first.seed)
    assert first.mean_delay_s == pytest.approx(mean_delay_s(trips))


def test_extra_options_count_as_written_in_the_configuration(tmp_path):
    sumocfg = merge_scenario(tmp_path, '<seed value="5"/><e value="99"/>')
    options = 'sumo.options=["--scale", "2", "--end=50", "--time-to-teleport", "-1", "-W"]'
    summary = summary_of(sumocfg, tmp_path / "out", options)
    trips = plain_trips(sumocfg, tmp_path, "--scale", 2, "--end", 50)
    assert (summary.seed, summary.vehicles.due) == (5, len(trips))


def test_a_saved_state(tmp_path):
    sumocfg = merge_scenario(tmp_path, '<save-state.times value="20"/>')
    summary_of(sumocfg, tmp_path / "first")
    shutil.copy(next((tmp_path / "first").rglob("state_*")), tmp_path / "state.xml.gz")
    sumocfg = merge_scenario(tmp_path, '<load-state value="state.xml.gz"/>')
    summary, trips = summary_of(sumocfg, tmp_path / "out"), plain_trips(sumocfg, tmp_path)
    assert (summary.begin_s, summary.vehicles.due) == (20, len(trips))
    assert summary.mean_delay_s == pytest.approx(mean_delay_s(trips))


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"options": '<mesosim value="true"/>'}, "mesoscopic"),
        ({"options": '<step-lenght value="1"/>'}, "step-lenght"),
        ({"options": '<step-length value="fast"/>'}, "fast"),
        ({"options": '<net value="merge.net.xml"/>'}, "net-file is set twice"),
        ({"options": '<a value="lost.xml"/>'}, "no such file.*lost.xml"),
        ({"options": '<b value="50"/><e value="20"/>'}, "end time"),
        ({"options": "<end>"}, "not valid XML"),
        ({"inputs": ""}, "names no network"),
        ({"demand": '<vehicle id="v" route="nowhere" depart="0"/>'}, "'nowhere'.*not known"),
        ({"demand": '<trip id="v" from="dn" to="up" depart="0"/>'}, "no valid route"),
        ({"demand": '<vType id="t">'}, r"(?s)end of tag.*demand\.rou\.xml"),
        ({"additional": '<e1Detector id="d" lane="x" pos="1" file="d.xml"/>'}, "lane.*'x'"),
        ({"additional": '<include href="own.add.xml"/>'}, "in a circle"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_cause(tmp_path, capfd, scenario, cause, backend):
    sumocfg = merge_scenario(tmp_path / "in", **scenario)
    with pytest.raises(InputError, match=cause) as refusal:
        summary_of(sumocfg, tmp_path / "out", f"sumo.backend={backend}")
    assert str(tmp_path / "in") in str(refusal.value)
    assert ".sumo-eb" not in str(refusal.value)
    assert contents(tmp_path / "out") == {}
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "override", "cause"),
    [
        ('<begin value="7:00:00"/>', "measure.end_s=300", "begins at 25200 s.*not durations"),
        ('<step-length value="2"/>', "interval_s=1", "shorter than the simulation's step of 2 s"),
    ],
)
def test_times_that_do_not_fit_the_scenario_are_refused(tmp_path, options, override, cause):
    with pytest.raises(InputError, match=cause):
        summary_of(merge_scenario(tmp_path, options), tmp_path / "out", override)


def test_a_detector_with_one_of_our_ids_is_refused_by_name(tmp_path):
    loop = '<inductionLoop id="sumo_eb:count:up:0" lane="dn_0" pos="5" file="NUL"/>'
    with pytest.raises(InputError, match="sumo_eb:count:up:0"):
        summary_of(merge_scenario(tmp_path, additional=loop), tmp_path / "out")


def test_the_default_policy_does_the_same_at_any_time_of_day(tmp_path):
    def summary_from(begin_s):
        span = f'begin="{begin_s}" end="{begin_s + 420}" departLane="best" departSpeed="avg"'
        demand = f"""<flow id="m" route="main" period="exp(1.05)" {span}/>
            <flow id="r" route="ramp" period="exp(0.35)" {span}/>"""
        folder = tmp_path / str(begin_s)
        sumocfg = merge_scenario(folder, f'<begin value="{begin_s}"/>', demand=demand)
        return summary_of(sumocfg, folder / "out", policy=None)

    midnight, morning = summary_from(0), summary_from(25207)
    assert midnight.ramps[0].metered_share > 0
    assert morning.mean_delay_s == pytest.approx(midnight.mean_delay_s)
