"""The parts of eb-lookahead, against closed forms and figures worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Link, Meter
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead.payoff import Payoff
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


def worth(link, *spells, meter=METER):
    """Each spell is a number of intervals, a discharge, a load in thresholds and a meter state."""
    payoff = Payoff(link, [meter], 30)
    for intervals, *reading in spells:
        for _ in range(intervals):
            payoff.learn(*reading)
    return payoff.worth_veh(4400)


HELD = (10, 4400, 1.0, True)


@pytest.mark.parametrize(
    ("change", "trusted"),
    [
        ({}, True),
        ({"lanes": 3}, False),
        ({"acceleration_m": 0}, False),
        ({"acceleration_m": 100}, False),
    ],
)
def test_before_a_jam_it_holds_only_where_a_drop_is_to_be_expected(change, trusted):
    assert (worth(replace(MERGE, **change), HELD) > 0) == trusted


@pytest.mark.parametrize("change", [{"to_merge_m": 20}, {"shares_signal": True}])
def test_a_meter_that_costs_throughput_itself_must_first_show_a_drop(change):
    meter = replace(METER, **change)
    assert worth(MERGE, HELD, meter=meter) == 0
    assert worth(MERGE, HELD, (10, 4000, 2.0, False), meter=meter) == pytest.approx(312)


def test_a_slow_road_loses_that_trust_but_not_by_one_odd_interval():
    assert worth(MERGE, (10, 3200, 1.0, True)) == 0
    assert worth(MERGE, (2, 3200, 1.0, True)) == worth(MERGE)


@pytest.mark.parametrize("lanes", [2, 4])
@pytest.mark.parametrize(("jammed", "expected"), [(4000, 312), (4400, -88), (4600, -288)])
def test_after_a_jam_the_worth_is_an_hours_gain_less_two_percent(lanes, jammed, expected):
    link = replace(MERGE, lanes=lanes)
    assert worth(link, HELD, (10, jammed, 2.0, False)) == pytest.approx(expected)


def test_a_jam_that_holding_does_not_clear_is_given_up():
    assert worth(MERGE, HELD, (6, 3500, 2.0, True)) > 200
    assert worth(MERGE, HELD, (40, 3500, 2.0, True)) < 0


def test_what_a_jam_showed_is_forgotten_in_a_few_hours():
    no_drop = (HELD, (10, 4400, 2.0, False))
    assert worth(MERGE, *no_drop) < 0
    assert worth(MERGE, *no_drop, (360, 1000, 0.2, False)) == worth(MERGE)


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
