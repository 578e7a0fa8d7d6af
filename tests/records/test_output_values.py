"""Each output field keeps its meaning and its unit, by closed forms and SUMO's own trip records.

The traffic is steady, so a field in another unit would be far off.
"""

import json
import math
from dataclasses import fields
from statistics import fmean

import numpy as np
import pytest
from lxml import etree
from pytest import approx

import sumo_eb
from sumo_eb.records.run import IntervalRow, LinkSummary, RampSummary, Summary
from tests.support.runs import merge_scenario, trips_in
from tests.support.studies import rows

pytestmark = pytest.mark.sumo

CARS_VEH_H, TRUCKS_VEH_H, RAMP_VEH_H, RATE_VEH_H, SPEED_M_S, END_S = 1620, 180, 720, 600, 30, 900
MAIN_VEH_H = CARS_VEH_H + TRUCKS_VEH_H
FLOW = 'departLane="best" departSpeed="max" end="900" vehsPerHour'
DEMAND = f"""
    <vType id="car" sigma="0" speedDev="0"/>
    <vType id="truck" sigma="0" speedDev="0" length="12"/>
    <flow id="m-car" route="main" type="car" {FLOW}="{CARS_VEH_H}"/>
    <flow id="m-truck" route="main" type="truck" {FLOW}="{TRUCKS_VEH_H}"/>
    <flow id="r" route="ramp" type="car" {FLOW}="{RAMP_VEH_H}"/>
"""


def run(folder, policy, *settings):
    sumocfg = merge_scenario(folder / "in", '<tripinfo-output value="trips.xml"/>', demand=DEMAND)
    road = sumo_eb.load_scenario(sumocfg, overrides=settings)
    sumo_eb.run(road, policy, out=folder / "out", detail=True)
    return folder / "out"


def steady(out, kind, id_):
    """The mean of each column of `intervals.csv` in the last five minutes of the demand."""
    own = [
        row
        for row in rows(out / "intervals.csv")
        if (row["kind"], row["id"]) == (kind, id_) and END_S - 300 < float(row["time_s"]) <= END_S
    ]
    names = numbers_of(IntervalRow)
    return {x: fmean(float(row[x]) for row in own) for x in names if all(row[x] for row in own)}


def numbers_of(record):
    kinds = (int, float, int | None, float | None)
    return {field.name for field in fields(record) if field.type in kinds}


def test_the_summary(tmp_path):
    out = run(tmp_path, "fixed", f"fixed.rate_veh_h={RATE_VEH_H}", "co2=true")
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    file = out / "sumo-output" / "trips.xml"
    trips = trips_in(file)

    def column(name, flow=""):
        return np.array([float(trip[name]) for trip in trips if trip["id"].startswith(flow)])

    def kg(name):
        return approx(etree.parse(str(file)).xpath(f"sum(//@{name})") / 1e6, rel=0.01)

    def delays_s(flow=""):
        return column("timeLoss", flow) + column("departDelay", flow)

    last_s, excess_veh = column("arrival").max(), (RAMP_VEH_H - RATE_VEH_H) * END_S / 3600
    arrivals_s = column("arrival")
    peak_veh = max(np.sum((arrivals_s > x) & (arrivals_s <= x + 900)) for x in range(300))
    expected = {
        "begin_s": 0,
        "end_s": approx(last_s, abs=2),
        "mean_delay_s": approx(delays_s().mean()),
        "total_delay_veh_h": approx(delays_s().sum() / 3600),
        "p95_delay_s": approx(np.quantile(delays_s(), 0.95), rel=0.02),
        "boundary_delay_s": approx(column("departDelay").mean()),
        "inside_delay_s": approx(column("timeLoss").mean()),
        "mainline_delay_s": approx(delays_s("m").mean()),
        "total_travel_time_veh_h": approx(
            (column("duration") + column("departDelay")).sum() / 3600
        ),
        "total_distance_km": approx(column("routeLength").sum() / 1000),
        "throughput_veh_h": approx(len(trips) / last_s * 3600, rel=0.01),
        "peak_throughput_veh_h": approx(4 * peak_veh, rel=0.02),
        **{"co2_kg": kg("CO2_abs"), "total_co2_kg": kg("CO2_abs"), "total_fuel_kg": kg("fuel_abs")},
        **dict.fromkeys(("congested_share", "breakdowns", "rerouted_veh"), 0),
        **dict.fromkeys(("teleports", "collisions", "emergency_stops"), 0),
        **{"ramp_delay_gini": None, "format": 1, "seed": 23423},
    }
    assert {name: summary[name] for name in numbers_of(Summary)} == expected
    assert summary["vehicles"]["due"] == summary["vehicles"]["arrived"] == len(trips)

    moving_veh = RAMP_VEH_H / 3600 * 395 / 17  # They are behind the stop line too.
    assert {name: summary["ramps"][0][name] for name in numbers_of(RampSummary)} == {
        "vehicles": RAMP_VEH_H * END_S / 3600,
        "mean_delay_s": approx(delays_s("r").mean()),
        "longest_wait_s": approx(excess_veh / RATE_VEH_H * 3600, rel=0.15),
        "longest_queue_veh": approx(excess_veh + moving_veh, rel=0.15),
        "metered_share": approx(0.9, abs=0.1),
        "storage_veh": approx(395 / 7.5, rel=0.01),
        **dict.fromkeys(("overridden_share", "over_storage_share"), 0),
    }
    merge = next(link for link in summary["links"] if link["id"] == "mg")
    assert {name: merge[name] for name in numbers_of(LinkSummary)} == {
        **dict.fromkeys(("capacity_pce_h", "road_capacity_pce_h"), 2 * 2200),
        "promised_overload_share": approx(math.exp(-4)),
        **dict.fromkeys(("overload_share", "overload_share_with_room", "road_overload_share"), 0),
        **dict.fromkeys(("congested_share", "breakdowns", "jams", "all_jams"), 0),
        "jam_trials": approx(last_s / 30, rel=0.2),
    }


def test_the_intervals(tmp_path):
    fixed = run(
        tmp_path / "a", "fixed", f"fixed.rate_veh_h={RATE_VEH_H}", "sensors.queues=estimated"
    )
    ramp, entry = steady(fixed, "stream", "ra"), steady(fixed, "stream", "up")
    route, link = steady(fixed, "route", "up>mg"), steady(fixed, "link", "up")
    ahead = steady(run(tmp_path / "b", "eb-lookahead"), "link", "mg")
    paper = run(tmp_path / "c", "eb", "gamma=1")
    excess_veh = (RAMP_VEH_H - RATE_VEH_H) * (END_S - 135) / 3600
    queue_veh, wait_s = excess_veh + RAMP_VEH_H / 3600 * 395 / 17, excess_veh / RAMP_VEH_H * 3600
    # In pce, a truck needs at least what a car does, and at most as much more as it is longer.
    need_pce, flow_pce_h = approx(1.07, abs=0.07), approx(1.07 * MAIN_VEH_H, rel=0.07)
    in_merge_veh = (MAIN_VEH_H + RAMP_VEH_H) / 3600 * 940 / SPEED_M_S  # Little's law
    trucks_veh = TRUCKS_VEH_H / 3600 * 940 / SPEED_M_S
    covered_pct = 100 * (5 * CARS_VEH_H + 12 * TRUCKS_VEH_H) / 3600 / SPEED_M_S / 2
    found = {
        "time_s": (ramp, END_S - 135),
        "demand_veh_h": (entry, approx(MAIN_VEH_H, rel=0.03)),
        "true_demand_veh_h": (route, approx(MAIN_VEH_H, rel=0.03)),
        "heavy_share": (entry, approx(TRUCKS_VEH_H / MAIN_VEH_H, rel=0.1)),
        "mean_need_pce": (entry, need_pce),
        "allowed_veh_h": (ramp, RATE_VEH_H),
        "released_veh_h": (ramp, approx(RATE_VEH_H, rel=0.05)),
        "queue_veh": (ramp, approx(queue_veh, rel=0.15)),
        "estimated_queue_veh": (ramp, approx(queue_veh, rel=0.25)),
        "wait_s": (ramp, approx(wait_s, rel=0.2)),
        "estimated_wait_s": (ramp, approx(wait_s, rel=0.3)),
        "flow_veh_h": (link, approx(MAIN_VEH_H, rel=0.03)),
        "flow_pce_h": (link, flow_pce_h),
        "load_pce_h": (link, flow_pce_h),
        "capacity_pce_h": (link, 2 * 2200),
        "occupancy_pct": (link, approx(covered_pct, rel=0.1)),
        "speed_m_s": (link, approx(SPEED_M_S, rel=0.05)),
        "limit_m_s": (link, SPEED_M_S),
        "car_headway_s": (link, approx(2.0, abs=0.9)),  # From `tau` to the longest following gap
        "cars_veh": (ahead, approx(in_merge_veh - trucks_veh, rel=0.2)),
        "trucks_veh": (ahead, approx(trucks_veh, rel=0.2)),
        "car_bandwidth_pce": (ahead, approx(1.1, abs=0.1)),
        "truck_bandwidth_pce": (ahead, approx(1.5, abs=0.5)),
        "charged_pce": (ahead, approx(1.15 * in_merge_veh, rel=0.2)),
        "peak_charged_pce": (ahead, approx(1.25 * in_merge_veh, rel=0.2)),
        "budget_pce": (ahead, approx(ahead["capacity_pce_h"] / 3600 * 940 / 22, rel=0.15)),
        "mainline_veh_h": (steady(paper, "link", "mg"), approx(MAIN_VEH_H, rel=0.03)),
    }
    # Needs of about 1 have a bandwidth of (e^s − 1) / s, and the best s is near √(2γ / C).
    s = math.sqrt(2 / (2 * 2200 / 60))
    found["s"] = (steady(paper, "link", "mg"), approx(s, rel=0.2))
    found["bandwidth_pce"] = (steady(paper, "stream", "ra"), approx(math.expm1(s) / s, rel=0.05))
    assert set(found) == numbers_of(IntervalRow)
    assert {x: row[x] for x, (row, _) in found.items()} == {x: y for x, (_, y) in found.items()}
