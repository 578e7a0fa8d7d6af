"""The rates and needs of a SUMO scenario's routes, as detectors saw them with open meters."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError, RunError
from sumo_eb.records.run import IntervalRow, Progress, Run
from sumo_eb.records.store import read_intervals
from sumo_eb.study.risk.peaks import Traffic
from sumo_eb.study.run import run as run_once
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.road import build_road, link_numbers
from sumo_eb.theory.needs import Empirical, Need
from sumo_eb.theory.network import Incidence

PEAK_S = 900.0
"""Rates are averaged over this long, or else the peak would be the largest counting noise."""
OTHER_TRIPS = "other trips"
"""On each link, those that no listed route covers, such as trips that start on the mainline."""
_NEGLIGIBLE = 0.01


def pilot_traffic(
    scenario: Scenario, seed: int | None, progress: Progress | None
) -> tuple[Traffic, tuple[str, ...]]:
    """Run `none`, and return the traffic with the run's warnings."""
    layout, settings = scenario_layout(scenario), scenario.settings
    road, link = build_road(layout, settings), link_numbers(layout)
    run, rows = _pilot(scenario, seed, progress)
    from_s = run.summary.begin_s + settings.measure.warmup_s
    rows = [row for row in rows if row.time_s > from_s]
    loads = [row.load_pce_h for row in rows if row.kind == "link"]
    rows = [row for row in rows if row.kind == "route"]
    if not rows:
        raise InputError(f"{scenario.path}: the run ends before its first measured interval does")
    # Each interval has a row for each route, in the layout's order.
    cells = [(row.time_s, row.demand_veh_h, row.mean_need_pce) for row in rows]
    times_s, rates_veh_h, mean_need = np.array(cells, float).T.reshape(3, -1, len(layout.routes))

    fitted = {need.stream: need for need in run.detail.needs}
    needs: list[Need] = []
    for position, route in enumerate(layout.routes):
        entry = Empirical(fitted[route.entry].values_pce, fitted[route.entry].probabilities)
        mean = np.average(mean_need[:, position], weights=rates_veh_h[:, position] + 1e-9)
        needs.append(Empirical(np.multiply(entry.values, mean / entry.mean), entry.weights))

    names = [route.id for route in layout.routes]
    visits = [(i, link[name]) for i, route in enumerate(layout.routes) for name in route.sections]
    loads_pce_h = np.array(loads, float).reshape(len(times_s), -1)
    others_pce_h = loads_pce_h.copy()
    for route_number, number in visits:
        others_pce_h[:, number] -= rates_veh_h[:, route_number] * mean_need[:, route_number]
    usual = needs[int(rates_veh_h.sum(axis=0).argmax())]
    uncovered = others_pce_h.sum(axis=0) > _NEGLIGIBLE * loads_pce_h.sum(axis=0)
    for number in np.flatnonzero(uncovered).tolist():
        visits.append((len(names), number))
        names.append(OTHER_TRIPS)
        needs.append(usual)
        others_veh_h = np.maximum(others_pce_h[:, number], 0.0) / usual.mean
        rates_veh_h = np.column_stack([rates_veh_h, others_veh_h])

    span = min(max(round(PEAK_S / road.interval_s), 1), len(times_s))
    smoothed = np.lib.stride_tricks.sliding_window_view(rates_veh_h, span, axis=0).mean(axis=2)
    route_numbers, links = np.transpose(visits)
    traffic = Traffic(
        links=road.links,
        route_ids=tuple(names),
        incidence=Incidence.from_entries(route_numbers, links, 1.0, (len(needs), len(link))),
        needs=tuple(needs),
        window_s=road.window_s,
        times_s=times_s[span - 1 :, 0],
        rates_veh=smoothed * road.window_s / 3600,
    )
    return traffic, (*run.summary.warnings, *run.summary.notes)


def _pilot(
    scenario: Scenario, seed: int | None, progress: Progress | None
) -> tuple[Run, list[IntervalRow]]:
    folder, keep = Path(tempfile.mkdtemp(prefix="sumo-eb-pilot-")), False
    try:
        run = run_once(scenario, "none", seed=seed, out=folder, progress=progress)
        return run, read_intervals(folder)
    except RunError:
        keep = any(folder.iterdir())  # the message points there
        raise
    finally:
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)
