"""`eb-lookahead` gets over what has passed, and says when it could not see."""

import pytest

from sumo_eb.policies.lookahead.policy import EbLookahead
from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

DEMAND = """<vType id="t" speedFactor="0.7"/>
    <flow id="m" type="t" route="main" period="1.3" departLane="best" departSpeed="avg"/>"""
SIGN = """<variableSpeedSign id="v" lanes="mg_0 mg_1 mg_2">
    <step time="200" speed="16.7"/><step time="260" speed="30"/></variableSpeedSign>"""


def test_the_threshold_forgets_a_sign(tmp_path):
    thresholds_pce = []
    for name, additional in (("plain", None), ("sign", SIGN)):
        sumocfg = merge_scenario(tmp_path / name, demand=DEMAND, additional=additional)
        summary_of(sumocfg, tmp_path / name / "out", "end_s=390", policy=(policy := EbLookahead()))
        thresholds_pce.append(policy._merges[1].threshold_pce)
    assert thresholds_pce[1] == pytest.approx(thresholds_pce[0], rel=0.1)


def test_a_dead_station_is_the_reason_for_holding_nobody(tmp_path):
    sumocfg, policy = merge_scenario(tmp_path, demand=DEMAND), EbLookahead()
    dead = "sensors.stations.approach:ra.miss_share=1"
    summary_of(sumocfg, tmp_path / "out", "end_s=480", dead, policy=policy)
    assert policy.why_idle("ra").endswith("a fault at approach:ra")
