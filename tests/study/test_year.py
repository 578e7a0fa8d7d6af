"""A year of days: its cases, its intervals, its file, and studies over it."""

from collections import Counter
from statistics import fmean

import numpy as np
import pytest
from lxml import html

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.config.year import read_year
from sumo_eb.estimation.statistics import Sample, estimate, ratio
from sumo_eb.study.cases import cases_of, weights_of
from sumo_eb.study.plan.budget import stages_of
from tests.support.networks import merge_network, write_scenario
from tests.support.studies import fluid_scenario, rows, sumo_scenario

TYPICAL = read_year("typical")
TWO_DAYS = """format = 1
[[days]]
name = "usual"
weight = 9
[[days]]
name = "=rare"
weight = 1
"""


def test_the_typical_year_has_freevals_spread_and_rain():
    demands, weights = np.transpose([(day.traffic.demand, day.weight) for day in TYPICAL])
    assert (weights.sum(), demands @ weights) == pytest.approx((1, 1))
    assert ((demands - 1) ** 2 @ weights) ** 0.5 == pytest.approx(0.1, abs=0.001)
    assert [day.weight for day in TYPICAL if day.traffic.weather != "dry"] == [0.007, 0.006]


def test_cases_begin_with_the_heaviest_day_and_favour_the_heavy_ones():
    cases = cases_of(range(26), TYPICAL)
    assert cases[0].day == "very heavy" and cases[:10] == cases_of(range(10), TYPICAL)
    counts, shares = Counter(case.day for case in cases), Counter()
    for case, weight in zip(cases, weights_of(cases), strict=True):
        shares[case.day] += weight
    assert shares == pytest.approx({day.name: day.weight for day in TYPICAL})
    assert counts["very heavy"] / 26 > 2 * shares["very heavy"] > 2 * counts["very light"] / 26


@pytest.mark.parametrize("count", [7, 10, 26, 48])
def test_intervals_hold_the_years_true_saving(count):
    """Savings and their spread grow with the load, and heavy days are drawn too often."""
    cases, loads = cases_of(range(count), TYPICAL), {day.name: day.load for day in TYPICAL}
    sample = Sample([case.day for case in cases], weights_of(cases))
    usual = np.array([30 * loads[case.day] ** 7 for case in cases])
    true_delay = sum(30 * day.load**7 * day.weight for day in TYPICAL)
    random, held = np.random.default_rng(count), []
    for _ in range(500):
        delays = usual * random.lognormal(-0.045, 0.3, count)
        savings = (delays * random.normal(0.15, 0.15, count)).tolist()
        total, share = estimate(savings, 1, sample), ratio(savings, delays.tolist(), sample)
        gaps = total.mean - 0.15 * true_delay, share.mean - 0.15
        held.append(np.abs(gaps) <= (total.half_width, share.half_width))
    assert (np.mean(held, axis=0) > 0.925).all()
    assert count < 26 or (np.mean(held, axis=0) < 0.98).all()


@pytest.mark.parametrize("days", [1, 2, 3, 7, 26])
def test_a_year_takes_no_more_runs_and_a_budget_that_is_refused_is_told_what_would_do(days):
    with pytest.raises(sumo_eb.InputError, match=r"give (\d+) or more") as refusal:
        stages_of(10, 1, max(days, 3))
    least = int(refusal.value.args[0].split("give ")[1].split()[0])
    for budget in range(least, 200):
        stages = stages_of(budget, 1, days)
        before_check = len(stages.pilot_seeds) + stages.search_runs
        checked = stages.check_seeds_for(before_check, 2)
        assert budget - (before_check + 2 * len(checked) + len(stages.storage_seeds)) in (0, 1)
        assert min(len(stages.check_seeds), len(stages.storage_seeds), stages.search_runs) >= days


def test_a_years_mean_is_that_of_its_days_run_one_by_one(tmp_path):
    path = fluid_scenario(tmp_path)
    (tmp_path / "year.toml").write_text(f"{TWO_DAYS}traffic.demand = 1.5\n", "utf-8")
    scenario = sumo_eb.load_scenario(path, overrides=["traffic.demand=0.9"])
    study = sumo_eb.compare(
        scenario, ["none"], range(5), out=tmp_path / "out", year=tmp_path / "year.toml", jobs=1
    )
    table, expected_s = rows(tmp_path / "out" / "runs.csv"), 0
    for day, factor, weight in (("usual", 0.9, 0.9), ("'=rare", 1.35, 0.1)):
        own = [row for row in table if row["day"] == day]
        text = f"time_s,ramp\n0,{2000 * factor}\n600,{3300 * factor}\n1200,{1000 * factor}\n"
        (tmp_path / "demand.csv").write_text(text, "utf-8")
        runs = (
            sumo_eb.run(path, "none", seed=int(x["seed"]), out=tmp_path / x["seed"]) for x in own
        )
        expected_s += weight * fmean(run.summary.mean_delay_s for run in runs)
        assert sum(float(row["weight"]) for row in own) == pytest.approx(weight)
    assert study.mean("none").mean == pytest.approx(expected_s)
    assert sumo_eb.load_results(tmp_path / "out").mean("none") == study.mean("none")
    assert study.traffic == "a year of 2 kinds of day at 90 to 135% of the demand"


@pytest.mark.sumo
def test_a_day_with_files_of_its_own_is_run_again_only_when_they_change(tmp_path):
    sumocfg, other = sumo_scenario(tmp_path / "in"), sumo_scenario(tmp_path / "other")
    year = tmp_path / "year.toml"
    year.write_text(f'{TWO_DAYS}sumocfg = "other/test.sumocfg"\n', "utf-8")
    first = sumo_eb.compare(sumocfg, ["none"], [1, 2], out=tmp_path / "out", year=year, jobs=1)
    routes = other.with_name("test.rou.xml")
    routes.write_text(routes.read_text("utf-8").replace('end="90"', 'end="30"'), "utf-8")
    second = sumo_eb.compare(sumocfg, ["none"], [1, 2], out=tmp_path / "out", year=year, jobs=1)
    assert {run.day: run.reused for run in second.outcomes} == {"usual": True, "=rare": False}
    assert second.outcomes[0].summary.vehicles.due < first.outcomes[0].summary.vehicles.due / 2
    assert main(["report", str(tmp_path / "out")]) == 0
    page = html.parse(tmp_path / "out" / "report.html").getroot()
    assert "queues, seed 1 (=rare)" in page.text_content()


@pytest.mark.sumo
def test_a_plan_finds_the_jam_that_only_heavy_days_have(tmp_path):
    net_file = merge_network(tmp_path / "in", lanes=1, ramp_m=300)
    sumocfg = write_scenario(net_file, {"up mg dn": 850, "r ra mg dn": 500}, end_s=300)
    year = tmp_path / "year.toml"
    year.write_text(f"{TWO_DAYS}traffic.demand = 2\n", "utf-8")
    plan = sumo_eb.plan(sumocfg, out=tmp_path / "out", year=year, budget=12, jobs=1)
    table = rows(tmp_path / "out" / "runs.csv")
    signs = {"none": 1, "plan": -1}
    saving = sum(
        signs[x["policy"]] * float(x["weight"]) * float(x["total_delay_veh_h"]) for x in table
    )
    assert plan.yearly_saving_veh_h.mean == pytest.approx(250 * saving)
    assert [(day.name, day.weight) for day in plan.days] == [("usual", 0.9), ("=rare", 0.1)]
    on = [run for run in plan.check.runs("plan") if run.summary.ramps[0].metered_share]
    assert plan.metered_days_share == pytest.approx(sum(run.day_weight for run in on))
    assert plan.basis.runs <= 12 and (tmp_path / "out" / "figures" / "year.svg").exists()
    assert "traffic" not in plan.file.read_text("utf-8")
    page = html.parse(tmp_path / "out" / "report.html").getroot()
    assert f"one run, on seed {table[0]['seed']} (=rare)" in page.text_content()
    worst = max(float(x["overridden_share"]) for x in table)
    (cell,) = page.xpath("//table[.//th[contains(., 'Rules overrode')]]//td[last()]")
    typical, in_brackets = cell.text_content().split()
    assert float(typical) < round(100 * worst) and in_brackets == f"({100 * worst:.0f})"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TWO_DAYS.replace("= 9", "= -9"), "day 1: its weight is -9"),
        (TWO_DAYS.replace("= 9", "= nan"), "day 1: its weight is nan"),
        (TWO_DAYS.replace("=rare", "usual"), "day 2: an earlier day has the name 'usual'"),
        (TWO_DAYS.replace("format = 1", "format = 2"), "newer"),
        (f"{TWO_DAYS}demand = 2", "day 2: demand: unknown key; write traffic.demand"),
        (f"{TWO_DAYS}traffic.demnd = 2", "did you mean 'demand'"),
        (f"{TWO_DAYS}traffic.weather = 'rain'", "day '=rare': "),
        (f"{TWO_DAYS}sumocfg = 'gone.sumocfg'", "gone.sumocfg: no such file"),
        (f"{TWO_DAYS}[[days]]\nname = 'third'\nweight = 1", "cover the year's 3 days"),
        (f"{TWO_DAYS}Weight = 5", "day 2: weight is given twice"),
        (f"Format = 1\n{TWO_DAYS}", "year.toml: format is given twice"),
        ("format = 1", "write a [[days]] table"),
    ],
)
def test_a_bad_year_is_refused_before_any_run(tmp_path, capsys, text, words):
    (tmp_path / "year.toml").write_text(text, "utf-8")
    arguments = [
        "--year",
        str(tmp_path / "year.toml"),
        "--seeds",
        "1-2",
        "--out",
        str(tmp_path / "out"),
    ]
    assert main(["compare", str(fluid_scenario(tmp_path)), *arguments]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
