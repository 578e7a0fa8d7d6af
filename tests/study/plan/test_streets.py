"""A plan where drivers can leave the ramp for a street, against SUMO's own trips and routes."""

from collections import Counter
from statistics import fmean

import pytest
from lxml import etree, html

import sumo_eb
from sumo_eb.records.trips import read_trips
from sumo_eb.study.compare.measures import TRAVEL
from tests.support.networks import streets_scenario, write_scenario
from tests.support.odd_networks import CASES
from tests.support.runs import trips_in
from tests.support.studies import rows

pytestmark = pytest.mark.sumo


@pytest.fixture(scope="module")
def sumocfg(tmp_path_factory):
    outputs = {"tripinfo-output": "trips.xml", "vehroute-output": "routes.xml"}
    return streets_scenario(tmp_path_factory.mktemp("streets"), **outputs)


def seconds(folder):
    trips = trips_in(folder / "sumo-output" / "trips.xml")
    return {x["id"]: float(x["duration"]) + float(x["departDelay"]) for x in trips}


def routes(folder):
    vehicles = etree.parse(str(folder / "sumo-output" / "routes.xml")).iter("vehicle")
    return {x.get("id"): x.findall(".//route")[-1].get("edges").split() for x in vehicles}


def test_a_plan_counts_detours_and_measures_the_gain_without_them(sumocfg, tmp_path):
    plan = sumo_eb.plan(sumocfg, out=tmp_path, budget=14, value_of_time=10, jobs=1)
    free, held = ([run.folder for run in plan.check.runs(x)] for x in ("none", "plan"))
    assert len(list((tmp_path / "runs").iterdir())) == plan.basis.runs <= 14

    # The scenario ends at 300 s, in the middle of its flows and with the road full.
    for run in plan.check.outcomes:
        trips = trips_in(run.folder / "sumo-output" / "trips.xml")
        assert 290 < max(float(x["depart"]) - float(x["departDelay"]) for x in trips) < 300
        assert run.summary.vehicles.arrived == run.summary.vehicles.due == len(trips)
        distance_km = sum(float(trip["routeLength"]) for trip in trips) / 1000
        assert run.summary.total_distance_km == pytest.approx(distance_km)
    assert plan.fuel_kg and (plan.basis.end_s, plan.basis.empty_within_s) == (300, 3600)

    without, planned = (fmean(sum(seconds(x).values()) / 3600 for x in own) for own in (free, held))
    total = plan.total_travel_time_veh_h
    assert (total.none, total.plan) == pytest.approx((without, planned))
    assert plan.money.saving_per_peak.mean == pytest.approx(10 * (without - planned))
    assert abs(plan.total_delay_veh_h.saving.mean - total.saving.mean) > 0.005

    pairs = [(routes(a), routes(b)) for a, b in zip(free, held, strict=True)]
    assert plan.diverted_veh == pytest.approx(fmean(sum(a[x] != b[x] for x in a) for a, b in pairs))
    assert f"about {plan.diverted_veh:.0f} in a run" in str(plan)
    volumes = Counter(edge for _, own in pairs for edges in own.values() for edge in edges)
    for street in plan.diversion.streets:
        assert street.plan_veh == pytest.approx(volumes[street.id] / len(pairs))
    for change, on_ramp in ((plan.ramps[0].mean_travel_time_s, 1), (plan.street_travel_time_s, 0)):
        groups = [
            [x for x, y in a.items() if ("ra" in y) == on_ramp and "up" not in y] for a, _ in pairs
        ]
        means_s = (fmean(map(seconds(x).get, ids)) for x, ids in zip(held, groups, strict=True))
        assert change.plan == pytest.approx(fmean(means_s))

    saved_veh_h = []
    for seed, unmetered in zip(plan.diversion.kept_routes_seeds, free, strict=True):
        others = set(tmp_path.glob(f"runs/eb-lookahead-seed{seed}-*")) - set(held)
        (kept,) = (folder for folder in others if routes(folder) == routes(unmetered))
        saved_veh_h.append((sum(seconds(unmetered).values()) - sum(seconds(kept).values())) / 3600)
    assert plan.diversion.kept_routes_saving_veh_h.mean == pytest.approx(fmean(saved_veh_h))
    ramp_veh = max(sum("ra" in edges for edges in own.values()) for own, _ in pairs)
    assert plan.ramps[0].storage.longest_queue_veh < ramp_veh / 2
    page = html.parse(tmp_path / "report.html").getroot().text_content()
    assert all(x in page for x in ("If they keep the routes", "Streets only", "streets.svg"))


def test_a_comparison_goes_by_travel_time_where_a_detour_hides_the_loss(sumocfg, tmp_path):
    slow = sumo_eb.Variant("slow", "fixed", {"fixed.rate_veh_h": 120})
    scenario = sumo_eb.load_scenario(sumocfg, overrides=["empty_within_s=3600"])
    study = sumo_eb.compare(scenario, [slow, "none"], [1, 2], out=tmp_path, jobs=1)
    means_s = {
        x: [fmean(seconds(run.folder).values()) for run in study.runs(x)] for x in study.ranking
    }
    gap_s = fmean(means_s["slow"]) - fmean(means_s["none"])
    assert study.ranking == sorted(means_s, key=lambda label: fmean(means_s[label]))
    assert study.difference("slow", "none", TRAVEL).estimate.mean == pytest.approx(gap_s)
    assert study.difference("slow", "none").estimate.mean < gap_s - 1
    assert "in mean travel time" in str(study) and "Drivers change route" in str(study)
    assert rows(tmp_path / "differences.csv")[0]["measure"] == "mean_travel_time_s"


def test_routes_are_read_though_sumo_does_not_escape_their_ids(tmp_path):
    case = CASES["markup in ids"]
    sumocfg = write_scenario(case.build(tmp_path), dict.fromkeys(case.routes, 900), end_s=20)
    (run,) = sumo_eb.compare(sumocfg, ["none"], [1], out=tmp_path / "out", jobs=1).outcomes
    driven = read_trips(run.folder).driven()
    assert set(map(" ".join, driven.values())) == set(case.routes)
    assert len(driven) == run.summary.vehicles.due
