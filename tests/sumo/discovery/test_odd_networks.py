"""What is found is what was drawn."""

import sumolib

from sumo_eb.sumo.discovery.discover import discover


def test_finds_the_sections_and_ramps(odd_network):
    case, net_file = odd_network
    layout = discover(net_file)
    assert {" ".join(s.edges): s.starts_at for s in layout.sections} == case.sections
    assert {s.id: s.lanes for s in layout.sections if s.lanes != 2} == case.lanes
    assert {" ".join(r.edges): r.signal for r in layout.on_ramps} == case.ramps
    assert tuple(" ".join(r.edges) for r in layout.off_ramps) == case.off_ramps
    assert tuple(r.id for r in layout.on_ramps if not r.metered) == case.unmetered
    assert len(layout.notes) == len(case.unmetered) + (not case.ramps) + len(case.notes)
    assert all(phrase in " ".join(layout.notes) for phrase in case.notes)


def test_each_station_crosses_every_lane_for_cars(odd_network):
    net_file = odd_network[1]
    net = sumolib.net.readNet(str(net_file))
    for station in discover(net_file).stations:
        edge = net.getLane(station.loops[0].lane).getEdge()
        lanes = [lane.getID() for lane in edge.getLanes() if lane.allows("passenger")]
        assert [loop.lane for loop in station.loops] == lanes
        assert all(0 < loop.position_m < edge.getLength() for loop in station.loops)
