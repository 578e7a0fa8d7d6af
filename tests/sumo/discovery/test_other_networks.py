"""Networks that SUMO ships or generates, and files that are no usable network."""

import gzip
import subprocess
from pathlib import Path

import pytest
import sumo
import sumolib

from sumo_eb.errors import InputError
from sumo_eb.sumo.discovery.discover import discover
from tests.support.networks import MERGE_FOLDER

GAMES = Path(sumo.__file__).parent / "tools" / "game"
MERGE = MERGE_FOLDER / "merge.net.xml"


def test_a10kw_has_a_ramp_on_and_off_each_carriageway():
    layout = discover(GAMES / "A10KW" / "osm.net.xml")
    assert {ramp.edges: ramp.signal for ramp in layout.on_ramps} == {
        ("-24498410#1", "256366918", "24498409"): None,
        ("151495020", "308396220"): None,
    }
    assert all(ramp.metered for ramp in layout.on_ramps)
    assert {ramp.id for ramp in layout.off_ramps} == {"151495034", "151495018"}
    assert [s.starts_at for s in layout.sections] == 2 * ["entry", "diverge", "merge"]
    assert {section.lanes for section in layout.sections} == {3}


def test_a10kw_has_the_same_ramps_without_its_road_types(tmp_path):
    typed = GAMES / "A10KW" / "osm.net.xml"
    untyped = tmp_path / "untyped.net.xml"
    untyped.write_bytes(typed.read_bytes().replace(b"highway.", b"road."))
    assert discover(untyped) == discover(typed)


def test_a_signal_before_a_stretch_shared_with_an_off_ramp_is_the_meter():
    layout = discover(GAMES / "ramp" / "ramp.net.xml")
    (ramp,) = layout.on_ramps
    assert ramp.edges == ("gneE15", "gneE17", "gneE18", "gneE13", "gneE14")
    assert (ramp.signal, ramp.queue_lanes) == ("gneJ16", ("gneE15_0",))
    assert ramp.shared_edges == ("gneE18",)
    (release,) = (s for s in layout.stations if s.id == ramp.release_station)
    assert release.loops[0].lane == "gneE13_0"


def test_a_signal_behind_two_feeders_is_the_meter():
    (ramp,) = discover(GAMES / "highway" / "highway.net.xml").on_ramps
    assert (ramp.signal, len(ramp.stop_lanes), ramp.section) == ("J2", 2, "E0")


@pytest.mark.parametrize("name", ["bs3d/bs", "corridor/corridor", "DRT/osm", "grid6/grid6"])
def test_a_city_is_refused(name):
    with pytest.raises(InputError, match=r"found no motorway.*layout\.mainline"):
        discover(GAMES / f"{name}.net.xml")


@pytest.mark.sumo
@pytest.mark.parametrize(
    "roads", ["", "--default.speed 30 -L 2", "--default.speed 30 -L 2 -j traffic_light"]
)
@pytest.mark.parametrize(
    "form",
    [
        "--grid --grid.number 4 --grid.length 600 --grid.attach-length 400",
        "--grid --grid.number 3 --grid.length 2000",
        "--spider --spider.space-radius 400",
        "--rand --rand.iterations 150 --rand.max-distance 600 --seed 1",
    ],
)
def test_generated_streets_are_refused_however_fast(tmp_path, form, roads):
    net_file = tmp_path / "streets.net.xml"
    command = [sumolib.checkBinary("netgenerate"), *form.split(), *roads.split(), "-o", net_file]
    subprocess.run(command, check=True, capture_output=True)
    with pytest.raises(InputError, match="found no motorway"):
        discover(net_file)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").replace("on 2", "é 2").encode("latin-1"),
    ],
    ids=["gzip", "BOM and CRLF", "UTF-16", "Latin-1"],
)
def test_a_network_saved_another_way_gives_the_same_layout(tmp_path, save):
    path = tmp_path / "é %20.net.xml"
    path.write_bytes(save(MERGE.read_text(encoding="utf-8")))
    assert discover(path) == discover(MERGE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</net>", "", "not valid XML"),
        ('length="746.00"', 'length="nan"', r"line \d+: <edge> has the impossible length 'nan'"),
        (' from="c" to="d"', "", "<edge> lacks the attribute 'from'"),
        ('fromLane="1"', 'fromLane="x"', "<connection> has the impossible fromLane 'x'"),
        ("1754.00,145.20 2500.00,145.20", "1754.00", "edge 'dn' has the impossible shape"),
        (" index=", ' allow="rail" index=', "not a SUMO network with roads"),
    ],
)
def test_a_broken_network_is_refused_with_the_cause(tmp_path, old, new, message):
    path = tmp_path / "broken.net.xml"
    path.write_text(MERGE.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        discover(path)
