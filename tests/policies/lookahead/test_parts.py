"""The parts of eb-lookahead, against closed forms and figures worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Link, Meter
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._payoff import Payoff
from sumo_eb.policies.lookahead.threshold import Threshold, window_s

MERGE = Link("merge", 4400, 4.0, bottleneck=True, lanes=2, acceleration_m=250)
METER = Meter(to_merge_m=150)
FREE_M_S, FLOWING_M_S, CONGESTED_M_S = 30, 22, 10


@pytest.mark.parametrize("gamma", [1, 2, 4])
def test_the_threshold_settles_where_jams_are_as_rare_as_gamma_asks(gamma):
    """On this made-up road the chance of a jam doubles with each 5% more load, from 3%."""
    rng, threshold = np.random.default_rng(gamma), Threshold(gamma, 30)
    jams = 0
    for _ in range(trials := 20_000):
        if rng.random() < 0.03 * 2 ** ((threshold.factor - 1) / 0.05):
            jams += 1
            for _ in range(5):
                threshold.learn(CONGESTED_M_S, FREE_M_S, True)
        threshold.learn(FLOWING_M_S, FREE_M_S, True)
    assert jams / trials == pytest.approx(math.exp(-gamma), rel=0.06)
    assert threshold.factor == pytest.approx(
        1 + 0.05 * math.log2(math.exp(-gamma) / 0.03), abs=0.09
    )


@pytest.mark.parametrize(
    ("intervals", "free", "falls"), [(4, True, True), (3, True, False), (9, False, False)]
)
def test_only_a_jam_under_a_free_meter_lowers_the_threshold(intervals, free, falls):
    threshold = Threshold(4, 30)
    for _ in range(intervals):
        threshold.learn(CONGESTED_M_S, FREE_M_S, free)
    assert (threshold.factor < 1) == falls


def test_jams_that_holding_cannot_prevent_lower_the_threshold_by_fifteen_percent_at_most():
    threshold = Threshold(4, 30)
    for speed_m_s in 40 * [FLOWING_M_S, *4 * [CONGESTED_M_S]]:
        threshold.learn(speed_m_s, FREE_M_S, True)
    assert threshold.factor == pytest.approx(0.85)


def test_slow_drivers_get_a_longer_window_and_fast_ones_no_shorter():
    assert window_s(1000, 15) == pytest.approx(2 * window_s(1000, 30), rel=0.1)
    assert window_s(1000, 40) == window_s(1000, 33)


def payoff_after(link, *spells, meter=METER):
    """Each spell is a number of intervals, a discharge, a load in thresholds and a meter state."""
    payoff = Payoff(link, [meter], 30)
    for intervals, *reading in spells:
        for _ in range(intervals):
            payoff.discharge.add(*reading)
    return payoff


FULL = (10, 4400, 1.0, True)


@pytest.mark.parametrize(
    ("link", "meter", "reason"),
    [
        ({"lanes": 3}, {}, "on 3 lanes"),
        ({"acceleration_m": 0}, {}, "without an acceleration lane of 240 m"),
        ({"acceleration_m": 100}, {}, "without an acceleration lane of 240 m"),
        ({}, {"to_merge_m": 20}, "within 50 m"),
        ({}, {"shares_signal": True}, "also serves other traffic"),
    ],
)
def test_only_a_plain_merge_is_metered_before_it_has_shown_a_drop(link, meter, reason):
    assert payoff_after(MERGE, FULL).pays(4400)
    link, meter = replace(MERGE, **link), replace(METER, **meter)
    before = payoff_after(link, FULL, (4, 4000, 2.0, False), meter=meter)
    assert not before.pays(4400)
    assert reason in before.why_idle()
    assert payoff_after(link, FULL, (5, 4000, 2.0, False), meter=meter).pays(4400)


@pytest.mark.parametrize("lanes", [2, 4])
@pytest.mark.parametrize(("overfull", "pays"), [(4290, True), (4330, False), (4600, False)])
def test_once_measured_a_drop_of_two_percent_decides_on_any_road(lanes, overfull, pays):
    payoff = payoff_after(replace(MERGE, lanes=lanes), FULL, (10, overfull, 2.0, False))
    assert payoff.discharge.drop == pytest.approx(1 - overfull / 4400)
    assert payoff.pays(4400) == pays


def test_a_merge_that_is_full_at_a_low_flow_is_not_metered_but_one_odd_minute_is_no_reason():
    assert not payoff_after(MERGE, (10, 3200, 1.0, True)).pays(4400)
    assert payoff_after(MERGE, (2, 3200, 1.0, True)).pays(4400)


def test_a_jam_that_holding_does_not_clear_is_given_up():
    assert payoff_after(MERGE, FULL, (6, 3500, 2.0, True)).pays(4400)
    assert not payoff_after(MERGE, FULL, (40, 3500, 2.0, True)).pays(4400)


def test_what_a_jam_showed_is_forgotten_in_a_few_hours():
    no_drop = (FULL, (10, 4400, 2.0, False))
    assert not payoff_after(MERGE, *no_drop).pays(4400)
    assert payoff_after(MERGE, *no_drop, (360, 1000, 0.2, False)).pays(4400)


def releases(gate, room_veh, queue_veh=5, seconds=300):
    """A vehicle is always ready, and passes the release station a step after it was let go."""
    counts = [0]
    for time_s in range(seconds):
        passages = [Passage(0, 0, time_s, 5, 5)] * (counts[-1] or 0)
        counts.append(gate.admit(Step(time_s, passages, [1], [queue_veh]), passages, room_veh))
    return counts[1:]


@pytest.fixture
def gate():
    return Gate(0, Meter(release_station=0), road_lanes=2, min_rate_veh_h=120)


def test_a_gate_is_off_with_room_to_spare_and_keeps_its_least_rate_with_none(gate):
    assert set(releases(gate, 50)) == {None}
    assert sum(releases(Gate(0, gate.meter, 2, 120), 0)) == 10


def test_a_gate_fills_the_queue_that_it_is_to_keep_at_the_rate_given(gate):
    gate.keep_veh, gate.filling_veh_h = 20, 720
    assert sum(releases(gate, math.inf)) == pytest.approx(60, abs=1)
    assert sum(releases(gate, math.inf, queue_veh=20)) == 300
