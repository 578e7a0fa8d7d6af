"""The figures of a plan, from the runs of its check."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from sumo_eb.estimation.statistics import Estimate, paired
from sumo_eb.model.road import Road
from sumo_eb.records.quantiles import quantile
from sumo_eb.records.store import read_run
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.measures import (
    CO2,
    DELAY,
    FUEL,
    MAINLINE,
    TOTAL_DELAY,
    Measure,
    ramp_delay,
)
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.plan.choice import NONE, PLAN, Choice
from sumo_eb.study.plan.decision import decide
from sumo_eb.study.plan.operation import Course, operation_of, ramp_courses
from sumo_eb.study.plan.pilot import congested_shares
from sumo_eb.study.plan.record import Change, Money, Plan, RampPlan, Reliability
from sumo_eb.study.plan.storage import storage_need


def appraised(
    plan: Plan, choice: Choice, road: Road, check: Comparison, roomy: Sequence[Outcome]
) -> Plan:
    """Return the plan with its answer and its figures.

    `check` has the choice against no control. `roomy` has the choice again on its first seeds,
    with room for any queue; it is empty if queues have no limit as it is.
    """
    without, planned = (check.values(label, TOTAL_DELAY) or [] for label in (NONE, PLAN))
    typical_veh_h = fmean(without) or 1.0
    shares = [(a - b) / typical_veh_h for a, b in zip(without, planned, strict=True)]
    recommendation, runs_to_settle = decide(shares)
    total = _change(check, TOTAL_DELAY)
    assert total is not None
    roomy_veh_h = [TOTAL_DELAY.read(run.summary) or 0.0 for run in roomy if run.summary]
    return replace(
        plan,
        recommendation=recommendation,
        runs_to_settle=runs_to_settle,
        ramps=_ramps(plan.ramps, choice, recommendation != "do-not-meter", road, check, roomy),
        protect_exits=choice.protect_exits,
        check_payoff=choice.check_payoff,
        total_delay_veh_h=total,
        saving_share=total.saving.times(1 / typical_veh_h),
        mean_delay_s=_change(check, DELAY),
        mainline_delay_s=_change(check, MAINLINE),
        storage_saving_veh_h=paired(planned[: len(roomy)], roomy_veh_h) if roomy else None,
        travel_time_index=_reliability(check),
        fuel_kg=_change(check, FUEL),
        co2_kg=_change(check, CO2),
    )


def money_of(saving_veh_h: Estimate, value_of_time: float, peaks_per_year: float) -> Money:
    """Put a price on the time saved. One run stands for one peak."""
    per_peak = saving_veh_h.times(value_of_time)
    return Money(value_of_time, peaks_per_year, per_peak, per_peak.times(peaks_per_year))


def _change(check: Comparison, measure: Measure) -> Change | None:
    without, planned = check.values(NONE, measure), check.values(PLAN, measure)
    if without is None or planned is None:
        return None
    return Change(fmean(without), fmean(planned), paired(without, planned))


def _ramps(
    ramps: Sequence[RampPlan],
    choice: Choice,
    advised: bool,
    road: Road,
    check: Comparison,
    roomy: Sequence[Outcome],
) -> tuple[RampPlan, ...]:
    first = check.summaries[NONE][0]
    from_s = first.begin_s + first.settings["measure"]["warmup_s"]

    def courses(runs: Sequence[Outcome]) -> list[Mapping[str, Course]]:
        return [ramp_courses(run.folder, from_s) for run in runs]

    metered = courses(check.runs(PLAN))
    unlimited = courses(roomy) or metered
    unmetered = courses(check.runs(NONE)[: len(unlimited)])
    meters = {stream.id: stream.meter for stream in road.streams}
    congested = congested_shares(check.summaries[PLAN])
    found = []
    for at, ramp in enumerate(ramps):
        planned = [run.ramps[at] for run in check.summaries[PLAN]]
        vehicles = fmean(summary.vehicles for summary in planned)
        delay = _change(check, ramp_delay(ramp.id)) if vehicles else None
        share = congested[planned[0].section or ""]
        ramp = replace(ramp, vehicles=vehicles, mean_delay_s=delay, metered_congested_share=share)
        if ramp.id in choice.thresholds and (meter := meters[ramp.id]):
            rows = ([run[ramp.id] for run in runs] for runs in (unlimited, unmetered))
            ramp = replace(
                ramp,
                meter=advised,
                threshold=choice.thresholds[ramp.id],
                operation=operation_of(planned, [run[ramp.id] for run in metered], road.interval_s),
                storage=storage_need(meter, next(rows), next(rows), road.interval_s),
            )
        found.append(ramp)
    return tuple(found)


def _reliability(check: Comparison) -> dict[str, Reliability] | None:
    found = {}
    for label in (NONE, PLAN):
        vehicles: Counter[float] = Counter()
        for run in check.runs(label):
            vehicles.update(dict(read_run(run.folder).detail.travel_time_indices))
        if not vehicles:
            return None
        found[label] = Reliability(*(quantile(vehicles, share) for share in (0.5, 0.8, 0.95)))
    return found
