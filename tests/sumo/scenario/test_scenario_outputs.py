"""What a scenario writes lands in the run's folder, and its own folder stays as it was."""

import gzip
import shutil
from dataclasses import replace

import pytest
from lxml import etree

from sumo_eb.config.load import load_scenario
from sumo_eb.study.run import run
from sumo_eb.sumo.scenario.inputs import input_files, portable_copy
from sumo_eb.sumo.scenario.sumocfg import (
    EMISSION_FOLDER,
    INPUTS,
    NOT_FOR_A_RUN,
    full_name,
    is_output,
)
from tests.support.runs import (
    DEMAND,
    contents,
    mean_delay_s,
    merge_scenario,
    plain_sumo,
    plain_trips,
    summary_of,
    trips_in,
)

pytestmark = pytest.mark.sumo

SSM_TYPE = """<vType id="DEFAULT_VEHTYPE">
    <param key="has.ssm.device" value="true"/><param key="device.ssm.file" value="{}"/></vType>"""


def loop(name, file):
    return f'<inductionLoop id="{name}" lane="up_0" pos="50" period="60" file="{file}"/>'


def outputs_of(sumocfg, tmp_path, *overrides):
    """Run, check that nothing was written but into the run's folder, and return the outputs."""
    before = contents(tmp_path)
    summary_of(sumocfg, tmp_path / "out", *overrides)
    assert {k: v for k, v in contents(tmp_path).items() if k.split("/")[0] != "out"} == before
    outputs = contents(tmp_path / "out" / "sumo-output")
    return {name: data for name, data in outputs.items() if data and name != "warnings.log"}


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_every_kind_of_output(tmp_path, monkeypatch, backend):
    folder = tmp_path / "in"
    sumocfg = merge_scenario(
        folder,
        rf"""<tripinfo value="results\trips.xml"/><summary-output value="missing/deep/s.xml"/>
        <fcd-output value="../fcd.xml"/><statistic-output value="{tmp_path}/statistics.xml"/>
        <vehroutes value="C:\Users\me\routes.xml"/><queue-output value="NUL"/>
        <save-state.times value="10"/><save-state.suffix value=".xml"/>""",
        demand=SSM_TYPE.format(tmp_path / "ssm.xml") + DEMAND,
        additional=loop("a", "loops.xml")
        + loop("b", "./loops.xml")
        + loop("c", "/dev/null")
        + loop("d", "../loops.xml")
        + """<timedEvent type="SaveTLSStates" source="r1" dest="signal.xml"/>
        <calibrator id="c" edge="dn" pos="9" output="calibrator.xml"/>
        <tlLogic id="r1" type="actuated" programID="own"><param key="file" value="../tl.xml"/>
            <phase duration="9" minDur="5" maxDur="20" state="G"/></tlLogic>
        <include href="more/included.xml"/>""",
    )
    (folder / "more").mkdir()
    (folder / "more/included.xml").write_text('<add><edgeData id="e" file="edges.xml"/></add>')
    monkeypatch.chdir(folder)
    outputs = outputs_of(sumocfg, tmp_path, f"sumo.backend={backend}")
    assert set(outputs) == {
        *("results/trips.xml", "missing/deep/s.xml", "fcd.xml", "statistics.xml", "routes.xml"),
        *("state_10.00.xml", "ssm.xml", "loops.xml", "loops-2.xml", "signal.xml"),
        *("calibrator.xml", "tl.xml", "more/edges.xml"),
    }
    roots = {name: etree.fromstring(data) for name, data in outputs.items()}
    assert {interval.get("id") for interval in roots["loops.xml"]} == {"a", "b"}


def test_a_device_with_no_file_name(tmp_path, monkeypatch):
    demand = '<vehicle id="v" route="main" depart="0"/>'
    sumocfg = merge_scenario(tmp_path / "in", '<device.ssm.probability v="1"/>', demand=demand)
    monkeypatch.chdir(sumocfg.parent)
    assert set(outputs_of(sumocfg, tmp_path)) == {"ssm.xml"}


@pytest.mark.parametrize(
    ("prefix", "start"), [("run1_", "run1_"), ("../results/a_", "results/a_"), ("x/", "x/")]
)
def test_output_prefix(tmp_path, prefix, start):
    settings = f'<output-prefix value="{prefix}"/><tripinfo-output value="trips.xml"/>'
    sumocfg = merge_scenario(tmp_path / "in", settings, additional=loop("a", "loop.xml"))
    assert set(outputs_of(sumocfg, tmp_path)) == {f"{start}trips.xml", f"{start}loop.xml"}


def test_a_read_only_scenario(tmp_path):
    sumocfg = merge_scenario(tmp_path / "in", additional=loop("a", "loop.xml"))
    for path in (*sumocfg.parent.iterdir(), sumocfg.parent):
        path.chmod(0o555)
    assert set(outputs_of(sumocfg, tmp_path)) == {"loop.xml"}
    sumocfg.parent.chmod(0o755)


@pytest.mark.parametrize("extra", ["", "write-unfinished", "write-undeparted"])
def test_the_scenarios_own_tripinfo_is_plain_sumos(tmp_path, extra):
    settings = '<tripinfo-output value="trips.xml.gz"/><end value="120"/>'
    settings += f'<tripinfo-output.{extra} value="true"/>' if extra else ""
    demand = '<flow id="m" route="main" period="0.9"/>'
    sumocfg = merge_scenario(tmp_path / "in", settings, demand=demand)
    ours = gzip.decompress(outputs_of(sumocfg, tmp_path)["trips.xml.gz"])
    plain_sumo(sumocfg)
    expected = trips_in(tmp_path / "in" / "trips.xml.gz")
    assert expected
    assert [dict(trip.attrib) for trip in etree.fromstring(ours)] == expected


def test_logs_and_tables(tmp_path):
    settings = '<log value="log.txt"/><summary value="s.xml"/><output.format value="csv"/>'
    outputs = outputs_of(merge_scenario(tmp_path / "in", settings), tmp_path)
    assert b"Loading net-file" in outputs["log.txt"]
    assert b"Missing yellow phase" in outputs["log.txt"]
    assert outputs["s.csv"].splitlines()[1].startswith(b"0.00;")


def test_we_know_each_of_sumos_options_that_names_a_file(tmp_path):
    plain_sumo(merge_scenario(tmp_path), "--save-template", "template.xml")
    known = {*INPUTS, *NOT_FOR_A_RUN, EMISSION_FOLDER}
    named = etree.parse(str(tmp_path / "template.xml")).findall(".//*[@type='FILE']")
    assert len(named) > 40
    for option in named:
        assert option.tag in known or is_output(option.tag) or "gui-testing" in option.tag
        assert {full_name(n) for n in option.get("synonymes", "").split()} <= {option.tag}


@pytest.fixture
def scattered(tmp_path, monkeypatch):
    """A scenario whose files name each other by absolute paths and through the environment."""
    far = tmp_path / "home" / "far"
    sumocfg = merge_scenario(
        tmp_path / "home" / "near",
        '<scale value="${SCALE}"/><summary value="s.xml"/><output-prefix value="p_"/>',
        inputs=f'<n value="{far}/merge.net.xml"/><r value="${{FAR}}/demand.rou.xml"/>',
        additional=f'<include href="{far}/signs.xml"/>',
    )
    merge_scenario(far)
    (far / "edges.txt").write_text("edge:dn\n")
    (far / "signs.xml").write_text(
        '<add><include href="slow.xml"/>'
        f'<edgeData id="e" file="e.xml" edgesFile="{far}/edges.txt"/></add>'
    )
    (far / "slow.xml").write_text(
        '<add><variableSpeedSign id="s" lanes="dn_0"><step time="0" speed="9"/>'
        f"</variableSpeedSign>{loop('a', 'loop.xml')}</add>"
    )
    monkeypatch.setenv("FAR", str(far))
    monkeypatch.setenv("SCALE", "2")
    return load_scenario(sumocfg)


def test_input_files_are_complete(scattered, tmp_path):
    assert {file.relative_to(tmp_path / "home").as_posix() for file in input_files(scattered)} == {
        *("near/test.sumocfg", "near/own.add.xml"),
        *("far/merge.net.xml", "far/demand.rou.xml", "far/signs.xml", "far/slow.xml"),
        "far/edges.txt",
    }


def test_a_portable_copy_runs_without_the_original(scattered, tmp_path, monkeypatch):
    copy = portable_copy(scattered, tmp_path / "copy")
    assert contents(copy.parent) == contents(portable_copy(scattered, tmp_path / "again").parent)
    trips = plain_trips(scattered.sumocfg, tmp_path, "--output-prefix", "")
    shutil.rmtree(tmp_path / "home")
    monkeypatch.delenv("SCALE")
    moved = copy.parent.rename(tmp_path / "moved") / copy.name
    summary = run(replace(scattered, sumocfg=moved), "as-is", out=tmp_path / "out").summary
    assert summary.mean_delay_s == pytest.approx(mean_delay_s(trips))
    assert {"p_s.xml", "p_loop.xml"} <= set(contents(tmp_path / "out" / "sumo-output"))
