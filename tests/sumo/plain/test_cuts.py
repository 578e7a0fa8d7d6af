"""A copy with a cut edge, against what plain SUMO does with the original."""

import pytest
from lxml import etree

import sumo_eb
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.plain.folder import MeteredCopy
from tests.support.cut_road import LINE_M, cut_road, cut_road_network
from tests.support.runs import plain_trips

pytestmark = pytest.mark.sumo

THROUGH = '<flow id="f" route="ramp" end="60" number="12"/>'


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return cut_road_network(tmp_path_factory.mktemp("network"))


def dark(scenario, folder):
    layout = scenario_layout(scenario)
    return MeteredCopy(scenario, layout, ["ra"], folder / "export").write({})


def whole(lane, position_m):
    if lane.startswith("r.metered"):
        return "r", round(float(position_m) + LINE_M, 1)
    return lane.rpartition("_")[0], round(float(position_m), 1)


def trips(sumocfg, folder):
    stops = folder / "stops.xml"
    found = plain_trips(sumocfg, folder, "--stop-output", stops)
    return {
        x["id"]: (
            whole(x["departLane"], x["departPos"]),
            whole(x["arrivalLane"], x["arrivalPos"]),
            round(float(x["routeLength"])),
            float(x["duration"]),
            [
                whole(stop.get("lane"), stop.get("pos"))
                for stop in etree.parse(stops).xpath("//stopinfo[@id=$id]", id=x["id"])
            ],
        )
        for x in found
    }


def one_by_one(*vehicles):
    """Each has the road to itself, so that only the cut could change its trip."""
    numbered = (
        x.replace(" ", f' id="v{n}" depart="{100 * n}" ', 1) for n, x in enumerate(vehicles)
    )
    return "".join(numbered)


KEPT = {
    "starts and ends": (
        '<taz id="town" edges="r"/><taz id="away" edges="dn"/>'
        '<taz id="own"><tazSource id="r" weight="1"/><tazSink id="r" weight="1"/></taz>'
        '<route id="short" edges="r"/>'
        '<routeDistribution id="either"><route refId="ramp" probability="1"/></routeDistribution>',
        one_by_one(
            '<trip fromTaz="town" toTaz="away"/>',
            '<trip fromTaz="town" toTaz="town"/>',
            '<trip fromTaz="own" toTaz="own" departPos="20"/>',
            '<trip from="r" to="r"/>',
            '<trip from="r" to="r" arrivalPos="100"/>',
            '<trip from="r" to="r" arrivalPos="-20"/>',
            '<trip from="r" to="r" arrivalPos="center"/>',
            '<trip from="r" to="dn" departPos="200"/>',
            '<trip from="r" to="dn" departPos="-200"/>',
            '<trip from="r" to="dn" via="r ra" departPos="free"/>',
            '<vehicle route="ramp" departPos="-30"/>',
            '<vehicle route="either" departPos="220"/>',
            '<vehicle route="ramp" departEdge="1" arrivalEdge="2"/>',
            '<vehicle route="ramp" arrivalEdge="0"/>',
            '<vehicle route="short" arrivalPos="90"/>',
            '<vehicle arrivalPos="200"><route edges="r" exitTimes="20"/></vehicle>',
        ),
    ),
    "stops": (
        '<busStop id="near" lane="r_0" startPos="20" endPos="60"/>'
        '<busStop id="far" lane="r_0" startPos="-60"/>'
        '<parkingArea id="lot" lane="r_0" startPos="170" endPos="190" roadsideCapacity="1"/>',
        one_by_one(
            *(
                f'<vehicle route="ramp"><stop {place} duration="5"/></vehicle>'
                for place in (
                    'lane="r_0"',
                    'edge="r" endPos="100"',
                    'lane="r_0" endPos="-40"',
                    'lane="r_0" startPos="100" endPos="200"',
                    'busStop="near"',
                    'busStop="far"',
                    'parkingArea="lot"',
                )
            )
        ),
    ),
    "a rerouter sends them to the edge": (
        '<rerouter id="x" edges="r"><interval begin="0" end="999">'
        '<destProbReroute id="r"/></interval></rerouter>',
        THROUGH,
    ),
    "a speed sign": (
        '<variableSpeedSign id="x" lanes="r_0 r_1"><step time="0" speed="5"/></variableSpeedSign>',
        THROUGH,
    ),
    "a calibrator": (
        '<calibrator id="x" edge="r" pos="200">'
        '<flow begin="0" end="100" route="ramp" vehsPerHour="200" speed="5"/>'
        '<flow begin="100" end="300" speed="5"/></calibrator>',
        one_by_one('<vehicle route="ramp"/>'),
    ),
    "a calibrator with a file": ('<calibrator id="x" edge="r" pos="5" file="slow.xml"/>', THROUGH),
    "an included file": ('<include href="more.inc"/>', ""),
}


@pytest.mark.parametrize("case", KEPT)
def test_the_trips_stay_as_they_were(tmp_path, network, case):
    (tmp_path / "slow.xml").write_text('<x><flow begin="0" end="999" speed="5"/></x>', "utf-8")
    more = one_by_one('<trip from="r" to="r"/>')
    (tmp_path / "more.inc").write_text(f'<additional xmlns="urn:x">{more}</additional>', "utf-8")
    scenario = cut_road(tmp_path, network, *KEPT[case])
    original, copy = trips(scenario.sumocfg, tmp_path), trips(dark(scenario, tmp_path), tmp_path)
    assert original and copy.keys() == original.keys()
    for vehicle, (*ends, duration_s, stops) in original.items():
        assert copy[vehicle] == (*ends, pytest.approx(duration_s, abs=1), stops), vehicle


def test_a_rerouter_draws_once_for_each_vehicle(tmp_path, network):
    """Of 400 it sends 120 ± 9 elsewhere; a second draw would make that 204."""
    rerouter = (
        '<rerouter id="x" edges="r" probability="0.3"><interval begin="0" end="9999">'
        '<destProbReroute id="mg"/></interval></rerouter>'
    )
    flow = '<flow id="f" route="ramp" end="1200" number="400"/>'
    found = plain_trips(dark(cut_road(tmp_path, network, rerouter, flow), tmp_path), tmp_path)
    assert sum(x["arrivalLane"].startswith("mg") for x in found) == pytest.approx(120, abs=28)


def test_a_closed_lane_is_closed_on_both_parts(tmp_path, network):
    closure = (
        '<rerouter id="x" edges="r"><interval begin="0" end="999">'
        '<closingLaneReroute id="r_0"/></interval></rerouter>'
    )
    keen = '<vType id="keen" lcKeepRight="100" speedDev="0" sigma="0" maxSpeed="4"/>'
    trip = '<trip id="v" type="keen" depart="5" from="r" to="r" departLane="1"/>'
    scenario = cut_road(tmp_path, network, closure, keen + trip)
    lanes = [
        plain_trips(sumocfg, tmp_path)[0]["arrivalLane"]
        for sumocfg in (scenario.sumocfg, dark(scenario, tmp_path))
    ]
    assert lanes == ["r_1", "r.metered_1"]


def test_detectors_see_what_they_saw(tmp_path, network):
    places = [
        'lane="r_1" pos="5" endPos="-5"',
        'lane="r_1" pos="100" length="100"',
        'lane="r_1" endPos="200" length="100"',
        'lane="r_1" pos="200" endPos="260"',
        'lanes="r_1 ra_1" pos="50" endPos="40"',
        'lanes="r_1 ra_1" pos="-50" endPos="40"',
    ]
    common = 'file="seen.xml" period="999"'
    detectors = "".join(f'<e2Detector id="{n}" {x} {common}/>' for n, x in enumerate(places))
    detectors += (
        f'<e3Detector id="e3" {common}><detEntry lane="r_1" pos="50"/>'
        '<detExit lane="r_1" pos="-20"/></e3Detector>'
    )
    scenario = cut_road(tmp_path, network, detectors, THROUGH)

    def seen_s(sumocfg, folder):
        plain_trips(sumocfg, tmp_path)
        rows = etree.parse(folder / "seen.xml").iter("interval")
        return {
            x.get("id"): float(x.get("sampledSeconds") or x.get("meanTravelTime")) for x in rows
        }

    original = seen_s(scenario.sumocfg, tmp_path)
    assert len(original) == 7 and all(original.values())
    copy = seen_s(dark(scenario, tmp_path), tmp_path / "export" / "scenario-copy")
    assert copy == pytest.approx(original, rel=0.01)


@pytest.mark.parametrize(
    ("additional", "routes", "named"),
    [
        ("", '<flow id="f" route="ramp" number="2" departPos="random"/>', "<flow> 'f' has depart"),
        ("", '<trip id="t" depart="0" from="r" to="dn" departPos="last"/>', "<trip> 't' has dep"),
        ("", '<trip id="t" depart="0" from="r" to="r" arrivalPos="random"/>', "'t' has arrivalPos"),
        ("", '<vehicle id="v" depart="0" route="ramp" departEdge="random"/>', "'v' has departEdge"),
        (
            '<taz id="town" edges="r up"/>',
            '<trip id="t" depart="0" fromTaz="town" to="dn" departPos="200"/>',
            "'t' has departPos=.200. in a district",
        ),
        (
            '<routeDistribution id="d"><route refId="ramp"/><route edges="up"/>'
            "</routeDistribution>",
            '<vehicle id="v" depart="0" route="d" departPos="200"/>',
            "<vehicle> 'v' has routes that",
        ),
        ("", '<person id="p" depart="0"><walk edges="r ra"/></person>', "<walk> in <person> 'p'"),
        ('<busStop id="b" lane="r_0"/>', "", "^own.add.xml: <busStop> 'b' lies across"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(tmp_path, network, additional, routes, named):
    with pytest.raises(sumo_eb.InputError, match=f"{named}.* edge 'r' is cut at 150 m"):
        dark(cut_road(tmp_path, network, additional, routes), tmp_path)
