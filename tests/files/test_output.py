import errno
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import atomic_open, write_text
from sumo_eb.files.csv_out import csv_cell, read_csv, write_csv
from sumo_eb.files.folders import in_use, prepare_output
from sumo_eb.files.stored import read_json, write_json


@pytest.mark.parametrize("text", ["-12#0", "=1+1", "+a", "@a", "\ta", "007", "1e5", "1-2", "TRUE"])
def test_text_that_a_spreadsheet_would_change_is_guarded(text):
    assert csv_cell(text) == f"'{text}"


def test_numbers_and_harmless_text_are_not_guarded():
    values = [-1.5, -2, None, math.nan, True, "eb-exact", "12#0", "4711"]
    assert list(map(csv_cell, values)) == ["-1.5", "-2", "", "", "true", "eb-exact", "12#0", "4711"]


@given(ids=st.lists(st.text(), max_size=5))
def test_any_id_comes_back_from_csv(tmp_path_factory, ids):
    path = tmp_path_factory.getbasetemp() / "ids.csv"
    write_csv(path, ["id", "n"], [(id, 1) for id in ids])
    assert [row["id"] for row in read_csv(path)] == ids


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, fault):
    (tmp_path / "a").write_text("old")
    with pytest.raises(type(fault)), atomic_open(tmp_path / "a") as stream:
        stream.write("new")
        raise fault
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_json_is_strict_and_a_newer_format_is_refused(tmp_path):
    write_json(tmp_path / "a.json", {"format": 2, "x": (math.inf, math.nan)})
    assert json.loads((tmp_path / "a.json").read_text())["x"] == [None, None]
    with pytest.raises(InputError, match="format 2 is newer"):
        read_json(tmp_path / "a.json", 1)


def test_earlier_results_are_replaced_only_on_request(tmp_path):
    (tmp_path / "notes.txt").touch()
    prepare_output(tmp_path, [])
    with in_use(tmp_path):
        write_text(tmp_path / "summary.json", "ours")
    with pytest.raises(InputError, match=r"summary\.json.*--overwrite"):
        prepare_output(tmp_path, [])
    assert (tmp_path / "summary.json").exists()
    prepare_output(tmp_path, [], overwrite=True)
    assert [path.name for path in tmp_path.iterdir() if path.name[0] != "."] == ["notes.txt"]
    with pytest.raises(InputError, match="a file is in the way"):
        prepare_output(tmp_path / "notes.txt" / "out", [])


def test_figures_go_with_their_report_and_are_left_alone_without_one(tmp_path):
    (tmp_path / "figures").mkdir()
    prepare_output(tmp_path, ["summary.json"], overwrite=True)
    assert (tmp_path / "figures").exists()
    with in_use(tmp_path):
        write_text(tmp_path / "report.html", "ours")
        write_text(tmp_path / "figures" / "delay.svg", "ours")
    prepare_output(tmp_path, ["summary.json"], overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == [".written.json"]
