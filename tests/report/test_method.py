"""The section that shows the method, and the records that it is drawn from."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import sumo_eb
from sumo_eb.records.store import read_intervals
from sumo_eb.report.drawing import draw
from sumo_eb.report.method import method_section
from sumo_eb.report.page import Plot
from sumo_eb.results.frames import needs_frame
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import merge_scenario

pytestmark = pytest.mark.sumo

BUSY = """<vType id="truck" vClass="truck" length="12"/>
    <flow id="m" route="main" period="exp(0.8)" departLane="best" departSpeed="avg"/>
    <flow id="t" type="truck" route="main" period="12" departLane="best" departSpeed="avg"/>
    <flow id="r" route="ramp" period="exp(0.35)"/>"""


def busy_run(folder, policy):
    sumocfg = merge_scenario(folder, '<end value="360"/>', demand=BUSY)
    result = sumo_eb.run(sumocfg, policy, seed=1, out=folder / "out", detail=True)
    plots = {x.name: x for x in method_section(result.folder).blocks if isinstance(x, Plot)}
    assert list(plots) == ["routes", "bandwidths", "load", "region"]
    return result, result.series().groupby(["kind", "id"]), plots


def moment(need, s, pce_s):
    return np.dot(need.probabilities, np.exp(s * np.array(need.values_s) / pce_s))


def test_the_papers_rule_is_recorded_and_drawn_as_its_formula_has_it(tmp_path):
    result, rows, plots = busy_run(tmp_path, "eb")
    merge, ramp = rows.get_group(("link", "mg")), rows.get_group(("stream", "ra"))
    assert merge.budget_pce.tolist() == pytest.approx((4400 / 60 - 4 / merge.s).tolist())
    last, cars = merge.iloc[-1], result.detail.class_needs[0]
    expected_pce = (moment(cars, last.s, last.car_headway_s) - 1) / last.s
    assert last.car_bandwidth_pce == pytest.approx(expected_pce, rel=0.01)
    over = (merge.charged_pce > 1.001 * merge.budget_pce).to_numpy()
    assert over.any() and ramp.meter_on.to_numpy(bool)[over].all()

    (panel,) = draw(plots["region"].draw, 3).axes
    needs = {need.stream: need for need in result.detail.needs}
    s = np.linspace(0.01, 2, 400)
    excess = [np.exp(np.outer(s, needs[x].values_pce)) @ needs[x].probabilities for x in needs]
    for rates_veh_h in panel.lines[0].get_xydata()[::10]:
        log_bound = rates_veh_h / 60 @ (np.array(excess) - 1) - s * 4400 / 60
        assert log_bound.min() == pytest.approx(-4, abs=0.01)


def test_the_look_ahead_is_recorded_and_drawn_in_seconds(tmp_path):
    result, rows, plots = busy_run(tmp_path, "eb-lookahead")
    merge = rows.get_group(("link", "mg"))
    charged_pce = merge.cars_veh * merge.car_bandwidth_pce
    charged_pce += merge.trucks_veh * merge.truck_bandwidth_pce
    assert merge.charged_pce.tolist() == pytest.approx(charged_pce.tolist())
    assert (merge.peak_charged_pce >= merge.charged_pce).all()

    last, (cars, trucks) = merge.iloc[-1], result.detail.class_needs
    assert 1.3 < last.car_headway_s < 1.9  # Krauss drivers keep 1 s, and take up 7.5 m.
    frame = needs_frame([("x", 1, result.folder)]).query("vehicle == 'car'")
    assert frame.need_s @ frame.probability == pytest.approx(last.car_headway_s)
    figures = {name: draw(plot.draw, plot.height_in) for name, plot in plots.items()}
    for panel, need in zip(figures["bandwidths"].axes, (cars, trucks), strict=True):
        mean_s, bandwidth_s = (mark.get_xdata()[0] for mark in panel.lines)
        expected_pce = math.log(moment(need, last.s, last.car_headway_s)) / last.s
        assert mean_s < bandwidth_s == pytest.approx(expected_pce * last.car_headway_s, rel=0.05)


def test_true_rates_add_up_to_the_trips_on_each_route(tmp_path):
    shutil.copytree(MERGE_FOLDER.parent / "motorway", tmp_path / "in")
    sumocfg, routes = tmp_path / "in/motorway.sumocfg", tmp_path / "in/motorway.rou.xml"
    routes.write_text(
        """<routes><flow id="a" from="approach" to="off" end="60" period="4"/>
        <flow id="b" from="approach" to="village-merge" end="60" period="3"/>
        <flow id="c" from="town" to="off" end="60" period="6"/></routes>"""
    )
    scenario = sumo_eb.load_scenario(sumocfg, overrides=["end_s=150"])
    sumo_eb.run(scenario, "none", out=tmp_path / "out", detail=True)
    trips = {}
    for row in read_intervals(tmp_path / "out", "route"):
        trips[row.id] = trips.get(row.id, 0) + row.true_demand_veh_h * 30 / 3600
    expected = {"approach>off": 15, "approach>village-merge": 20, "town>off": 10}
    assert {route: n for route, n in trips.items() if n} == expected
    assert not method_section(tmp_path / "out").blocks


def test_a_run_that_did_not_record_the_test_has_no_section():
    assert not method_section(Path(__file__).parents[1] / "records/format-1").blocks
