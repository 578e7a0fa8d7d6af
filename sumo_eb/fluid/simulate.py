"""Run a fluid scenario under one policy."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sumo_eb.config.scenario import Scenario
from sumo_eb.fluid.buffers import Admissions, admit
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.fluid.replicate import replicate
from sumo_eb.fluid.summary import summarise
from sumo_eb.fluid.tally import Contest, Tally
from sumo_eb.policies.base import Policy
from sumo_eb.records.run import IntervalRow, Progress, Run
from sumo_eb.theory.arrays import Floats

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
) -> Run:
    """Return means over the `fluid.runs` runs of one seed.

    A fluid run writes no files of its own, so `folder` does nothing.
    """
    network = build_network(scenario)
    assert scenario.settings.fluid is not None
    seed = DEFAULT_SEED if seed is None else seed
    admissions = admit(network, policy, name, scenario.settings.control.rules_bind_all)
    case = Contest(network, admissions.admitted_veh[None])
    (tally,) = replicate([case], seed=seed, runs=scenario.settings.fluid.runs, progress=progress)
    for row in _interval_rows(network, admissions, tally):
        record(row)
    return Run(summarise(scenario, network, admissions, tally, policy=name, seed=seed))


def _interval_rows(
    network: FluidNetwork, admissions: Admissions, tally: Tally
) -> Iterator[IntervalRow]:
    """Yield a row per step for each route and each link, for the tally's first policy.

    A link's vehicles are its work over the mean need of all the demand for it.
    """
    per_hour, totals = 3600 / network.step_s, network.incidence.link_totals
    mean_need = np.array([need.mean for need in network.needs])
    due = network.demand_veh.sum(axis=0)
    veh_per_pce = totals(due) / np.maximum(totals(due * mean_need), 1e-12)
    flow_pce_h = np.diff(tally.served_pce[0], axis=0, prepend=0.0) * per_hour
    capacity_pce_h = network.capacity_pce * per_hour
    for step, time_s in enumerate(network.times_s.tolist()):
        decision, demand_veh_h = admissions.decisions[step], network.demand_veh[step] * per_hour
        for route, stream in enumerate(network.road.streams):
            overridden = decision.overridden if stream.meter else None
            yield IntervalRow(
                time_s,
                "stream",
                stream.id,
                demand_veh_h=_cell(demand_veh_h, route),
                mean_need_pce=_cell(mean_need, route),
                bandwidth_pce=_cell(decision.bandwidth_pce, route),
                allowed_veh_h=_cell(admissions.allowed_veh_h[step], route),
                released_veh_h=float(admissions.admitted_veh[step, route] * per_hour),
                queue_veh=_cell(admissions.queue_veh[step], route),
                wait_s=_cell(admissions.wait_s[step], route),
                overridden=None if overridden is None else bool(overridden[route]),
            )
        load_pce_h = totals(demand_veh_h * mean_need)
        used_pce_h = capacity_pce_h if decision.capacity_pce_h is None else decision.capacity_pce_h
        for position, link in enumerate(network.road.links):
            yield IntervalRow(
                time_s,
                "link",
                link.id,
                queue_veh=float(tally.queue_pce[0, step, position] * veh_per_pce[position]),
                load_pce_h=_cell(load_pce_h, position),
                flow_veh_h=float(flow_pce_h[step, position] * veh_per_pce[position]),
                flow_pce_h=_cell(flow_pce_h[step], position),
                capacity_pce_h=_cell(used_pce_h, position),
                s=_cell(decision.s, position),
            )


def _cell(values: Floats | Sequence[float] | None, position: int) -> float | None:
    value = math.nan if values is None else float(values[position])
    return value if math.isfinite(value) else None
