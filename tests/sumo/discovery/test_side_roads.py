"""Roads beside the motorway that are no ordinary ramps, and the user's word on them."""

import pytest

from sumo_eb.config.layout import LayoutOverrides
from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.discover import discover
from tests.support.networks import build_network, connect, edge, merge_network, node
from tests.support.odd_networks import CASES, LINK, MOTORWAY, STREET, line, typed

pytestmark = pytest.mark.sumo


def corrected(net_file, **layout):
    return discover(net_file, LayoutOverrides.model_validate(layout))


@pytest.fixture(scope="module", params=[MOTORWAY, None])
def hov_road(request, tmp_path_factory):
    """An HOV lane that joins, leaves, joins again and leaves for good."""
    nodes = [
        *line(a=0, b=600, c=1000, d=2000, e=2400, f=3400),
        node("h", 0, 12),
        node("k", 3400, 12),
    ]
    edges = [edge("gp1", "a", "b", 3), edge("gp2", "c", "d", 3), edge("gp3", "e", "f", 3)]
    edges += [edge("open1", "b", "c", 4), edge("open2", "d", "e", 4)]
    edges += [edge("hov1", "h", "b", allow="hov"), edge("hov3", "e", "k", allow="hov")]
    edges += [edge("hov2", "c", "d", allow="hov bus", shape="1000,4 1040,12 1960,12 2000,4")]
    joins = []
    for before, opening, after in ("112", "223"):
        same = [(lane, lane) for lane in range(3)]
        joins += connect(f"gp{before}", f"open{opening}", *same)
        joins += connect(f"open{opening}", f"gp{after}", *same)
        joins += connect(f"hov{before}", f"open{opening}", (0, 3))
        joins += connect(f"open{opening}", f"hov{after}", (3, 0))
    edges = typed(edges, request.param) if request.param else edges
    return build_network(tmp_path_factory.mktemp("hov"), nodes, edges, joins)


def test_an_hov_lane_of_separate_edges_is_mainline(hov_road):
    layout = discover(hov_road)
    assert layout.on_ramps == layout.off_ramps == ()
    lanes = {section.id: section.lanes for section in layout.sections}
    assert [lanes[id_] for id_ in ("hov1", "hov2", "hov3", "open1", "gp2")] == [1, 1, 1, 4, 3]
    assert "start with hov1, hov2, hov3" in layout.notes[0]


def test_an_hov_edge_is_a_ramp_if_the_user_says_so(hov_road):
    layout = corrected(hov_road, ramps={"hov1": {"metered": True}}, off_ramps={"hov3": {}})
    assert [(ramp.id, ramp.metered) for ramp in layout.on_ramps] == [("hov1", True)]
    assert [ramp.id for ramp in layout.off_ramps] == ["hov3"]


def test_a_reserved_lane_counts_in_the_capacity_as_it_does_in_the_load(tmp_path):
    reserved = [("lane", {"index": 2, "allow": "hov bus"})]
    edges = [edge("up", "a", "b", 3, children=reserved), edge("dn", "b", "c", 3, children=reserved)]
    nodes = [*line(a=0, b=800, c=1500), node("foot", 400, -100)]
    layout = discover(build_network(tmp_path, nodes, [*edges, edge("ra", "foot", "b", 1, 20)]))
    loops = {station.id: len(station.loops) for station in layout.stations}
    assert [(s.lanes, loops[s.count_station]) for s in layout.sections] == [(3, 3), (3, 3)]
    assert "reserved for some vehicles" in layout.notes[0]


def test_a_service_road_is_a_ramp_if_the_user_says_so(tmp_path):
    layout = corrected(CASES["service road"].build(tmp_path), ramps={"works": {"metered": True}})
    assert {ramp.id for ramp in layout.on_ramps if ramp.metered} == {"ra", "works"}
    assert layout.notes == ()


def test_naming_the_common_road_gives_one_meter_and_mentions_the_lights(tmp_path):
    net_file = CASES["two signalled ramps, one merge"].build(tmp_path)
    layout = corrected(net_file, ramps={"ra": {"metered": True}})
    assert [(ramp.id, ramp.signal) for ramp in layout.on_ramps] == [("ra", None)]
    assert sorted(note.split(",")[0] for note in layout.notes) == [
        "Traffic light 's1'",
        "Traffic light 's2'",
    ]


@pytest.mark.parametrize("given", [{"signal": ""}, {"metered": False}])
def test_a_light_that_the_user_sets_aside_is_mentioned(tmp_path, given):
    (note,) = corrected(merge_network(tmp_path), ramps={"ra": given}).notes
    assert note.startswith("Traffic light 'meter', at the end of ramp edge 'r',")


def test_naming_a_ramp_overturns_the_vote_for_the_through_road(tmp_path):
    net_file = CASES["ramp as fast and wide as the mainline"].build(tmp_path)
    layout = corrected(net_file, ramps={"up": {"metered": True}})
    assert [ramp.id for ramp in layout.on_ramps] == ["up"]
    assert layout.sections[0].id == "ra"


def test_a_loop_ramp_behind_a_weave_on_a_collector_road_is_metered_before_the_weave(tmp_path):
    nodes = [*line(z=-600, a=0, b=1000, d=1600), node("j", 400, -30), node("k", 600, -30)]
    nodes += [node("p", 150, -300), node("x", 800, -300)]
    main = [edge("in", "z", "a", 2), edge("up", "a", "b", 2), edge("dn", "b", "d", 2)]
    ways = {"cd1": "aj", "loop": "pj", "weave": "jk", "exit": "kx", "cd2": "kb"}
    links = [edge(id_, *ends, 1, 20) for id_, ends in ways.items()]
    net_file = build_network(tmp_path, nodes, typed(main, MOTORWAY) + typed(links, LINK))
    (ramp,) = discover(net_file).on_ramps
    assert (ramp.edges, ramp.metered) == (("loop", "weave", "cd2"), True)
    assert ramp.stop_lanes == ("loop_0",)


@pytest.mark.parametrize("leaving", [False, True])
def test_the_slip_lane_of_a_crossing_makes_no_motorway(tmp_path, leaving):
    nodes = [node("s", 0, -300), node("j", 0, type="traffic_light"), node("m", 0, 35)]
    nodes += [node("n", 0, 600), node("e", 300), node("k", 35), node("w", -300)]

    def roads(kind, lanes, speed, *ways):
        ends = (way[::-1] if leaving else way for way in ways)
        return typed([edge(way, *way, lanes, speed) for way in ends], kind)

    edges = roads("highway.trunk", 2, 27, "jm", "mn") + roads(STREET, 1, 14, "sj", "ek", "kj", "jw")
    edges += roads("highway.tertiary_link", 1, 14, "km")
    with pytest.raises(InputError, match="found no motorway"):
        discover(build_network(tmp_path, nodes, edges))


def connector(folder, *side_roads):
    """A link from one motorway to another, with a junction `m` on it for side roads."""
    nodes = [*line(a=0, b=1000, c=2000), node("m", 800, -150), node("w", 830, -200)]
    nodes += [node("n", 500, 900), node("k", 500, 500), node("s", 500, -900)]
    ends = {"up": "ab", "dn": "bc", "other1": "nk", "other2": "ks"}
    bend = "500,500 450,300 450,-200 650,-250 800,-150"
    links = [edge("link1", "k", "m", 1, 22, shape=bend), edge("link2", "m", "b", 1, 22)]
    motorways = [edge(id_, *pair, 2) for id_, pair in ends.items()]
    edges = [*typed(motorways, MOTORWAY), *typed(links, LINK), *side_roads]
    return discover(build_network(folder, nodes, edges, options=["--no-turnarounds"]))


@pytest.mark.parametrize("two_way", [False, True])
@pytest.mark.parametrize(
    ("side_road", "metered"),
    [
        ({"type": "highway.service", "allow": "delivery pedestrian"}, False),
        ({"type": "highway.service"}, False),
        ({"type": STREET, "allow": "bus"}, False),
        ({"allow": "truck"}, False),
        ({"type": STREET}, True),
    ],
)
def test_only_a_public_street_makes_a_connector_a_ramp(tmp_path, side_road, metered, two_way):
    roads = [edge("in", "w", "m", 1, 6, **side_road), edge("out", "m", "w", 1, 6, **side_road)]
    layout = connector(tmp_path, *roads[: 1 + two_way])
    assert {ramp.id: ramp.metered for ramp in layout.on_ramps} == {"link2": metered}
    assert any("from one motorway to another" in note for note in layout.notes) != metered


def test_a_closed_road_does_not_cut_a_ramp_short(tmp_path):
    works = edge("works", "w", "m", 1, 6, type="highway.service", allow="delivery")
    (ramp,) = connector(tmp_path, works).on_ramps
    assert ramp.edges == ("link1", "link2")
