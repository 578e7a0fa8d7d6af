"""The queue that a ramp keeps for others, worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead._storage import Storage
from tests.support.observations import floats, observe

METER = Meter(storage_veh=40)


def kept(
    queue_veh=0,
    *,
    share=1.0,
    weight=1.0,
    fill=1.0,
    pays=True,
    speeds=(30, 30, 30),
    far_m=900,
    free=1.0,
):
    """A merge, an exit and a second merge, whose ramp has this queue and room for 100."""
    links = (
        Link("first", 4400, 4.0, bottleneck=True, length_m=far_m, speed_m_s=30, successors=(1,)),
        Link("past the exit", 4400, 4.0, length_m=500, speed_m_s=30, successors=(2,)),
        Link("second", 4400, 4.0, bottleneck=True, speed_m_s=30),
    )
    streams = Stream("a", 0, METER, weight), Stream("b", 2, Meter(storage_veh=100, approach_link=1))
    road = Road(links, streams, 60, 30)
    gates = {i: Gate(i, stream.meter, 2, 120) for i, stream in enumerate(streams)}
    guards = {
        0: SimpleNamespace(pays=True, fill=0.5, overfull=False),
        1: SimpleNamespace(pays=pays, fill=fill, overfull=fill > 1.25),
    }
    guards[1].free_speed = SimpleNamespace(share=free)
    shares = floats([1, share, share], [0, 0, 1])
    seen = observe(road, 900, queue=floats(0, queue_veh), occupancy=0, shares=shares)
    readings = replace(seen.readings, speed_m_s=floats(*speeds))
    Storage(road, gates, guards, exits=True, shares=True).decide(seen, readings)
    return [gate.keep_veh for gate in gates.values()]


@pytest.mark.parametrize(("queue_veh", "upstream"), [(30, 0), (68, 20), (100, 40), (500, 40)])
def test_the_ramp_upstream_fills_as_the_one_downstream_runs_out_of_room(queue_veh, upstream):
    assert kept(queue_veh) == [upstream, 0]


def test_vehicles_that_exit_earlier_and_a_heavier_weight_lessen_the_help():
    assert kept(100, share=0.75) == [30, 0]
    assert kept(100, weight=2) == [20, 0]


@pytest.mark.parametrize("case", [{"fill": 0.5}, {"pays": False}, {"far_m": 9000}])
def test_no_help_goes_to_a_merge_that_has_room_is_not_held_or_is_far(case):
    assert kept(100, **case) == [0, 0]


def test_a_ramp_fills_its_storage_once_its_jam_reaches_an_exit():
    assert kept(fill=2, pays=False, speeds=(30, 8, 8)) == [0, 100]
    assert kept(fill=2, pays=False, speeds=(30, 25, 8)) == [0, 0]
    assert kept(fill=2, pays=False, speeds=(14, 14, 4), free=0.5) == [0, 0]
    assert kept(fill=1, pays=False, speeds=(30, 8, 25)) == [0, 0]
