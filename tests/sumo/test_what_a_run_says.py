"""A run owns up to idle meters, all its jams, assumed capacities and idling outside the network."""

import itertools
import re

import numpy as np
import pytest
from lxml import etree, html

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.records.run import CONTRADICTED_CAPACITY
from sumo_eb.records.store import read_intervals, read_run
from sumo_eb.study.compare.verdict import verdict
from sumo_eb.sumo.discovery.overview import scenario_layout
from tests.support.control import Rate
from tests.support.networks import MERGE_FOLDER, merge_network, write_scenario
from tests.support.runs import merge_scenario, summary_of, trips_in

pytestmark = pytest.mark.sumo


def slow_short_merge(folder, begin_s=0):
    """Its drivers keep long gaps, so it jams far below the capacity that is assumed."""
    net_file = merge_network(folder, acceleration_m=200)
    flows = {"up mg dn": 2500, "r ra mg dn": 800}
    options = {"begin": begin_s, "end": begin_s + 480}
    sumocfg = write_scenario(
        net_file, flows, end_s=begin_s + 480, flow={"begin": begin_s}, options=options
    )
    routes = folder / "test.rou.xml"
    routes.write_text(routes.read_text().replace("<vType ", '<vType tau="1.8" '))
    return sumocfg


@pytest.mark.images
def test_a_policy_that_holds_nobody_in_a_jam_says_so_and_why(tmp_path, capsys):
    sumocfg, out = slow_short_merge(tmp_path / "in", 25200), tmp_path / "out"
    assert main(["run", str(sumocfg), "--seed", "2", "--report", "--out", str(out)]) == 0
    printed, result = capsys.readouterr(), sumo_eb.load_results(out)
    merge, (ramp,) = result.summary.links[1], result.summary.ramps
    assert ramp.metered_share == 0 < merge.congested_share
    said = (
        f"held nobody at ramp ra (its merge was congested {merge.congested_share:.0%} of the time)"
        ": it does not count on a gain without an acceleration lane"
    )
    for text in (printed.out, str(result), "\n".join(verdict(result._runs()))):
        assert said in text and "sumo-eb plan" in text
    assert "07:00 to 07:08" in printed.out and "07:00 to 07:08" in str(result)
    for name in ("speeds", "ramps", "flows"):
        assert "<!-- 07:0" in (out / "figures" / f"{name}.svg").read_text("utf-8")

    rows = [row for row in read_intervals(out) if (row.kind, row.id) == ("link", "mg")]
    spells = itertools.groupby(row.speed_m_s < row.limit_m_s / 2 for row in rows)
    assert merge.all_jams == sum(slow and len(list(own)) >= 4 for slow, own in spells) > 0
    assert merge.jams == merge.jam_trials == 0
    page = html.parse(out / "report.html")
    assert page.xpath("//table[.//th='All jams']/tbody/tr/td[7]/text()") == [str(merge.all_jams)]

    assert page.xpath("//table[.//th='Overloaded (%)']//td[3]/text()") == ["4400 (assumed)"]
    highest_pce_h = np.convolve([row.flow_pce_h for row in rows], [0.1] * 10, "valid").max()
    assert CONTRADICTED_CAPACITY not in printed.err  # This policy does not go by that capacity.
    finding = rf"{CONTRADICTED_CAPACITY}: mg jammed .*? than (\d+) pce/h"
    shown = re.search(finding, page.getroot().text_content())
    assert int(shown[1]) == pytest.approx(highest_pce_h, abs=5)


def test_a_contradicted_capacity_is_a_warning_under_a_policy_that_may_use_it(tmp_path):
    sumocfg = slow_short_merge(tmp_path / "in")
    summary = summary_of(sumocfg, tmp_path / "out", policy=Rate(np.inf), seed=2)
    assert [line for line in summary.warnings if line.startswith(CONTRADICTED_CAPACITY)]


def test_a_run_warns_of_its_road_only_where_that_bears_on_it(tmp_path):
    motorway = sumo_eb.load_scenario(MERGE_FOLDER.parent / "motorway/motorway.sumocfg")
    assert "Traffic light 'crossing'" in scenario_layout(motorway).notes[0]
    assert summary_of(motorway.sumocfg, tmp_path / "a", "end_s=30", policy="eb").warnings == ()

    set_aside = "end_s=30", "layout.ramps.ra.metered=false"
    (warning,) = summary_of(merge_scenario(tmp_path), tmp_path / "b", *set_aside).warnings
    assert warning.startswith("Traffic light 'r1'")


def test_calibrate_does_not_send_the_user_to_calibrate(tmp_path, capsys):
    sumocfg, out = slow_short_merge(tmp_path / "in"), tmp_path / "out"
    assert main(["calibrate", str(sumocfg), "--seeds", "1", "--jobs", "1", "--out", str(out)]) == 0
    (run,) = sumo_eb.load_results(out).pilot.summaries["none"]
    assert any(CONTRADICTED_CAPACITY in warning for warning in run.notes)
    shown = capsys.readouterr().err + (out / "report.html").read_text("utf-8")
    assert CONTRADICTED_CAPACITY not in shown


def test_bottlenecks_marks_an_assumed_capacity_and_trusts_a_given_one(tmp_path):
    sumocfg = slow_short_merge(tmp_path)
    assumed = sumo_eb.bottlenecks(sumocfg, seed=1)
    assert "assumed capacity for 2 of them. The pilot run contradicts it" in str(assumed)
    scenario = sumo_eb.load_scenario(sumocfg, overrides=["lane_capacity_pce_h=1500", "end_s=60"])
    given = sumo_eb.bottlenecks(scenario, seed=1)
    assert "assumed" not in given._repr_html_()


def test_ramps_that_are_off_leave_the_traffic_as_it_is_and_a_low_threshold_holds(tmp_path):
    sumocfg = slow_short_merge(tmp_path / "in")

    def run(name, *settings):
        return summary_of(sumocfg, tmp_path / name, "end_s=240", *settings, policy=None, seed=1)

    always = "eb-lookahead.check_payoff=false"
    none, off = run("none", "control.policy=none"), run("off", always, "eb-lookahead.threshold=off")
    low, high = (run(f"{x}", always, f"eb-lookahead.thresholds.ra={x}") for x in (0.6, 1.2))
    assert off.mean_delay_s == none.mean_delay_s
    assert low.links[1].capacity_pce_h / high.links[1].capacity_pce_h == pytest.approx(0.5, abs=0.1)
    assert low.ramps[0].longest_queue_veh > high.ramps[0].longest_queue_veh
    with pytest.raises(sumo_eb.InputError, match="no metered ramp 'rb'"):
        run("wrong", "eb-lookahead.thresholds.rb=1")


def test_vehicles_outside_the_network_idle_as_a_standing_one_does_in_sumo(tmp_path):
    demand = (
        '<vType id="bus" vClass="bus"/><flow id="m" route="main" end="100" period="10"/>'
        '<flow id="r" type="bus" route="ramp" end="200" period="2"/>'
    )
    options = '<end value="200"/><tripinfo-output value="t.xml"/><emission-output value="e.xml"/>'
    options += '<tripinfo-output.write-undeparted value="true"/><time-to-teleport value="-1"/>'
    sumocfg, out = merge_scenario(tmp_path, options, demand=demand), tmp_path / "out"
    summary = summary_of(sumocfg, out, "measure.co2=true", policy=Rate(0))
    records = etree.parse(str(out / "sumo-output" / "t.xml"))
    (standing,) = etree.parse(str(out / "sumo-output" / "e.xml")).xpath(
        "//timestep[last()]/vehicle[@id='r.0']"
    )
    outside_s = records.xpath("sum(//tripinfo[@vType='bus']/@departDelay)")
    assert outside_s > 3000 and float(standing.get("speed")) == 0
    for name, total_kg in (("CO2", summary.total_co2_kg), ("fuel", summary.total_fuel_kg)):
        idling_mg = outside_s * float(standing.get(name))
        expected_kg = (records.xpath(f"sum(//emissions/@{name}_abs)") + idling_mg) / 1e6
        assert total_kg == pytest.approx(expected_kg, rel=1e-3)
    counted = sum(vehicles for _, vehicles in read_run(out).detail.travel_time_indices)
    assert counted == len(trips_in(out / "sumo-output" / "t.xml")) == summary.vehicles.due
