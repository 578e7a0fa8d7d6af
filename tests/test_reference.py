"""The reference pages name every command, option, setting, limit and output field."""

import dataclasses
import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.cli.app import COMMANDS
from sumo_eb.config.schema import setting_places
from sumo_eb.config.settings import Settings
from sumo_eb.detectors.analysis.records import DetectorFit
from sumo_eb.files import limits
from sumo_eb.files.toml import toml_value
from sumo_eb.records.run import Detail, IntervalRow, Summary
from sumo_eb.records.validation import Validation
from sumo_eb.study.plan.record import Plan

ROOT = Path(__file__).parents[1]


def page(name):
    (path,) = (ROOT / "docs").rglob(name)
    return path.read_text(encoding="utf-8")


def code_words(name):
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page(name)))))


def field_names(kind):
    if not dataclasses.is_dataclass(kind):
        return {name for inner in get_args(kind) for name in field_names(inner)}
    hints = get_type_hints(kind)
    return set(hints).union(*map(field_names, hints.values()))


@pytest.mark.parametrize("command", COMMANDS)
def test_each_synopsis_has_the_options_of_its_command(command, capsys):
    main([command, "--help"])
    options = set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE))
    synopsis = re.search(rf"```text\nsumo-eb {command} ([^`]*)", page("commands.md"))[1]
    assert set(re.findall(r"--[\w-]+", synopsis)) == options


def test_public_names():
    assert set(sumo_eb.__all__) <= code_words("python.md")


def test_settings_and_their_defaults():
    rows = dict(re.findall(r"^\| `(\w+\.[\w.]+)` \| ([^|]*)\|", page("settings.md"), re.MULTILINE))
    places = [place for place in setting_places(Settings) if place[0] not in ("fluid", "policy")]
    common = {place[-1] for place in places if place[:-1] == ("sensors",)}
    own_rows = [x for x in places if x[:2] != ("sensors", "stations") or x[-1] not in common]
    assert set(rows) == set(map(".".join, own_rows))
    for table in ("control", "sumo", "measure"):
        for key, default in getattr(Settings(), table):
            shown = "" if default is None else f"`{toml_value(default)}`"
            assert rows[f"{table}.{key}"].strip() == shown


def test_fluid_settings():
    keys = {place[-1] for place in setting_places(Settings) if place[0] == "fluid"}
    assert keys <= code_words("fluid.md")


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.startswith("MAX_")])
def test_limits(name):
    limit = getattr(limits, name)
    shown = f"{limit // 2**20} MB" if name.endswith("BYTES") else f"{limit:,}"
    assert f"| {shown} " in page("settings.md")


@pytest.mark.parametrize(
    ("record", "name"),
    [
        (Summary, "outputs.md"),
        (IntervalRow, "outputs.md"),
        (Detail, "outputs.md"),
        (DetectorFit, "outputs.md"),
        (Plan, "outputs.md"),
        (Validation, "outputs.md"),
    ],
)
def test_output_fields(record, name):
    assert field_names(record) <= code_words(name)


def test_inspect_fields():
    found = sumo_eb.inspect(ROOT / "networks/lane-drop/lane-drop.sumocfg")
    entries = [entry for value in found.values() if isinstance(value, list) for entry in value]
    keys = set(found).union(*(entry for entry in entries if isinstance(entry, dict)))
    assert keys <= code_words("outputs.md")
