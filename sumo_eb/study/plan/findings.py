"""Build the record of a plan from its finished study."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean

from sumo_eb.errors import SumoEbError
from sumo_eb.estimation.statistics import Estimate
from sumo_eb.records.trips import MAINLINE
from sumo_eb.study.compare import measures
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.verdict import cautions, run_warnings
from sumo_eb.study.plan.appraisal import money_of
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.inputs import inputs_of
from sumo_eb.study.plan.record import (
    Basis,
    BottleneckPlan,
    Diversion,
    DriverBasis,
    Plan,
    PlanInputs,
    RampPlan,
    Recommendation,
)
from sumo_eb.study.plan.stages import Study, congested_shares
from sumo_eb.study.plan.wording import (
    added_reason,
    cause_text,
    main_jam,
    tried_reason,
    untried_reason,
    verdict,
)

_OFTEN = 0.2


def findings_of(
    study: Study, conditions_given: bool, value_of_time: float | None, peaks_per_year: float
) -> Plan:
    """Return the answer and all its figures."""
    found, choice = study.appraisal, study.choice
    check, (answer, runs_to_settle) = found.check, _answer(study)
    total = found.change(check.judged_total) if found.emptied else None
    days = tuple(found.days())
    mainline, streets = found.drivers(MAINLINE), found.drivers(None)
    flows_pce_h = choice.bottlenecks_pce_h if choice else {}
    bottlenecks = tuple(
        replace(place, threshold_pce_h=flows_pce_h.get(place.id))
        for place in study.bottlenecks.values()
    )
    price = value_of_time * peaks_per_year if value_of_time and total else None
    on_shares = [day.weight * (day.metered_share or 0.0) for day in days if choice]
    plan = Plan(
        recommendation=answer,
        runs_to_settle=runs_to_settle,
        conditions=study.scenario.settings.control.conditions,
        conditions_given=conditions_given,
        ramps=tuple(_priced(ramp, price) for ramp in _ramps(study, answer, bottlenecks)),
        protect_exits=choice.protect_exits if choice else None,
        check_payoff=choice.check_payoff if choice else None,
        total_delay_veh_h=found.change(measures.TOTAL_DELAY),
        saving_share=found.share(measures.TOTAL_DELAY),
        total_travel_time_veh_h=found.change(measures.TOTAL_TRAVEL),
        total_distance_km=found.change(measures.DISTANCE),
        mean_delay_s=found.change(measures.DELAY),
        mean_travel_time_s=found.change(measures.TRAVEL),
        mainline_delay_s=mainline[0],
        mainline_travel_time_s=mainline[1],
        street_delay_s=streets[0],
        street_travel_time_s=streets[1],
        diverted_veh=check.diverted_veh(PLAN) if choice else None,
        diversion=_diversion(study),
        storage_saving_veh_h=found.storage_saving,
        travel_time_index=found.reliability(),
        fuel_kg=found.exhaust(measures.FUEL),
        co2_kg=found.exhaust(measures.CO2),
        money=money_of(total.saving, value_of_time, peaks_per_year)
        if total and value_of_time
        else None,
        identical_runs=check.identical_runs,
        days=days,
        peaks_per_year=peaks_per_year if days else None,
        yearly_saving_veh_h=total.saving.times(peaks_per_year) if total and days else None,
        metered_days_share=sum(on_shares) if on_shares else None,
        bottlenecks=bottlenecks,
        drivers_checked=study.drivers.record.checked_by is not None,
        drivers=_drivers(study),
        inputs=_inputs(study),
        basis=_basis(study),
        warnings=tuple(_warnings(study)),
    )
    return replace(plan, verdict=verdict(plan, study.scenario.settings, bool(study.targets)))


def _answer(study: Study) -> tuple[Recommendation, int | None]:
    check = study.appraisal.check
    if study.choice is None:
        return "unclear" if check.identical_runs else "do-not-meter", None
    answer, runs = study.appraisal.decision
    # The case on which the candidate failed may have been its worst.
    failed = answer == "meter" and any(run.label == PLAN for run in study.failed_checks)
    if failed or study.misses_days:
        return "unclear", None
    return answer, runs


def _ramps(
    study: Study, answer: Recommendation, bottlenecks: Sequence[BottleneckPlan]
) -> Iterator[RampPlan]:
    found, check = study.appraisal, study.appraisal.check
    thresholds = study.choice.thresholds if study.choice else {}
    shares = {x: congested_shares(runs, check.weights) for x, runs in check.summaries.items()}
    meterable = {ramp.id for ramp in study.layout.on_ramps if ramp.metered}
    for at, ramp in enumerate(check.summaries[NONE][0].ramps):
        runs = check.summaries.get(PLAN, check.summaries[NONE])
        vehicles = fmean([run.ramps[at].vehicles for run in runs], check.weights)
        section, threshold = ramp.section or "", thresholds.get(ramp.id)
        share, metered_share = shares[NONE][section], shares.get(PLAN, {}).get(section)
        adds = _added_veh_h(study, ramp.id)
        if ramp.id in study.targets.ramps:
            cause = cause_text(
                ramp.id,
                section,
                bottlenecks,
                shares[NONE],
                shares.get(PLAN, {}) if threshold else {},
            )
            diverted = bool(check.diverted_veh(PLAN))
            reason = tried_reason(answer, cause, bool(threshold), len(thresholds), diverted)
            if adds and len(thresholds) > 1:
                reason = added_reason(cause, adds)
        else:
            merges = (x for x in bottlenecks if x.id in study.targets.merges)
            feeds = main_jam(ramp.id, section, merges)
            reason = untried_reason(ramp.id in meterable, vehicles, share, feeds)
        delay, travel = found.drivers(ramp.id)
        yield RampPlan(
            id=ramp.id,
            meter=bool(threshold) and answer != "do-not-meter",
            reason=reason,
            congested_share=share,
            threshold=threshold,
            vehicles=vehicles,
            mean_delay_s=delay,
            operation=found.operation(study.road, at) if threshold else None,
            storage=found.storage(study.road, ramp.id) if threshold else None,
            metered_congested_share=metered_share,
            mean_travel_time_s=travel,
            adds_veh_h=adds,
        )


def _added_veh_h(study: Study, ramp: str) -> Estimate | None:
    """What the plan saves against itself without one meter, if that was run."""
    runs = study.without_meter.get(ramp)
    saving = study.appraisal.saving_of(runs, PLAN) if runs else None
    return saving.times(-1) if saving else None


def _priced(ramp: RampPlan, price_per_veh_h: float | None) -> RampPlan:
    if ramp.adds_veh_h and price_per_veh_h:
        return replace(ramp, break_even_cost_per_year=ramp.adds_veh_h.times(price_per_veh_h))
    return ramp


def _drivers(study: Study) -> DriverBasis:
    found, cases = study.appraisal, study.appraisal.check.cases
    if study.choice is None:
        return study.drivers.record
    savings_veh_h, _ = found.savings(found.check.judged_total)
    return study.drivers.with_savings(cases, [*map(study.drivers_of, cases)], savings_veh_h)


def _inputs(study: Study) -> PlanInputs | None:
    """A year's days may all have files of their own, and then the scenario's need not load."""
    with suppress(SumoEbError):
        return inputs_of(study.scenario, study.appraisal.check.summaries[NONE][0])
    return None


def _diversion(study: Study) -> Diversion | None:
    from sumo_eb.sumo.discovery.reading import read_network
    from sumo_eb.sumo.scenario.inputs import scenario_config

    found = study.appraisal
    if not found.check.diverted_veh(PLAN) or not (share := found.share(measures.TOTAL_TRAVEL)):
        return None
    edges = read_network(scenario_config(study.scenario).net_file).edges
    streets = found.streets({id_: edge.shape() for id_, edge in edges.items()})
    seeds = tuple(run.seed for run in found.kept)
    return Diversion(share, found.saving_of(found.kept, NONE), seeds, streets)


def _basis(study: Study) -> Basis:
    from sumo_eb.sumo.scenario.inputs import end_time_s

    scenario, check = study.scenario, study.appraisal.check
    runs, measure = check.summaries[NONE], scenario.settings.measure
    end_s = end_time_s(scenario)
    return Basis(
        scenario=(scenario.sumocfg or scenario.path).name,
        begin_s=runs[0].begin_s,
        end_s=end_s or max(run.end_s for run in runs),
        vehicles=fmean([run.vehicles.due for run in runs], check.weights),
        gamma=scenario.settings.control.gamma,
        runs=study.runs,
        pilot_seeds=study.pilot.seeds,
        search_seeds=tuple(sorted({outcome.seed for outcome in study.search.outcomes})),
        check_seeds=check.seeds if study.choice else (),
        storage_seeds=tuple(outcome.seed for outcome in study.appraisal.roomy),
        traffic=check.traffic,
        empty_within_s=measure.empty_within_s if end_s else None,
        detail_seeds=tuple(study.appraisal.detail_seeds) if study.choice else None,
        ended_early=study.appraisal.early,
    )


def _untried(study: Study) -> Iterator[str]:
    """The check has more runs than the pilot, and so can show a jam that the search never knew."""
    tried = {*study.targets.merges, *(place.id for place in study.targets.ahead)}
    for place in study.bottlenecks.values() if study.choice else ():
        if place.id not in tried and place.ramps and place.jams >= _OFTEN * place.runs:
            yield (
                f"Jams also begin at {place.name}, in {place.jams} of {place.runs} runs, and "
                "no threshold was tried for it. Another --first-seed may find one."
            )


def _warnings(study: Study) -> Iterator[str]:
    check, layout = study.appraisal.check, study.layout
    yield from unfit_scenario(check.summaries, check.weights)
    yield from study.appraisal.withheld()
    if study.choice:
        yield from ramp_costs("the plan", check.summaries[PLAN], check.weights)
    yield from _untried(study)
    yield from study.failure_notes()
    yield from cautions(check)
    kept = (line for run in study.appraisal.kept if run.summary for line in run.summary.warnings)
    yield from [f"With routes kept, {line}" for line in kept if "held to their routes" in line][:1]
    yield from run_warnings(check, layout.notes)
    yield from layout.warnings(metering=study.choice is not None)
