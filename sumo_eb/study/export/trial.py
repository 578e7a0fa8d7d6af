"""Set the export's runs in plain SUMO beside those of the plan and of no control."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sumo_eb.config.scenario import Scenario
from sumo_eb.records.export import EXPORT, CheckRun
from sumo_eb.records.plain import TripTotals
from sumo_eb.records.run import Summary
from sumo_eb.records.trips import read_trips
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.execution.probes import Probe
from sumo_eb.study.execution.runner import ProbeRequest, Runner
from sumo_eb.study.idle import AS_IS
from sumo_eb.sumo.plain.trips import QueueEdges, trip_totals
from sumo_eb.sumo.scenario.inputs import scenario_config

_SPARE_S = 900.0


@dataclass(frozen=True)
class _MeteredRun(Probe[TripTotals]):
    end_s: float
    queues: Sequence[QueueEdges]
    file = "totals.json"
    record = TripTotals

    def take(self, scenario: Scenario, seed: int) -> TripTotals:
        return trip_totals(scenario, seed, self.end_s, self.queues)


def run_export(
    runner: Runner,
    plans: Sequence[Outcome],
    exports: Mapping[str | None, tuple[Scenario, Sequence[QueueEdges]]],
) -> list[Outcome]:
    """Run the export of each day, by its name, on the cases of the plan's runs.

    If the plan's road emptied, the export's gets only so much longer, so gridlock cannot hang it.
    """
    requests = []
    for plan in plans:
        assert plan.summary
        scenario, queues = exports[plan.day]
        end_s = scenario_config(scenario).seconds("end", -1.0)
        end_s = min(plan.summary.end_s + _SPARE_S, end_s if end_s >= 0 else math.inf)
        requests.append(ProbeRequest(scenario, plan.seed, _MeteredRun(end_s, queues)))
    runs = zip(plans, requests, runner.run_probes(requests), strict=True)
    return [
        replace(plan, label=EXPORT, summary=_as_summary(totals, plan, request.scenario))
        for plan, request, totals in runs
    ]


def check_runs(comparison: Comparison) -> list[CheckRun]:
    """Return the rows of `export.json`."""
    return [
        CheckRun(
            label,
            run.seed,
            run.vehicles.due,
            run.mean_delay_s,
            run.total_travel_time_veh_h or 0.0,
            run.collisions,
            run.emergency_stops,
            run.teleports,
            run.vehicles.dropped,
            run.vehicles.running + run.vehicles.waiting,
            case.day,
            weight,
        )
        for label, runs in comparison.summaries.items()
        for run, case, weight in zip(runs, comparison.cases, comparison.weights, strict=True)
    ]


def _as_summary(totals: TripTotals, plan: Outcome, scenario: Scenario) -> Summary:
    """Put a plain run's figures into the plan's summary, as far as a comparison's cautions read it.

    SUMO keeps no record of a vehicle that it drops before it enters. The plan's run has counted
    all that were due, and those missing here waited for as long as SUMO lets them.
    """
    assert plan.summary
    due = plan.summary.vehicles.due
    if totals.calibrators:
        due -= sum(x.startswith(totals.calibrators) for x in read_trips(plan.folder).vehicles)
    erased = max(due - (totals.vehicles.due - totals.added_veh), 0)
    waited_s = erased * max(scenario_config(scenario).seconds("max-depart-delay", 0.0), 0.0)
    seen = totals.vehicles
    vehicles = replace(seen, due=seen.due + erased, dropped=seen.dropped + erased)
    ramps = tuple(
        replace(ramp, **totals.queues[ramp.id]._asdict())
        for ramp in plan.summary.ramps
        if ramp.id in totals.queues
    )
    stops = totals.emergency_stops
    return replace(
        plan.summary,
        policy=AS_IS,
        promises=False,
        vehicles=vehicles,
        mean_delay_s=(totals.delay_s + waited_s) / max(vehicles.due, 1),
        total_travel_time_veh_h=(totals.travel_s + waited_s) / 3600,
        teleports=totals.teleports,
        collisions=totals.collisions,
        emergency_stops=stops,
        ramps=ramps,
        warnings=(f"emergency stops: {stops}",) if stops else (),
    )
