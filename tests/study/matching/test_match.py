"""`match`, given only the network and the loop data of a known road."""

import datetime
import subprocess
import tomllib
from dataclasses import replace

import pytest
import sumolib
from lxml import etree

from sumo_eb import InputError, inspect, match, run
from sumo_eb.cli import main
from sumo_eb.config.year import read_year
from sumo_eb.study.validation.wording import verdict
from tests.support.loop_data import FLOWS_VEH_H, small_road, small_scenario
from tests.support.runs import contents

pytestmark = pytest.mark.sumo


def matched(road, out, scenario=None, **options):
    return match(scenario or road.network, road.loops, sites=road.sites, out=out, jobs=1, **options)


def demand_only(road, out, scenario=None, **options):
    return matched(road, out, scenario, adjust="demand", budget=2, **options)


def mean_flows(found):
    return {x.id: sum(x.flow_veh_h) / len(x.flow_veh_h) for x in found.match.demand.entries}


def types_in(folder):
    files = [etree.parse(file) for file in folder.glob("*.rou.xml")]
    return {x.get("id"): dict(x.attrib) for file in files for x in file.iter("vType")}


@pytest.fixture(scope="module")
def light_road(tmp_path_factory):
    flows_veh_h = {"up mg dn": 660, "r ra mg dn": 300}
    return small_road(
        tmp_path_factory.mktemp("light"), flows_veh_h=flows_veh_h, drivers='accel="2.5"'
    )


def test_from_a_bare_network_to_drivers_like_the_roads(jamming_road, tmp_path):
    before = contents(jamming_road.sumocfg.parent)
    found = matched(jamming_road, tmp_path, budget=60)
    assert contents(jamming_road.sumocfg.parent) == before
    assert found.match.before.agrees is False
    assert found.agrees is not False
    assert found.match.runs <= 60
    assert set(found.days).isdisjoint(found.match.fit_days)
    assert sum(mean_flows(found).values()) == pytest.approx(sum(FLOWS_VEH_H.values()), rel=0.08)
    (merge,) = found.bottlenecks
    discharge = merge.flow_during_veh_h
    assert discharge.simulated.mean == pytest.approx(discharge.measured.mean, rel=0.06)

    stored = tomllib.loads(found.file.read_text("utf-8"))
    assert len(stored["match"]["drivers"]) == len(found.match.drivers.alternatives) > 0
    trips = tmp_path / "trips.xml"
    plain = "-c", tmp_path / "matched.sumocfg", "--tripinfo-output", trips, "--no-step-log"
    subprocess.run([sumolib.checkBinary("sumo"), *plain], check=True, cwd=tmp_path.parent)
    assert {x.get("vType") for x in etree.parse(trips).iter("tripinfo")} == {"car", "truck"}
    vehicles = run(found.file, "none", out=tmp_path.parent / "run").summary.vehicles
    assert vehicles.arrived == vehicles.due > 200

    runs = {file: file.stat().st_mtime_ns for file in tmp_path.glob("runs/*/loops.json")}
    assert matched(jamming_road, tmp_path, budget=60).match == found.match
    assert {file: file.stat().st_mtime_ns for file in tmp_path.glob("runs/*/loops.json")} == runs


def test_the_command_gives_the_demand_and_its_heavy_share(light_road, tmp_path, capsys):
    files = light_road.network, light_road.loops, "--sites", light_road.sites, "--out", tmp_path
    options = "--adjust", "demand", "--budget", "2", "--jobs", "1"
    assert main(["match", *map(str, files), *options]) == 0
    assert "its capacity is unknown" in capsys.readouterr().out
    demand = etree.parse(next(tmp_path.glob("*demand.rou.xml")))
    due = sum(
        float(x.get("period")[4:-1]) * (float(x.get("end")) - float(x.get("begin")))
        for x in demand.iter("flow")
    )
    assert due == pytest.approx(160, rel=0.06)
    for mix in demand.iter("vTypeDistribution"):
        assert float(mix.get("probabilities").split()[1]) == pytest.approx(0.1, abs=0.04)


def test_an_uncounted_ramp_is_derived_and_named(light_road, tmp_path):
    road = light_road.edited(
        tmp_path / "loops.csv", lambda x: None if x["station"] == "ramp" else x
    )
    found = demand_only(road, tmp_path / "out")
    assert mean_flows(found)["r"] == pytest.approx(300, rel=0.3)
    assert [x.basis for x in found.match.demand.entries] == ["counted", "derived"]
    assert any("No station counts the traffic at r " in text for text in found.warnings)


def test_the_days_that_judge_it_do_not_move_the_fit(light_road, tmp_path):
    plain = demand_only(light_road, tmp_path / "plain")

    def busier(row):
        return (
            row | {"count": round(1.2 * int(row["count"]))}
            if row["time"][:10] in plain.days
            else row
        )

    other = demand_only(light_road.edited(tmp_path / "loops.csv", busier), tmp_path / "other")
    assert other.match.demand == plain.match.demand
    assert other.stations != plain.stations


def test_with_one_day_none_is_kept_out(light_road, tmp_path):
    road = light_road.edited(
        tmp_path / "one.csv", lambda x: x if x["time"] < "2026-03-03" else None
    )
    found = demand_only(road, tmp_path / "out")
    assert not found.match.held_out
    assert "none could be kept out" in str(found)


def test_a_scenario_keeps_its_model_its_types_and_its_demand(jamming_road, tmp_path):
    own = small_scenario(tmp_path / "own", 'carFollowModel="IDM" tau="1.2"')
    routes = own.with_name("test.rou.xml")
    routes.write_text(
        routes.read_text("utf-8").replace('tau="1.2" id="truck"', 'tau="1.8" id="truck"')
    )
    found = matched(jamming_road, tmp_path / "out", own, adjust="drivers", budget=16, clock="7:00")
    car, truck = types_in(tmp_path / "out").values()
    assert car["carFollowModel"] == truck["carFollowModel"] == "IDM"
    assert float(car["tau"]) != 1.2
    assert float(truck["tau"]) / float(car["tau"]) == pytest.approx(1.5, abs=0.01)
    assert "sigma" not in car
    assert found.match.demand is None
    periods = [
        [x.get("period") for x in etree.parse(file).iter("flow")]
        for file in (routes, *(tmp_path / "out").glob("*.rou.xml"))
    ]
    assert periods[0] == periods[1]


def test_a_scenarios_own_demand_is_replaced_on_its_own_clock(light_road, tmp_path):
    found = demand_only(light_road, tmp_path / "out", small_scenario(tmp_path), clock="7:00")
    assert mean_flows(found) == pytest.approx({"up": 660, "r": 300}, rel=0.15)
    assert types_in(tmp_path / "out")["car"]["accel"] == "1.1"
    summary = run(found.file, "none", out=tmp_path / "run").summary
    assert (summary.begin_s, summary.vehicles.due) == (0, pytest.approx(160, abs=40))


def test_enough_days_give_a_year(light_road, tmp_path):
    lines = ["station,time,count"]
    for day in range(35):
        for step in range(8):
            time = datetime.datetime(2026, 3, 2, 7) + datetime.timedelta(day, 900 * step)
            main_veh, ramp_veh = 100 + 2 * day + step, 40 + step
            counts = {"entry": main_veh, "past": main_veh + ramp_veh, "ramp": ramp_veh}
            lines += [f"{id_},{time},{count}" for id_, count in counts.items()]
    (tmp_path / "loops.csv").write_text("\n".join(lines), "utf-8")
    road = light_road._replace(loops=tmp_path / "loops.csv")
    found = matched(road, tmp_path / "out", budget=2, period="7:00-7:30")
    assert found.match.drivers is None
    days = read_year(tmp_path / "out" / found.match.year_file)
    assert len(days) > 1


def test_it_will_not_replace_its_own_input(light_road, tmp_path):
    found = demand_only(light_road, tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="would replace its input"):
        demand_only(light_road, tmp_path, found.file, overwrite=True)
    assert contents(tmp_path) == before


def test_inspect_takes_a_bare_network(light_road, tmp_path):
    assert inspect(light_road.network).table().section.tolist() == ["mg"]
    with pytest.raises(InputError, match="sumo-eb match"):
        run(light_road.network, "none", out=tmp_path)


def test_a_match_that_fits_the_counts_worse_than_before_says_so(light_road, tmp_path):
    found = demand_only(light_road, tmp_path / "out", light_road.sumocfg, clock="7:00")
    before = replace(found.match.before, differences=(), geh_under_5_share=0.8)
    for share, is_worse in ((0.5, True), (0.8, False)):
        after = replace(before, geh_under_5_share=share)
        words = verdict(after, replace(found.match, before=before), never_jams=False)
        assert any("made it worse" in line for line in words) == is_worse
