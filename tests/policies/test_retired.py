"""Programs written against earlier releases get the answers that those releases gave."""

import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import sumo_eb
from sumo_eb.model.observation import Step
from sumo_eb.model.road import Link, Meter, Road, Stream
from sumo_eb.policies.corridor import meters_by_merge
from sumo_eb.policies.gate import Gate
from sumo_eb.policies.lookahead import bound, payoff
from sumo_eb.policies.lookahead.merge import Merge
from sumo_eb.policies.lookahead.policy import EbLookahead
from sumo_eb.policies.lookahead.storage import Storage
from sumo_eb.policies.meters import Meters
from sumo_eb.theory.needs import Constant
from tests.support.networks import write_scenario
from tests.support.observations import CAR, PAPER_NEED, floats, observe
from tests.support.odd_networks import CASES
from tests.support.runs import summary_of

LINK = Link("merge", 4400, 4.0, bottleneck=True, lanes=2, speed_m_s=30, count_station=0)
METER = Meter(to_merge_m=100, speed_m_s=20, release_station=1, approach_station=2)
TRUCK = Constant(2.0)


def plain_link():
    return replace(LINK, acceleration_m=250)


def test_a_budget_takes_and_gives_its_earlier_name():
    budget = bound.Budget(s=1, light_pce=1, heavy_pce=2, own_pce=2, room_pce=9)
    assert budget == bound.Budget(1, 1, 2, 2, 9) == pickle.loads(pickle.dumps(budget))
    assert (budget.own_pce, budget.room_veh(1, 2)) == (2, 2)
    assert replace(budget, own_pce=4).room_veh(1, 2) == 1
    with pytest.raises(TypeError, match="room_pce"):
        bound.Budget(1, 1, 2, 2)


def test_a_window_takes_and_gives_its_earlier_name():
    window = bound.Window(50, 4, CAR, CAR, own=PAPER_NEED, unseen_veh=22.4438)
    assert window.own is PAPER_NEED
    assert bound.chernoff_budget(window, 0, 0).s == pytest.approx(0.234839, rel=0.01)
    assert bound.mean_budget(replace(window, own=TRUCK)).own_pce == 2


def test_the_first_releases_window_thins_the_vehicles_seen():
    window = bound.Window(50, 4, CAR, TRUCK, CAR, TRUCK, 3, 0.5)
    assert bound.mean_budget(window) == bound.Budget(0, 0.5, 1, 0.5, 44)
    budget = bound.chernoff_budget(window, 40, 5)
    s = np.linspace(0.01, 2, 2000)
    light, heavy = (np.log((1 + np.exp(s * need)) / 2) / s for need in (1, 2))
    spare = 50 - 4 / s - 3 * np.expm1(2 * s) / s - 40 * light - 5 * heavy
    assert budget.spare_pce(40, 5, 0) == pytest.approx(spare.max(), abs=0.01)


def test_the_first_releases_parts_still_meter_a_ramp():
    from sumo_eb.policies.lookahead import bottleneck, gate, inflow, reach, zone

    road = Road((replace(LINK, count_m=600),), (Stream("ramp", 0, METER),), 60, 30)
    seen = observe(road, 600, occupancy=5, needs=[CAR])
    meter, (found,) = reach.reaches(road)[0]
    flows, merge = inflow.Inflows(1), bottleneck.Bottleneck(road, found, 0.0, False)
    flows.update(seen, [3000.0])
    merge.capacity.stretch.metered = True
    merge.refresh(seen.readings, flows.towards(found, 0, meter), True, False)
    assert isinstance(merge.zone, zone.Zone)
    ramp = gate.Gate(meter, [merge], 2, 120)
    assert ramp.admit(0, 1, 1) is None
    for _ in range(60):
        merge.zone.enter(1, False)
    assert ramp.admit(1, 1, 1) == 0


def test_the_vehicles_worth_holding_are_a_stake_until_a_drop_is_measured():
    assert (payoff.NEAR, payoff.JAMMED) == (0.1, 1.25)
    assert payoff.Payoff(replace(plain_link(), lanes=3), [METER], 30).worth_veh(4400) == 0
    shared = iter([replace(METER, shares_signal=True)])
    assert payoff.Payoff(plain_link(), shared, 30).worth_veh(4400) == 0
    merge = payoff.Payoff(plain_link(), [METER], 30)
    assert merge.worth_veh(4400) == 40 * 4
    for reading in [(4400, 1.0, True)] * 10 + [(4000, 2.0, False)] * 10:
        merge.learn(*reading)
    assert (merge.held.pce_h, merge.jammed.pce_h) == pytest.approx((4400, 4000))
    assert merge.worth_veh(4400) == pytest.approx(0.98 * 4400 - 4000)


@pytest.mark.parametrize(("queue_veh", "pays"), [(159, True), (161, False)])
def test_a_merge_without_thresholds_holds_no_more_than_is_worth_it(queue_veh, pays):
    road = Road((plain_link(),), (Stream("ramp", 0, METER),), 60, 30)
    merge = Merge(road, 0, {0: METER}, EbLookahead())
    assert merge.worth_veh == math.inf
    seen = observe(road, 600, queue=queue_veh, occupancy=5)
    merge.decide(seen, seen.readings, [600])
    assert (merge.worth_veh, merge.pays) == (160, pays)


def test_a_gate_and_the_meters_keep_their_earlier_attributes():
    gate = Gate(0, METER, 2, 120)
    gate.released_s = -30
    assert gate.admit(Step(7, (), (1,), (1,)), (), 0) == 1
    assert gate.released_s == 7
    road = Road((LINK,), (Stream("ramp", 0, METER),), 60, 30)
    meters = Meters(road, 120, False)
    meters.min_rate_veh_h += 80
    assert meters.decision(floats(0), observe(road, 600, occupancy=5)).rate_veh_h == [200]


class FromEarlierParts:
    """`eb-lookahead`, as a user would put it together from `Merge` and `Storage`."""

    def __init__(self, options):
        self.options = options

    def start(self, road):
        self.merges = [
            Merge(road, link, meters, dict.fromkeys(meters, self.options.threshold), self.options)
            for link, meters in meters_by_merge(road).items()
        ]
        self.storage = Storage(road, self.merges, exits=True, shares=False)

    def decide(self, seen):
        for merge in self.merges:
            merge.decide(seen, seen.readings, seen.incidence.link_totals(seen.demand_veh_h))
        self.storage.decide(seen, seen.readings)
        return sumo_eb.Decision(np.full(len(seen.demand_veh_h), np.inf))

    def admit(self, step):
        counts = dict(x for merge in self.merges for x in merge.admit(step, step.passages))
        return [counts.get(stream) for stream in range(len(step.ready))]


@pytest.mark.sumo
def test_the_earlier_parts_and_the_policy_release_alike_at_a_merge_of_two_ramps(tmp_path):
    case = CASES["two signalled ramps, one merge"]
    flows = dict(zip(case.routes, (3000, 600, 600), strict=True))
    road = write_scenario(case.build(tmp_path), flows, end_s=240)
    policy = EbLookahead(threshold=0.7, check_payoff=False)
    now = summary_of(road, tmp_path / "now", "end_s=300", policy=policy)
    earlier = summary_of(road, tmp_path / "earlier", "end_s=300", policy=FromEarlierParts(policy))
    assert all(ramp.metered_share > 0.5 for ramp in now.ramps)
    assert [x.mean_delay_s for x in now.ramps] == [x.mean_delay_s for x in earlier.ramps]
    assert now.mean_delay_s == earlier.mean_delay_s


LOAD_ALL_LIVE_CODE = """
import importlib, pathlib, sys, sumo_eb
root = pathlib.Path(sumo_eb.__file__).parent
for file in root.rglob("*.py"):
    parts = file.relative_to(root).with_suffix("").parts
    if "retired" not in parts and not parts[-1].startswith("__"):
        importlib.import_module(".".join(("sumo_eb", *parts)))
for name, module in list(sys.modules.items()):
    if name.startswith("sumo_eb.") and "retired" in pathlib.Path(module.__file__).parts[-3:]:
        print(name)
"""


def test_live_code_loads_nothing_retired_under_an_earlier_name():
    """import-linter goes by where files lie, and so cannot follow those names."""
    done = subprocess.run([sys.executable, "-c", LOAD_ALL_LIVE_CODE], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
