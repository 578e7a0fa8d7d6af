"""Every odd network can be metered, and the detectors placed on it count what SUMO drove."""

import re
from collections import Counter

import pytest
from lxml import etree

from sumo_eb.config.load import load_scenario
from sumo_eb.records.store import read_intervals
from sumo_eb.study.run import run
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.layout import edge_of
from tests.support.networks import write_scenario
from tests.support.runs import faults

pytestmark = pytest.mark.sumo

DEMAND_S, END_S, INTERVAL_S, RATE_VEH_H = 150, 600, 30, 360


def test_a_metered_run_loses_nothing_and_counts_exactly(odd_network, tmp_path):
    case, net_file = odd_network
    flows = {route: 700 if i else 1000 for i, route in enumerate(case.routes)}
    outputs = {"vehroute-output": "routes.xml", "statistic-output": "totals.xml", "end": END_S}
    sumocfg = write_scenario(net_file, flows, end_s=DEMAND_S, options=outputs)
    scenario = load_scenario(sumocfg, overrides=[f"fixed.rate_veh_h={RATE_VEH_H}"])
    summary = run(scenario, "fixed", seed=1, out=tmp_path).summary

    (routes,), (totals,) = tmp_path.rglob("routes.xml"), tmp_path.rglob("totals.xml")
    loaded = int(etree.parse(totals).find("vehicles").get("loaded"))
    assert summary.vehicles.due == summary.vehicles.arrived == loaded
    assert (summary.teleports, summary.collisions, summary.emergency_stops) == (0, 0, 0)
    layout = scenario_layout(scenario)
    assert faults(summary.warnings) <= set(layout.notes)

    # SUMO doesn't escape the ids in this file, so it cannot be read as XML.
    driven = Counter(" ".join(re.findall('edges="(.*?)"', routes.read_text("utf-8"))).split())
    rows = read_intervals(tmp_path)
    counted = Counter()
    for row in rows:
        if row.kind != "route":
            flow_veh_h = row.flow_veh_h if row.kind == "link" else row.released_veh_h
            counted[row.kind, row.id] += round(flow_veh_h * INTERVAL_S / 3600)
    for section in layout.sections:
        station = next(s for s in layout.stations if s.id == section.count_station)
        assert counted["link", section.id] == driven[edge_of(station.loops[0].lane)] > 0
    for ramp in layout.on_ramps:
        assert counted["stream", ramp.id] == driven[ramp.id] > 0
        released = [r.released_veh_h for r in rows if (r.kind, r.id) == ("stream", ramp.id)]
        held = sum(released[:6]) / 6 <= 1.2 * RATE_VEH_H
        assert held == ramp.metered


def test_the_default_policy_loses_nothing_in_dense_traffic(odd_network, tmp_path):
    case, net_file = odd_network
    flows = {route: 1000 if i else 3400 for i, route in enumerate(case.routes)}
    sumocfg = write_scenario(net_file, flows, end_s=DEMAND_S, options={"end": 2 * END_S})
    summary = run(sumocfg, seed=1, out=tmp_path).summary
    assert summary.vehicles.due == summary.vehicles.arrived > 0
    assert (summary.teleports, summary.collisions, summary.emergency_stops) == (0, 0, 0)
    assert faults(summary.warnings) <= set(scenario_layout(load_scenario(sumocfg)).notes)
