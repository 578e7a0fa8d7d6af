"""The zones of a road, against figures worked out by hand."""

from dataclasses import replace

import pytest

from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.policies.corridor import meters_by_merge
from tests.support.observations import shared_link

UP = Link("up", 4400, 4.0, successors=(1,), count_station=0)
MERGE = Link("merge", 4400, 4.0, successors=(2,), count_station=1, count_m=350, watch_station=2)
DROP = Link("drop", 2200, 4.0, bottleneck=True, count_station=7)
NEAR = Meter(to_merge_m=75, speed_m_s=20, release_station=3, approach_station=4, approach_m=300)
FAR = Meter(to_merge_m=175, speed_m_s=15, release_station=5, approach_station=6, approach_m=500)
STREAMS = Stream("up", 0), Stream("near", 1, NEAR), Stream("free", 1), Stream("far", 1, FAR)
ROAD = Road((UP, MERGE, DROP), STREAMS, 60, 30)


def test_the_ramps_of_one_merge_share_a_zone_that_starts_at_the_furthest_approach():
    (zone,) = ROAD.zones
    assert (zone.link, zone.upstream_links, zone.joining) == (1, (0,), (1, 2, 3))
    assert (zone.length_m, zone.inlets, zone.stations) == (850, {3, 5, 6}, {1, 2, 3, 5, 6})
    assert meters_by_merge(ROAD) == {1: {1: NEAR, 3: FAR}}


def test_a_ramps_vehicle_reaches_its_merge_after_speeding_up():
    """At 1.5 m/s², 75 m take 10 s and end at 15 m/s."""
    near, far = ROAD.zones[0].ramps
    assert (near.stream, near.travel_s) == (1, pytest.approx(10))
    assert (far.stream, far.travel_s) == (3, pytest.approx(10 + 100 / 15))


def test_a_changed_road_has_zones_of_its_own():
    assert ROAD.zones is ROAD.zones
    assert replace(ROAD, streams=STREAMS[:2]).zones[0].length_m == 650
    assert replace(ROAD, streams=STREAMS[:1]).zones == ()


def test_a_fluid_buffer_takes_no_time_to_reach_its_link():
    assert shared_link(None, Meter()).zones[0].ramps[0].travel_s == 0


def chain(*lengths_m, metered=(0,)):
    """Bottlenecks in a row, at 25 m/s. The last link has no length."""
    links = tuple(
        Link(f"m{i}", 4400, 4, bottleneck=True, length_m=x, speed_m_s=25, successors=(i + 1,))
        for i, x in enumerate(lengths_m)
    )
    streams = tuple(Stream(f"r{i}", i, NEAR) for i in metered)
    return Road((*links, Link("last", 4400, 4, bottleneck=True)), streams, 60, 30)


def test_a_zone_ahead_has_the_merges_count_and_the_time_to_its_own_bottleneck():
    road = chain(1000, 1500)
    found = [(x.link, x.onward, x.bottleneck, x.ramps[0].travel_s) for x in road.zones_ahead]
    assert found == [(0, (1,), 1, pytest.approx(50)), (0, (1, 2), 2, pytest.approx(110))]
    assert all(x.stations == road.zones[0].stations for x in road.zones_ahead)


def test_a_far_bottleneck_is_left_to_a_nearer_meter_only_if_there_is_one():
    def pairs(road):
        return [(zone.link, zone.bottleneck) for zone in road.zones_ahead]

    assert pairs(chain(4000, 4000)) == [(0, 1), (0, 2)]
    assert pairs(chain(4000, 4000, metered=(0, 1))) == [(0, 1), (1, 2)]
    assert pairs(chain(3000, 2000, metered=(0, 1))) == [(0, 1), (0, 2), (1, 2)]
