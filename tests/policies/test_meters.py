import numpy as np
import pytest

from sumo_eb.model.road import Meter
from sumo_eb.policies.meters import Meters
from sumo_eb.policies.registry import make_policy
from tests.support.observations import corridor, floats, observe, shared_link, started

RATE_POLICIES = ["en", "rn", "eb", "eb-exact", "fixed", "alinea", "pi-alinea", "metaline", "hero"]


def states(steps, demand=800):
    """Whether the meter is on after each (rate, queue)."""
    road = corridor(1)
    meters = Meters(road, 120, switch_off=True)
    return [
        np.isfinite(
            meters.decision(
                floats(rate), observe(road, demand, queue=queue, occupancy=9)
            ).rate_veh_h
        ).item()
        for rate, queue in steps
    ]


def test_a_meter_switches_with_hysteresis():
    steps = [(900, 0), (700, 0), (900, 1), (1100, 9), (1100, 1), (900, 0)]
    assert states(steps) == [False, True, True, True, False, False]


def test_a_meter_that_cannot_keep_up_with_its_rate_goes_off():
    assert states([(900, 30), (1600, 30), (1800, 30), (1600, 30)], 1550) == [1, 1, 0, 0]


@pytest.mark.parametrize("name", RATE_POLICIES)
def test_a_queue_limit_overrides_every_policy_and_says_so(name):
    limited, free = Meter(max_rate_veh_h=1500, max_queue_veh=30), Meter(max_rate_veh_h=1500)
    road = shared_link(None, limited, free)
    seen = observe(road, [4000, 900, 900], queue=[0, 35, 35], occupancy=60)
    without_own_rule = {"queue_control": False} if name == "hero" else {}
    decision = started(make_policy(name, without_own_rule), road).decide(seen)
    assert decision.overridden == (False, True, False)
    assert decision.rate_veh_h[1] == 900 + 5 * 60
    assert decision.rate_veh_h[2] <= 900
