"""The room at a bottleneck further on, against figures worked out by hand.

Two merges lie before a lane drop, with an exit between them. All drive at 20 m/s.
"""

from dataclasses import replace

import pytest

from sumo_eb.errors import InputError
from sumo_eb.model.observation import Passage, Step
from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.policies.density_cap import DensityCap
from sumo_eb.policies.lookahead.policy import EbLookahead
from tests.support.observations import CAR, floats, observe

EXIT, PAST_EXIT, AT_DROP, SECOND_RELEASE = 20, 21, 22, 13
WINDOW_S = 40
"""The first merge's loops are 800 m apart."""


def road(weights=(1, 1), storage=(60, 60)):
    def link(id_, after, **more):
        return Link(id_, 6600, 4.0, lanes=3, length_m=900, speed_m_s=30, successors=after, **more)

    def meter(at, room):
        stations = {"approach_station": at + 2, "release_station": at + 3}
        return Meter(storage_veh=room, approach_m=500, approach_link=at // 5, **stations)

    def merge(at):
        return {"bottleneck": True, "count_station": at, "watch_station": at + 1, "count_m": 300}

    links = (
        link("entry", (1,)),
        link("first", (2,), exit_stations=(EXIT,), **merge(0)),
        link("between", (3,), count_station=PAST_EXIT),
        link("second", (4,), **merge(10)),
        replace(link("drop", (), bottleneck=True, count_station=AT_DROP), lanes=2),
    )
    streams = (
        Stream("entry", 0),
        Stream("a", 1, meter(0, storage[0]), weights[0]),
        Stream("b", 3, meter(10, storage[1]), weights[1]),
    )
    return Road(links, streams, 60, 30, tuple(f"s{number}" for number in range(23)))


def policies(held="ab"):
    thresholds = dict.fromkeys(held, 9.0)
    plain = {"allowance": 0, "mean_needs": True, "learn": False, "check_payoff": False}
    ahead = {"drop": 3600.0}
    return {
        "eb-lookahead": EbLookahead(
            threshold="off", thresholds=thresholds, bottlenecks_pce_h=ahead, **plain
        ),
        "density-cap": DensityCap(cap_veh_km=900, bottlenecks_veh_h=ahead),
    }


def room_for_a(policy, on=None, *, stays=0.8, b_veh_h=0, queue=(0, 0, 0), faulty=(), lanes=2):
    """Send a car a second down the mainline, and return what the drop leaves for the first ramp.

    Its merge then holds 40 cars. The first ramp has 900 veh/h waiting.
    """
    on = on or road()
    policy.start(on)
    shares = floats([1, 1, stays, stays, stays], [0, 1, stays, stays, stays], [0, 0, 0, 1, 1])
    shares[2] = shares[1] if on.streams[2].link == 1 else shares[2]
    demand = floats(3600, 900, b_veh_h)
    seen = observe(on, demand, queue=floats(*queue), occupancy=0, needs=[CAR] * 3, shares=shares)
    changes = {"faulty_stations": frozenset(faulty), "lanes": floats(3, 3, 3, 3, lanes)}
    seen = replace(seen, readings=replace(seen.readings, **changes))
    for now in range(2400):
        passing = [(2, 20.0), *([(1, 20.0), (0, 20.0)] if now >= WINDOW_S else [])]
        passages = [Passage(at, 0, now, 5.0, speed) for at, speed in passing]
        policy.admit(Step(now, passages, [0] * 3, [0] * 3))
        if now % 30 == 29:
            policy.decide(seen)
    guards = (x for x in policy._ahead if 1 in x.streams)
    return next(guards).room_veh(1)


@pytest.fixture(params=["eb-lookahead", "density-cap"])
def policy(request):
    return policies()[request.param]


@pytest.mark.parametrize("stays", [1.0, 0.8, 0.5])
def test_only_the_share_that_gets_there_counts(policy, stays):
    """3600 an hour are 40 in the window."""
    assert room_for_a(policy, stays=stays) == pytest.approx(40 / stays - 40, abs=1)


def test_a_ramp_with_no_meter_at_work_takes_its_room_first():
    """720 an hour are 8 in the window."""
    policy = policies(held="a")["eb-lookahead"]
    assert room_for_a(policy, b_veh_h=720) == pytest.approx((40 - 8) / 0.8 - 40, abs=1)


@pytest.mark.parametrize("name", ["eb-lookahead", "density-cap"])
def test_so_does_one_that_joins_the_first_merge_past_none_of_its_loops(name):
    """Of its 8 in the window, four fifths get there."""
    beside = replace(road(), streams=(*road().streams[:2], Stream("b", 1)))
    found = room_for_a(policies(held="a")[name], beside, b_veh_h=720)
    assert found == pytest.approx(40 / 0.8 - 8 - 40, abs=1)


@pytest.mark.parametrize(
    ("weights", "storage", "queue", "part_of_b"),
    [
        ((1, 1), (50, 40), (0, 0, 0), 1 / 2),
        ((1, 3), (50, 40), (0, 0, 0), 1 / 4),
        ((1, 1), (50, 120), (0, 0, 0), 3 / 4),
        ((1, 1), (50, 40), (0, 0, 30), 1 / 5),
    ],
)
def test_ramps_share_the_excess_by_free_storage_and_weight(
    policy, weights, storage, queue, part_of_b
):
    """All of the second ramp's 1440 veh/h are too many. Fifty places of the first spare forty."""
    left_veh = 40 - 16 * (1 - part_of_b)
    found = room_for_a(policy, road(weights, storage), b_veh_h=1440, queue=queue)
    assert found == pytest.approx(left_veh / 0.8 - 40, abs=1)


def test_a_closed_lane_takes_its_part_of_the_room(policy):
    assert room_for_a(policy, lanes=1) == pytest.approx(20 / 0.8 - 40, abs=1)


def test_a_ramp_of_which_next_to_nobody_gets_there_is_not_held(policy):
    assert room_for_a(policy, stays=0.05, b_veh_h=4000) == float("inf")


@pytest.mark.parametrize("station", [EXIT, PAST_EXIT, SECOND_RELEASE])
def test_a_dead_station_on_the_way_leaves_the_zones_that_can_be_seen(policy, station):
    assert room_for_a(policy, faulty=[station]) == float("inf")
    assert (
        f"fault at s{station}, ramp a did not guard the bottleneck drop" in policy._blind_spots()[0]
    )


def test_a_dead_station_at_the_bottleneck_does_not_stop_its_guard(policy):
    assert room_for_a(policy, faulty=[AT_DROP]) == pytest.approx(10, abs=1)
    assert not policy._blind_spots()


@pytest.mark.parametrize(("name", "words"), [("dorp", "did you mean 'drop'"), ("first", "layout")])
def test_a_place_that_no_meter_lies_before_is_refused(name, words):
    with pytest.raises(InputError, match=f"no bottleneck '{name}'.*{words}"):
        EbLookahead(bottlenecks_pce_h={name: 4000}).start(road())
