import json
import math

import pytest
from scipy.stats import poisson

from sumo_eb.cli import main
from sumo_eb.config.load import load_scenario
from sumo_eb.files.csv_out import read_csv
from sumo_eb.study.risk.bottlenecks import find_bottlenecks
from tests.support.fluid import paper_link, write_fluid
from tests.support.networks import merge_network, write_scenario


def test_each_link_is_ranked_at_its_own_peak(tmp_path):
    capacities = {"unused": 3030, "early": 3030, "late": 1830, "both": 6030}
    links = {name: {"capacity_pce_h": capacity} for name, capacity in capacities.items()}
    routes = {
        "am": {"links": ["early", "both"], "demand_veh_h": [[0, 2400], [1800, 600]]},
        "pm": {"links": ["late", "both"], "demand_veh_h": [[0, 300], [1800, 1800]]},
    }
    found = find_bottlenecks(
        load_scenario(write_fluid(tmp_path, links, routes, interpolation="hold"))
    )

    late, early, both, unused = found.links
    assert [link.id for link in found.links] == ["late", "early", "both", "unused"]
    assert late.violation_probability == pytest.approx(poisson.sf(30, 30), rel=0.02)
    assert early.violation_probability == pytest.approx(poisson.sf(50, 40), rel=0.02)
    assert early.peak_time_s <= 1800 < late.peak_time_s
    assert [(route.id, route.rate_veh_h) for route in both.routes] == [
        ("am", pytest.approx(2400)),
        ("pm", pytest.approx(300)),
    ]
    assert both.routes[0].share == pytest.approx(8 / 9)
    assert (unused.routes, unused.headroom_veh_h) == ((), math.inf)


def test_the_command_prints_json_and_plots_against_gamma(tmp_path, capsys):
    links = {"a": {"capacity_pce_h": 3000, "gamma": 4}}
    path, out = paper_link(tmp_path, 3000, links=links, end_s=600, runs=20), tmp_path / "out"
    assert main(["bottlenecks", str(path), "--json", "--out", str(out)]) == 0

    (link,) = json.loads(capsys.readouterr().out)["links"]
    assert link["violation_probability"] == pytest.approx(0.4732, abs=1e-3)
    assert link["headroom_veh_h"] == pytest.approx(60 * (22.4438 - 50), rel=1e-4)
    points = {(row["policy"], row["gamma"]): row for row in read_csv(out / "gamma.csv")}
    # The buffer grows by 50 − 13.6593 a minute, and those admitted spend one minute on the link.
    expected_min = ((50 - 13.6593) * 5.5 + 13.6593) / 50
    assert float(points["eb", "8"]["delay_min"]) == pytest.approx(expected_min, rel=0.01)
    assert (out / "figures" / "gamma.svg").exists()
    assert main(["bottlenecks", str(path), "--out", str(out)]) == 2


@pytest.mark.sumo
def test_a_sumo_scenario_is_ranked_from_a_pilot_run(tmp_path):
    flows = {"up mg dn": 2400, "r ra mg dn": 800}
    sumocfg = write_scenario(merge_network(tmp_path), flows, end_s=1200)
    found = find_bottlenecks(load_scenario(sumocfg, overrides=["measure.warmup_s=240"]))

    merge, upstream = found.links
    assert (merge.id, upstream.id) == ("mg", "up")
    assert merge.violation_probability > upstream.violation_probability
    assert merge.headroom_veh_h < upstream.headroom_veh_h
    assert [route.rate_veh_h for route in merge.routes] == pytest.approx([2400, 800], rel=0.15)
