"""What a study says and does when runs fail, repeat one another, or meet the user's own edits."""

from dataclasses import replace
from pathlib import Path

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.errors import KeptWarning
from sumo_eb.study.cases import Case
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.runner import Request
from sumo_eb.study.plan.choice import ZoneSearch
from sumo_eb.study.plan.targets import Targets
from sumo_eb.study.search.trials import NO_CONTROL, Judge
from tests.study.plan.test_choice import KnownRoad
from tests.support.runs import merge_scenario
from tests.support.studies import fluid_scenario, sumo_scenario

EVEN = """<vType id="car" sigma="0" speedDev="0"/>
<flow id="m" type="car" route="main" end="60" period="2" departLane="best"/>
<flow id="r" type="car" route="ramp" end="60" period="4"/>"""


class FailingRoad(KnownRoad):
    def __init__(self, fails):
        super().__init__(["gains"], 0)
        self.fails = fails

    def outcome(self, settings, seed):
        if self.fails(settings.get("policy.eb-lookahead.thresholds.gains"), seed):
            return Outcome("", seed, Path(), None, "it crashed")
        return super().outcome(settings, seed)

    def search(self):
        judge = Judge(self, [Case(seed) for seed in range(1, 60)])
        targets = Targets({"merge": ("gains",)}, congested=[("gains",)])
        search = ZoneSearch(judge, judge.run([Request(NO_CONTROL, Case(1))]), targets)
        return judge, search, search.best(60)


def test_a_case_that_fails_under_every_policy_is_left_out_and_no_candidate_is_blamed():
    judge, search, choice = FailingRoad(lambda _, seed: seed in (2, 3)).search()
    assert 0.78 <= choice.thresholds["gains"] <= 0.92 and not search.failures()
    assert "2 cases failed whatever the policy" in next(judge.notes())
    assert list(judge.left_out) == [Case(2), Case(3)]


def test_a_candidate_is_dropped_for_a_failure_of_its_own():
    judge, search, choice = FailingRoad(lambda threshold, _: threshold == 0.85).search()
    assert choice.thresholds["gains"] != 0.85 and not judge.left_out
    assert search.failures() == ["gains at 0.85, seed 1: it crashed"]


def test_too_many_failing_cases_stop_the_study():
    with pytest.raises(sumo_eb.RunError, match="fail even without control, which is too many"):
        FailingRoad(lambda _, seed: seed > 1).search()


@pytest.mark.sumo
def test_a_seed_on_which_sumo_stops_leaves_a_plan_all_the_same(tmp_path):
    """The rare vehicle has no way to go. Seeds 3 and 10004 draw it."""
    demand = """<vType id="car" accel="1" sigma="0.8"/>
    <flow id="m" type="car" route="main" end="200" period="exp(1.2)" departLane="best"
        departPos="700" departSpeed="avg"/>
    <flow id="r" type="car" route="ramp" end="200" period="exp(0.3)" departSpeed="avg"/>
    <flow id="rare" begin="1" end="2" probability="0.2"><route edges="r dn"/></flow>"""
    sumocfg = merge_scenario(tmp_path / "in", demand=demand)
    plan = sumo_eb.plan(sumocfg, out=tmp_path / "out", budget=15, first_seed=2, jobs=1)
    assert 3 not in plan.basis.search_seeds and plan.basis.check_seeds == (10002, 10003)
    assert plan.total_delay_veh_h and plan.file.exists()
    assert any("left out for all of them: seed 3, seed 10004" in line for line in plan.warnings)


@pytest.mark.sumo
def test_runs_that_the_seed_does_not_change_are_one_observation(tmp_path):
    scenario = sumo_eb.load_scenario(
        merge_scenario(tmp_path, demand=EVEN), overrides=["conditions=field", "traffic.demand=1.03"]
    )
    study = sumo_eb.compare(scenario, ["alinea"], [1, 2], out=tmp_path / "metered", jobs=1)
    assert study.mean("alinea").half_width is None and "one observation" in str(study)
    plan = sumo_eb.plan(scenario, out=tmp_path / "plan", budget=20, jobs=1)
    assert plan.recommendation == "unclear" and "give flows random gaps" in str(plan)
    dawdling = merge_scenario(tmp_path, demand=EVEN.replace('sigma="0"', 'sigma="0.5"'))
    scenario = sumo_eb.load_scenario(dawdling, overrides=["conditions=field"])
    assert not sumo_eb.compare(
        scenario, ["alinea"], [1, 2], out=tmp_path / "other", jobs=1
    ).identical_runs


def test_an_edited_output_is_kept_and_an_unedited_one_is_replaced(tmp_path):
    def tune(**more):
        ranges = {"control.gamma": (1, 4)}
        return sumo_eb.tune(
            path, "eb", [1], out=out, budget=2, ranges=ranges, test_seeds=[], jobs=1, **more
        )

    path, out = fluid_scenario(tmp_path), tmp_path / "out"
    ours = tune().file.read_text("utf-8")
    (out / "tuned.toml").write_text(f"{ours}# mine\n", "utf-8")
    with pytest.warns(KeptWarning, match=r"yours is now .*tuned-edited-1\.toml"):
        assert tune().file.read_text("utf-8") == ours
    tune()
    assert [x.read_text("utf-8") for x in out.glob("*edited*")] == [f"{ours}# mine\n"]
    (out / "tuned.toml").write_text(f"{ours}# again\n", "utf-8")
    with pytest.warns(KeptWarning, match="tuned-edited-2"):
        tune(overwrite=True)


def test_a_day_that_always_fails_is_not_passed_over():
    road = FailingRoad(lambda _, seed: seed == 1)
    judge = Judge(road, [Case(1, "peak", 0.8), Case(2, "light", 0.2)])
    runs = [replace(road.outcome({}, x.seed), day=x.day) for x in judge.cases.values()]
    assert judge.misses_days(runs, judge.cases.values())
    assert "leave out 80.0% of the year" in next(judge.day_notes(runs))


@pytest.mark.sumo
def test_an_entry_is_checked_against_the_road_and_no_part_of_it_goes_unmentioned(tmp_path, capsys):
    entry = tmp_path / "old.toml"
    entry.write_text("[policy.eb-lookahead.thresholds]\nrb = 0.6\n[traffic]\ndemand = 2\n", "utf-8")
    arguments = ["--policies", f"none,{entry}", "--out", str(tmp_path / "out")]
    assert main(["compare", str(sumo_scenario(tmp_path / "in")), *arguments]) == 2
    warning, error = capsys.readouterr().err.splitlines()
    assert "ignores its traffic.demand" in warning and "--vary" in warning
    assert all(x in error for x in ("old.toml", "'rb'", "metered ramps: ra"))
    assert not (tmp_path / "out").exists()
