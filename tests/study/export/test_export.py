"""`sumo-eb export`, as a user meets it."""

import json
import os
import shutil
import subprocess
from statistics import fmean

import pytest
import sumolib
from lxml import etree, html

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.model.road import Meter
from sumo_eb.records.export import CheckRun, Export, FixedPeriod
from sumo_eb.report.sheet import sheet_page
from sumo_eb.study.export.pilot import RampNotes, _Note, fixed_rates, rule_of
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from tests.support.networks import merge_network, write_scenario, write_xml
from tests.support.odd_networks import CASES
from tests.support.runs import mean_delay_s, plain_trips
from tests.test_reference import code_words, field_names

pytestmark = pytest.mark.sumo

PLAN = """sumocfg = "test.sumocfg"
control.conditions = "field"
measure.empty_within_s = 600
traffic = { demand = 1.1, weather = "rain" }
[policy.eb-lookahead]
check_payoff = false
threshold = 0.7
"""


def write_plan(folder, case="markup in ids", **options):
    flows = dict(zip(CASES[case].routes, (2800, 900, 500), strict=False))
    write_scenario(CASES[case].build(folder), flows, end_s=150, options=options)
    (folder / "plan.toml").write_text(PLAN, encoding="utf-8")
    return folder / "plan.toml"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_export_runs_elsewhere_in_plain_sumo_as_it_reported(tmp_path, capsys):
    home, out, moved = tmp_path / "home", tmp_path / "out", tmp_path / "another place"
    plan = write_plan(home, **{"summary-output": "results/summary.xml", "end": 120})
    before = contents(home)
    arguments = ["export", str(plan), "--out", str(out), "--seeds", "1", "--jobs", "1"]
    assert main(arguments) == 0
    printed = capsys.readouterr().out
    assert contents(home) == before
    written = contents(out)
    assert main([*arguments, "--set", "gamma=5"]) == 2 and "--overwrite" in capsys.readouterr().err
    assert contents(out) == written
    edited = written[out / "meters.add.xml"] + b"<!-- mine -->"
    (out / "meters.add.xml").write_bytes(edited)
    (out / "sheet.html").write_text("mine", "utf-8")
    assert main([*arguments, "--overwrite"]) == 0 and "yours is now" in capsys.readouterr().err
    assert (out / "meters.add-edited-1.xml").read_bytes() == edited
    assert (out / "sheet-edited-1.html").read_text("utf-8") == "mine"

    shutil.rmtree(home)
    out.rename(moved)
    trips = tmp_path / "trips.xml"
    command = [sumolib.checkBinary("sumo"), "-c", moved / "metered.sumocfg", "--seed", "1"]
    bare = {name: value for name, value in os.environ.items() if name != "SUMO_HOME"}
    subprocess.run([*command, "--tripinfo-output", trips], check=True, env=bare, cwd=tmp_path)
    records = etree.parse(trips).getroot()
    delay_s = fmean(float(x.get("timeLoss")) + float(x.get("departDelay")) for x in records)
    travel_s = sum(float(x.get("duration")) + float(x.get("departDelay")) for x in records)

    found = sumo_eb.load_results(moved)
    none, planned, export = found.runs
    assert [run.policy for run in found.runs] == ["none", "plan", "export"]
    assert export.mean_delay_s == pytest.approx(delay_s)
    assert export.total_travel_time_veh_h == pytest.approx(travel_s / 3600)
    assert none.vehicles == planned.vehicles == export.vehicles == len(records)
    assert len({run.mean_delay_s for run in found.runs}) == 3
    assert all(f"{run.mean_delay_s:.1f}" in printed for run in found.runs)
    assert max(float(x.get("depart")) - float(x.get("departDelay")) for x in records) < 120
    assert fmean(float(x.get("speedFactor")) for x in records) == pytest.approx(0.94, abs=0.025)
    assert "110% of the demand, rain" in printed
    assert "Learning" in printed and 1 not in found.pilot_seeds

    rule = json.loads((moved / "export.json").read_bytes())["meters"][0]["rule"]
    assert (rule["longest_red_s"], rule["max_wait_s"]) == (3600 / 240, 240)
    meters = etree.parse(moved / "meters.add.xml")
    for name in ("threshold_pce", "car_pce", "truck_pce", "max_queue_veh"):
        assert float(meters.xpath("//condition[@id=$name]/@value", name=name)[0]) == rule[name]
    sheet = html.parse(moved / "sheet.html")
    assert sheet.xpath("//h2/text()") == ["The meter of ramp r&a"]
    assert "m<g" in sheet.xpath("//td/text()")


def test_an_export_from_a_day_too_light_for_its_meter_says_so(tmp_path):
    light = sumo_eb.load_scenario(write_plan(tmp_path / "home"), overrides=["demand=0.2"])
    found = sumo_eb.export(light, out=tmp_path / "out", seeds=[1, 2], jobs=1)
    assert any("threshold is not measured" in warning for warning in found.warnings)
    assert "--set demand=1.2" in sheet_page(found).verdict[-1]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("control.policy=none", "nothing to export: its policy is 'none'"),
        ("control.policy=alinea", "policy 'alinea' cannot be exported"),
        ("eb-lookahead.threshold=off", "nothing to export: it meters no ramp"),
        ("eb-lookahead.look_ahead=false", "look_ahead = false cannot be exported"),
        ("eb-lookahead.thresholds.other=1", "no metered ramp 'other'"),
        ('sumo.options=["--step-length", "2"]', "step-length is over 1 s"),
        ('sumo.options=["--additional-files", "waut.xml"]', "WAUT switches the programs of its"),
    ],
)
def test_what_cannot_be_exported_is_refused_before_anything_is_written(tmp_path, setting, cause):
    road = write_scenario(merge_network(tmp_path), {"up mg dn": 900})
    schedule = [("wautJunction", {"wautID": "day", "junctionID": "meter"})]
    write_xml(tmp_path / "waut.xml", "additional", schedule)
    with pytest.raises(sumo_eb.InputError, match=cause):
        sumo_eb.export(sumo_eb.load_scenario(road, overrides=[setting]), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "case", ["sidewalk, bike lane and shoulder", "two ramps, one signal where they join"]
)
def test_a_signal_that_serves_others_is_refused_by_name(tmp_path, case):
    with pytest.raises(sumo_eb.InputError, match=r"ramp '\w+' .* signal '\w+' also serves"):
        sumo_eb.export(write_plan(tmp_path, case), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_overwriting_never_takes_the_users_own_files(tmp_path):
    plan = write_plan(tmp_path / "scenario-copy")
    with pytest.raises(sumo_eb.InputError, match="would replace its input"):
        sumo_eb.export(plan, out=tmp_path, overwrite=True)
    assert plan.exists()


def notes(released_veh_h, openings=()):
    """Fifteen minutes from 07:00, with the meter on in the second five."""
    intervals = [
        _Note(
            25200 + at_s,
            on := 300 < at_s <= 600,
            *(1.0, 2.0, 1.1, 60 if on else 99),
            900,
            released_veh_h,
        )
        for at_s in range(0, 901, 30)
    ]
    return RampNotes(intervals, list(openings))


def test_the_threshold_is_the_true_load_at_which_the_plan_released():
    def threshold_pce(openings):
        return rule_of([notes(700, openings=openings)], Meter(), 2, 15, True).threshold_pce

    assert threshold_pce([(40, 5)] * 9 + [(90, 9)] * 2) == 40 + 2 * 5 + 1.1
    assert threshold_pce([(40, 5)]) == 60


def test_the_fixed_rate_serves_the_busiest_pilot_run():
    assert list(fixed_rates([notes(700), notes(810)], 240, 1500)) == [
        FixedPeriod(25200, 25500, None),
        FixedPeriod(25500, 25800, 850),
        FixedPeriod(25800, 26100, None),
    ]


def test_the_runs_in_python_meet_the_listed_vehicles_that_the_export_has(tmp_path):
    road = write_scenario(merge_network(tmp_path), {})
    trips = [("trip", {"id": n, "depart": n, "from": "up", "to": "dn"}) for n in range(40)]
    write_xml(tmp_path / "test.rou.xml", "routes", trips)
    scenario = sumo_eb.load_scenario(road, overrides=["traffic.demand=1.5", "weather=rain"])
    exported, _ = copy_with_traffic(scenario, tmp_path / "export")
    ours = sumo_eb.run(scenario, "as-is", seed=7, out=tmp_path / "run").summary
    theirs = plain_trips(exported, tmp_path, "--seed", 7)
    assert ours.vehicles.due == len(theirs) == 60
    assert ours.mean_delay_s == pytest.approx(mean_delay_s(theirs))


@pytest.mark.parametrize(
    ("diverted_veh", "effect", "kept"),
    [(0, "cuts mean delay by 30.0%", "75%"), (12, "raises total travel time by 1.0%", "-50%")],
)
def test_the_verdict_goes_by_travel_time_where_drivers_divert(diverted_veh, effect, kept):
    figures = {"none": (50, 100), "plan": (30, 98), "export": (35, 101)}
    runs = tuple(
        CheckRun(label, seed, 1000, delay_s + shift, travel_veh_h + shift, 0, 0, 0)
        for label, (delay_s, travel_veh_h) in figures.items()
        for seed, shift in ((1, -1), (2, 1))
    )
    verdict = sheet_page(Export("road", "", 0, (), (3,), runs, diverted_veh, (), ())).verdict
    assert verdict[0] == f"In plain SUMO, the export {effect}."
    assert f"keeps {kept} of" in verdict[-1]


def test_the_manual_names_every_field_of_export_json():
    assert field_names(Export) <= code_words("outputs.md") | code_words("exports.md")
