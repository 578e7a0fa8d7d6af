"""What an output folder keeps of the user's, shown on a study whose runs are a few bytes each."""

import json
import os
import shutil
import time
from pathlib import Path

import psutil
import pytest

from sumo_eb.errors import InputError, KeptWarning
from sumo_eb.files import written
from sumo_eb.files.atomic import write_text
from sumo_eb.files.folders import in_use
from sumo_eb.files.toml import read_toml
from sumo_eb.study.execution.outcomes import claim_folder
from tests.support.runs import contents

pytestmark = pytest.mark.filterwarnings("error::sumo_eb.errors.KeptWarning")
RUN = "runs/none-seed1-0123456789ab"
OF_A_RUN = ("sumo-output/loops/e1.xml", "intervals.csv", "summary.json")


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def study(out, text="first", overwrite=False, seeds=(1,), meanwhile=lambda: None):
    """As in a real one, runs come from elsewhere, and one that is missing replaces its folder."""
    with in_use(out):
        claim_folder(out, "tune", "road.toml", overwrite)
        for seed in seeds:
            run = out / RUN.replace("seed1", f"seed{seed}")
            if not (run / "summary.json").exists():
                shutil.rmtree(run, ignore_errors=True)
                for name in OF_A_RUN:
                    put(run / name, text)
        meanwhile()
        (out / "figures").mkdir(exist_ok=True)
        for name in ("runs.csv", "tuned.toml", "report.html", f"figures/{text}.svg"):
            write_text(out / name, text)


def holding(out, text):
    return sorted(name for name, content in contents(out).items() if content == text.encode())


@pytest.fixture
def out(tmp_path):
    study(tmp_path / "out")
    return tmp_path / "out"


def test_a_copied_folder_is_replaced_whole_and_without_a_word(out):
    copy = shutil.copytree(out, out.with_name("copy"), copy_function=shutil.copyfile)
    study(copy, "second", overwrite=True, seeds=[2])
    assert holding(copy, "first") == [] and not (copy / RUN).exists()


@pytest.mark.parametrize("name", ["a.txt", "figures/a.svg", "runs/a.txt", "runs/a/b/summary.json"])
def test_an_added_file_stays_where_it_is(out, name):
    put(out / name, "mine")
    for text in ("second", "third"):
        study(out, text, overwrite=True)
    assert (holding(out, "mine"), holding(out, "first")) == ([name], [])


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("runs.csv", "runs-edited-1.csv"),
        ("figures/first.svg", "first-edited-1.svg"),
        *((f"{RUN}/{name}", f"kept-1/{RUN}/{name}") for name in (*OF_A_RUN, "a.txt", "a/b/c.txt")),
    ],
)
def test_a_file_that_is_in_the_way_is_moved_and_named(out, name, kept):
    put(out / name, "mine!")  # It has the size of ours.
    with pytest.warns(KeptWarning, match=kept.partition("/")[0]):
        study(out, "second", overwrite=True)
    study(out, "third", overwrite=True)
    assert (holding(out, "mine!"), holding(out, "first")) == ([kept], [])


def test_resuming_reuses_a_run_with_a_note_but_none_that_was_edited(out):
    put(out / RUN / "note.txt", "note")
    study(out, "second")
    assert holding(out, "note") == [f"{RUN}/note.txt"]
    assert (out / RUN / "summary.json").read_text("utf-8") == "first"
    put(out / RUN / "summary.json", "mine")
    with pytest.warns(KeptWarning, match="kept-1"):
        study(out, "third")
    assert holding(out, "mine") == [f"kept-1/{RUN}/summary.json"]
    assert (out / RUN / "summary.json").read_text("utf-8") == "third"


def test_a_note_outlives_the_repeat_of_an_unfinished_run(out):
    (out / RUN / "summary.json").unlink()
    put(out / RUN / "note.txt", "note")
    with pytest.warns(KeptWarning):
        study(out, "second")
    assert holding(out, "note") == [f"kept-1/{RUN}/note.txt"]


def test_what_is_added_while_a_study_runs_is_not_taken_for_ours(tmp_path):
    names = ["demand.csv", "figures/a.svg", f"{RUN}/note.txt", "runs/a.txt"]

    def add():
        for name in names:
            put(tmp_path / name, "mine")
            os.utime(tmp_path / name, (time.time() + 1,) * 2)

    study(tmp_path, meanwhile=add)
    recorded = json.loads((tmp_path / ".written.json").read_bytes())["files"]
    assert "runs.csv" in recorded and recorded.keys().isdisjoint(names)


@pytest.mark.parametrize("record", [None, "{", '{"format": 1, "files": {}}'])
def test_without_a_record_earlier_results_are_moved_and_none_is_deleted(out, record):
    (out / ".written.json").unlink()
    if record:
        put(out / ".written.json", record)
    before = holding(out, "first")
    with pytest.warns(KeptWarning) as said:
        study(out, "second", overwrite=True)
    moved = {f"kept-1/{name}" for name in before if name != "tuned.toml"}
    assert set(holding(out, "first")) == {*moved, "tuned-edited-1.toml"} and len(said) == 2
    study(out, "third", overwrite=True)
    assert holding(out, "second") == []


def test_runs_that_are_not_on_record_are_resumed(out):
    (out / ".written.json").unlink()
    with pytest.warns(KeptWarning):
        study(out, "second")
    assert (out / RUN / "summary.json").read_text("utf-8") == "first"


def test_the_users_own_folders_of_our_names_stay(tmp_path):
    names = ["figures/first.png", "runs/monday/summary.json"]
    for name in names:
        put(tmp_path / name, "mine")
    study(tmp_path, overwrite=True)
    assert holding(tmp_path, "mine") == names


@pytest.mark.skipif(os.name != "posix", reason="links")
def test_links_lead_to_no_loss(out, tmp_path):
    put(tmp_path / "elsewhere" / "a.txt", "mine")
    (out / "figures" / "link").symlink_to(tmp_path / "elsewhere")
    (out / "runs").rename(tmp_path / "scratch")
    (out / "runs").symlink_to(tmp_path / "scratch")
    study(out, "second", overwrite=True)
    assert (out / "figures/link/a.txt").exists() and (out / "runs").is_symlink()
    assert holding(tmp_path / "scratch", "second") and not holding(tmp_path / "scratch", "first")
    put(tmp_path / "scratch" / "input.toml", "")
    (tmp_path / "input.toml").symlink_to(tmp_path / "scratch" / "input.toml")
    with pytest.raises(InputError, match="would replace its input"), in_use(out):
        read_toml(tmp_path / "input.toml")


def test_runs_are_read_only_once_however_often_a_study_resumes(tmp_path, monkeypatch):
    read, digest = [], written.file_digest
    monkeypatch.setattr(written, "file_digest", lambda file: read.append(file) or digest(file))
    for overwrite, seeds in ((False, range(50)), (False, range(50)), (True, ())):
        study(tmp_path, overwrite=overwrite, seeds=seeds)
    assert sum("seed" in str(file.relative_to(tmp_path)) for file in read) == 50 * len(OF_A_RUN)


def test_the_lock_leaves_nothing_where_an_open_file_cannot_be_deleted(tmp_path, monkeypatch):
    def unlink_as_on_windows(path, missing_ok=False):
        if str(path) in (file.path for file in psutil.Process().open_files()):
            raise PermissionError(13, "being used by another process", str(path))
        unlink(path, missing_ok)

    unlink = Path.unlink
    monkeypatch.setattr(Path, "unlink", unlink_as_on_windows)
    with in_use(tmp_path / "new" / "out"):
        assert list((tmp_path / "new" / "out").iterdir())
    assert not list(tmp_path.iterdir())
