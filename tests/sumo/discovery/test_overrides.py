"""Everything that discovery finds can be corrected, and a wrong correction is named."""

import pytest
from lxml import etree

from sumo_eb.config.layout import LayoutOverrides
from sumo_eb.config.load import load_scenario
from sumo_eb.errors import InputError
from sumo_eb.records.store import read_intervals
from sumo_eb.study.run import run
from sumo_eb.sumo.discovery.discover import discover
from sumo_eb.sumo.layout import Loop
from sumo_eb.sumo.scenario.detectors import queue_detector_id, write_detectors
from tests.support.networks import MERGE_FOLDER, merge_network, write_scenario, write_xml
from tests.support.odd_networks import CASES

MERGE = MERGE_FOLDER / "merge.net.xml"


def corrected(net_file=MERGE, files=(), **overrides):
    return discover(net_file, LayoutOverrides.model_validate(overrides), files)


def write_own_loops(folder):
    loops = [("inner", "dn_1", 92), ("kerb", "dn_0", 92), ("late", "ra_0", -20)]
    places = [{"id": name, "lane": lane, "pos": pos, "file": "NUL"} for name, lane, pos in loops]
    return write_xml(folder / "own.add.xml", "additional", [("inductionLoop", p) for p in places])


def test_the_mainline_decides_which_road_is_the_ramp():
    layout = corrected(mainline=["r", "ra", "mg", "dn"])
    assert [ramp.edges for ramp in layout.on_ramps] == [("up",)]


@pytest.mark.sumo
def test_a_bottleneck_can_be_added_and_removed(tmp_path):
    added = corrected(lane_drops=["dn"], sections={"mg": {"lanes": 3}})
    assert [(s.id, s.lanes) for s in added.sections] == [("up", 2), ("mg", 3), ("dn", 2)]
    removed = corrected(CASES["no on-ramp"].build(tmp_path), lane_drops=[])
    assert [section.edges for section in removed.sections] == [("wide", "narrow")]


@pytest.mark.sumo
def test_a_ramp_can_be_left_alone_and_a_motorway_link_metered(tmp_path):
    ramps = {"ra": {"metered": True}, "on": {"metered": False}}
    layout = corrected(CASES["interchange"].build(tmp_path), ramps=ramps)
    assert {ramp.id: ramp.metered for ramp in layout.on_ramps} == {"ra": True, "on": False}
    assert not layout.notes


@pytest.mark.sumo
def test_a_side_street_at_a_crossing_becomes_a_ramp_when_it_is_named(tmp_path):
    net_file = CASES["expressway with a crossing"].build(tmp_path)
    layout = corrected(net_file, ramps={"sc": {"metered": True}})
    assert {ramp.id: ramp.section for ramp in layout.on_ramps}["sc"] == "cd"


def test_a_stop_line_takes_its_detectors_along(tmp_path):
    layout = corrected(ramps={"ra": {"stop_edge": "ra", "stop_position_m": 50}})
    (ramp,) = layout.on_ramps
    assert (ramp.signal, ramp.queue_lanes) == (None, ("ra_0", "r_0"))
    assert ramp.to_merge_m == pytest.approx(185.88 - 50 + 3.28)
    write_detectors(layout, tmp_path / "ours.add.xml")
    written = {e.get("id"): e for e in etree.parse(tmp_path / "ours.add.xml").getroot()}
    assert float(written[queue_detector_id("ra_0")].get("endPos")) == 50
    assert float(written[queue_detector_id("r_0")].get("endPos")) == 395.44
    assert float(written["sumo_eb:release:ra:0"].get("pos")) == 52


def test_a_ramp_can_be_shortened_and_given_its_storage():
    (ramp,) = corrected(ramps={"ra": {"edges": ["ra"], "storage_veh": 9}}).on_ramps
    assert (ramp.edges, ramp.signal, ramp.storage_veh) == (("ra",), None, 9)


def test_moving_the_approach_station_changes_its_distance():
    (ramp,) = corrected(stations={"approach:ra": {"position_m": 1000}}).on_ramps
    assert ramp.approach_m == pytest.approx(463.3 + 3.29)


def test_own_loops_are_ordered_from_the_kerb(tmp_path):
    stations = {"count:mg": {"detectors": ["inner", "kerb"]}, "release:ra": {"detectors": ["late"]}}
    loops = {
        s.id: s.loops
        for s in corrected(files=[write_own_loops(tmp_path)], stations=stations).stations
    }
    assert loops["count:mg"] == (Loop("kerb", "dn_0", 92, False), Loop("inner", "dn_1", 92, False))
    assert loops["release:ra"] == (Loop("late", "ra_0", 185.88 - 20, False),)


@pytest.mark.sumo
def test_own_loops_count_in_a_run(tmp_path):
    options = {"additional-files": write_own_loops(tmp_path).name, "end": 240}
    flows = {"up mg dn": 2000, "r ra mg dn": 500}
    sumocfg = write_scenario(merge_network(tmp_path), flows, end_s=90, options=options)
    scenario = load_scenario(
        sumocfg, overrides=['layout.stations.count:mg.detectors=["kerb","inner"]']
    )
    summary = run(scenario, "none", out=tmp_path / "out").summary
    rows = [row for row in read_intervals(tmp_path / "out") if (row.kind, row.id) == ("link", "mg")]
    assert round(sum(row.flow_veh_h for row in rows) / 120) == summary.vehicles.arrived > 0


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"mainline": ["up", "mgg"]}, "layout.mainline: .* no edge 'mgg'.*did you mean 'mg'"),
        ({"lane_drops": ["mg"]}, "no edge inside a section 'mg'"),
        ({"sections": {"dn": {"lanes": 2}}}, "no section 'dn'"),
        ({"ramps": {"r": {"metered": False}}}, "no on-ramp 'r'; did you mean 'ra'"),
        ({"off_ramps": {"ra": {}}}, "no off-ramp 'ra'"),
        ({"ramps": {"ra": {"edges": ["r"]}}}, "must end with 'ra'"),
        ({"ramps": {"ra": {"edges": ["ra", "r"]}}}, "'ra' does not lead to 'r'"),
        ({"ramps": {"ra": {"edges": ["up", "ra"]}}}, "'up' is part of the mainline"),
        ({"ramps": {"ra": {"signal": "R1"}}}, "no traffic light 'R1'.*did you mean 'r1'"),
        ({"ramps": {"ra": {"signal": "r1", "stop_edge": "r"}}}, "not both"),
        ({"ramps": {"ra": {"stop_edge": "up"}}}, "not one of the ramp's edges"),
        ({"ramps": {"ra": {"stop_edge": "ra", "stop_position_m": 200}}}, "185.88 m long"),
        ({"stations": {"count:dn": {"position_m": 5}}}, "no station 'count:dn'"),
        ({"stations": {"count:mg": {"edge": "up"}}}, "must lie on 'mg' or 'dn'"),
        ({"stations": {"count:mg": {"position_m": 800}}}, "746 m long"),
        ({"stations": {"release:ra": {"edge": "r"}}}, "past the ramp's stop line"),
        ({"stations": {"count:mg": {"detectors": ["kreb"]}}}, "did you mean 'kerb'"),
        ({"stations": {"count:mg": {"detectors": ["kerb"]}}}, "one loop on each of dn_0, dn_1"),
        ({"stations": {"count:up": {"detectors": ["kerb"]}}}, "is on lane 'dn_0'"),
    ],
)
def test_a_wrong_override_is_named(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        corrected(files=[write_own_loops(tmp_path)], **overrides)
