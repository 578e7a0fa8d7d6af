"""eb-lookahead on real SUMO runs."""

from statistics import fmean

import pytest
from lxml import html

from sumo_eb import load_results, run
from sumo_eb.bundled import networks_folder
from sumo_eb.records.store import read_intervals
from tests.support.networks import write_scenario
from tests.support.odd_networks import CASES
from tests.support.runs import merge_scenario, summary_of

pytestmark = pytest.mark.sumo

OURS = "eb-lookahead"
KRAUSS = networks_folder() / "merge" / "krauss.sumocfg"
CORRIDOR = networks_folder() / "corridor" / "corridor.net.xml"


def flow(name, route, rate_veh_h, end_s, more=""):
    return (
        f'<flow id="{name}" route="{route}" end="{end_s}" period="exp({rate_veh_h / 3600})" '
        f'departLane="best" departSpeed="avg" {more}/>'
    )


def both(sumocfg, folder, *overrides, seed=1):
    return [
        summary_of(sumocfg, folder / p, *overrides, policy=p, seed=seed) for p in ("none", OURS)
    ]


def merge_rows(folder):
    return [row for row in read_intervals(folder) if row.kind == "link" and row.id == "mg"]


def mean_of(rows, field, start_s, end_s):
    return fmean(getattr(row, field) for row in rows if start_s < row.time_s <= end_s)


def trips(folder):
    """When each ramp's vehicles were let go, interval by interval."""
    return [row.released_veh_h for row in read_intervals(folder) if row.kind == "stream"]


def jams_counted_from_the_table(folder):
    rows = list(read_intervals(folder))
    slow = [row.speed_m_s < row.limit_m_s / 2 for row in merge_rows(folder)]
    ramp = [row for row in rows if row.id == "ra"]
    trials = [
        i
        for i, row in enumerate(ramp)
        if row.allowed_veh_h is not None and not row.overridden and not (i and slow[i - 1])
    ]
    return len(trials), sum(slow[i : i + 4] == [True] * 4 for i in trials)


def test_it_cuts_delay_and_congestion_on_the_merge_even_if_a_station_miscounts(tmp_path):
    none, ours = both(KRAUSS, tmp_path, 'sensors.stations."count:mg".miss_share=0.03')
    assert ours.mean_delay_s < 0.7 * none.mean_delay_s
    assert ours.congested_share < 0.5 * none.congested_share
    assert ours.vehicles == none.vehicles
    assert (ours.teleports, ours.collisions, ours.emergency_stops) == (0, 0, 0)
    rows = merge_rows(tmp_path / OURS)
    peak = {name: mean_of(rows, name, 1800, 2400) for name in ("capacity_pce_h", "flow_pce_h")}
    assert peak["capacity_pce_h"] == pytest.approx(peak["flow_pce_h"], rel=0.08)


def test_anyone_can_count_its_promise_from_the_intervals(tmp_path):
    demand = flow("m", "main", 3500, 900) + flow("r", "ramp", 1200, 900)
    sumocfg = merge_scenario(tmp_path, demand=demand)
    summary = summary_of(sumocfg, tmp_path / "out", "gamma=1", policy=OURS, seed=1)
    merge = summary.links[1]
    assert summary.promised_event == "jam"
    assert (merge.jam_trials, merge.jams) == jams_counted_from_the_table(tmp_path / "out")
    assert 0 < merge.jams < merge.jam_trials
    page = html.parse(load_results(tmp_path / "out").report())
    (row,) = page.xpath("//table[.//th='Jams']/tbody/tr")
    assert [cell.text for cell in row[2:5]] == [str(merge.jam_trials), str(merge.jams), "36.8"]


def test_it_is_the_default(tmp_path):
    assert run(merge_scenario(tmp_path), out=tmp_path / "out").summary.policy == OURS


@pytest.mark.parametrize(
    "demand",
    [
        flow("m", "main", 1800, 600) + flow("r", "ramp", 400, 600),
        '<vType id="slow" maxSpeed="12"/>'
        + flow("m", "main", 1300, 900, 'type="slow"')
        + flow("r", "ramp", 400, 900, 'type="slow"'),
        '<route id="short" edges="up"/>'
        + flow("s", "short", 1800, 900)
        + flow("m", "main", 1500, 900)
        + flow("r", "ramp", 700, 900),
    ],
    ids=["light", "slow drivers", "trips that end before the merge"],
)
def test_it_costs_under_a_second_where_the_merge_has_room(tmp_path, demand):
    none, ours = both(merge_scenario(tmp_path, demand=demand), tmp_path)
    assert ours.mean_delay_s < none.mean_delay_s + 1


@pytest.mark.parametrize("name", ["30 m ramp", "sidewalk, bike lane and shoulder"])
def test_it_does_no_harm_with_a_meter_that_is_badly_placed(tmp_path, name):
    flows = dict(zip(CASES[name].routes, (3200, 900), strict=True))
    sumocfg = write_scenario(CASES[name].build(tmp_path), flows, end_s=900)
    none, ours = both(sumocfg, tmp_path, seed=207)
    assert ours.mean_delay_s <= 1.03 * none.mean_delay_s


def test_it_gives_way_to_a_jam_that_holding_cannot_clear(tmp_path):
    blocker = (
        '<vehicle id="wreck" depart="150" departPos="190" departLane="0" insertionChecks="none">'
        '<route edges="dn"/><stop lane="dn_0" endPos="200" until="2000"/></vehicle>'
    )
    demand = flow("m", "main", 2000, 1200) + flow("r", "ramp", 500, 1200) + blocker
    options = '<collision.action value="none"/><end value="1200"/>'
    sumocfg = merge_scenario(tmp_path, options, demand=demand)

    def last_queue_veh(check):
        summary_of(sumocfg, tmp_path / check, f"{OURS}.check_payoff={check}", policy=OURS, seed=1)
        return [row.queue_veh for row in read_intervals(tmp_path / check) if row.id == "ra"][-1]

    assert last_queue_veh("true") < 0.5 * last_queue_veh("false")


def test_a_limit_overrides_the_bound_and_says_so(tmp_path):
    demand = flow("m", "main", 4200, 900) + flow("r", "ramp", 1100, 900)
    sumocfg = merge_scenario(tmp_path, '<end value="900"/>', demand=demand)
    (free,) = summary_of(sumocfg, tmp_path / "free", policy=OURS, seed=1).ramps
    for setting, field, limit in (
        ("max_queue_veh", "longest_queue_veh", 25),
        ("max_wait_s", "longest_wait_s", 90),
    ):
        out = tmp_path / setting
        (held,) = summary_of(sumocfg, out, f"{setting}={limit}", policy=OURS, seed=1).ramps
        assert getattr(free, field) > 1.5 * limit
        assert getattr(held, field) < 1.2 * limit
        assert free.overridden_share == 0 < held.overridden_share


def corridor_with(folder, end_s, more="", **rates_veh_h):
    routes = {
        "main": "main0 merge1 main1 diverge1 main2 merge2 main3 diverge2 main4 merge3 main5",
        "second": "queue2 on2 merge2 main3 diverge2 main4 merge3 main5",
        "third": "queue3 on3 merge3 main5",
    }
    demand = "".join(
        f'<route id="{name}" edges="{routes[name]}"/>' + flow(name, name, rate_veh_h, end_s)
        for name, rate_veh_h in rates_veh_h.items()
    )
    (folder / "demand.rou.xml").write_text(f"<routes>{demand}</routes>", encoding="utf-8")
    (folder / "more.add.xml").write_text(f"<additional>{more}</additional>", encoding="utf-8")
    inputs = (
        f'<net-file value="{CORRIDOR}"/><route-files value="demand.rou.xml"/>'
        f'<additional-files value="more.add.xml"/><end value="{end_s}"/>'
    )
    sumocfg = folder / "corridor.sumocfg"
    sumocfg.write_text(f"<configuration>{inputs}</configuration>", encoding="utf-8")
    return sumocfg


def test_a_ramp_upstream_lends_its_storage(tmp_path):
    sumocfg = corridor_with(tmp_path, 800, main=3100, second=700, third=1300)

    def second_queue_veh(coordinate):
        settings = f"{OURS}.coordinate={coordinate}", "max_queue_veh=storage"
        summary = summary_of(sumocfg, tmp_path / coordinate, *settings, policy=OURS, seed=1)
        return summary.ramps[1].longest_queue_veh

    assert second_queue_veh("true") > second_queue_veh("false") + 8


def test_a_ramp_that_is_slow_for_its_own_reasons_holds_up_no_other(tmp_path):
    works = '<variableSpeedSign id="works" lanes="queue3_0"><step time="0" speed="3"/>'
    sumocfg = corridor_with(
        tmp_path, 900, works + "</variableSpeedSign>", main=1200, second=600, third=1200
    )
    none, ours = both(sumocfg, tmp_path, f"{OURS}.coordinate=true")
    assert none.ramps[2].longest_wait_s > 120
    assert ours.mean_delay_s == none.mean_delay_s
    assert trips(tmp_path / OURS) == trips(tmp_path / "none")
