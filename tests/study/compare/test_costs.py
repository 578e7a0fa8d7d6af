"""What a verdict says besides which policy has the least delay."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sumo_eb.estimation.capacity import gather
from sumo_eb.estimation.congestion import count_breakdowns
from sumo_eb.records.run import Vehicles
from sumo_eb.records.store import read_run
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import verdict
from sumo_eb.study.execution.outcomes import Outcome

STORED = read_run(Path(__file__).parents[2] / "records" / "format-1").summary
RAMP = replace(STORED.ramps[0], id="r", storage_veh=53.0, over_storage_share=0.0)
JAMS = {"congested_share": 0.3, "breakdowns": 1}
SOUND = replace(STORED, vehicles=Vehicles(1000, 1000, 0, 0, 0), ramps=(RAMP,), **JAMS)


def said(winner=None, loser=None, **both):
    runs = {"mine": (10, winner or {}), "none": (20, loser or {})}
    outcomes = [
        Outcome(
            name,
            seed,
            Path(),
            replace(SOUND, policy=name, mean_delay_s=delay_s + seed, **both | own),
        )
        for name, (delay_s, own) in runs.items()
        for seed in (1, 2)
    ]
    return verdict(Comparison(outcomes))


def test_the_winners_cost_stands_under_its_win():
    ramps = (replace(RAMP, longest_queue_veh=170, over_storage_share=0.2, longest_wait_s=330),)
    head, _, spill, wait, *_ = said({"ramps": ramps})
    assert head.startswith("mine has the least mean delay") and head.endswith("clearly the best.")
    assert "street at ramp r (20.0% of the time, with up to 170 vehicles where 53 fit)" in spill
    assert "wait over four minutes at ramp r (up to 5.5 minutes)" in wait
    assert "street" not in " ".join(said(loser={"ramps": ramps}))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"vehicles": Vehicles(1000, 300, 80, 620, 0)}, "62% of the demand never entered"),
        ({"collisions": 4556}, "4556 collisions a run"),
        ({"congested_share": 0.0}, "no bottleneck was ever congested"),
    ],
)
def test_a_scenario_that_cannot_test_metering_is_named_first(fault, words):
    first = said(**fault)[0]
    assert first.startswith("This scenario cannot test metering")
    assert words in first
    assert not said(fault)[0].startswith("This scenario")


def test_more_demand_is_not_advised_where_only_a_ramp_queues():
    assert "Raise the demand" in said(congested_share=0.0)[0]
    first = said(congested_share=0.0, ramps=(replace(RAMP, longest_wait_s=800),))[0]
    assert "Raise the demand" not in first
    assert "wait over four minutes at ramp r, and a meter cannot shorten that" in first


def test_a_run_and_a_calibration_count_the_same_breakdowns():
    """A dip of 2 minutes, a jam of 6 with a lull in it, and 2 minutes that the end cuts short."""
    slow = np.array(
        [c == "x" for c in "." * 12 + "xxxx" + "." * 12 + "xxxxx..xxxxx" + "." * 12 + "xxxx"]
    )
    evidence = gather(np.full(len(slow), 4000.0), slow, np.zeros_like(slow), 30)
    assert count_breakdowns(slow, 30) == len(evidence.broke_down) == 1
