"""Files that a release has written must open whole in every later one. Never regenerate them."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

from sumo_eb import load_scenario
from sumo_eb.config.settings import Settings
from sumo_eb.config.year import read_year
from sumo_eb.files.stored import json_text
from sumo_eb.records.export import read_export
from sumo_eb.records.loops import LoopRun
from sumo_eb.records.store import as_record, read_intervals, read_run
from sumo_eb.records.trips import read_trips
from sumo_eb.records.validation import read_validation
from sumo_eb.study.matching.saving import matched_clock_s
from sumo_eb.study.plan.record import Plan

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).parent / "format-1"


def restricted(opened, stored):
    """What was opened, without the fields that later releases have added."""
    if isinstance(stored, dict):
        return {key: restricted(opened[key], value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [restricted(*pair) for pair in zip(opened, stored, strict=True)]
    return opened


@pytest.mark.parametrize("part", ["summary", "detail"])
def test_a_stored_run_opens_whole(part):
    stored = json.loads((STORED / f"{part}.json").read_text(encoding="utf-8"))
    opened = json.loads(json.dumps(asdict(getattr(read_run(STORED), part))))
    assert restricted(opened, stored) == stored


def test_a_stored_plan_opens_whole():
    stored = json.loads((STORED / "plan.json").read_text(encoding="utf-8"))
    opened = json.loads(json.dumps(asdict(as_record(Plan, stored, STORED))))
    assert restricted(opened, stored) == stored


def test_its_intervals_and_settings_open():
    lines = (STORED / "intervals.csv").read_text(encoding="utf-8").splitlines()
    assert len(list(read_intervals(STORED))) == len(lines) - 1 > 0
    assert Settings(**read_run(STORED).summary.settings).measure.end_s == 60


def test_a_stored_calibration_opens():
    link = load_scenario(STORED / "calibrated.toml").settings.links["mg"]
    assert (link.capacity_pce_h, link.discharge_pce_h) == (3868, 3491)


def test_a_stored_tuning_opens():
    files = [ROOT / "networks" / "merge" / "idm.sumocfg", [STORED / "tuned.toml"]]
    assert load_scenario(*files).settings.policy["alinea"]["target_pct"] == 18.7


@pytest.mark.parametrize(("name", "read"), [("export", read_export), ("trips", read_trips)])
def test_an_export_and_a_runs_trips_open_whole(name, read):
    stored = json.loads((STORED / f"{name}.json").read_text("utf-8"))
    assert restricted(json.loads(json_text(read(STORED))), stored) == stored


def test_a_year_opens_whole():
    usual, wet = read_year(STORED / "year.toml")
    assert (usual.weight, wet.weight) == pytest.approx((200 / 240, 40 / 240))
    assert (wet.name, wet.traffic.demand, wet.traffic.weather) == ("wet and busy", 1.05, "rain")


def test_a_match_opens_whole():
    folder = STORED / "match"
    for name, opened in zip(
        ("validation", "validation-detail"), read_validation(folder), strict=True
    ):
        stored = json.loads((folder / f"{name}.json").read_text("utf-8"))
        assert restricted(json.loads(json_text(opened)), stored) == stored
    stored = json.loads((folder / "loops.json").read_text("utf-8"))
    assert restricted(json.loads(json_text(as_record(LoopRun, stored, folder))), stored) == stored
    matched = load_scenario(folder / "matched.toml")
    assert (matched.settings.measure.empty_within_s, matched_clock_s(matched)) == (3600, 0)
