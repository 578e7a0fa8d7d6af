"""`validate` on the forms that data and sites can take, each written by SUMO for the same run."""

import subprocess

import pytest
import sumolib
from lxml import etree

from sumo_eb import validate
from tests.support.loop_data import small_scenario
from tests.support.networks import build_network, edge, node, write_scenario, write_xml

pytestmark = pytest.mark.sumo
PLACES = {"entry": ("up_0", 150), "merge": ("up_0", 750), "past": ("dn_0", 200)}


def with_own_loops(folder, tag, **attributes):
    """Give the scenario loops of its own, and run it on seed 1."""
    sumocfg, common = small_scenario(folder), {"file": "seen.xml", **attributes}
    loops = [
        (tag, {"id": f"{x}_0", "lane": lane, "pos": at, **common})
        for x, (lane, at) in PLACES.items()
    ]
    write_xml(folder / "loops.add.xml", "additional", loops)
    root = etree.parse(sumocfg).getroot()
    etree.SubElement(root, "additional-files", value="loops.add.xml")
    sumocfg.write_bytes(etree.tostring(root))
    given = "-c", sumocfg, "--seed", "1", "--end", "600", "--no-step-log"
    subprocess.run([sumolib.checkBinary("sumo"), *given], check=True)
    return sumocfg


def assert_alike(found, flow_share, speed_km_h):
    assert [station.id for station in found.stations if station.used] == list(PLACES)
    for station in found.stations:
        flows, speeds = station.flow_veh_h, station.speed_km_h
        assert flows.simulated.mean == pytest.approx(flows.measured.mean, rel=flow_share)
        assert speeds.simulated.mean == pytest.approx(speeds.measured.mean, abs=speed_km_h)


def test_the_scenarios_own_loops_need_no_sites(tmp_path):
    sumocfg = with_own_loops(tmp_path, "inductionLoop", period=30)
    found = validate(sumocfg, tmp_path / "seen.xml", seeds=[1], out=tmp_path / "out")
    assert_alike(found, 1e-9, 0.1)


def test_single_vehicles(tmp_path):
    sumocfg = with_own_loops(tmp_path, "instantInductionLoop")
    found = validate(sumocfg, tmp_path / "seen.xml", seeds=[1], out=tmp_path / "out")
    assert_alike(found, 0.05, 3)  # Their half minutes begin with the first vehicle.
    assert not any("added up" in text for text in found.warnings)


def test_occupancies_stand_in_for_speeds(tmp_path):
    sumocfg = with_own_loops(tmp_path, "inductionLoop", period=60)
    rows = [
        "{id},7:{0:02.0f},{nVehContrib},{occupancy}".format(float(x.get("begin")) / 60, **x.attrib)
        for x in etree.parse(tmp_path / "seen.xml").iter("interval")
    ]
    rows = [row.replace("_0,", ",") for row in rows]
    (tmp_path / "seen.csv").write_text("\n".join(["station,time,count,occupancy_pct", *rows]))
    found = validate(sumocfg, tmp_path / "seen.csv", clock="7:00", seeds=[1], out=tmp_path / "out")
    assert_alike(found, 1e-9, 3)
    assert any("worked out from counts and occupancies" in text for text in found.warnings)


def test_a_station_on_the_other_carriageway_is_named(tmp_path):
    nodes = [node("a", 0), node("b", 900), node("c", 900, 25), node("d", 0, 25)]
    network = build_network(tmp_path, nodes, [edge("east", "a", "b", 2), edge("west", "c", "d", 2)])
    sumocfg = write_scenario(network, {"east": 2400, "west": 600}, end_s=600)
    (tmp_path / "sites.csv").write_text("station,edge,pos\nA,east,100\nB,west,450\nC,east,800\n")
    rows = [f"{id_},7:0{minute},{38 + minute % 5},100" for id_ in "ABC" for minute in range(10)]
    (tmp_path / "seen.csv").write_text("\n".join(["station,time,count,speed_km_h", *rows]))
    given = {"sites": tmp_path / "sites.csv", "clock": "7:00", "seeds": [1, 2]}
    found = validate(sumocfg, tmp_path / "seen.csv", **given, out=tmp_path / "out")
    assert [station.id for station in found.stations if station.problem] == ["B"]
    assert "may lie on east, the other carriageway" in found.stations[1].problem
