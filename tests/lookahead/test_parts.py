"""Counting, learning and reach, without a simulator."""

import math
from dataclasses import replace

import pytest

from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.policies.lookahead.capacity import Capacity
from sumo_eb.policies.lookahead.evidence import Evidence
from sumo_eb.policies.lookahead.reach import reaches
from sumo_eb.policies.lookahead.zone import Zone

LINK = Link("merge", 4400, 4, bottleneck=True, lanes=2, speed_m_s=25)


def taught(*lessons, link=LINK, metered=True):
    capacity = Capacity(link, 30)
    capacity.stretch.metered = metered
    for intervals, evidence in lessons:
        for _ in range(intervals):
            capacity.learn(evidence)
    return capacity


def flowing(flow_pce_h, held=0.0, speed_m_s=22, fill=0.9):
    return Evidence(flow_pce_h, speed_m_s, 1.8, fill, held)


def jammed(flow_pce_h, held=0.0, fill=1.1):
    return Evidence(flow_pce_h, 6, 1.8, fill, held)


def test_capacity_starts_from_headways_unless_it_is_given():
    assert taught((1, flowing(1000))).pce_h == pytest.approx(2 * 3600 / 1.8)
    given = replace(LINK, capacity_given=True)
    assert taught((1, flowing(1000)), link=given).pce_h == 4400


def test_a_flow_raises_capacity_but_only_a_breakdown_lowers_it():
    assert taught((40, flowing(4700)), (40, flowing(3000))).pce_h == pytest.approx(4700, rel=0.01)
    assert taught((40, flowing(4700)), (20, jammed(2100))).pce_h == pytest.approx(2100, rel=0.02)


def test_a_low_capacity_is_forgotten_under_light_traffic():
    capacity = taught((20, jammed(2100)), (100, flowing(1500, fill=0.5)))
    assert capacity.pce_h == pytest.approx(2 * 3600 / 1.8, rel=0.01)


def test_the_window_grows_only_while_someone_waits_for_a_flowing_road():
    start = 25 / 20
    assert taught((10, flowing(3900))).slowdown == pytest.approx(start)
    assert taught((10, flowing(3900, held=1))).slowdown == pytest.approx(start * 1.04**10)


def test_a_breakdown_at_the_bound_shrinks_the_window_and_one_far_above_it_does_not():
    grown = (10, flowing(3900, held=1))
    before = taught(grown).slowdown
    assert taught(grown, (2, jammed(3800))).slowdown == pytest.approx(before * 0.96**2)
    assert taught(grown, (2, jammed(3800, fill=2))).slowdown == pytest.approx(before)


def test_it_gives_way_to_a_breakdown_that_holding_does_not_cure_and_then_returns():
    start = taught().slowdown
    stuck = (30, jammed(3800, held=1, fill=2))
    assert taught(stuck).slowdown > 3 * start
    assert taught(stuck, (20, flowing(3800))).slowdown == pytest.approx(start)


def test_it_does_not_give_way_to_a_jam_that_can_block_an_exit():
    stuck = jammed(3800, held=1, fill=2)._replace(exits_upstream=True)
    clearing = stuck._replace(speed_m_s=12)
    assert taught((30, stuck), (10, clearing)).slowdown == pytest.approx(taught().slowdown)


def test_a_long_breakdown_shrinks_the_window_only_as_it_sets_in():
    grown = (10, flowing(3900, held=1))
    assert taught(grown, (7, jammed(3800))).slowdown == taught(grown, (3, jammed(3800))).slowdown


def test_metering_starts_at_the_first_serious_breakdown_or_with_a_given_capacity():
    def metered(*lessons):
        return taught(*lessons, metered=False).stretch.metered

    dip = (1, flowing(3900, speed_m_s=12))
    assert not metered((20, flowing(4500, fill=1.2)), dip, (1, flowing(3900)), dip)
    assert metered((1, jammed(3800)))
    assert metered((5, dip[1]))
    assert not metered((5, jammed(3800)._replace(ramp_saturated=True)))
    assert Capacity(replace(LINK, capacity_given=True), 30).stretch.metered


def test_drivers_far_below_the_limit_are_not_a_breakdown():
    capacity = taught((30, flowing(1200, speed_m_s=11, fill=0.5)))
    assert capacity.breakdown_m_s < 11 / 1.5
    assert capacity.slowdown == pytest.approx(25 / 11, rel=0.1)


def test_a_jam_with_a_low_flow_is_not_taken_for_slow_drivers():
    light = (10, flowing(1200, speed_m_s=24, fill=0.3))
    assert taught(light, (5, jammed(1200, fill=0.7))).slowdown == pytest.approx(25 / 20)


def test_a_zone_counts_in_and_out_and_does_not_drift():
    zone = Zone(shortest_s=10, longest_s=60)
    for time_s in range(5):
        zone.enter(time_s, heavy=time_s == 0)
    zone.leave(5, heavy=False, speed_m_s=20)
    assert (len(zone.light), len(zone.heavy)) == (4, 1)
    zone.leave(20, heavy=False, speed_m_s=20)
    assert (len(zone.light), len(zone.heavy)) == (3, 1)
    zone.expire(63.5)
    assert (len(zone.light), len(zone.heavy)) == (1, 0)


def test_a_meter_answers_for_lane_drops_up_to_the_next_metered_merge():
    def link(name, successors, bottleneck=True):
        return Link(name, 4400, 4, False, bottleneck, 2, 1000, 25, successors, count_m=250)

    meter = Meter(to_merge_m=75, speed_m_s=25, approach_station=0, approach_m=100, approach_link=0)
    links = (link("in", (1,), False), link("a", (2,)), link("drop", (3,)), link("b", ()))
    streams = (Stream("main", 0), Stream("first", 1, meter), Stream("second", 3, meter))
    found = {stream: list(x) for stream, (_, x) in reaches(Road(links, streams, 60, 30)).items()}
    assert [(reach.link, reach.transit_s) for reach in found[1]] == [(1, 14), (2, 54)]
    assert [reach.link for reach in found[2]] == [3]
    assert found[1][0].unseen_s == pytest.approx(math.sqrt(2 * 75 / 1.5) - 4)
