"""The operating rules against a plain queue: vehicles in a deque, one step a second."""

import math
from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from sumo_eb.model.road import Meter
from sumo_eb.policies.base import Decision
from sumo_eb.policies.registry import POLICY_NAMES, make_policy
from sumo_eb.policies.rules import IntervalRules, Rules, is_bound
from tests.support.control import Rate
from tests.support.observations import corridor, floats, observe, shared_link


def served(wanted, demand_veh_h=900, flush=False, seed=0, **limits):
    """Run for an hour, with arrivals for half of it. Return releases, waits and the queues."""
    rules, rng = (
        Rules(Meter(max_rate_veh_h=1500, **limits), flush, 1.0),
        np.random.default_rng(seed),
    )
    queue, releases, waits, queues = deque(), [-math.inf], [], []
    for now in range(3600):
        demand = demand_veh_h * (now < 1800)
        queue.extend([now] * rng.poisson(demand / 3600))
        ready = int(bool(queue) and now - releases[-1] >= 2)
        rules.observe(now, releases[-1] == now - 1, len(queue), demand, full=False)
        count = rules.release(now, wanted(now), ready)
        if ready and count != 0:
            releases.append(now)
            waits.append(now - queue.popleft())
        queues.append(len(queue))
    return releases[1:], waits, queues


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit_s", [60, 240])
def test_nobody_at_a_closed_meter_waits_past_the_limit(seed, limit_s):
    _, waits, queues = served(lambda _: 0, seed=seed, max_wait_s=limit_s)
    assert 0.8 * limit_s < max(waits) <= limit_s
    assert queues[-1] == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit_veh", [20, 53])
def test_the_queue_at_a_closed_meter_stays_within_its_limit(seed, limit_veh):
    queues = served(lambda _: 0, seed=seed, max_queue_veh=limit_veh)[2]
    assert 0.7 * limit_veh < max(queues) <= 1.05 * limit_veh  # A burst outruns any meter.


def test_a_closed_meter_releases_the_minimum_rate_and_no_more():
    releases = served(lambda _: 0, min_rate_veh_h=240)[0]
    assert {later - earlier for earlier, later in pairwise(releases)} == {15}


@pytest.mark.parametrize(("flush", "rate_veh_h"), [(True, 1500), (False, 1800)])
def test_a_queue_is_flushed_at_the_top_rate_before_the_meter_goes_dark(flush, rate_veh_h):
    releases = served(lambda now: 0 if now < 600 else None, flush=flush)[0]
    assert sum(600 <= at < 840 for at in releases) == pytest.approx(rate_veh_h / 15, abs=2)


def test_a_flushed_meter_goes_dark():
    rules = Rules(Meter(max_rate_veh_h=1500), True, 1.0)
    assert rules.release(0, 0, 1) == 0
    assert rules.release(1, None, 1) is not None
    assert [rules.release(now, None, 0) for now in (2, 5, 6)] == [0, 0, None]


def test_they_bind_our_policies_always_and_a_users_on_request():
    assert all(is_bound(make_policy(name), False) for name in set(POLICY_NAMES) - {"none", "as-is"})
    assert (is_bound(Rate(0), False), is_bound(Rate(0), True)) == (False, True)


def test_a_buffers_queue_limit_overrides_the_policy_and_says_so():
    road = shared_link(None, Meter(max_queue_veh=30), Meter())
    seen = observe(road, [4000, 900, 900], queue=[0, 35, 35])
    decision = IntervalRules(road).bind(Decision(floats(np.inf, 100, 100)), seen)
    assert decision.overridden == (False, True, False)
    assert decision.rate_veh_h[1:].tolist() == [900 + 5 * 60, 100]


@pytest.mark.parametrize("max_wait_s", [30, 150, 300])
def test_no_vehicle_of_a_closed_buffer_waits_much_past_the_limit(max_wait_s):
    road = corridor(1, max_wait_s=max_wait_s)
    rules, queue, waits = IntervalRules(road), deque(), []
    rate = credit = released = 0
    for time_s in range(2400):
        demand = 900 if time_s < 1200 else 0
        if time_s % 60 == 0:
            seen = observe(road, demand, queue=len(queue), released=released * 60, time_s=time_s)
            rate, released = rules.bind(Decision(floats(0)), seen).rate_veh_h[0], 0
        if demand and time_s % 4 == 0:
            queue.append(time_s)
        credit = min(credit, 1) + rate / 3600
        if queue and credit >= 1 - 1e-9:
            waits.append(time_s - queue.popleft())
            credit, released = credit - 1, released + 1
    assert len(waits) == 300
    assert 0.5 * max_wait_s < max(waits) <= max_wait_s + 15
