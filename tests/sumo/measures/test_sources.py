"""Loads agree with counts wherever trips start and end, and the run says where they don't."""

from statistics import fmean

import pytest
from lxml import etree

from sumo_eb.config.load import load_scenario
from sumo_eb.records.store import read_intervals
from sumo_eb.study.risk.bottlenecks import find_bottlenecks
from tests.support.networks import write_scenario
from tests.support.odd_networks import CASES
from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

FREE_FLOW = '<flow id="m" route="main" end="300" period="1.5" departLane="best" departSpeed="max"/>'


def link_mean(out, link, column, from_s=0):
    rows = (row for row in read_intervals(out) if (row.kind, row.id) == ("link", link))
    return fmean(getattr(row, column) for row in rows if row.time_s > from_s)


def even_demand(folder, network, flows, end_s):
    sumocfg = write_scenario(CASES[network].build(folder), {}, options={"end": end_s})
    lines = (
        f'<flow id="f{number}" vehsPerHour="{rate}" end="{end_s}" departLane="best" '
        f'departSpeed="max"><route edges="{route}"/></flow>'
        for number, (route, rate) in enumerate(flows.items())
    )
    (folder / "test.rou.xml").write_text(f"<routes>{''.join(lines)}</routes>", encoding="utf-8")
    return sumocfg


@pytest.mark.parametrize(
    ("flows", "loads", "words"),
    [
        ({"up mg dn": 1800}, {"in": 0, "up": 1800, "mg": 2200}, "appeared"),
        ({"in up": 900, "in up mg dn": 900}, {"in": 1800, "up": 1800, "mg": 1300}, "vanished"),
    ],
)
def test_trips_that_start_or_end_on_the_mainline_are_in_the_loads(tmp_path, flows, loads, words):
    sumocfg = even_demand(tmp_path, "trumpet", flows | {"feeder r ra mg dn": 400}, 1200)
    summary = summary_of(sumocfg, tmp_path / "out", policy="none")
    for link, load_pce_h in loads.items():
        estimate = link_mean(tmp_path / "out", link, "load_pce_h", from_s=780)
        assert estimate == pytest.approx(load_pce_h, rel=0.05, abs=1)
    (warning,) = summary.warnings
    assert warning.startswith(f"vehicles {words} between stations")


def test_bottlenecks_counts_trips_that_no_route_lists(tmp_path):
    sumocfg = even_demand(tmp_path, "trumpet", {"up mg dn": 1800, "feeder r ra mg dn": 400}, 600)
    scenario = load_scenario(sumocfg, overrides=["warmup_s=300"])
    merge = next(link for link in find_bottlenecks(scenario).links if link.id == "mg")
    assert merge.load_pce_h == pytest.approx(2200, rel=0.07)
    assert merge.routes[0].id == "other trips"


def test_a_load_that_cannot_be_estimated_is_named(tmp_path):
    """A ring has no entry whose stream could take in the trips that start on it."""
    sumocfg = even_demand(tmp_path, "ring road", {"e5 e6 e7 e0 e1 e2 e3 e4 off": 900}, 1200)
    warnings = summary_of(sumocfg, tmp_path / "out").warnings
    assert any(w.startswith("estimate and count disagree on section 'e1'") for w in warnings)


def own_loops(position_m, length_m=0):
    return "".join(
        f'<inductionLoop id="own{lane}" lane="up_{lane}" pos="{position_m}" length="{length_m}" '
        'period="300" file="loops.xml"/>'
        for lane in (0, 1)
    )


OWN_STATION = "layout.stations.count:up.detectors=own0,own1"


def test_own_loops_that_see_nothing_are_named_and_the_demand_is_found(tmp_path):
    sumocfg = merge_scenario(
        tmp_path, '<end value="300"/>', demand=FREE_FLOW, additional=own_loops(0)
    )
    summary = summary_of(sumocfg, tmp_path / "out", OWN_STATION)
    assert any("station count:up (loops own0, own1) counted 0" in w for w in summary.warnings)
    assert link_mean(tmp_path / "out", "mg", "load_pce_h", 270) == pytest.approx(2400, rel=0.1)


def test_a_long_loop_gives_the_speed_of_sumos_own_output(tmp_path):
    loops = own_loops(700, length_m=5)
    sumocfg = merge_scenario(tmp_path, '<end value="300"/>', demand=FREE_FLOW, additional=loops)
    summary_of(sumocfg, tmp_path / "out", OWN_STATION, "interval_s=300")
    lanes = etree.parse(tmp_path / "out" / "sumo-output" / "loops.xml").findall("interval")
    counts = [(int(k.get("nVehContrib")), float(k.get("harmonicMeanSpeed"))) for k in lanes]
    expected_m_s = sum(n for n, _ in counts) / sum(n / speed for n, speed in counts)
    assert link_mean(tmp_path / "out", "up", "speed_m_s") == pytest.approx(expected_m_s, rel=0.01)
