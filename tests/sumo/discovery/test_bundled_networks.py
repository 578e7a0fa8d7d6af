"""The bundled networks match their sources, and generated roads are what they say."""

import subprocess

import pytest
import sumolib

from scripts.build_networks import build
from scripts.results import roads
from sumo_eb.sumo.discovery.discover import discover
from tests.support.networks import MERGE_FOLDER

pytestmark = pytest.mark.sumo

NETWORKS = MERGE_FOLDER.parent
SIGNALS = {
    "merge": ["r1"],
    "corridor": ["meter1", "meter2", "meter3"],
    "lane-drop": ["meter1"],
    "unsignalled": [None, None],
}


@pytest.mark.parametrize("name", SIGNALS)
def test_a_bundled_network_is_what_its_sources_build(tmp_path, name):
    build(NETWORKS / name, tmp_path / "built.net.xml")
    bundled = discover(NETWORKS / name / f"{name}.net.xml")
    assert discover(tmp_path / "built.net.xml") == bundled
    assert [ramp.signal for ramp in bundled.on_ramps] == SIGNALS[name]
    assert str(tmp_path) not in (tmp_path / "built.net.xml").read_text(encoding="utf-8")


@pytest.mark.parametrize("index", range(len(roads.KINDS)), ids=roads.KINDS)
def test_a_generated_road_is_the_one_that_was_drawn(tmp_path, index):
    road, sumocfg = roads.draw(index), roads.generate(index, tmp_path)
    layout = discover(sumocfg.with_name("road.net.xml"))
    heavy, corridor = road.kind.startswith(("heavy", "lane gain")), "corridor" in road.kind
    assert layout.sections[-1].lanes == road.lanes
    assert [len(ramp.stop_lanes) for ramp in layout.on_ramps] == [1 + heavy] * (1 + 2 * corridor)
    assert len(layout.off_ramps) == 2 * corridor + heavy + (road.kind == "weave")
    assert (layout.on_ramps[0].signal is not None) == road.signal
    merge = next(section for section in layout.sections if section.starts_at == "merge")
    ends = not heavy and road.kind not in ("weave", "zipper merge")
    assert merge.acceleration_m == ends * road.beside_m
    command = [sumolib.checkBinary("sumo"), "-c", sumocfg, "--end", "20"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
