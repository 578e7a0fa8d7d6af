"""Runs under field conditions, judged by SUMO's own trip records."""

from statistics import fmean

import libsumo
import numpy as np
import pytest

import sumo_eb
from sumo_eb.config.load import load_scenario, with_overrides
from sumo_eb.records.store import read_intervals
from sumo_eb.study.variants import variant_from_file, write_scenario
from tests.support.control import PerVehicle, Rate
from tests.support.runs import merge_scenario, plain_trips, summary_of, trips_in

pytestmark = pytest.mark.sumo

FIELD = "conditions=field"


def scenario(folder, ramp_veh_h, end_s, main_veh_h=600, options=""):
    demand = "".join(
        f'<flow id="{route[0]}" route="{route}" end="{end_s}" period="exp({rate_veh_h / 3600})" '
        'departLane="best" departSpeed="avg"/>'
        for route, rate_veh_h in (("main", main_veh_h), ("ramp", ramp_veh_h))
    )
    return merge_scenario(folder, '<tripinfo-output value="trips.xml"/>' + options, demand=demand)


def ramp_rows(out):
    return [row for row in read_intervals(out) if (row.kind, row.id) == ("stream", "ra")]


@pytest.mark.parametrize("ramp_veh_h", [400, 1100])
@pytest.mark.parametrize("per_vehicle", [False, True])
def test_a_users_closed_meter_keeps_the_rules(tmp_path, ramp_veh_h, per_vehicle):
    policy = PerVehicle(lambda step: [0, 0]) if per_vehicle else Rate(0)
    summary = summary_of(
        scenario(tmp_path, ramp_veh_h, 900), tmp_path / "out", FIELD, policy=policy
    )
    trips = [t for t in trips_in(tmp_path / "out/sumo-output/trips.xml") if t["id"].startswith("r")]
    assert 60 < max(float(trip["timeLoss"]) + float(trip["departDelay"]) for trip in trips) < 250
    (ramp,) = summary.ramps
    assert ramp.longest_wait_s <= 240
    assert 15 < ramp.longest_queue_veh <= ramp.storage_veh
    assert summary.vehicles.arrived == summary.vehicles.due
    # A moving queue can reach the ramp's foot for a while. SUMO then inserts vehicles late.
    late = [(float(t["depart"]), float(t["departDelay"])) for t in trips]
    kept_out = {int(at_s) - s for at_s, late_s in late if late_s > 8 for s in range(int(late_s))}
    assert ramp.over_storage_share == pytest.approx(len(kept_out) / summary.end_s, abs=0.02)
    assert ramp.over_storage_share < 0.1
    rows = [row for row in ramp_rows(tmp_path / "out") if row.wait_s > 40 and row.queue_veh > 3]
    assert min(row.released_veh_h for row in rows) >= 240
    assert np.std([row.estimated_queue_veh - row.queue_veh for row in rows]) < 5


def test_outside_the_field_a_users_rates_stand_and_the_cost_is_counted(tmp_path):
    sumocfg = scenario(
        tmp_path, 1500, 400, options='<end value="420"/><time-to-teleport value="-1"/>'
    )
    limits = "max_wait_s=60", "min_rate_veh_h=240", "sensors.queues=estimated"
    policy = Rate(0)
    summary = summary_of(sumocfg, tmp_path / "out", *limits, policy=policy)
    rows, (ramp,) = ramp_rows(tmp_path / "out"), summary.ramps
    assert {row.released_veh_h for row in rows} == {0}
    assert ramp.over_storage_share == pytest.approx(
        fmean(r.queue_veh > ramp.storage_veh for r in rows), abs=0.08
    )
    # What waits outside the network is measured, but no policy sees it.
    assert ramp.longest_queue_veh > 130
    assert max(seen.queue_veh[1] for seen in policy.observations) < 90


def test_errors_change_what_a_policy_sees_and_not_the_traffic_or_its_measures(tmp_path):
    sumocfg, clean, erring = scenario(tmp_path, 600, 240, 2000), Rate(np.inf), Rate(np.inf)
    delays_s = [
        float(t["timeLoss"]) + float(t["departDelay"]) for t in plain_trips(sumocfg, tmp_path)
    ]
    summary_of(sumocfg, tmp_path / "clean", policy=clean)
    blind = "sensors.stations.count:mg.miss_share=0.5"
    summary = summary_of(sumocfg, tmp_path / "erring", FIELD, blind, policy=erring)
    assert summary.total_delay_veh_h == pytest.approx(sum(delays_s) / 3600)
    assert summary.p95_delay_s == pytest.approx(
        np.quantile(delays_s, 0.95, method="inverted_cdf"), abs=0.051
    )
    measured = [
        [(r.flow_veh_h, r.speed_m_s, r.queue_veh) for r in read_intervals(tmp_path / name)]
        for name in ("clean", "erring")
    ]
    assert measured[0] == measured[1]
    true, seen = (
        sum(o.readings.flow_veh_h[1] for o in own.observations) for own in (clean, erring)
    )
    assert seen / true == pytest.approx(0.5, abs=0.12)


def test_an_outage_opens_the_meter_through_a_flush_and_is_named(tmp_path):
    sumocfg = scenario(tmp_path, 700, 500)
    outage = {
        "sensors.stations.watch:mg.outage_from_s": 150,
        "sensors.stations.watch:mg.outage_to_s": "0:06:00",
    }
    rows = []
    libsumo.start(["sumo", "-c", str(sumocfg), "-W"])
    try:
        settings = {"conditions": "field", **outage}
        control = sumo_eb.attach(libsumo, Rate(0), settings=settings, record=rows.append)
        for _ in range(510):
            libsumo.simulationStep()
    finally:
        libsumo.close()
    wait_s = {row.time_s: row.wait_s for row in rows if row.id == "ra"}
    assert wait_s[360] < 10 < 50 < min(wait_s[150], wait_s[510])
    assert max(row.released_veh_h for row in rows if row.id == "ra") <= 1500 + 240
    assert all(row.speed_m_s for row in rows if row.id == "mg")
    assert "'watch:mg' is out of service" in control.measurements().warnings[0]


def test_any_part_of_the_preset_can_be_changed_and_stays_so_in_a_written_file(tmp_path):
    sumocfg = scenario(tmp_path, 600, 60)
    field = load_scenario(sumocfg, overrides=["max_wait_s=none", "sensors.delay_s=0", FIELD])
    write_scenario(tmp_path / "saved.toml", field, {}, "")
    for settings in (field.settings, load_scenario(tmp_path / "saved.toml").settings):
        assert (settings.control.max_wait_s, settings.sensors.delay_s) == (None, 0)
        assert (settings.control.min_rate_veh_h, settings.sensors.miss_share) == (240, (0, 0.04))
    assert with_overrides(field, {"conditions": "ideal"}).settings.sensors.perfect


def test_every_policy_of_a_study_meets_the_same_conditions(tmp_path):
    ideal = load_scenario(scenario(tmp_path, 600, 60))
    write_scenario(tmp_path / "tuned.toml", ideal, {"conditions": "field"}, "")
    applied = variant_from_file("tuned", tmp_path / "tuned.toml", ideal).apply(ideal)
    assert applied.settings.control.conditions == "ideal"
    with pytest.raises(sumo_eb.InputError, match="must be the same for every policy"):
        sumo_eb.Variant("other", "none", {"conditions": "field"}).apply(ideal)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("sensors.miss_share=3", r"miss_share.*less than or equal to 1"),
        ("sensors.miss_share=[0.04, 0]", r"\[lowest, highest\]"),
        (
            "sensors.stations.count:gm.miss_share=0.1",
            "no station 'count:gm'; did you mean 'count:mg'",
        ),
    ],
)
def test_a_wrong_sensor_setting_is_named(tmp_path, setting, message):
    with pytest.raises(sumo_eb.InputError, match=message):
        summary_of(scenario(tmp_path, 600, 60), tmp_path / "out", setting)
