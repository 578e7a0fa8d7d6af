"""What ties a plan's drivers to the road, and what each of its meters adds."""

import json
import shutil
from statistics import fmean

import numpy as np
import pytest
from lxml import html
from scipy import stats

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.study.cases import Case
from sumo_eb.study.execution.fingerprint import drivers_digest
from sumo_eb.study.plan.choice import Choice
from sumo_eb.study.plan.drivers import KnownDrivers, known_drivers
from sumo_eb.study.plan.plan import plan as plan_without_report
from sumo_eb.study.plan.record import DriverBasis
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import mean_delay_s, trips_in

OTHERS = "[[match.drivers]]\ncar = { tau = 1.3 }\n"


def matched_file(folder, sumocfg, more=OTHERS):
    """A `matched.toml` for a scenario, as `match` would write it."""
    digest = drivers_digest(sumo_eb.load_scenario(sumocfg))
    table = f'[match]\nagrees = true\nfiles_digest = "{digest}"\n{more}'
    (folder / "matched.toml").write_text(f'sumocfg = "{sumocfg.name}"\n{table}')
    return folder / "matched.toml"


@pytest.fixture
def merge(tmp_path):
    return shutil.copytree(MERGE_FOLDER, tmp_path / "merge") / "krauss.sumocfg"


def test_a_match_counts_only_for_the_files_and_types_that_it_was_made_on(merge):
    file = matched_file(merge.parent, merge)

    def known(*overrides):
        return known_drivers(sumo_eb.load_scenario(file, overrides=list(overrides)), None)

    assert (
        known()
        == known("weather=rain")
        == KnownDrivers(DriverBasis("match", True), [{"car": {"tau": 1.3}}])
    )
    retyped = known("traffic.types.car.tau=2")
    with merge.with_name("krauss.rou.xml").open("a") as routes:
        routes.write("<!-- edited -->")
    for lapsed in (retyped, known()):
        assert (lapsed.record.checked_by, lapsed.others) == (None, [])
        assert "were changed after the match" in lapsed.record.lapsed


def test_a_match_to_counts_alone_checks_no_drivers(merge):
    file = matched_file(merge.parent, merge, "has_speeds = false")
    assert "no speeds" in known_drivers(sumo_eb.load_scenario(file), None).record.lapsed


def test_bad_drivers_or_a_folder_with_no_validation_are_refused_before_any_run(merge, capsys):
    file, out = matched_file(merge.parent, merge, "drivers = [{ car = 3 }]"), merge.parent / "out"
    assert main(["plan", str(file), "--out", str(out)]) == 2
    assert "matched.toml: match.drivers: each needs a table" in capsys.readouterr().err
    assert main(["plan", str(merge), "--validation", str(merge.parent), "--out", str(out)]) == 2
    assert "it holds no validation" in capsys.readouterr().err and not out.exists()


@pytest.mark.sumo
def test_a_validation_counts_for_its_own_scenario_alone(jamming_road, merge, tmp_path):
    road, out = jamming_road, tmp_path / "checked"
    found = sumo_eb.validate(
        road.sumocfg, road.loops, sites=road.sites, clock="7:00", seeds=[1], out=out, jobs=1
    )
    known = known_drivers(sumo_eb.load_scenario(road.sumocfg), out)
    assert known.record == DriverBasis("validate", found.agrees, found.verdict)
    with pytest.raises(sumo_eb.InputError, match="it is of another scenario"):
        known_drivers(sumo_eb.load_scenario(merge), out)


@pytest.mark.parametrize("apart", [0, 1, 3])
def test_sets_of_drivers_differ_as_an_analysis_of_variance_says(apart):
    numbers = np.arange(24) % 3
    savings = np.random.default_rng(apart).normal(5 + apart * (numbers == 1), 1.5)
    known = KnownDrivers(DriverBasis("match"), [{"car": {"tau": 1.1}}, {"car": {"tau": 1.2}}])
    found = known.with_savings([*map(Case, range(24))], numbers.tolist(), savings.tolist())
    groups = [savings[numbers == number] for number in range(3)]
    assert found.sets_differ == (stats.f_oneway(*groups).pvalue < 0.05)
    assert [x.saving_veh_h.mean for x in found.sets] == pytest.approx([*map(fmean, groups)])
    assert found.sets_differ or apart < 3


def test_heavy_days_that_fall_to_one_set_of_drivers_are_not_put_down_to_them():
    cases = [Case(seed, "heavy" if seed < 8 else "light", 0.5) for seed in range(16)]
    savings = [(20 if case.day == "heavy" else 0) + case.seed % 2 for case in cases]
    known = KnownDrivers(DriverBasis("match"), [{"car": {"tau": 1.1}}])
    found = known.with_savings(cases, [0] * 6 + [1, 1, 0, 0] + [1] * 6, savings)
    assert not found.sets_differ and [x.saving_veh_h.mean for x in found.sets] == [10.5, 10.5]


@pytest.mark.sumo
def test_the_check_spreads_over_the_drivers_and_each_meter_is_measured(tmp_path, monkeypatch):
    folder = shutil.copytree(MERGE_FOLDER.parent / "unsignalled", tmp_path / "in")
    sumocfg = folder / "unsignalled.sumocfg"
    options = '<tripinfo-output value="trips.xml"/><begin value="1200"/><end value="1300"/>'
    sumocfg.write_text(
        sumocfg.read_text().replace("</configuration>", f"{options}</configuration>")
    )
    file, out = matched_file(folder, sumocfg), tmp_path / "out"
    both = dict.fromkeys([ramp["id"] for ramp in sumo_eb.inspect(file)["ramps"]], 0.5)
    # So short a peak has no jam to search for. The choice is given, and the runs are real.
    monkeypatch.setattr("sumo_eb.study.plan.targets.Targets.__bool__", lambda _: True)
    monkeypatch.setattr("sumo_eb.study.plan.stages.looks", lambda *_: [2])
    monkeypatch.setattr("sumo_eb.study.plan.choice.ZoneSearch.best", lambda *_: Choice(both, False))
    options = {"out": out, "budget": 10, "jobs": 1}
    road = sumo_eb.load_scenario(file, overrides=["conditions=ideal"])
    before = plan_without_report(road, **options)[0].basis.runs
    stamps = {run: run.stat().st_mtime_ns for run in out.glob("runs/*/summary.json")}
    plan = sumo_eb.plan(road, each_meter=True, value_of_time=20, **options)
    assert stamps == {run: run.stat().st_mtime_ns for run in stamps}
    assert plan.basis.runs == before + 2 * 2

    for label in ("none", "plan"):
        types = [run.settings["traffic"]["types"] for run in plan.check.summaries[label]]
        assert types == [{}, {"car": {"tau": 1.3}}]
    stored = json.loads((out / "plan.json").read_text("utf-8"))
    assert stored["drivers_checked"] is True and "covers 2 sets of drivers" in str(plan)

    def hours(ramps):
        """The mean over the check's seeds, by SUMO's own records of the runs with these meters."""
        own = []
        for run in out.glob("runs/eb-lookahead-seed1000*"):
            settings = json.loads((run / "summary.json").read_text("utf-8"))["settings"]
            if set(settings["policy"]["eb-lookahead"]["thresholds"]) == ramps:
                trips = trips_in(run / "sumo-output" / "trips.xml")
                own.append(mean_delay_s(trips) * len(trips) / 3600)
        return fmean(own)

    for ramp in plan.ramps:
        adds_veh_h = hours({*both} - {ramp.id}) - hours({*both})
        assert ramp.adds_veh_h.mean == pytest.approx(adds_veh_h) and adds_veh_h
        assert ramp.break_even_cost_per_year.mean == pytest.approx(20 * 250 * adds_veh_h)
    page = html.parse(out / "report.html").getroot().text_content()
    assert all(
        words in page for words in ("Each meter's own worth", "car: tau 1.3", "File matched")
    )
