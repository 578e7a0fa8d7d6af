"""Whole plans on a small road, with every figure checked against SUMO's own trip records."""

import hashlib
import json
import shutil
from statistics import fmean

import libsumo
import numpy as np
import pytest
from lxml import etree, html
from scipy import stats

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.records.store import read_run
from sumo_eb.report.plan_tables import totals_table
from sumo_eb.study.plan.choice import Choice
from tests.support.networks import merge_network, write_scenario
from tests.support.runs import contents, mean_delay_s, trips_in
from tests.support.studies import fluid_scenario, rows, sumo_scenario

pytestmark = pytest.mark.sumo

BEGIN_S = 7 * 3600


def jammed_road(folder):
    """Six minutes from 07:00 on one lane, with more than it can carry."""
    net_file = merge_network(folder, lanes=1, ramp_m=300)
    flows = {"up mg dn": 1700, "r ra mg dn": 1000}
    options = {"begin": BEGIN_S, "tripinfo-output": "trips.xml", "time-to-teleport": -1}
    return write_scenario(
        net_file, flows, end_s=BEGIN_S + 360, flow={"begin": BEGIN_S}, options=options
    )


def trips(outcome):
    return trips_in(outcome.folder / "sumo-output" / "trips.xml")


def hours(own):
    return mean_delay_s(own) * len(own) / 3600


def test_a_plan_is_appraised_reproduced_resumed_and_reopened(tmp_path, capsys):
    sumocfg, out = jammed_road(tmp_path / "in"), tmp_path / "out"
    before = contents(tmp_path / "in")
    command = ["plan", str(sumocfg), "--out", str(out), "--budget", "14", "--jobs", "1"]
    assert main([*command, "--value-of-time", "20"]) == 0
    printed, plan = capsys.readouterr().out, sumo_eb.load_results(out)
    stored = json.loads((out / "plan.json").read_text("utf-8"))
    assert contents(tmp_path / "in") == before
    assert (stored["format"], stored["conditions"]) == (1, "field")
    assert str(plan) in printed and "field conditions, as the scenario sets no others" in printed
    assert len(list((out / "runs").iterdir())) == plan.basis.runs <= 14
    assert set(plan.basis.check_seeds).isdisjoint(plan.basis.search_seeds)
    assert (stored["diverted_veh"], stored["days"]) == (0, []) and "for one day" in printed
    later_runs = 2 * len(plan.basis.check_seeds) + len(plan.basis.storage_seeds)
    assert sum(int(row["runs"]) for row in rows(out / "trials.csv")) == plan.basis.runs - later_runs
    (ramp,) = plan.ramps
    assert stored["ramps"][0]["meter"] == (stored["recommendation"] != "do-not-meter")

    runs = {label: list(map(trips, plan.check.runs(label))) for label in ("none", "plan")}
    test = stats.ttest_rel(*(list(map(hours, own)) for own in runs.values()))
    low, high = test.confidence_interval()
    saving = plan.total_delay_veh_h.saving
    pairs = zip(*plan.check.summaries.values(), strict=True)
    calm = fmean(not (a.breakdowns or b.breakdowns) for a, b in pairs)
    missed = calm * min(fmean(map(hours, own)) for own in runs.values()) / (test.df + 1)
    half_width = np.hypot((high - low) / 2, stats.t.ppf(0.975, test.df) * missed)
    assert (saving.mean, saving.half_width) == pytest.approx(((low + high) / 2, half_width))
    assert plan.saving_share.mean == pytest.approx(saving.mean / fmean(map(hours, runs["none"])))
    assert plan.money.break_even_cost_per_year.mean == pytest.approx(250 * 20 * saving.mean)
    for label, own in runs.items():
        for flow, change in (("f0", plan.mainline_delay_s), ("f1", ramp.mean_delay_s)):
            means_s = [mean_delay_s([t for t in run if t["id"].startswith(flow)]) for run in own]
            assert getattr(change, label) == pytest.approx(fmean(means_s))
        indices = [
            (float(t["duration"]) + float(t["departDelay"]))
            / (float(t["duration"]) - float(t["timeLoss"]))
            for run in own
            for t in run
        ]
        expected = np.quantile(indices, (0.5, 0.8, 0.95), method="inverted_cdf")
        assert list(vars(plan.travel_time_index[label]).values()) == pytest.approx(
            expected, abs=0.0051
        )
        files = [run.folder / "sumo-output" / "trips.xml" for run in plan.check.runs(label)]
        inside_kg = fmean(etree.parse(str(f)).xpath("sum(//@fuel_abs)") for f in files) / 1e6
        assert inside_kg < getattr(plan.fuel_kg, label) < 1.5 * inside_kg

    congested = fmean(run.congested_share for run in plan.check.summaries["plan"])
    assert f"({congested:.0%} with them)" in ramp.reason
    assert "At 20 for each vehicle-hour" in printed
    assert BEGIN_S <= ramp.operation.on_from_s < ramp.operation.on_to_s
    assert ramp.storage.has_lane_m == pytest.approx(200, abs=8)
    assert ramp.storage.needs_veh > ramp.storage.longest_queue_veh > 0
    page = html.parse(out / "report.html").getroot().text_content()
    assert all(words in page for words in (plan.verdict[0], "07:00 to 07:", "95th", "idling"))
    assert str(BEGIN_S) not in page
    assert stored["drivers_checked"] is False and "`sumo-eb validate`" in plan.verdict[2]
    demand = {
        edge: fmean(own, np.diff(plan.inputs.times_s))
        for edge, own in plan.inputs.demand_veh_h.items()
    }
    assert demand == pytest.approx({"up": 1700, "r": 1000}, rel=0.2)
    assert plan.inputs.files["test.rou.xml"] == hashlib.sha256(before["test.rou.xml"]).hexdigest()
    assert plan.inputs.vehicle_types["truck"]["length"] == 12

    seed = plan.basis.check_seeds[1]
    checked = plan.check.runs("plan" if ramp.meter else "none")[1].summary
    again = sumo_eb.run(plan.file, seed=seed, out=tmp_path / "again").summary
    assert again.mean_delay_s == checked.mean_delay_s
    libsumo.start(["sumo", "-c", str(sumocfg), "-W", "--seed", str(seed)])
    try:
        with sumo_eb.attach(libsumo, settings=plan.file):
            while libsumo.simulation.getMinExpectedNumber():
                libsumo.simulationStep()
    finally:
        libsumo.close()
    attached_s = mean_delay_s(trips_in(sumocfg.parent / "trips.xml"))
    assert attached_s == pytest.approx(checked.mean_delay_s)

    compare = ["compare", str(plan.file), "--policies", str(plan.file), "--end", str(BEGIN_S + 30)]
    for seeds, warned in (("1", True), ("101", False)):
        assert main([*compare, "--seeds", seeds, "--out", str(tmp_path / seeds)]) == 0
        assert ("so it looks too good" in capsys.readouterr().err) == warned

    shutil.rmtree(plan.check.outcomes[0].folder)
    stamps = {file: file.stat().st_mtime_ns for file in out.glob("runs/*/summary.json")}
    resumed = sumo_eb.plan(sumocfg, out=out, budget=14, jobs=2)
    assert stamps == {file: file.stat().st_mtime_ns for file in stamps}
    assert (resumed.ramps, resumed.verdict, resumed.money) == (plan.ramps, plan.verdict, None)


def test_runs_measure_only_what_their_stage_needs(tmp_path, monkeypatch):
    monkeypatch.setattr("sumo_eb.study.plan.budget._DETAILED_SEEDS", 2)
    road = sumo_eb.load_scenario(jammed_road(tmp_path / "in"), overrides=["max_wait_s=60"])
    plan = sumo_eb.plan(road, out=tmp_path / "out", budget=17, jobs=1)
    assert plan.basis.detail_seeds == (10001, 10002) and len(plan.basis.check_seeds) == 3
    files = [run.folder / "sumo-output" / "trips.xml" for run in plan.check.runs("none")]
    *inside_kg, unmeasured = (etree.parse(str(f)).xpath("sum(//@fuel_abs)") / 1e6 for f in files)
    assert fmean(inside_kg) < plan.fuel_kg.none < 1.5 * fmean(inside_kg) and unmeasured == 0
    assert "from 2 of the 3 seeds" in totals_table(plan).caption

    searched = next(x for x in (tmp_path / "out" / "runs").glob("eb-lookahead-seed1-*"))
    assert not (searched / "intervals.csv").exists()
    lean = read_run(searched).summary
    same = {"eb-lookahead." + k: v for k, v in lean.settings["policy"]["eb-lookahead"].items()}
    again = sumo_eb.load_scenario(road.path, overrides=["conditions=field", "max_wait_s=60"])
    again = sumo_eb.Variant("", "eb-lookahead", same).apply(again)
    usual = sumo_eb.run(again, seed=1, out=tmp_path / "usual").summary
    assert (lean.mean_delay_s, lean.ramps) == (usual.mean_delay_s, usual.ramps)
    assert lean.congested_share == usual.congested_share
    assert lean.links[0].overload_share is None and usual.links[0].overload_share is not None


def test_more_room_is_not_run_where_no_rule_bound_as_it_changes_nothing(tmp_path):
    flows = {"up mg dn": 1700, "r ra mg dn": 400}
    net_file = merge_network(tmp_path / "in", lanes=1, ramp_m=900)
    sumocfg = write_scenario(net_file, flows, end_s=360, options={"time-to-teleport": -1})
    limits = ["conditions=ideal", "max_queue_veh=storage"]
    road = sumo_eb.load_scenario(sumocfg, overrides=limits)
    plan = sumo_eb.plan(road, out=tmp_path / "out", budget=14, jobs=1)
    assert plan.basis.storage_seeds == (10001, 10002) and plan.storage_saving_veh_h.mean == 0
    assert len(list((tmp_path / "out" / "runs").glob("*seed1000[12]-*"))) == 4
    (ramp,), checked = plan.ramps, plan.check.summaries["plan"][0]
    roomy = sumo_eb.load_scenario(sumocfg, overrides=limits[:1])
    roomy = Choice({ramp.id: ramp.threshold}, False, plan.check_payoff).variant().apply(roomy)
    again = sumo_eb.run(roomy, seed=10001, out=tmp_path / "roomy").summary
    assert again.mean_delay_s == checked.mean_delay_s and checked.ramps[0].metered_share


def test_a_road_that_jams_on_some_days_is_searched_though_the_first_pilot_run_flows(tmp_path):
    flows = {"up mg dn": 1500, "r ra mg dn": 500}
    net_file = merge_network(tmp_path / "in", lanes=1, ramp_m=300)
    sumocfg = write_scenario(net_file, flows, end_s=360, options={"time-to-teleport": -1})
    days = sumo_eb.compare(sumocfg, ["none"], [1, 2], out=tmp_path / "days", jobs=1)
    calm, jammed = days.summaries["none"]
    assert calm.congested_share == 0 < jammed.congested_share
    plan = sumo_eb.plan(sumocfg, out=tmp_path / "out", budget=20, jobs=1)
    assert plan.basis.pilot_seeds == (1, 2) and plan.basis.check_seeds
    assert len(list((tmp_path / "out" / "runs").iterdir())) == plan.basis.runs <= 20
    assert "could have been missed" not in str(plan)


def test_a_road_that_never_congests_ends_after_the_pilot(tmp_path):
    scenario = sumo_eb.load_scenario(sumo_scenario(tmp_path / "in"), overrides=["conditions=ideal"])
    seen = []
    plan = sumo_eb.plan(
        scenario, out=tmp_path / "out", jobs=1, progress=lambda *state: seen.append(state)
    )
    assert (plan.recommendation, plan.basis.runs, seen[-1]) == ("do-not-meter", 12, (12, 12))
    assert stats.binom.pmf(0, 12, 0.22) == pytest.approx(0.05, abs=0.001)
    assert "fewer than 22% of peaks could have been missed" in str(plan)
    assert plan.total_delay_veh_h is None and not plan.ramps[0].meter
    assert "never checked against the road" in plan.verdict[2]
    assert plan.verdict[-1].startswith("This is for ideal conditions: detectors are perfect")
    assert sumo_eb.load_scenario(plan.file).settings.control.policy == "none"
    assert "did not congest" in plan._repr_html_()
    assert read_run(plan.check.outcomes[0].folder).summary.congested_share == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--budget", "9"], "10 runs or more"),
        (["--first-seed", "-1"], "first seed"),
        (["--value-of-time", "nan"], "value of time"),
        (["--value-of-time", "1e308"], "value of time"),
        (["--budget", "9" * 400], "more than the limit of 100,000"),
        (["--year", "typical", "--budget", "20"], "cover the year's 7 days"),
        (["--peaks-per-year", "0"], "peaks per year"),
        (["--set", "layout.ramps.ra.metered=false"], "no on-ramp that can be metered"),
        (["--set", "meters.rb.max_wait_s=9"], "no meter 'rb'"),
        (["--set", "eb-lookahead.alowance=2"], "did you mean 'allowance'"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, capsys, arguments, words):
    out = tmp_path / "out"
    assert main(["plan", str(sumo_scenario(tmp_path / "in")), "--out", str(out), *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not out.exists()


def test_a_fluid_network_has_no_plan(tmp_path):
    with pytest.raises(sumo_eb.InputError, match="needs a SUMO scenario"):
        sumo_eb.plan(fluid_scenario(tmp_path), out=tmp_path / "out")
