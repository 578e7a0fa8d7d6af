"""The promise in SUMO: at most e^−γ of the trials begin a jam, by SUMO's own loops."""

import math
from collections import defaultdict

import pytest
from lxml import etree

from sumo_eb.records.store import read_intervals
from sumo_eb.sumo.discovery.discover import discover
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

GAMMA = 2
RUSHES, RUSH_S, PERIOD_S = 3, 330, 600
LIMIT_M_S = 30


def rushes(folder):
    """Each rush asks a sixth more of the merge than it carries, and a lull lets it recover."""
    demand = "".join(
        f'<flow id="{route}{n}" route="{route}" begin="{n * PERIOD_S}" '
        f'end="{n * PERIOD_S + RUSH_S}" period="exp({rate_veh_h / 3600})" '
        'departLane="best" departSpeed="avg"/>'
        for n in range(RUSHES)
        for route, rate_veh_h in (("main", 3700), ("ramp", 1300))
    )
    stations = {own.id: own for own in discover(MERGE_FOLDER / "merge.net.xml").stations}
    loops = "".join(
        f'<inductionLoop id="{own.lane}" lane="{own.lane}" pos="{own.position_m}" period="30" '
        'file="loops.xml"/>'
        for own in stations["watch:mg"].loops
    )
    return merge_scenario(folder, demand=demand, additional=loops)


def trials_and_jams(sumocfg, out, *overrides):
    always = f"gamma={GAMMA}", "eb-lookahead.check_payoff=false"
    summary_of(sumocfg, out, *always, *overrides, policy="eb-lookahead", seed=1)
    vehicles, pace_s_m = defaultdict(int), defaultdict(float)
    for record in etree.parse(out / "sumo-output" / "loops.xml").getroot():
        if count := int(record.get("nVehContrib")):
            vehicles[float(record.get("end"))] += count
            pace_s_m[float(record.get("end"))] += count / float(record.get("harmonicMeanSpeed"))
    slow = {end_s for end_s, count in vehicles.items() if count / pace_s_m[end_s] < LIMIT_M_S / 2}
    trials = [
        row.time_s
        for row in read_intervals(out)
        if row.id == "ra" and row.allowed_veh_h is not None and not row.overridden
        if row.time_s - 30 not in slow
    ]
    return len(trials), sum(all(end_s + 30 * i in slow for i in range(4)) for end_s in trials)


def test_jams_are_as_rare_as_promised_and_would_not_be_under_a_looser_bound(tmp_path):
    sumocfg = rushes(tmp_path)
    trials, jams = trials_and_jams(sumocfg, tmp_path / "ours")
    loose = trials_and_jams(sumocfg, tmp_path / "loose", "eb-lookahead.threshold=1.4")
    assert trials > 10
    assert jams <= math.exp(-GAMMA) * trials
    assert loose[1] > math.exp(-GAMMA) * loose[0]
