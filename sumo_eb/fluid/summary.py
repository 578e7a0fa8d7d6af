"""The summary of a fluid run. Counts are means over the runs, rounded."""

import math
import platform
from collections.abc import Iterator

import numpy as np

from sumo_eb import __version__
from sumo_eb.config.scenario import Scenario
from sumo_eb.fluid.buffers import Admissions
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.fluid.tally import Tally
from sumo_eb.records.run import PEAK_S, LinkSummary, RampSummary, Summary, Vehicles
from sumo_eb.records.spread import gini
from sumo_eb.theory.arrays import Flags, Floats
from sumo_eb.theory.chernoff import chernoff
from sumo_eb.theory.load import Load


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
