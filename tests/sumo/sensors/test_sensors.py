"""Passages and occupancy against the records of SUMO's own detectors at the same places."""

from collections import Counter

import libsumo
import pytest
from lxml import etree

from tests.support.control import PerVehicle, bench
from tests.support.networks import write_scenario, write_xml
from tests.support.runs import faults

pytestmark = pytest.mark.sumo

CASES = {
    "jam": {},
    "short steps": {"step-length": 0.25},
    "sublanes": {"lateral-resolution": 0.8},
    "slow lane changes": {"lanechange.duration": 3},
}


@pytest.mark.parametrize("detectors", [True, False], ids=["loops", "lane data"])
@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_each_vehicle_counts_once_at_each_station(net_file, tmp_path, options, detectors):
    flows = {"up mg dn": 3000, "r ra mg dn": 1200}
    sumocfg = write_scenario(net_file, flows, end_s=150, truck_share=0.3, options=options)
    policy = PerVehicle(lambda _: [None, None])
    with bench(sumocfg, policy, tmp_path, detectors=detectors) as run:
        for time_s, limit_m_s in ((80, 0.01), (150, 3), (200, 30)):
            run.run_to(time_s)
            libsumo.edge.setMaxSpeed("dn", limit_m_s)
        while libsumo.simulation.getMinExpectedNumber():
            run.run_to(libsumo.simulation.getTime() + 1)
    trips = Counter((trip["id"][:2], trip["vType"].startswith("truck")) for trip in run.trips())
    seen = Counter(
        (policy.road.stations[passage.station], passage.length_m > 10)
        for step in policy.steps
        for passage in step.passages
    )
    for heavy in (False, True):
        mainline, ramp = trips["f0", heavy], trips["f1", heavy]
        assert seen["count:up", heavy] == seen["approach:ra", heavy] == mainline
        assert seen["release:ra", heavy] == ramp > 5
        assert seen["watch:mg", heavy] == seen["count:mg", heavy] == mainline + ramp
    assert min(row.speed_m_s for row in run.rows if row.kind == "link") < 3
    assert not faults(run.controller.measurements().warnings)


def twins(folder, sumocfg, tag, station, **attributes):
    """Detectors of SUMO's that write their own records, where a station's loops are."""
    with bench(sumocfg, None, folder) as run:
        loops = next(own.loops for own in run.layout.stations if own.id == station)
    place = [{"id": i, "lane": loop.lane, "pos": loop.position_m} for i, loop in enumerate(loops)]
    detectors = [(tag, own | {"file": "twins.xml"} | attributes) for own in place]
    return write_xml(folder / "twins.add.xml", "additional", detectors)


@pytest.mark.parametrize("detectors", [True, False], ids=["loops", "lane data"])
def test_occupancy_is_sumos(net_file, tmp_path, detectors):
    sumocfg = write_scenario(net_file, {"up mg dn": 3600, "r ra mg dn": 1400}, end_s=420)
    extra = twins(tmp_path, sumocfg, "inductionLoop", "watch:mg", period=30)
    with bench(sumocfg, None, tmp_path, additional=[extra], detectors=detectors) as run:
        run.run_to(420)
    expected = Counter()
    for record in etree.parse(tmp_path / "twins.xml").getroot():
        expected[float(record.get("end"))] += float(record.get("occupancy")) / 3
    ours = {
        row.time_s: row.occupancy_pct for row in run.rows if row.kind == "link" and row.id == "mg"
    }
    assert max(expected.values()) > 20
    assert ours == pytest.approx(dict(expected), abs=0.1 if detectors else 1.5)


@pytest.mark.parametrize("detectors", [True, False], ids=["loops", "lane data"])
def test_a_passage_comes_in_its_step_with_sumos_time_and_speed(net_file, tmp_path, detectors):
    sumocfg = write_scenario(net_file, {"up mg dn": 2000})
    extra = twins(tmp_path, sumocfg, "instantInductionLoop", "approach:ra")
    policy = PerVehicle(lambda _: [None, None])
    with bench(sumocfg, policy, tmp_path, additional=[extra], detectors=detectors) as run:
        run.run_to(200)
    station = policy.road.stations.index("approach:ra")
    ours = sorted(
        (passage.time_s, step.time_s, passage.speed_m_s, passage.length_m)
        for step in policy.steps
        for passage in step.passages
        if passage.station == station
    )
    first = {}
    for record in etree.parse(tmp_path / "twins.xml").getroot():
        first.setdefault(
            record.get("vehID"), [float(record.get(k)) for k in ("time", "speed", "length")]
        )
    assert len(ours) == len(first) > 80
    # An instant loop stamps an event with the start of its step, one step before TraCI's clock.
    for (time_s, step_s, speed_m_s, length_m), theirs in zip(
        ours, sorted(first.values()), strict=True
    ):
        assert 0 <= step_s - time_s <= 1
        assert [time_s - 1, speed_m_s, length_m] == pytest.approx(theirs, abs=0.02)
