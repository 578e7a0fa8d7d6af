"""Stations, placed by each kind of table and by SUMO's loops."""

import pytest
import sumolib

from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.discover import discover_for
from sumo_eb.sumo.discovery.reading import read_network
from sumo_eb.sumo.sites.placing import SitePlacer
from tests.support.networks import build_network, edge, merge_network, node

pytestmark = pytest.mark.sumo


@pytest.fixture(scope="module")
def merge(tmp_path_factory):
    return merge_network(tmp_path_factory.mktemp("merge"))


@pytest.fixture(scope="module")
def two_ways(tmp_path_factory):
    """Two carriageways of 1.4 km at 52° north, 30 m apart."""
    nodes = [
        node("a", 5.0, 52),
        node("b", 5.02, 52),
        node("c", 5.02, 52.0003),
        node("d", 5, 52.0003),
    ]
    edges = [edge("east", "a", "b", 2), edge("west", "c", "d", 2)]
    return build_network(tmp_path_factory.mktemp("geo"), nodes, edges, options=["--proj.utm"])


def place(net_file, folder, text, name="sites.csv", lanes=()):
    (folder / name).write_text(text, "utf-8")
    placer = SitePlacer(read_network(net_file), discover_for(Settings(), net_file, ()))
    return placer.place({"A": lanes}, folder / name, ()).get("A"), placer


@pytest.mark.parametrize(
    "text",
    [
        "station,edge,pos\nA,up,100.5\n",
        "Station;Edge;Pos\r\nA;up;100,5\r\n",
        "station,lane,pos\nA,up_0,100.5\nA,up_1,100.5\n",
        "station,edge,lane,pos\nA,up,0,100.5\nA,up,1,100.5\n",
        '<additional><inductionLoop id="A_0" lane="up_0" pos="100.5"/>'
        '<e1Detector id="A_1" lane="up_1" pos="100.5"/></additional>',
    ],
)
def test_each_form_gives_the_same_loops(merge, tmp_path, text):
    assert place(merge, tmp_path, text)[0].loops == (("up_0", 100.5), ("up_1", 100.5))


def test_a_negative_position_counts_from_the_end(merge, tmp_path):
    length_m = sumolib.net.readNet(str(merge)).getEdge("up").getLength()
    site, _ = place(merge, tmp_path, "station,edge,pos\nA,up,-50\n")
    assert site.position_m == pytest.approx(length_m - 50)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,upp,100", "line 2: the network has no edge 'upp'"),
        ("A,up,5000", "line 2: 5000 m is past the end of up"),
        ("A,up,", "line 2: a cell that says where it lies is empty"),
        ("A,up,near", "line 2: "),
        ("B,up,100", "sites.csv has no row for it"),
    ],
)
def test_a_station_that_cannot_be_placed_has_a_cause(merge, tmp_path, row, cause):
    site, placer = place(merge, tmp_path, f"station,edge,pos\n{row}\n")
    assert site is None
    assert cause in placer.unplaced["A"]


def test_coordinates_give_the_place_that_sumolib_does(two_ways, tmp_path):
    net = sumolib.net.readNet(str(two_ways))
    point = net.convertLonLat2XY(5.015, 52.0003)
    _, position_m, _ = net.getEdge("west").getClosestLanePosDist(point)
    site, placer = place(two_ways, tmp_path, "station,lon,lat\nA,5.015,52.0003\n")
    assert (site.edge.id, site.position_m) == ("west", pytest.approx(position_m, abs=1))
    assert (site.opposite, placer.doubts) == ("east", {})


def test_between_two_carriageways_the_direction_decides(two_ways, tmp_path):
    _, placer = place(two_ways, tmp_path, "station,lon,lat\nA,5.01,52.00015\n")
    assert "the other carriageway" in placer.doubts["A"]
    for direction, id_ in (("EB", "east"), ("270", "west")):
        text = f"station,lon,lat,direction\nA,5.01,52.00015,{direction}\n"
        site, placer = place(two_ways, tmp_path, text)
        assert (site.edge.id, placer.doubts) == (id_, {})


def test_a_far_station_is_placed_only_if_its_kind_is_known(two_ways, tmp_path):
    assert place(two_ways, tmp_path, "station,lon,lat\nA,5.01,51.999\n")[0] is None
    site, placer = place(two_ways, tmp_path, "station,lon,lat,type\nA,5.01,51.999,ML\n")
    assert site.edge.id == "east"
    assert "over 60 m away" in placer.doubts["A"]


def test_swapped_coordinates_are_named(two_ways, tmp_path):
    _, placer = place(two_ways, tmp_path, "station,lon,lat\nA,52,5.01\n")
    assert "the wrong way round" in placer.unplaced["A"]


def test_coordinates_need_a_projection(merge, tmp_path):
    with pytest.raises(InputError, match="has no geographic projection"):
        place(merge, tmp_path, "station,lon,lat\nA,5,52\n")
