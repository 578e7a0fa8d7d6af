"""Run a scenario with loops where the road's are, and put what they saw in the data's form."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.comparing.days import (
    LoopDays,
    loop_days,
    share_of,
    with_speeds_from_occupancy,
)
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.files.times import DAY_S
from sumo_eb.records.loops import LoopProbe, LoopRun
from sumo_eb.study.execution.probes import LoopReadings
from sumo_eb.study.execution.runner import ProbeRequest, Runner
from sumo_eb.study.validation.survey import RoadData, has_only_occupancy
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.theory.arrays import Floats

_SHORTEST_PERIOD_S = 20


class LoopCase(NamedTuple):
    """One run: its seed, its day's factor on the demand, and the changes to its vehicle types."""

    seed: int
    demand: float = 1.0
    types: Mapping[str, Mapping[str, float | str]] | None = None


def run_cases(
    runner: Runner,
    scenario: Scenario,
    data: RoadData,
    cases: Sequence[LoopCase],
    *,
    routes: bool = False,
) -> list[LoopRun]:
    """Run to the end of the period. With `routes`, the first run records them."""
    table, clock_s = data.table, data.options.clock_s
    lead_s = table.begin_s - clock_s - scenario_config(scenario).seconds("begin", 0.0)
    period_s = math.gcd(round(lead_s), *(round(x.interval_s) for x in table.stations.values()))
    places = tuple(loop for id_ in table.stations for loop in data.sites[id_].loops)
    probe = LoopProbe(places, max(period_s, _SHORTEST_PERIOD_S), table.end_s - clock_s)
    requests = []
    for number, (seed, demand, types) in enumerate(cases):
        changes: dict[str, object] = {"traffic.demand": demand * scenario.settings.traffic.demand}
        if types:
            changes["traffic.types"] = types
        own = LoopReadings(probe._replace(routes=routes and not number))
        requests.append(ProbeRequest(with_overrides(scenario, changes), seed, own))
    return runner.run_probes(requests)


def simulated_days(data: RoadData, runs: Sequence[LoopRun], from_s: float) -> LoopDays:
    """Return a day for each run, from this time of day on."""
    stations, first = [], 0
    for id_ in data.table.stations:
        lanes = slice(first, first := first + len(data.sites[id_].loops))
        readings = np.stack([_by_interval(data, id_, run, lanes) for run in runs], axis=2)
        stations.append(_totals(data, id_, *readings))
    table = loop_days(stations, data.table.begin_s, data.table.end_s)
    for id_, own in table.stations.items():  # What no day has measured is not compared.
        unseen = np.isnan(data.table.stations[id_].vehicles).all(axis=0)
        own.vehicles[:, unseen] = own.speed_m_s[:, unseen] = np.nan
    return table.since(from_s)


def _by_interval(data: RoadData, id_: str, run: LoopRun, lanes: slice) -> Floats:
    """Return the sums of counts, speeds, paces and occupancy, by lane and the data's interval."""
    station = data.table.stations[id_]
    vehicles, speeds_m_s, harmonic_m_s, occupancy = np.moveaxis(np.array(run.readings[lanes]), 2, 0)
    middles_s = run.begin_s + run.period_s * (np.arange(vehicles.shape[1]) + 0.5)
    slots = (middles_s + data.options.clock_s - data.table.begin_s) // station.interval_s
    inside = (slots[:, None] == np.arange(station.vehicles.shape[1])).astype(float)
    paces_s_m = vehicles / np.maximum(harmonic_m_s, 0.1)
    sums: Floats = np.array([vehicles, vehicles * speeds_m_s, paces_s_m, occupancy]) @ inside
    return sums


def _totals(
    data: RoadData, id_: str, counts: Floats, speeds: Floats, paces: Floats, occupancy: Floats
) -> StationTotals:
    """Take the mean speed in the way that the data's was taken. The lanes come first."""
    real, interval_s = data.recorded[id_], data.table.stations[id_].interval_s
    vehicles = counts.sum(axis=0)
    if real.harmonic:
        speed_m_s = share_of(vehicles, paces.sum(axis=0))
    elif real.lanes:
        speed_m_s = share_of(vehicles, np.nansum(share_of(counts**2, speeds), axis=0))
    else:
        speed_m_s = share_of(speeds.sum(axis=0), vehicles)
    days, slots = np.indices(vehicles.shape).reshape(2, -1)
    times_s = data.table.begin_s + slots * interval_s
    totals = StationTotals(
        id_,
        interval_s,
        [],
        times_s + days * DAY_S,
        times_s % DAY_S,
        np.full(len(days), -1),
        vehicles.ravel(),
        speed_m_s=speed_m_s.ravel(),
        occupancy=occupancy.sum(axis=0).ravel(),
    )
    if has_only_occupancy(real):
        return with_speeds_from_occupancy(totals, data.sites[id_].edge.speed_m_s)
    return totals
