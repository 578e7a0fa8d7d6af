"""Whether a meter keeps its rate, and says so if not. SUMO's own edge data give the count."""

import re

import pytest
from lxml import etree

from tests.support.control import PerVehicle, Rate, bench
from tests.support.networks import merge_network, write_scenario, write_xml

pytestmark = pytest.mark.sumo

RAMP = "r ra mg dn"
FROM_S, END_S = 90, 450
NARROW = """<routes>
    <vType id="car" latAlignment="left" minGapLat="0.3"/>
    <vType id="bike" vClass="motorcycle" latAlignment="right" minGapLat="0.3"/>
    <route id="ramp" edges="r ra mg dn"/>
    <flow id="c" type="car" route="ramp" vehsPerHour="500" departSpeed="max"/>
    <flow id="b" type="bike" route="ramp" vehsPerHour="500" departSpeed="max"/>
</routes>"""


@pytest.fixture(scope="module", params=[True, False], ids=["signal", "no signal"])
def either(request, tmp_path_factory):
    return merge_network(tmp_path_factory.mktemp("net"), signal=request.param)


def passed(sumocfg, policy, folder):
    """Return the run, and the flow off the ramp in veh/h."""
    counter = {"id": "count", "begin": FROM_S, "end": END_S, "file": "edges.xml"}
    extra = write_xml(folder / "count.add.xml", "additional", [("edgeData", counter)])
    with bench(sumocfg, policy, folder, additional=[extra]) as run:
        run.run_to(END_S)
    left = etree.parse(folder / "edges.xml").find(".//edge[@id='ra']").get("left")
    return run, int(left) * 3600 / (END_S - FROM_S)


@pytest.mark.parametrize("rate_veh_h", [400, 800])
def test_motorcycles_do_not_pass_a_held_vehicle(either, tmp_path, rate_veh_h):
    sumocfg = write_scenario(either, {}, options={"lateral-resolution": 0.4})
    (either.parent / "test.rou.xml").write_text(NARROW)
    run, flow_veh_h = passed(sumocfg, Rate(rate_veh_h), tmp_path)
    assert flow_veh_h == pytest.approx(rate_veh_h, rel=0.05)
    assert sum(trip["vType"] == "car" for trip in run.trips()) > len(run.trips()) / 4
    assert run.incidents() == {}
    measured = run.controller.measurements()
    assert (measured.warnings, measured.ramps["ra"].overridden_share) == ((), 0)


def once_a_minute(step):
    return [min(ready, step.time_s % 60 == 0) for ready in step.ready]


@pytest.mark.parametrize("per_vehicle", [False, True])
def test_it_warns_when_more_pass_than_it_allows(net_file, tmp_path, per_vehicle):
    """With so short a time to teleport, it has to let one go every few seconds."""
    sumocfg = write_scenario(net_file, {RAMP: 700}, end_s=END_S, options={"time-to-teleport": 16})
    run, flow_veh_h = passed(
        sumocfg, PerVehicle(once_a_minute) if per_vehicle else Rate(60), tmp_path
    )
    (warning,) = run.controller.measurements().warnings
    allowed, counted = re.search(
        r"'ra' did not keep .* allowed (\d+) veh/h, and (\d+)", warning
    ).groups()
    assert float(allowed) == pytest.approx(60, abs=10)
    assert float(counted) == pytest.approx(flow_veh_h, rel=0.1)


@pytest.mark.parametrize(("demand_veh_h", "warns"), [(1200, True), (150, False)])
def test_it_warns_of_too_few_releases_only_if_vehicles_wait(
    net_file, tmp_path, demand_veh_h, warns
):
    sumocfg = write_scenario(net_file, {RAMP: demand_veh_h}, end_s=END_S, truck_share=0)
    routes = net_file.parent / "test.rou.xml"
    slow = 'id="car" tau="6"' if warns else 'id="car"'
    routes.write_text(routes.read_text().replace('id="car"', slow))
    run, flow_veh_h = passed(sumocfg, Rate(1000), tmp_path)
    assert flow_veh_h < 700
    warnings = run.controller.measurements().warnings
    assert ["although vehicles waited" in warning for warning in warnings] == [True] * warns
