"""One command's --out given to another."""

import pytest

from sumo_eb.cli import main
from tests.support.runs import contents
from tests.support.studies import fluid_scenario

TUNE = "tune fluid.toml --policy eb --seeds 1 --test-seeds 2 --budget 2 --jobs 1"
RUN = "run fluid.toml"


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(fluid_scenario(tmp_path).parent)
    return lambda words: main([*words.split(), "--out", "out"])


@pytest.mark.parametrize(
    "earlier",
    ["compare fluid.toml --seeds 1 --jobs 1", "bottlenecks fluid.toml"],
)
def test_other_results_are_refused_or_else_replaced_whole(tmp_path, command, earlier):
    assert command(earlier) == 0
    before = contents(tmp_path / "out")
    assert command(RUN) == 2
    assert contents(tmp_path / "out") == before
    assert command(f"{RUN} --overwrite") == 0
    left = {".written.json", "summary.json", "intervals.csv", "detail.json"}
    assert set(contents(tmp_path / "out")) == left


def test_an_unfinished_study_is_not_mixed_with_a_run(tmp_path, command):
    assert command(TUNE) == 0
    (tmp_path / "out" / "runs.csv").unlink()
    assert command(RUN) == 2


def test_tuned_settings_outlive_a_command_that_reads_them(tmp_path, command):
    assert command(TUNE) == 0
    tuned = (tmp_path / "out" / "tuned.toml").read_bytes()
    assert command("compare fluid.toml --policies out/tuned.toml --seeds 3 --overwrite") == 0
    assert command("run fluid.toml --settings out/tuned.toml --overwrite") == 0
    assert (tmp_path / "out" / "tuned.toml").read_bytes() == tuned
