"""`sumo-eb inspect` and `sumo-eb init`."""

import json
import re
import shutil
from dataclasses import replace

import pytest

from sumo_eb.cli import main
from sumo_eb.config.load import load_scenario
from sumo_eb.sumo.discovery.discover import discover
from sumo_eb.sumo.discovery.overview import scenario_layout
from tests.support.networks import MERGE_FOLDER, write_scenario

pytestmark = pytest.mark.sumo

MERGE = str(MERGE_FOLDER / "krauss.sumocfg")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_inspect_gives_json(capsys):
    assert main(["inspect", MERGE, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [(r["id"], r["edges"], r["signal"]) for r in found["ramps"]] == [
        ("ra", ["r", "ra"], "r1")
    ]
    assert (found["format"], found["bottlenecks"], len(found["stations"])) == (1, ["mg"], 5)


def test_inspect_shows_overrides_in_its_tables(capsys):
    assert main(["inspect", MERGE, "--set", 'layout.ramps.ra.signal=""']) == 0
    shown = capsys.readouterr().out
    assert re.search(r"^ra +stop line at 395 m on r +53 +189 +mg +r ra$", shown, re.MULTILINE)
    assert re.search(r"^mg +merge \(bottleneck\) +2 +1033 +108 +mg dn$", shown, re.MULTILINE)


def test_the_file_from_init_changes_nothing_even_with_every_value_switched_on(
    odd_network, tmp_path
):
    case, net_file = odd_network
    assert main(["init", str(write_scenario(net_file, {}))]) == 0
    path, found = tmp_path / "test.toml", discover(net_file)
    assert scenario_layout(load_scenario(path)) == found
    path.write_text(re.sub(r"(?m)^#(?! )", "", path.read_text("utf-8")), "utf-8")
    scenario = load_scenario(path)
    assert set(scenario.settings.layout.stations) == {station.id for station in found.stations}
    assert set(scenario.settings.layout.ramps) == {ramp.split()[-1] for ramp in case.ramps}
    assert replace(scenario_layout(scenario), notes=found.notes) == found


def test_init_keeps_the_settings_that_it_was_given(tmp_path):
    settings = ["gamma=3", "fixed.rate_veh_h=500", "layout.ramps.ra.metered=false", "co2=true"]
    assert main(["init", MERGE, *(word for s in settings for word in ("--set", s))]) == 0
    assert main(["init", "krauss.toml", "--out", "new/again.toml"]) == 0
    expected = load_scenario(MERGE, overrides=settings).settings
    assert load_scenario(tmp_path / "new" / "again.toml").settings == expected


def test_the_file_from_init_moves_with_its_scenario(tmp_path):
    shutil.copytree(MERGE_FOLDER, tmp_path / "old" / "road")
    assert main(["init", "old/road/idm.sumocfg", "--out", "old"]) == 0
    (tmp_path / "old").rename(tmp_path / "new")
    assert load_scenario("new/idm.toml").sumocfg.samefile("new/road/idm.sumocfg")


def test_init_overwrites_only_when_asked_and_never_its_input(tmp_path, capsys):
    path = tmp_path / "krauss.toml"
    path.write_text("mine")
    assert main(["init", MERGE]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert path.read_text() == "mine"
    assert main(["init", MERGE, "--overwrite"]) == 0
    assert main(["init", "krauss.toml", "--overwrite"]) == 2
    assert "is the scenario itself" in capsys.readouterr().err
