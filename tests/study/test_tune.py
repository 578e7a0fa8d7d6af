from pathlib import Path
from statistics import fmean

import pytest

from sumo_eb import InputError, load_scenario, run, tune
from sumo_eb.cli import main
from sumo_eb.study.execution.outcomes import search_seeds
from sumo_eb.study.variants import variant_from_file
from tests.support.studies import fluid_scenario, rows, sumo_scenario, users_policy


@pytest.mark.sumo
def test_tuning_searches_the_interval_and_then_each_ramps_own_target(tmp_path):
    corridor = Path(__file__).parents[2] / "networks" / "corridor" / "corridor.sumocfg"
    scenario = load_scenario(corridor, overrides=["end_s=30"])
    tuning = tune(
        scenario, "alinea", [1], out=tmp_path, budget=12, test_seeds=(), per_ramp=True, jobs=1
    )
    assert len({trial.values["control.interval_s"] for trial in tuning.trials[1:4]}) == 3
    by_ramp = [t for t in tuning.trials if "policy.alinea.targets_pct.on1" in t.values]
    last = max(by_ramp, key=lambda trial: len(set(trial.values.values())))
    targets = last.outcomes[0].summary.settings["policy"]["alinea"]["targets_pct"]
    assert targets == {
        r: last.values[f"policy.alinea.targets_pct.{r}"] for r in ("on1", "on2", "on3")
    }
    assert len(set(targets.values())) > 1


def test_tuning_beats_poor_defaults_on_new_seeds_and_its_file_repeats_them(tmp_path, monkeypatch):
    scenario, policy = fluid_scenario(tmp_path), users_policy(tmp_path, monkeypatch)
    arguments = {"out": "out", "budget": 13, "ranges": {"share": (0.5, 4)}, "test_seeds": [7, 8, 9]}
    tuning = tune(scenario, policy, [1, 2], jobs=1, **arguments)
    trials = rows(tmp_path / "out" / "trials.csv")
    assert trials[0]["share"] == "" and trials[0]["runs"] == "2"
    made = len(list(tmp_path.glob("out/runs/*seed[12]-*")))
    assert 7 <= made == sum(int(trial["runs"]) for trial in trials) <= 13
    assert [outcome.seed for outcome in tuning.best.outcomes] == [1, 2]
    assert tuning.best.mean_delay_s == fmean(o.summary.mean_delay_s for o in tuning.best.outcomes)
    assert tuning.check.seeds == (7, 8, 9)
    assert tuning.check.difference("tuned", "defaults").finding == "clearly lower"

    loaded = load_scenario(scenario)
    ways = (
        load_scenario(tuning.file),
        load_scenario(scenario, [tuning.file]),
        variant_from_file("tuned", tuning.file, loaded).apply(loaded),
    )
    for way in ways:
        again = run(way, seed=7, out="again", overwrite=True)
        assert again.summary.mean_delay_s == tuning.check.values("tuned")[0]
    resumed = tune(scenario, policy, [1, 2], jobs=2, **arguments)
    assert all(outcome.reused for trial in resumed.trials for outcome in trial.outcomes)


def test_the_defaults_stay_when_nothing_beats_them(tmp_path, monkeypatch):
    scenario, policy = fluid_scenario(tmp_path), users_policy(tmp_path, monkeypatch)
    ranges = {"share": (0.1, 0.5)}
    tuning = tune(scenario, policy, [1], out="out", budget=3, ranges=ranges, test_seeds=(), jobs=1)
    assert tuning.best.values == {} and load_scenario(tuning.file).settings.policy == {}


def test_a_candidate_with_a_failed_run_cannot_win(tmp_path, monkeypatch):
    scenario, policy = fluid_scenario(tmp_path), users_policy(tmp_path, monkeypatch)
    (tmp_path / "fault").write_text("1 / 0", "utf-8")
    ranges = {"share": (0.1, 0.5)}
    tuning = tune(
        scenario, policy, [1, 2], out="out", budget=4, ranges=ranges, test_seeds=(), jobs=1
    )
    assert tuning.best is tuning.trials[1]
    assert tuning.notes[0].startswith("the defaults, seed 1, failed")


@pytest.mark.sumo
def test_the_command_tunes_on_sumo_and_leaves_its_end_time_out_of_the_file(tmp_path, capsys):
    scenario, out = sumo_scenario(tmp_path / "in"), tmp_path / "out"
    arguments = [
        "--seeds",
        "1",
        "--budget",
        "3",
        "--test-seeds",
        "2-3",
        "--end",
        "60",
        "--jobs",
        "1",
    ]
    assert main(["tune", str(scenario), "--policy", "alinea", *arguments, "--out", str(out)]) == 0
    assert "seeds 2-3, tuned against the defaults" in capsys.readouterr().out
    assert {"target_pct", "gain_veh_h"} < rows(out / "trials.csv")[0].keys()
    tuned = load_scenario(out / "tuned.toml")
    assert (tuned.sumocfg, tuned.settings.control.policy) == (scenario, "alinea")
    assert tuned.settings.measure.end_s is None
    assert search_seeds(out / "tuned.toml") == [1]


@pytest.mark.parametrize(
    ("policy", "arguments", "words"),
    [
        ("none", {}, "no search_space"),
        ("fixed", {"budget": 3}, "too small"),
        ("fixed", {"test_seeds": [2, 3]}, "seed 2 is for both"),
        ("fixed", {"ranges": {"rate_veh": (1, 2)}}, "did you mean 'rate_veh_h'"),
        ("fixed", {"ranges": {"rate_veh_h": (2, 1)}}, "must rise"),
        ("eb", {"ranges": {"control.gamma": (-1, 2)}}, "gamma"),
        ("eb", {"ranges": {"measure.warmup_s": (1, 2)}}, "same for every policy"),
    ],
)
def test_a_bad_search_is_refused_at_once(tmp_path, policy, arguments, words):
    with pytest.raises(InputError, match=words):
        tune(fluid_scenario(tmp_path), policy, [1, 2], out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
