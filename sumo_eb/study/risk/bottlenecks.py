"""Rank the links of a scenario by their probability of overload without control."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.folders import prepare_output
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.fluid.build import build_network
from sumo_eb.records.run import Progress
from sumo_eb.records.store import as_record
from sumo_eb.study.risk.gamma import GAMMA_FILE, GammaPoint, read_gamma, sweep_gamma, write_gamma
from sumo_eb.study.risk.peaks import Traffic, find_peaks

BOTTLENECKS_FILE = "bottlenecks.json"


@dataclass(frozen=True)
class RouteLoad:
    """What one route sends over a link at the link's peak."""

    id: str
    rate_veh_h: float
    share: float
    """Of the link's mean load."""


@dataclass(frozen=True)
class LinkRisk:
    """A link at its peak."""

    id: str
    violation_probability: float
    """That the needs of one window pass capacity."""
    target_probability: float
    """e^−γ."""
    headroom_veh_h: float
    """How much more of the same traffic `eb` would admit; infinite if the link has none."""
    load_pce_h: float
    capacity_pce_h: float
    peak_time_s: float
    """When the peak ends."""
    routes: tuple[RouteLoad, ...]
    """The largest share first."""
    capacity_assumed: bool | None = None
    """True if the capacity is the default for its lanes, which nobody has measured."""


@dataclass(frozen=True)
class Bottlenecks:
    """The links, most at risk first."""

    window_s: float
    links: tuple[LinkRisk, ...]
    warnings: tuple[str, ...] = ()
    format: int = 1
    traffic: str = ""
    """In words, unless it is the scenario's own."""


def find_bottlenecks(
    scenario: Scenario, *, seed: int | None = None, progress: Progress | None = None
) -> Bottlenecks:
    """Rank a fluid network's links by its demand, or a SUMO scenario's by a pilot run of `seed`."""
    warnings: tuple[str, ...] = ()
    if scenario.sumocfg is None:
        network = build_network(scenario)
        traffic = Traffic.of_fluid(network, network.demand_veh)
    else:
        from sumo_eb.study.risk.pilot_traffic import pilot_traffic

        traffic, warnings = pilot_traffic(scenario, seed, progress)
    ranked = sorted(
        _link_risks(traffic, scenario.sumocfg is not None),
        key=lambda link: (-link.violation_probability, link.headroom_veh_h),
    )
    return Bottlenecks(
        traffic.window_s, tuple(ranked), warnings, traffic=scenario.settings.traffic.text()
    )


def _link_risks(traffic: Traffic, in_sumo: bool) -> list[LinkRisk]:
    peaks, per_hour, incidence = find_peaks(traffic), 3600 / traffic.window_s, traffic.incidence
    risks = peaks.risks
    loads = peaks.entry_rates * np.array([need.mean for need in traffic.needs])[incidence.stream]
    routes: list[list[RouteLoad]] = [[] for _ in traffic.links]
    for entry in np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)]:
        link, route = incidence.link[entry], traffic.route_ids[incidence.stream[entry]]
        rate, share = peaks.entry_rates[entry] * per_hour, loads[entry] / risks.mean_pce[link]
        routes[link].append(RouteLoad(route, float(rate), float(share)))
    return [
        LinkRisk(
            id=link.id,
            violation_probability=float(risks.probability[position]),
            target_probability=math.exp(-link.gamma),
            headroom_veh_h=float(risks.headroom_veh[position] * per_hour),
            load_pce_h=float(risks.mean_pce[position] * per_hour),
            capacity_pce_h=link.capacity_pce_h,
            peak_time_s=float(traffic.times_s[peaks.step[position]]),
            routes=tuple(routes[position]),
            capacity_assumed=in_sumo and not link.capacity_given,
        )
        for position, link in enumerate(traffic.links)
    ]


Ranking = tuple[Bottlenecks, tuple[GammaPoint, ...]]


def rank_and_save(
    scenario: Scenario,
    seed: int | None,
    out: Path | None,
    overwrite: bool,
    progress: Progress | None,
) -> Ranking:
    """Rank the links. With `out`, save them, and on a fluid network delay against γ too."""
    if out and not overwrite:
        prepare_output(out, [BOTTLENECKS_FILE])
    found = find_bottlenecks(scenario, seed=seed, progress=progress)
    points = sweep_gamma(scenario, seed, progress) if out and not scenario.sumocfg else ()
    if out:
        prepare_output(out, [BOTTLENECKS_FILE], overwrite)
        if points:
            write_gamma(points, out)
        write_json(out / BOTTLENECKS_FILE, found)
    return found, points


def read_ranking(folder: Path) -> Ranking:
    """Read what `rank_and_save` wrote."""
    path = folder / BOTTLENECKS_FILE
    stored = read_json(path, Bottlenecks.format)
    for link in stored.get("links", ()):
        if link.get("headroom_veh_h") is None:  # JSON has no infinity.
            link["headroom_veh_h"] = float("inf")
    points = read_gamma(folder) if (folder / GAMMA_FILE).exists() else ()
    return as_record(Bottlenecks, stored, path), points
