import json
import subprocess
import sys
from pathlib import Path

import pytest

from sumo_eb import InputError, compare, load_scenario, run
from sumo_eb.cli import main
from sumo_eb.study.variants import Variant
from tests.support.studies import fluid_scenario, rows, sumo_scenario


@pytest.mark.sumo
def test_parallel_runs_equal_single_runs_and_share_no_file(tmp_path):
    scenario = sumo_scenario(tmp_path / "in", **{"summary-output": "own.xml"})
    before = sorted(scenario.parent.iterdir())
    heard = []
    out = tmp_path / "out"
    compare(
        scenario, ["none", "fixed"], [1, 2], out=out, jobs=2, progress=lambda *n: heard.append(n)
    )
    table = rows(out / "runs.csv")
    assert [(row["policy"], row["seed"]) for row in table] == [
        (policy, seed) for policy in ("none", "fixed") for seed in "12"
    ]
    alone = run(scenario, "fixed", seed=2, out=tmp_path / "alone").summary
    assert float(table[3]["mean_delay_s"]) == pytest.approx(alone.mean_delay_s, rel=1e-9)
    assert float(table[3]["ramp_delay_s:ra"]) == pytest.approx(alone.ramps[0].mean_delay_s)
    assert table[0]["due_veh"] == table[2]["due_veh"] != table[1]["due_veh"]
    assert all(len(list((out / row["folder"]).rglob("own.xml"))) == 1 for row in table)
    assert sorted(scenario.parent.iterdir()) == before
    assert heard == [(done, 4) for done in range(5)]


@pytest.mark.sumo
def test_the_script_compares_one_policy_with_itself_under_labels(tmp_path):
    scenario = fluid_scenario(tmp_path)
    (tmp_path / "slow.toml").write_text("[policy.fixed]\nrate_veh_h = 500\n", "utf-8")
    script = Path(__file__).parents[3] / "scripts" / "compare_policies.py"
    arguments = ["--policies", "FIXED, slow.toml,=1+1=fixed", "--seeds", "1-2", "--jobs", "1"]
    command = [sys.executable, script, scenario, *arguments, "--set", "fixed.rate_veh_h=2000"]
    done = subprocess.run([*command, "--out", "out"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    delay_s = {r["policy"]: float(r["mean_delay_s"]) for r in rows(tmp_path / "out" / "runs.csv")}
    assert delay_s["slow"] > delay_s["fixed"] == delay_s["'=1+1"]
    pairs = [
        r for r in rows(tmp_path / "out" / "differences.csv") if r["measure"] == "mean_delay_s"
    ]
    assert [pair["family"] for pair in pairs] == ["3"] * 3
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize(
    ("policies", "seeds", "words"),
    [
        (["none", "alinae"], [1], "did you mean 'alinea'"),
        (["none", "NONE"], [1], "twice"),
        (["alinea"], [1], "needs detectors"),
        ([], [1], "at least one policy"),
        (["none"], [], "seeds"),
        (["none"], [-1], "seeds"),
        ([Variant("short", "none", {"measure.end_s": 60})], [1], "same for every policy"),
        ([Variant("odd", "fixed", {"fixed.rat": 60})], [1], "unknown parameter"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, policies, seeds, words):
    with pytest.raises(InputError, match=words):
        compare(fluid_scenario(tmp_path), policies, seeds, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.sumo
def test_bad_input_that_only_a_run_finds_stops_the_study(tmp_path, capsys):
    arguments = ["--policies", "none", "--set", "links.nowhere.gamma=2", "--jobs", "1"]
    scenario = sumo_scenario(tmp_path / "in")
    assert main(["compare", str(scenario), *arguments, "--out", str(tmp_path / "out")]) == 2
    assert "nowhere" in capsys.readouterr().err


def test_other_results_are_never_replaced_unasked(tmp_path):
    scenario, out = fluid_scenario(tmp_path), tmp_path / "out"
    run(scenario, "none", out=out)
    with pytest.raises(InputError, match="already holds results"):
        compare(scenario, ["none"], [1], out=out)
    compare(scenario, ["none"], [1], out=out, overwrite=True)
    first = (out / "runs.csv").read_bytes()
    with pytest.raises(InputError, match="already holds results"):
        compare(load_scenario(scenario.rename(tmp_path / "other.toml")), ["none"], [1], out=out)
    second = compare((tmp_path / "other.toml").rename(scenario), ["en"], [1], out=out)
    assert (second.earlier / "runs.csv").read_bytes() == first
    (out / "study.json").write_text(json.dumps({"format": 2}), "utf-8")
    with pytest.raises(InputError, match="newer"):
        compare(scenario, ["en"], [1], out=out)
