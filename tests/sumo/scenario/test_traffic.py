"""Other demand, weather and vehicle types, read back from SUMO's own trip records."""

from collections import Counter
from statistics import fmean

import numpy as np
import pytest

from sumo_eb import InputError, compare, load_scenario, run
from tests.support.runs import contents, merge_scenario, summary_of, trips_in

pytestmark = pytest.mark.sumo

TRIPS = '<tripinfo-output value="trips.xml"/><tripinfo-output.write-undeparted value="true"/>'
ON_MAIN = 'route="main" departLane="best" departSpeed="avg"'
FLEET = """<vTypeDistribution id="mix"><vType id="car" probability="60"/>
<vType id="van" probability="20"/><vType id="my.truck" probability="20" length="12"/>
</vTypeDistribution>"""
FLOW = f'<flow id="f" type="mix" {ON_MAIN} end="100" number="500"/>'


def trips_of(folder, demand, *overrides, end_s=100, additional=None):
    options = f'{TRIPS}<end value="{end_s}"/>'
    sumocfg = merge_scenario(folder / "in", options, demand=demand, additional=additional)
    before = contents(folder / "in")
    summary = summary_of(sumocfg, folder / "out", *overrides, seed=1)
    assert contents(folder / "in") == before
    return trips_in(folder / "out" / "sumo-output" / "trips.xml"), summary


def due_s(trip, end_s=100):
    return (end_s if float(trip["depart"]) < 0 else float(trip["depart"])) - float(
        trip["departDelay"]
    )


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_every_way_to_write_demand_is_scaled(tmp_path, factor):
    flows = {
        "hourly": 'end="80" vehsPerHour="1800"',
        "period": 'end="80" period="2"',
        "number": 'end="80" number="40"',
        "counted": 'period="2" number="40"',
        "poisson": 'period="exp(2)" number="40"',
        "random": 'end="80" period="exp(5)"',
        "chance": 'end="80" probability="0.9"',
    }
    demand = "".join(f'<flow id="{id_}" {ON_MAIN} {x}/>' for id_, x in flows.items())
    demand += "".join(f'<flow id="short.{n}" {ON_MAIN} end="80" period="40"/>' for n in range(20))
    for n in range(40):
        demand += f'<trip id="trip.{n}" depart="{2 * n}" from="up" to="dn"/>'
        demand += f'<vehicle id="listed.{n}" depart="{2 * n}"><route edges="r ra mg dn"/></vehicle>'
    trips, _ = trips_of(tmp_path, demand, f"traffic.demand={factor}")
    counts = Counter(trip["id"].partition(".")[0] for trip in trips)
    assert counts.pop("random") == pytest.approx(400 * factor, abs=3 * (400 * factor) ** 0.5)
    assert counts.pop("chance") == pytest.approx(72 * factor, abs=12)
    assert len(counts) == 8 and all(abs(count - 40 * factor) <= 1 for count in counts.values())
    for kind in ("trip", "listed"):
        times_s = sorted(due_s(trip) for trip in trips if trip["id"].startswith(kind))
        assert np.diff(times_s) == pytest.approx(2 / factor, abs=0.1)


def test_a_calibrator_follows_the_factor_and_stops_with_the_demand(tmp_path):
    calibrator = """<route id="c" edges="up mg dn"/><calibrator id="c" edge="up" pos="100">
    <flow begin="0" end="900" route="c" vehsPerHour="720" speed="25"/></calibrator>"""
    changes = "traffic.demand=1.5", "empty_within_s=600"
    trips, summary = trips_of(tmp_path, "", *changes, additional=calibrator)
    assert len(trips) == pytest.approx(30, abs=1) and summary.vehicles.arrived == len(trips)


def test_the_road_empties_of_the_vehicles_that_were_due_by_the_end(tmp_path):
    demand = (
        f'<flow id="endless" {ON_MAIN} period="5"/><flow id="n" {ON_MAIN} end="200" number="20"/>'
    )
    demand += '<vehicle id="early" route="ramp" depart="99"/>'
    demand += '<vehicle id="late" route="ramp" depart="100"/>'
    trips, summary = trips_of(tmp_path, demand, "empty_within_s=600")
    assert Counter(x["id"].partition(".")[0] for x in trips) == {"endless": 20, "n": 10, "early": 1}
    assert summary.vehicles.arrived == 31 and 100 < summary.end_s < 250
    assert summary.peak_throughput_veh_h == pytest.approx(31 * 3600 / summary.end_s)


def test_demand_that_cannot_be_scaled_is_named(tmp_path):
    demand = f'<flow id="bus" line="7" {ON_MAIN} end="80" period="20"/>'
    trips, summary = trips_of(tmp_path, demand, "traffic.demand=2")
    assert len(trips) == 4 and "vehicles that keep a timetable (1)" in " ".join(summary.warnings)


def test_a_probability_is_a_share_and_the_other_types_divide_the_rest(tmp_path):
    changes = (
        "traffic.types.my.truck.probability=0.6",
        "traffic.types.van.speedDev=0",
        "traffic.types.van.hasDriverState=false",
    )
    trips, _ = trips_of(tmp_path, FLEET + FLOW, *changes)
    shares = {kind: count / 500 for kind, count in Counter(x["vType"] for x in trips).items()}
    assert shares == pytest.approx({"my.truck": 0.6, "car": 0.3, "van": 0.1}, abs=0.06)
    assert {trip["speedFactor"] for trip in trips if trip["vType"] == "van"} == {"1.00"}


@pytest.mark.parametrize(
    "types",
    ["", FLEET.replace("mix", "DEFAULT_VEHTYPE").replace("/>", ' speedFactor="norm(1,0.05)"/>')],
)
def test_rain_slows_every_driver_and_costs_capacity(tmp_path, types):
    demand = types + FLOW.replace('type="mix"', "")
    dry, wet = (
        trips_of(tmp_path / weather, demand, f"weather={weather}")[0]
        for weather in ("dry", "heavy-rain")
    )
    assert fmean(float(trip["speedFactor"]) for trip in wet) == pytest.approx(0.93, abs=0.015)
    entered = [sum(float(trip["depart"]) >= 0 for trip in trips) for trips in (dry, wet)]
    assert 0.72 < entered[1] / entered[0] < 0.95


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("traffic.types.vann.tau=1", "no vehicle type 'vann'; did you mean 'van'"),
        ("traffic.types.van.tua=1", "no such attribute; did you mean 'tau'"),
        ("traffic.types.van.length=long", "does not allow the value 'long'"),
        ("traffic.types.van.probability=25", "a share from 0 to 1"),
        ("traffic.types.DEFAULT_VEHTYPE.probability=0.5", "in no vTypeDistribution"),
        ("traffic.demand=0", "greater than 0"),
        ("traffic.weather=snow", "heavy-rain"),
    ],
)
def test_a_change_that_would_do_nothing_or_fail_is_refused(tmp_path, setting, words):
    sumocfg = merge_scenario(tmp_path, demand=FLEET + FLOW)
    with pytest.raises(InputError, match=words):
        run(load_scenario(sumocfg, overrides=[setting]), out=tmp_path / "out")


def test_a_study_asks_sumo_about_a_changed_type_before_any_run(tmp_path):
    sumocfg, vary = merge_scenario(tmp_path, demand=FLEET + FLOW), ["traffic.types.van.tau=1,0"]
    with pytest.raises(InputError, match=r"tau = 0: .* SUMO refuses it"):
        compare(sumocfg, ["none"], [1], out=tmp_path / "out", vary=vary)
    with pytest.raises(InputError, match="the year's day 'rain' sets weather too"):
        compare(
            sumocfg, ["none"], range(7), out=tmp_path / "out", vary=["weather=dry"], year="typical"
        )
    assert not (tmp_path / "out").exists()
