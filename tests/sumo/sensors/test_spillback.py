"""A queue that outgrows its ramp, judged by SUMO's own record of the street behind it."""

from statistics import fmean

import pytest
from lxml import etree

from tests.support.networks import build_network, connect, edge, node, write_scenario, write_xml
from tests.support.runs import summary_of

pytestmark = pytest.mark.sumo

END_S = 480


@pytest.fixture(scope="module", params=["one edge", "widening"])
def street(request, tmp_path_factory):
    """The ramp `foot`, `r`, `ra` leaves the street `st`, `town`, and has a signal."""
    nodes = [node("a", 400), node("b", 800), node("c", 1000), node("d", 1150)]
    nodes += [node("s", 500, -400), node("j", 500, -90), node("t", 300, -90)]
    nodes += [node("meter", 700, -30, type="traffic_light")]
    edges = [edge("up", "a", "b", 2), edge("mg", "b", "c", 3), edge("dn", "c", "d", 2)]
    edges += [edge("st", "s", "j", 1, 14), edge("town", "j", "t", 1, 14)]
    edges += [edge("ra", "meter", "b", 1, 22)]
    if request.param == "widening":
        nodes += [node("k", 650, -45)]
        edges += [edge("foot", "j", "k", 1, 17), edge("r", "k", "meter", 2, 17)]
    else:
        edges += [edge("r", "j", "meter", 1, 17)]
    links = [*connect("up", "mg", (0, 1), (1, 2)), *connect("ra", "mg", (0, 0))]
    links += connect("mg", "dn", (1, 0), (2, 1))
    net_file = build_network(tmp_path_factory.mktemp("net"), nodes, edges, links)
    return net_file, "foot r ra mg dn" if request.param == "widening" else "r ra mg dn"


def metered(street, out, rate_veh_h, *overrides, truck_share=0.2, ramp_veh_h=800):
    """Return the run's summary, and for each 10 s whether the street's last 30 m were held up."""
    net_file, ramp = street
    area = {"id": "end", "lane": "st_0", "pos": -30, "endPos": -0.1, "period": 10, "file": "e2.xml"}
    write_xml(net_file.parent / "own.add.xml", "additional", [("laneAreaDetector", area)])
    sumocfg = write_scenario(
        net_file,
        {f"st {ramp}": ramp_veh_h, "st town": 100},
        end_s=END_S,
        truck_share=truck_share,
        options={"additional-files": "own.add.xml", "end": END_S},
    )
    rate = f"fixed.rate_veh_h={rate_veh_h}", "fixed.switch_off=false"
    summary = summary_of(sumocfg, out, *rate, *overrides, policy="fixed", seed=2)
    records = etree.parse(out / "sumo-output" / "e2.xml").getroot()
    return summary, [0 <= float(record.get("meanSpeed")) < 4 for record in records]


@pytest.mark.parametrize("truck_share", [0, 0.3])
def test_a_queue_in_the_street_is_over_the_storage_whatever_its_count(
    street, tmp_path, truck_share
):
    summary, held_up = metered(street, tmp_path, 300, truck_share=truck_share)
    (ramp,) = summary.ramps
    assert fmean(held_up) > 0.3
    assert ramp.over_storage_share == pytest.approx(fmean(held_up), abs=0.07)
    assert ramp.longest_queue_veh < ramp.storage_veh or not truck_share
    assert any("'ra' spilled back into the street" in warning for warning in summary.warnings)


def test_a_limit_of_the_storage_keeps_the_street_clear(street, tmp_path):
    """A burst of arrivals can still fill so short a ramp for a moment, and the measure says so."""
    summary, held_up = metered(street, tmp_path, 300, "max_queue_veh=storage")
    (ramp,) = summary.ramps
    assert fmean(held_up) < 0.1
    assert ramp.over_storage_share == pytest.approx(fmean(held_up), abs=0.05)
    assert ramp.longest_queue_veh > ramp.storage_veh / 3
    assert not any("did not keep its rate" in warning for warning in summary.warnings)


def test_vehicles_that_turn_slowly_on_to_a_ramp_are_no_queue(street, tmp_path):
    summary, held_up = metered(street, tmp_path, 1400, truck_share=0.5, ramp_veh_h=600)
    assert not any(held_up)
    assert summary.ramps[0].over_storage_share == 0


def test_a_storage_that_the_user_gives_is_a_length_too(street, tmp_path):
    """Eight trucks reach further back than fourteen cars."""
    limits = "layout.ramps.ra.storage_veh=14", "max_queue_veh=12"
    summary, _ = metered(street, tmp_path, 200, *limits, truck_share=1, ramp_veh_h=400)
    (ramp,) = summary.ramps
    assert ramp.longest_queue_veh < ramp.storage_veh
    assert ramp.over_storage_share > 0.2
