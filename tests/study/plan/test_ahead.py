"""Plans for roads whose jams begin past the ramp, from the pilot to the export."""

import json
from dataclasses import replace
from statistics import fmean

import libsumo
import numpy as np
import pytest
from lxml import html

import sumo_eb
from sumo_eb.model.road import Link, Road
from sumo_eb.records.run import SpeedMap
from sumo_eb.records.store import read_run
from sumo_eb.report.drawing import draw
from sumo_eb.report.plan_plots import metered_map
from sumo_eb.study.plan.jams import JamSurvey
from sumo_eb.study.plan.targets import find_targets
from sumo_eb.study.plan.unwatched import jam_head_m
from sumo_eb.study.variants import variant_from_file
from sumo_eb.sumo.discovery.overview import scenario_layout, with_limit_falls
from tests.support.networks import road_ahead, write_xml
from tests.support.studies import rows

AHEAD = "policy.eb-lookahead.bottlenecks_pce_h.neck"
METERED = ["policy.eb-lookahead.threshold=1.25", "policy.eb-lookahead.check_payoff=false"]


def targets_of(sumocfg, *overrides):
    road = sumo_eb.load_scenario(sumocfg, overrides=list(overrides))
    pilot = sumo_eb.compare(road, ["none"], [1], out=sumocfg.parent / "pilot", jobs=1, detail=True)
    return find_targets(road, scenario_layout(road), pilot)


@pytest.mark.sumo
def test_a_plan_tries_the_ramp_before_a_fall_in_the_limit_and_names_that_place(tmp_path):
    sumocfg = road_ahead(tmp_path / "in", lanes=(1, 1), speeds=(25, 5), flows=(900, 600), end_s=300)
    plan = sumo_eb.plan(sumocfg, out=tmp_path / "out", budget=12, jobs=1)
    stored = json.loads((tmp_path / "out" / "plan.json").read_text("utf-8"))
    kinds = {place["id"]: place["kind"] for place in stored["bottlenecks"]}
    assert kinds == {"mg": "merge", "neck": "limit-fall"} and plan.basis.check_seeds
    merge, fall = plan.bottlenecks
    assert (merge.jams, fall.jams) == (0, fall.runs) and fall.ramps[0].share > 0.9
    # At 5 m/s, a car takes up 7.5 m and a second or more.
    assert 800 < fall.flow_during_veh_h < fall.highest_flow_pce_h < 3600 / 2.5
    assert fall.flow_before_veh_h is None
    assert "a jam begins at the fall in the speed limit at neck" in str(plan)
    assert plan.ramps[0].reason.startswith("It feeds the fall in the speed limit at neck")
    checked = plan.check.summaries["plan"][0]
    assert checked.settings["layout"]["bottlenecks"] == ["neck"] and checked.ramps[0].metered_share
    page = html.parse(tmp_path / "out" / "report.html").getroot().text_content()
    assert "Where jams begin" in page and "further on is tested with the same count" in page
    plot = metered_map(read_run(plan.check.outcomes[0].folder).detail, plan)
    assert "jams begin" in [x.get_text() for x in draw(plot.draw, 2).legends[0].get_texts()]


@pytest.mark.sumo
def test_a_queue_that_reaches_the_merge_is_put_down_to_the_lane_drop(tmp_path):
    targets, places = targets_of(road_ahead(tmp_path, flows=(2500, 900), end_s=720), "end_s=720")
    assert places["mg"].congested_share > 0 and (places["mg"].jams, places["neck"].jams) == (0, 1)
    assert not targets.merges and [(x.id, x.feeders) for x in targets.ahead] == [
        ("neck", (("ra",),))
    ]


@pytest.mark.sumo
def test_a_jam_where_no_station_lies_is_found_and_named(tmp_path):
    sumocfg = road_ahead(tmp_path, lanes=(1, 1), flows=(900, 300), end_s=480)
    steps = [("step", {"time": 150, "speed": 3}), ("step", {"time": 400, "speed": 25})]
    sign = ("variableSpeedSign", {"id": "works", "lanes": "neck_0"}, steps)
    added = write_xml(tmp_path / "sign.add.xml", "additional", [sign])
    targets, places = targets_of(sumocfg, f"sumo.options=['-a', '{added}']")
    assert places["neck"].kind == "named" and targets.layout == {"layout.bottlenecks": ["neck"]}
    assert [place.id for place in targets.ahead] == ["neck"]


@pytest.mark.sumo
def test_the_search_there_is_centred_on_what_that_place_carries(tmp_path):
    """At 4 m/s a car takes up 7.5 m and a second or more, which is less than the 1500 due."""
    sumocfg = road_ahead(tmp_path / "in", lanes=(1, 1), flows=(900, 600), end_s=360)
    steps = [("step", {"time": 100, "speed": 4})]
    sign = ("variableSpeedSign", {"id": "works", "lanes": "neck_0"}, steps)
    added = write_xml(tmp_path / "sign.add.xml", "additional", [sign])
    road = sumo_eb.load_scenario(sumocfg, overrides=[f"sumo.options=['-a', '{added}']"])
    sumo_eb.plan(road, out=tmp_path / "out", budget=12, jobs=1)
    tried = [x["threshold_pce_h:neck"] for x in rows(tmp_path / "out" / "trials.csv")]
    assert 600 < min(map(float, filter(None, tried))) < 3600 / (1 + 7.5 / 4)


def test_a_blip_further_on_does_not_explain_a_jam():
    class Run:
        def __init__(self, ahead):
            self.flags = {"mg": np.arange(200) >= 60, "drop": np.isin(np.arange(200), ahead)}

        def congested(self, link):
            return self.flags[link].copy()

        def of(self, *_):
            return np.full(200, 4000.0)

    merge = Link("mg", 4400, 4, bottleneck=True, length_m=3000, successors=(1,))
    road = Road((merge, Link("drop", 4400, 4, bottleneck=True)), (), 60, 30)
    survey = JamSurvey(None, road, [], [])
    assert survey._jam(Run([10]), 0) and not survey._jam(Run(range(10, 60)), 0)


def test_a_stretch_that_is_always_slow_or_a_short_hold_up_is_no_jam():
    free, slow = (30, 30, 30, 8, 8, 30), (10, 10, 30, 8, 8, 30)
    edges_m, times_s = tuple(range(0, 350, 50)), tuple(range(20, 620, 20))
    steady = SpeedMap("up", 30, edges_m, times_s, (free,) * 30, {})

    def jammed(rows):
        return replace(steady, speed_m_s=(*[slow] * rows, *[free] * (30 - rows)))

    assert jam_head_m(steady, 0) is jam_head_m(jammed(3), 0) is jam_head_m(jammed(8), 200) is None
    assert jam_head_m(jammed(8), 0) == 200


@pytest.mark.sumo
def test_the_flow_at_the_bottleneck_keeps_to_its_threshold_attached_and_exported(tmp_path):
    """1700 veh/h are due, and the mainline's 700 leave room under 1200 pce/h."""
    sumocfg = road_ahead(tmp_path / "in", flows=(700, 1000), end_s=600)
    settings = [*METERED, f"{AHEAD}=1200", "end_s=600", "policy.eb-lookahead.mean_needs=true"]
    road = sumo_eb.load_scenario(sumocfg, overrides=[*settings, "policy.eb-lookahead.allowance=0"])

    def flow_veh_h(config, control=None):
        """By the vehicles that SUMO shows on the bottleneck in the last 400 s."""
        libsumo.start(["sumo", "-c", str(config), "-W", "--seed", "1"])
        try:
            seen, attached = {}, control and sumo_eb.attach(libsumo, settings=control)
            for step in range(600):
                libsumo.simulationStep()
                seen = dict.fromkeys(libsumo.edge.getLastStepVehicleIDs("neck"), step) | seen
            if attached:
                attached.detach()
        finally:
            libsumo.close()
        return sum(step >= 200 for step in seen.values()) * 9

    file = tmp_path / "plan.toml"
    file.write_text(
        "[policy.eb-lookahead]\nthreshold = 1.25\ncheck_payoff = false\nmean_needs = true\n"
        "allowance = 0\nbottlenecks_pce_h = { neck = 1200 }\n"
    )
    assert variant_from_file("", file, road).settings[AHEAD] == 1200
    exported = sumo_eb.export(road, out=tmp_path / "export", seeds=[5], jobs=1)
    held = flow_veh_h(sumocfg, file), flow_veh_h(tmp_path / "export" / "metered.sumocfg")
    assert flow_veh_h(sumocfg) > 1500
    assert held == pytest.approx([fmean([1200 / 1.1, 1200])] * 2, rel=0.13)
    assert [(x.id, x.threshold_pce_h) for x in exported.meters[0].bottlenecks] == [("neck", 1200)]
    sheet = html.parse(tmp_path / "export" / "sheet.html").getroot().text_content()
    assert "also guards the lane drop at neck, 1.4 km past the merge" in sheet


@pytest.mark.sumo
def test_a_fall_in_the_limit_is_left_out_if_it_would_displace_a_users_station(tmp_path):
    sumocfg = road_ahead(tmp_path, lanes=(1, 1), speeds=(25, 15))
    own = ["layout.stations.count:mid.edge=neck", "layout.stations.count:mid.position_m=50"]
    for overrides, found in (([], True), (own, False)):
        _, layout = with_limit_falls(sumo_eb.load_scenario(sumocfg, overrides=overrides))
        assert ("neck" in [section.id for section in layout.sections]) == found
