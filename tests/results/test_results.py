"""Results in Python, and `sumo-eb report` on saved ones."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure

import sumo_eb
from sumo_eb import InputError, Variant, load_results
from sumo_eb.cli import main
from sumo_eb.report.drawing import fonts_for
from tests.support.runs import merge_scenario
from tests.support.studies import fluid_scenario, rows

RELEASED = Path(__file__).parents[1] / "records" / "format-1"
COUNTS = "time,count,speed_km_h\n" + "".join(f"{300 * n},150,90\n" for n in range(12))


@pytest.mark.images
def test_frames_hold_what_the_files_do_with_ids_as_they_are(tmp_path):
    scenario = fluid_scenario(tmp_path)
    scenario.write_text(scenario.read_text("utf-8").replace("road", "007"), "utf-8")
    policies = ["none", Variant("=<b>eb", "eb")]
    result = sumo_eb.compare(scenario, policies, [1, 2], out=tmp_path / "out", jobs=1)
    table, series = result.table(), result.series()
    assert list(table.policy) == ["none", "none", "=<b>eb", "=<b>eb"]
    written = [float(row["mean_delay_s"]) for row in rows(tmp_path / "out" / "runs.csv")]
    assert list(table.mean_delay_s) == pytest.approx(written)
    assert set(series.id) == {"007", "ramp"}
    assert len(series) == sum(len(rows(path)) for path in tmp_path.glob("out/runs/*/intervals.csv"))
    assert series.speed_m_s.dtype == float
    assert "=&lt;b&gt;eb" in result._repr_html_()
    figure = result.figures()["delay"]
    assert isinstance(figure, Figure)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert load_results(tmp_path / "out").table().equals(table)
    assert pickle.loads(pickle.dumps(result)).ranking == result.ranking


def test_inspect_gives_the_commands_fields(tmp_path, capsys):
    scenario = merge_scenario(tmp_path)
    found = sumo_eb.inspect(scenario)
    assert main(["inspect", str(scenario), "--json"]) == 0
    assert json.loads(json.dumps(found)) == json.loads(capsys.readouterr().out)
    assert list(found.table().id) == ["ra"]
    assert found.report(tmp_path / "page").is_file()
    with pytest.raises(InputError, match="already holds results"):
        found.report(tmp_path / "page")


@pytest.mark.sumo
@pytest.mark.parametrize("command", ["run", "calibrate", "bottlenecks", "fit"])
def test_a_moved_folder_without_its_inputs_gives_the_same_report(tmp_path, command):
    inputs = tmp_path / "in"
    inputs.mkdir()
    (inputs / "counts.csv").write_text(COUNTS, "utf-8")
    arguments = {
        "run": [fluid_scenario(inputs), "--report"],
        "calibrate": [merge_scenario(inputs), "--seeds", 1],
        "bottlenecks": [inputs / "fluid.toml"],
        "fit": [inputs / "counts.csv"],
    }[command]
    assert main([command, *map(str, arguments), "--out", str(tmp_path / "out")]) == 0
    shutil.rmtree(inputs)
    moved = (tmp_path / "out").rename(tmp_path / "moved")

    def words():
        lines = (moved / "report.html").read_text("utf-8").splitlines()
        return [line.partition(";base64,")[0] for line in lines]

    before = words()
    (moved / "report.html").unlink()
    assert main(["report", str(moved)]) == 0
    assert words() == before
    assert len(load_results(moved).table())


def test_results_of_the_first_release_get_their_reports(tmp_path, capsys):
    stored = shutil.copytree(RELEASED, tmp_path / "stored")
    assert main(["report", str(stored)]) == 0
    delay_s = json.loads((stored / "summary.json").read_text("utf-8"))["mean_delay_s"]
    assert f"Mean delay was {delay_s:.1f} s" in (stored / "report.html").read_text("utf-8")
    assert "Breakdowns, old kind" in (stored / "report.html").read_text("utf-8")
    assert "did not store its layout" in load_results(stored / "calibration")._repr_html_()
    merge_scenario(stored / "calibration").rename(stored / "calibration" / "krauss.sumocfg")
    found = load_results(stored / "calibration")
    assert ([bottleneck.id for bottleneck in found.bottlenecks], found.notes) == (["mg"], ())
    assert main(["report", str(tmp_path)]) == 2
    assert "no finished run or study" in capsys.readouterr().err


def test_written_settings_move_with_their_project_and_into_an_earlier_folder(tmp_path):
    (tmp_path / "project").mkdir()
    scenario = fluid_scenario(tmp_path / "project" / "in")
    for seed in (1, 2):
        out = tmp_path / "project" / "out"
        sumo_eb.tune(scenario, "eb", [seed], out=out, budget=2, test_seeds=[], jobs=1)
    moved = (tmp_path / "project").rename(tmp_path / "moved")
    for file in ("out/tuned.toml", "out/earlier-1/tuned.toml"):
        demand_file = sumo_eb.load_scenario(moved / file).settings.fluid.demand_file
        assert demand_file == moved.resolve() / "in" / "demand.csv"


def test_fit_takes_one_path_and_gives_frames(tmp_path):
    (tmp_path / "counts.csv").write_text(COUNTS, "utf-8")
    found = sumo_eb.fit(str(tmp_path / "counts.csv"), capacity_pce_h=4000)
    assert list(found.table().rate_veh_h) == [1800]
    assert list(found.series().demand_veh_h) == [1800] * 4
    assert set(found.figures()) == {"profile", "speed-flow"}


def write_font(path, letter):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    builder, glyph = FontBuilder(1000, isTTF=True), pen.glyph()
    builder.setupGlyphOrder([".notdef", "mark"])
    builder.setupCharacterMap({ord(letter): "mark"})
    builder.setupGlyf({".notdef": glyph, "mark": glyph})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "mark": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Marks", "styleName": "Regular", "psName": "Marks"})
    builder.setupOS2(usWeightClass=400)
    builder.setupPost()
    path.parent.mkdir()
    builder.save(path)


@pytest.mark.skipif(sys.platform != "linux", reason="fonts are found through XDG_DATA_HOME")
@pytest.mark.images
def test_a_label_takes_an_installed_font_or_one_warning_says_why_not(tmp_path):
    rare = "\N{TANGUT COMPONENT-001}"
    scenario = fluid_scenario(tmp_path)
    text = scenario.read_text("utf-8")
    scenario.write_text(
        text.replace("links.road", f'links."{rare}"').replace("road", rare), "utf-8"
    )
    sumo_eb.run(scenario, out=tmp_path / "out")

    def warnings():
        environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
        command = [sys.executable, "-m", "sumo_eb", "report", str(tmp_path / "out")]
        done = subprocess.run(command, env=environment, capture_output=True, check=True)
        return done.stderr.count(b"warning: no installed font has")

    if fonts_for(rare):
        pytest.skip("this machine has a Tangut font")
    assert warnings() == 1
    write_font(tmp_path / "fonts" / "marks.ttf", rare)
    assert warnings() == 0
    assert any("Marks" in svg.read_text("utf-8") for svg in tmp_path.glob("out/figures/*.svg"))
