"""A faulty loop opens its meter, with a warning, until it works again."""

import libsumo
import numpy as np
import pytest

from sumo_eb.config.settings import Settings
from sumo_eb.policies.registry import make_policy
from tests.support.control import PerVehicle, Rate, bench
from tests.support.networks import write_scenario

pytestmark = pytest.mark.sumo

FLOWS = {"up mg dn": 2000, "r ra mg dn": 900}


def last_loop(run, station):
    return next(own.loops[-1] for own in run.layout.stations if own.id == station)


def released_veh_h(run, start_s, end_s):
    rows = [
        r for r in run.rows if r.id == "ra" and r.kind == "stream" and start_s < r.time_s <= end_s
    ]
    return sum(row.released_veh_h for row in rows) / len(rows)


@pytest.mark.parametrize(("since_s", "fault"), [(0, "stuck"), (1000, "silent")])
@pytest.mark.parametrize("station", ["watch:mg", "approach:ra", "release:ra"])
@pytest.mark.parametrize("per_vehicle", [False, True])
def test_fallback_and_recovery(net_file, tmp_path, per_vehicle, station, since_s, fault):
    policy = (
        PerVehicle(lambda step: [None, int(step.time_s % 9 == 0)]) if per_vehicle else Rate(400)
    )
    states = []
    with bench(write_scenario(net_file, FLOWS, end_s=480), policy, tmp_path) as run:
        loop = last_loop(run, station).id
        run.run_to(90)
        libsumo.inductionloop.overrideTimeSinceDetection(loop, since_s)
        run.run_to(181)
        run.run_to(270, lambda: states.append(libsumo.trafficlight.getRedYellowGreenState("meter")))
        libsumo.inductionloop.overrideTimeSinceDetection(loop, -1)
        run.run_to(480)
    assert set(states) == {"G"}
    assert released_veh_h(run, 360, 480) == pytest.approx(400, rel=0.15)
    (warning,) = run.controller.measurements().warnings
    assert f"{loop!r} is {fault}" in warning
    assert "to 300 s" in warning
    assert "ramp 'ra'" in warning
    assert run.incidents() == {}


@pytest.mark.parametrize("name", ["alinea", "pi-alinea", "metaline", "hero", "eb"])
def test_a_vehicle_parked_on_a_loop_does_not_close_the_ramp(net_file, tmp_path, name):
    sumocfg = write_scenario(net_file, {"up mg dn": 800, "r ra mg dn": 600}, end_s=600)
    with bench(sumocfg, make_policy(name, {}), tmp_path) as run:
        loop = last_loop(run, "watch:mg")
        libsumo.route.add("past", ["mg", "dn"])
        place = {"departLane": "2", "departPos": str(loop.position_m - 10), "departSpeed": "0"}
        libsumo.vehicle.add("parked", "past", **place)
        libsumo.vehicle.setStop("parked", "mg", loop.position_m + 2, 2, duration=300)
        run.run_to(600)
    (warning,) = run.controller.measurements().warnings
    assert "is stuck" in warning
    rows = [row for row in run.rows if (row.kind, row.id) == ("stream", "ra")]
    assert {row.allowed_veh_h for row in rows if 90 < row.time_s <= 300} == {None}
    assert max(row.wait_s for row in rows) < 30


def test_an_empty_road_raises_no_alarm(net_file, tmp_path):
    with bench(write_scenario(net_file, {"up mg dn": 30}, end_s=1800), Rate(400), tmp_path) as run:
        run.run_to(1800)
    measured = run.controller.measurements()
    assert (measured.warnings, measured.congested_share) == ((), 0)


def test_a_standing_jam_raises_no_alarm_and_is_congested(net_file, tmp_path):
    sumocfg = write_scenario(net_file, FLOWS, end_s=600, options={"time-to-teleport": -1})
    with bench(sumocfg, Rate(900), tmp_path) as run:
        libsumo.edge.setMaxSpeed("dn", 0.001)
        run.run_to(600)
    speeds = [r.speed_m_s for r in run.rows if r.kind == "link" and r.id == "mg" and r.time_s > 300]
    assert speeds == [0] * 10
    (about_the_meter,) = run.controller.measurements().warnings
    assert "allowed 900 veh/h, and 0 passed" in about_the_meter
    assert run.controller.measurements().breakdowns == 1


def erring(station, miss_share):
    return Settings.model_validate({"sensors": {"stations": {station: {"miss_share": miss_share}}}})


@pytest.mark.parametrize("station", ["watch:mg", "approach:ra", "release:ra"])
def test_a_dead_station_is_found_from_the_reported_counts(net_file, tmp_path, station):
    sumocfg = write_scenario(net_file, {"up mg dn": 3000, "r ra mg dn": 900}, end_s=480)
    with bench(sumocfg, Rate(600), tmp_path, settings=erring(station, 1)) as run:
        run.run_to(480)
    fault = run.controller.measurements().warnings[0]
    assert f"to the end: station {station!r}" in fault and "'ra' fell back to open" in fault
    assert [row for row in run.rows if row.id == "ra"][-1].allowed_veh_h is None


def test_a_station_that_misses_half_is_named_and_keeps_its_meter(net_file, tmp_path):
    sumocfg = write_scenario(net_file, FLOWS, end_s=780)
    with bench(sumocfg, Rate(900), tmp_path, settings=erring("watch:mg", 0.6)) as run:
        run.run_to(780)
    (warning,) = run.controller.measurements().warnings
    assert warning.startswith("station watch:mg counted")


def test_a_road_that_is_closed_between_two_stations_makes_neither_dead(net_file, tmp_path):
    sumocfg = write_scenario(net_file, FLOWS, end_s=480, options={"time-to-teleport": -1})
    with bench(sumocfg, Rate(np.inf), tmp_path, settings=erring("watch:mg", 0.01)) as run:
        loop = last_loop(run, "count:up")
        libsumo.route.add("past", ["up", "mg", "dn"])
        for lane in (0, 1):
            place = {"departLane": str(lane), "departPos": str(loop.position_m - 30)}
            libsumo.vehicle.add(f"wall{lane}", "past", **place)
            libsumo.vehicle.setStop(f"wall{lane}", "up", loop.position_m - 20, lane, duration=999)
        run.run_to(480)
        assert libsumo.edge.getLastStepHaltingNumber("up") > 150
    assert not [line for line in run.controller.measurements().warnings if "fault" in line]
