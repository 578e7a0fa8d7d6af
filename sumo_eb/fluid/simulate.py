"""Run a fluid scenario under one policy."""

from collections.abc import Callable
from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.fluid.buffers import admit
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.intervals import interval_rows
from sumo_eb.fluid.replicate import replicate
from sumo_eb.fluid.summary import summarise
from sumo_eb.fluid.tally import Case
from sumo_eb.policies.base import Policy
from sumo_eb.records.run import IntervalRow, Progress, Run

DEFAULT_SEED = 1


def simulate(
    scenario: Scenario,
    policy: Policy,
    *,
    name: str,
    seed: int | None,
    folder: Path,
    record: Callable[[IntervalRow], None],
    progress: Progress | None = None,
    detail: bool = False,
) -> Run:
    """Return means over the `fluid.runs` runs of one seed.

    A fluid run writes no files of its own and has no map, so `folder` and `detail` do nothing.
    """
    network = build_network(scenario)
    assert scenario.settings.fluid is not None
    seed = DEFAULT_SEED if seed is None else seed
    admissions = admit(network, policy, name, scenario.settings.control.rules_bind_all)
    case = Case(network, admissions.admitted_veh[None])
    (tally,) = replicate([case], seed=seed, runs=scenario.settings.fluid.runs, progress=progress)
    for row in interval_rows(network, admissions, tally):
        record(row)
    return Run(summarise(scenario, network, admissions, tally, policy=name, seed=seed))
