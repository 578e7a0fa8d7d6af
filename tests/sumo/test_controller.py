"""The controller's measures, and what it says to a faulty policy."""

import gc
import math
import sys

import libsumo
import numpy as np
import pytest

from sumo_eb.config.settings import MeasureSettings, Settings
from sumo_eb.errors import RunError
from sumo_eb.policies.base import Decision
from sumo_eb.policies.registry import make_policy
from tests.support.control import PerVehicle, Rate, bench
from tests.support.networks import MERGE_FOLDER, write_scenario

pytestmark = pytest.mark.sumo

KRAUSS = MERGE_FOLDER / "krauss.sumocfg"


def merge_summary(run):
    return next(link for link in run.controller.measurements().links if link.bottleneck)


@pytest.mark.parametrize(("name", "kept"), [("eb", True), ("none", False)])
def test_eb_keeps_its_promise_where_the_mainline_leaves_room(tmp_path, name, kept):
    with bench(KRAUSS, make_policy(name, {}), tmp_path) as run:
        run.run_to(3600)
    link = merge_summary(run)
    assert link.promised_overload_share == pytest.approx(math.exp(-4))
    assert (link.overload_share_with_room <= math.exp(-4)) == kept


@pytest.mark.parametrize(
    ("capacity_pce_h", "allowance_pce", "share"), [(2100, 0, 1), (2100, 12, 0), (2700, 0, 0)]
)
def test_overloads_are_judged_by_the_limit_in_force(
    net_file, tmp_path, capacity_pce_h, allowance_pce, share
):
    """Evenly spaced cars offer 40 pce a minute, against limits of 35, 47 and 45."""
    flows = [("up mg dn", 2), ("r ra mg dn", 6)]
    sumocfg = write_scenario(net_file, {})
    (net_file.parent / "test.rou.xml").write_text(
        "<routes>"
        + "".join(
            f'<flow id="{period_s}" period="{period_s}" departLane="free" departSpeed="max">'
            f'<route edges="{route}"/></flow>'
            for route, period_s in flows
        )
        + "</routes>",
        encoding="utf-8",
    )
    policy = Rate(math.inf)
    policy.decide = lambda _: Decision(
        np.full(2, np.inf),
        capacity_pce_h=np.full(2, capacity_pce_h),
        allowance_pce=np.full(2, allowance_pce),
    )
    with bench(
        sumocfg, policy, tmp_path, settings=Settings(measure=MeasureSettings(warmup_s=60))
    ) as run:
        run.run_to(360)
    assert merge_summary(run).overload_share == share
    assert merge_summary(run).capacity_pce_h == capacity_pce_h


@pytest.mark.parametrize(("warmup_s", "share", "breakdowns"), [(0, 0.25, 1), (510, 0, 0)])
def test_congestion_and_the_warm_up(net_file, tmp_path, warmup_s, share, breakdowns):
    """Traffic is held to a third of the speed limit for a quarter of the run."""
    sumocfg = write_scenario(net_file, {"up mg dn": 1200}, end_s=1440)
    settings = Settings(measure=MeasureSettings(warmup_s=warmup_s))

    def hold(speed_m_s=10):
        for name in libsumo.vehicle.getIDList():
            libsumo.vehicle.setSpeed(name, speed_m_s)

    with bench(sumocfg, None, tmp_path, settings=settings) as run:
        run.run_to(90)
        run.run_to(450, hold)
        hold(-1)
        run.run_to(1440)
    measured = run.controller.measurements()
    assert measured.congested_share == pytest.approx(share, abs=0.051 if share else 0)
    assert measured.breakdowns == breakdowns
    (speeds,) = measured.detail.speed_maps
    cell = int(np.searchsorted(speeds.cell_edges_m, speeds.on_ramps_m["ra"] + 100))
    column = {t: row[cell] for t, row in zip(speeds.times_s, speeds.speed_m_s, strict=True)}
    assert max(v for t, v in column.items() if v is not None and 130 < t < 230) < 13
    assert min(v for t, v in column.items() if v is not None and t > 530) > 18


def test_queue_wait_and_demand_include_the_backlog(net_file, tmp_path):
    sumocfg = write_scenario(net_file, {"r ra mg dn": 1500}, end_s=600)
    policy = Rate(400)
    with bench(sumocfg, policy, tmp_path) as run:
        run.run_to(600)
        backlog = len(libsumo.simulation.getPendingVehicles())
        on_ramp = libsumo.edge.getLastStepVehicleIDs("r")
        first = on_ramp[-1]
        due_s = libsumo.vehicle.getDeparture(first) - libsumo.vehicle.getDepartDelay(first)
        arrivals = backlog + int(libsumo.simulation.getParameter("", "stats.vehicles.inserted"))
    last, ramp = policy.observations[-1], run.controller.measurements().ramps["ra"]
    assert backlog > 100
    assert last.queue_veh[1] == pytest.approx(backlog + len(on_ramp), abs=1)
    assert last.wait_s[1] == pytest.approx(600 - due_s - 267 / 17, abs=12)
    assert ramp.longest_wait_s == pytest.approx(last.wait_s[1], abs=12)
    assert ramp.longest_queue_veh == pytest.approx(last.queue_veh[1], abs=2)
    assert (ramp.metered_share, ramp.overridden_share) == (1, 0)
    demand_veh_h = np.mean([seen.demand_veh_h[1] for seen in policy.observations[1:]])
    assert demand_veh_h == pytest.approx(arrivals * 6, rel=0.1)


def test_memory_stays_flat(net_file, tmp_path):
    """Keeping anything per vehicle would add at least 2,000 blocks."""
    sumocfg = write_scenario(net_file, {"up mg dn": 350, "r ra mg dn": 150}, end_s=5 * 3600)
    policy = make_policy("fixed", {"rate_veh_h": 300, "switch_off": False})
    blocks = []
    with bench(sumocfg, policy, tmp_path) as run:
        for hours in (1, 5):
            run.run_to(hours * 3600)
            run.rows.clear()
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    assert blocks[1] - blocks[0] < 1000


def deciding(answer):
    policy = Rate(0)
    policy.decide = lambda _: answer()
    return policy


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (deciding(lambda: [600, 600]), "returned list, not a Decision"),
        (deciding(lambda: Decision(np.ones(3))), "one number for each of the 2 streams"),
        (deciding(lambda: Decision(["a", "b"])), "one number for each of the 2 streams"),
        (deciding(lambda: Decision(np.ones(2), s=np.ones(1))), "each of the 2 links"),
        (Rate(math.nan), "gave ramp 'ra' the rate nan"),
        (Rate(-5), "gave ramp 'ra' the rate -5"),
        (
            deciding(lambda: 1 / 0),
            r"decide\(\) at 0 s raised ZeroDivisionError.*test_controller.py",
        ),
        (PerVehicle(lambda _: [1]), r"admit\(\) at 1 s returned \[1\]"),
        (PerVehicle(lambda _: None), "for each of the 2 streams"),
        (PerVehicle(lambda _: [None, math.nan]), "a whole number"),
        (PerVehicle(lambda _: [None, -1]), "a whole number"),
        (PerVehicle(lambda step: step.nothing), r"admit\(\) at 1 s raised AttributeError"),
    ],
)
def test_a_faulty_policy_is_named(tmp_path, policy, message):
    with pytest.raises(RunError, match=message), bench(KRAUSS, policy, tmp_path) as run:
        run.run_to(1)
