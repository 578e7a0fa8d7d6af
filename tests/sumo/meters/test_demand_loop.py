"""A meter that sees a vehicle only at its stop line, against SUMO's own loops and statistics."""

import math

import pytest
from lxml import etree

from sumo_eb.config.settings import Settings
from tests.support.control import PerVehicle, Rate, bench
from tests.support.networks import merge_network, write_scenario, write_xml

pytestmark = pytest.mark.sumo

RAMP = "r ra mg dn"
LOOP_M = 8


@pytest.fixture(scope="module", params=[True, False], ids=["signal", "no signal"])
def either(request, tmp_path_factory):
    return merge_network(tmp_path_factory.mktemp("net"), signal=request.param)


def at_the_line(sumocfg, policy, folder, loop_m, end_s):
    """Return the run, and when and how fast each vehicle came up to a metre before the line."""
    place = {"id": "line", "lane": "r_0", "pos": -0.9, "file": "line.xml"}
    extra = write_xml(folder / "line.add.xml", "additional", [("instantInductionLoop", place)])
    settings = Settings.model_validate({"sensors": {"demand_loop_m": loop_m}})
    with bench(sumocfg, policy, folder, settings=settings, additional=[extra]) as run:
        run.run_to(end_s)
    (ramp,) = run.layout.on_ramps
    assert (ramp.stop_lanes, ramp.stop_position_m) == (("r_0",), run.layout.edge_lengths_m["r"])
    records = etree.parse(folder / "line.xml").findall("*[@state='enter']")
    return run, [(float(own.get("time")), float(own.get("speed"))) for own in records]


@pytest.mark.parametrize("step_s", [1, 0.25])
def test_every_vehicle_slows_for_a_meter_that_lets_everyone_go(either, tmp_path, step_s):
    options = {"step-length": step_s}
    sumocfg = write_scenario(either, {RAMP: 400}, truck_share=0.2, options=options)
    speeds_m_s = {}
    for loop_m in (None, LOOP_M):
        policy = PerVehicle(lambda step: step.ready)
        run, passages = at_the_line(sumocfg, policy, tmp_path, loop_m, 180)
        assert run.incidents() == {}
        speeds_m_s[loop_m] = [speed_m_s for _, speed_m_s in passages]
    assert len(speeds_m_s[LOOP_M]) > 12
    # A car that could stop within the loop's 7 m, and then speeds up over them, gets no faster.
    assert max(speeds_m_s[LOOP_M]) < math.sqrt(2 * (4.5 + 2.6) * (LOOP_M - 1)) + 2.6 * step_s / 2
    assert min(speeds_m_s[None]) > 12


@pytest.mark.parametrize(("model", "step_s"), [("Krauss", 1), ("IDM", 0.5)])
@pytest.mark.parametrize("rate_veh_h", [600, 1400])
def test_it_keeps_the_rate_with_no_emergency_braking(either, tmp_path, model, step_s, rate_veh_h):
    options = {"step-length": step_s, "default.carfollowmodel": model}
    sumocfg = write_scenario(either, {RAMP: 2000}, options=options)
    run, passages = at_the_line(sumocfg, Rate(rate_veh_h), tmp_path, LOOP_M, 300)
    assert run.incidents() == {}
    flow_veh_h = sum(time_s >= 60 for time_s, _ in passages) * 3600 / 240
    assert flow_veh_h == pytest.approx(rate_veh_h, rel=0.05)
