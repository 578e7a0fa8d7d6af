"""Slow is not congested, and a queue of slow drivers still is."""

import pytest

from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

FLOW = '<flow id="f" type="t" route="main" end="240" period="5" departSpeed="desired" {}/>'
ICE = '<device.friction.probability value="1"/>'
MIXED = """<vTypeDistribution id="t"><vType id="car" probability="2"/>
    <vType id="tractor" maxSpeed="7" probability="1"/></vTypeDistribution>"""


def congested_share(folder, types, *overrides, own="", icy=False, more=""):
    demand = types + more + FLOW.format(f'departLane="random" departPos="700" {own}')
    sumocfg = merge_scenario(folder, ICE * icy, demand=demand)
    if icy:
        net = folder / "merge.net.xml"
        net.write_text(net.read_text().replace("<lane id=", '<lane friction="0.05" id='))
    return summary_of(sumocfg, folder / "out", "end_s=240", *overrides).congested_share


@pytest.mark.parametrize(
    ("types", "how"),
    [
        ('<vType id="t"/>', {"icy": True}),
        ('<vType id="t" speedFactor="0.4"/>', {}),
        ('<vType id="t"/>', {"own": 'speedFactor="0.4"'}),
        ('<vType id="t" maxSpeed="12"/>', {}),
        ('<vType id="t" desiredMaxSpeed="12"/>', {}),
        (MIXED, {}),
    ],
)
def test_light_traffic_is_not_congested_whatever_makes_it_slow(tmp_path, types, how):
    assert congested_share(tmp_path, types, **how) == 0


def test_traci_judges_an_icy_road_alike(tmp_path):
    assert congested_share(tmp_path, '<vType id="t"/>', "sumo.backend=traci", icy=True) == 0


def test_a_queue_on_an_icy_road_is_congested(tmp_path):
    wall = "".join(
        f'<vehicle id="w{lane}" depart="0" departLane="{lane}"><route edges="dn"/>'
        f'<stop lane="dn_{lane}" endPos="10" duration="999"/></vehicle>'
        for lane in (0, 1)
    )
    wall += '<flow id="g" type="t" route="main" period="1.5" departLane="free" departPos="700"/>'
    assert congested_share(tmp_path, '<vType id="t"/>', icy=True, more=wall) > 0.2
