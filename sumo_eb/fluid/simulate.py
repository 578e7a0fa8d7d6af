"""Run a fluid scenario under one policy. Its summary has means over the runs."""

import math
import platform
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from sumo_eb import __version__
from sumo_eb.config.scenario import Scenario
from sumo_eb.fluid.buffers import Admissions, admit
from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.fluid.replicate import Contest, Tally, replicate
from sumo_eb.policies.base import Policy
from sumo_eb.records.run import (
    PEAK_S,
    IntervalRow,
    LinkSummary,
    Progress,
    RampSummary,
    Run,
    Summary,
    Vehicles,
)
from sumo_eb.records.spread import gini
from sumo_eb.theory.arrays import Flags, Floats
from sumo_eb.theory.chernoff import chernoff
from sumo_eb.theory.load import Load

DEFAULT_SEED = 1


def summarise(
    scenario: Scenario,
    network: FluidNetwork,
    admissions: Admissions,
    tally: Tally,
    *,
    policy: str,
    seed: int,
) -> Summary:
    """Summarise the tally's first policy."""
    present = admissions.queue_veh + tally.inside_veh[0]
    free = [route for route, stream in enumerate(network.road.streams) if not stream.meter]
    ramps = tuple(_ramps(network, admissions, present))
    links = tuple(_links(network, tally))
    congested = [link.congested_share or 0.0 for link in links if link.bottleneck]
    boundary_s = float(network.delay_s(admissions.queue_veh.sum(axis=1)))
    inside_s = float(tally.inside_delay_s[0])
    exits = np.diff(tally.exited_veh[0].sum(axis=1), prepend=0.0)[network.measured]
    span = min(max(round(PEAK_S / network.step_s), 1), len(exits))
    peak_exits = np.convolve(exits, np.ones(span) / span, "valid").max()
    return Summary(
        policy=policy,
        seed=seed,
        backend="fluid",
        scenario=str(scenario.path),
        begin_s=network.begin_s,
        end_s=float(network.times_s[-1]),
        mean_delay_s=boundary_s + inside_s,
        total_delay_veh_h=(boundary_s + inside_s)
        * float(network.demand_veh[network.measured].sum())
        / 3600,
        boundary_delay_s=boundary_s,
        inside_delay_s=inside_s,
        mainline_delay_s=(
            float(network.delay_s(present[:, free].sum(axis=1), free)) if free else None
        ),
        throughput_veh_h=float(exits.mean() * 3600 / network.step_s),
        peak_throughput_veh_h=float(peak_exits * 3600 / network.step_s),
        congested_share=sum(congested) / len(congested),
        breakdowns=sum(link.breakdowns or 0 for link in links if link.bottleneck),
        ramp_delay_gini=gini(ramp.mean_delay_s for ramp in ramps if ramp.vehicles),
        co2_kg=None,
        teleports=0,
        collisions=0,
        emergency_stops=0,
        vehicles=_vehicles(tally),
        ramps=ramps,
        links=links,
        warnings=("a fluid network has no CO₂ model",) if scenario.settings.measure.co2 else (),
        settings=scenario.settings.model_dump(mode="json"),
        versions={
            "sumo_eb": __version__,
            "numpy": np.__version__,
            "python": platform.python_version(),
        },
    )


def _vehicles(tally: Tally) -> Vehicles:
    means = tally.due_veh, tally.entered_veh[0, -1].sum(), tally.exited_veh[0, -1].sum()
    # Equal means that were added up in another order must round to the same number.
    due, entered, arrived = (round(mean + 1e-6) for mean in means)
    return Vehicles(due, arrived, entered - arrived, due - entered, dropped=0)


def _ramps(
    network: FluidNetwork, admissions: Admissions, present_veh: Floats
) -> Iterator[RampSummary]:
    steps = network.measured
    flags = [decision.overridden for decision in admissions.decisions[steps]]
    for route, stream in enumerate(network.road.streams):
        if stream.meter:
            overridden = sum(bool(each[route]) for each in flags if each is not None)
            yield RampSummary(
                id=stream.id,
                vehicles=round(network.demand_veh[steps, route].sum()),
                mean_delay_s=float(network.delay_s(present_veh[:, route], route)),
                longest_wait_s=float(admissions.wait_s[steps, route].max()),
                longest_queue_veh=float(admissions.queue_veh[steps, route].max()),
                metered_share=float((admissions.wait_s[steps, route] > 0).mean()),
                overridden_share=overridden / len(flags),
            )


def _links(network: FluidNetwork, tally: Tally) -> Iterator[LinkSummary]:
    steps = network.measured
    room = _has_room(network)
    for position, link in enumerate(network.road.links):
        overloaded = tally.overloaded[0, steps, position]
        with_room = overloaded[room[:, position]]
        yield LinkSummary(
            id=link.id,
            bottleneck=link.bottleneck,
            capacity_pce_h=link.capacity_pce_h,
            promised_overload_share=math.exp(-link.gamma),
            overload_share=float(overloaded.mean()),
            overload_share_with_room=float(with_room.mean()) if with_room.size else None,
            congested_share=float(tally.congested[0, steps, position].mean()),
            breakdowns=round(tally.broke_down[0, steps, position].sum()),
            road_capacity_pce_h=link.capacity_pce_h,
            road_overload_share=float(overloaded.mean()),
        )


def _has_room(network: FluidNetwork) -> Flags:
    """Measured steps × links: the unmetered routes alone keep the Chernoff bound under e^−γ."""
    free = [stream.meter is None for stream in network.road.streams]
    unmetered = network.demand_veh[network.measured] * free
    rates, step_rates = np.unique(unmetered, return_inverse=True, axis=0)
    load = Load(network.incidence, network.needs)
    log_bounds = np.array([chernoff(load, each, network.capacity_pce).log_bound for each in rates])
    return log_bounds[step_rates.ravel()] <= [-link.gamma for link in network.road.links]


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
