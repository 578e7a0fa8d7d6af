"""Sections, stop lines and stations lie where their rules put them."""

import math

import pytest

from sumo_eb.sumo.discovery.discover import discover
from sumo_eb.sumo.discovery.sections import MAX_EXITS
from tests.support.networks import MERGE_FOLDER, build_network, edge, merge_network, node
from tests.support.odd_networks import CASES, FOOT, JOINS, RAMP, ROAD, line

pytestmark = pytest.mark.sumo

NETWORKS = MERGE_FOLDER.parent


def places(layout):
    return {
        s.id: (s.loops[0].lane, pytest.approx(s.loops[0].position_m, abs=0.02))
        for s in layout.stations
    }


def test_the_merge():
    """The lengths are those in merge.net.xml."""
    layout = discover(MERGE_FOLDER / "merge.net.xml")
    to_merge_m = 0.16 + 185.88 + 3.28
    approach_m = 30 * (math.sqrt(2 * to_merge_m / 1.5) + 3)
    assert places(layout) == {
        "count:up": ("up_0", 1463.3 - 2),
        "count:mg": ("dn_0", 100 - 8),
        "watch:mg": ("mg_0", 279.41 / 2),
        "release:ra": ("ra_0", 2),
        "approach:ra": ("up_0", 1463.3 - approach_m),
    }
    (ramp,) = layout.on_ramps
    assert (ramp.stop_lanes, ramp.stop_position_m) == (("r_0",), 395.44)
    assert ramp.to_merge_m == pytest.approx(to_merge_m)
    assert ramp.approach_m == pytest.approx(approach_m + 3.29, abs=0.02)
    assert ramp.storage_veh == pytest.approx(395.44 / 7.5, abs=0.05)


def test_a_car_that_reaches_the_ramp_limit_cruises_on(tmp_path):
    (ramp,) = discover(merge_network(tmp_path, ramp_m=600)).on_ramps
    travel_s = 22 / 1.5 + (ramp.to_merge_m - 22**2 / 3) / 22
    assert ramp.to_merge_m > 22**2 / 3
    assert ramp.approach_m == pytest.approx(30 * (travel_s + 3), abs=5)


def test_the_approach_station_stays_on_the_section_before_the_merge(tmp_path):
    layout = discover(CASES["interchange"].build(tmp_path))
    assert {r.id: r.approach_section for r in layout.on_ramps} == {"ra": "up", "on": "mg"}


def test_a_lane_drop_is_watched_before_it_and_counted_after_it():
    layout = discover(NETWORKS / "lane-drop" / "lane-drop.net.xml")
    assert [(s.starts_at, s.lanes) for s in layout.sections] == [
        ("entry", 3),
        ("merge", 3),
        ("lane-drop", 2),
    ]
    assert places(layout)["watch:narrow"] == ("main1_0", layout.edge_lengths_m["main1"] - 100)
    assert places(layout)["count:narrow"] == ("narrow_0", 100)


@pytest.mark.parametrize(("lane_m", "starts"), [(900, []), (1300, ["lane-drop"])])
def test_an_added_lane_that_ends_far_downstream_is_a_lane_drop(tmp_path, lane_m, starts):
    nodes = [*line(a=0, b=800, c=800 + lane_m, d=3000), FOOT]
    layout = discover(build_network(tmp_path, nodes, [*ROAD, RAMP], JOINS))
    assert [s.starts_at for s in layout.sections] == ["entry", "merge", *starts]


def test_a_merge_without_an_acceleration_lane_is_watched_before_the_junction(tmp_path):
    layout = discover(CASES["zipper"].build(tmp_path))
    assert places(layout)["watch:dn"] == ("up_0", layout.edge_lengths_m["up"] - 30)


@pytest.mark.parametrize("ramp_m", [30, 90, 200, 400, 1200])
def test_a_stop_line_leaves_room_on_both_sides(tmp_path, ramp_m):
    (ramp,) = discover(merge_network(tmp_path, signal=False, ramp_m=ramp_m)).on_ramps
    assert ramp.metered
    assert min(ramp_m / 4, 100) <= ramp.to_merge_m <= 260
    assert ramp.storage_veh * 7.5 >= ramp_m / 2 - 1


def test_a_ramp_too_short_to_hold_a_truck_is_reported(tmp_path):
    layout = discover(merge_network(tmp_path, signal=False, ramp_m=12))
    assert not layout.on_ramps[0].metered
    assert layout.notes == ("Ramp ra is not metered: it is too short to hold a vehicle.",)
    assert (layout.warnings(metering=True), layout.warnings(metering=False)) == (layout.notes, ())


def test_the_queue_reaches_over_roads_that_lead_only_to_the_ramp(tmp_path):
    nodes = [*line(a=0, b=800, c=1050, d=1500), FOOT, node("x", 200, -120), node("y", 250, -250)]
    nodes += [node("z", 0, -250), node("away", 300, -450)]
    feeders = [edge("x", "x", "foot", 1, 14), edge("y", "y", "foot", 1, 14)]
    street = [edge("z", "z", "y", 1, 14), edge("away", "y", "away", 1, 14)]
    (ramp,) = discover(
        build_network(tmp_path, nodes, [*ROAD, RAMP, *feeders, *street], JOINS)
    ).on_ramps
    assert (ramp.edges, sorted(ramp.queue_lanes)) == (("ra",), ["ra_0", "x_0", "y_0"])


def test_routes_join_each_entry_to_each_exit_downstream():
    layout = discover(NETWORKS / "corridor" / "corridor.net.xml")
    reach = {"main0": 3, "on1": 3, "on2": 2, "on3": 1}
    exits = ["off1", "off2", "merge3"]
    ways = {(route.entry, route.exit): route.sections for route in layout.routes}
    assert set(ways) == {(entry, exit_) for entry, n in reach.items() for exit_ in exits[-n:]}
    assert ways["on1", "off2"] == ("merge1", "main2", "merge2")


def test_routes_stop_at_the_nearest_exits(tmp_path):
    count = MAX_EXITS + 5
    nodes = [node(f"n{i}", 500 * i) for i in range(count + 2)]
    edges = [edge(f"m{i}", f"n{i}", f"n{i + 1}", 2) for i in range(count + 1)]
    for i in range(1, count + 1):
        nodes.append(node(f"x{i}", 500 * i + 200, -60))
        edges.append(edge(f"off{i}", f"n{i}", f"x{i}", 1, 20))
    layout = discover(build_network(tmp_path, nodes, edges))
    assert [route.exit for route in layout.routes] == [f"off{i + 1}" for i in range(MAX_EXITS)]
