"""The report of a plan: an appraisal for someone who has to decide."""

from collections.abc import Iterator

from sumo_eb.errors import some
from sumo_eb.estimation.statistics import LEVEL
from sumo_eb.files.times import span_text
from sumo_eb.records.store import read_run
from sumo_eb.report import plan_tables as tables
from sumo_eb.report.comparison import weighted_runs
from sumo_eb.report.method import method_section
from sumo_eb.report.page import Block, Caution, Page, PageSection
from sumo_eb.report.plan_appendix import appendix
from sumo_eb.report.plan_plots import (
    days_plot,
    metered_map,
    operation_plots,
    savings_plot,
    streets_map,
)
from sumo_eb.report.speed_maps import mean_speed_plots
from sumo_eb.report.traffic import with_traffic
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.plan.wording import is_scope


def plan_page(plan: Plan, check: Comparison) -> Page:
    """Return the report of a saved plan, given the runs of its check."""
    labels = {NONE: tables.WITHOUT, PLAN: tables.with_text(plan)}
    mapped = check.on_seeds(plan.basis.detail_seeds or check.seeds)
    runs = {labels[label]: weighted for label, weighted in weighted_runs(mapped).items()}
    opening: list[Block] = [metered_map(read_run(check.outcomes[0].folder).detail, plan)]
    opening += [line for line in plan.verdict if is_scope(line)]
    if plan.warnings:
        opening.append("Read the warnings near the end of this page before you rely on it.")
    sections = [
        PageSection("", opening),
        PageSection("Each ramp", [*_ramps(plan, check)]),
        PageSection("Where jams begin", [*tables.jams_table(plan)]),
        PageSection("Over the year", [*_year(plan, check)]),
        PageSection(
            "Drivers who change route", [streets_map(plan.diversion)] if plan.diversion else []
        ),
        PageSection("Time, fuel and reliability", [*_delay(plan, check)]),
        PageSection("Money", [*money_lines(plan)]),
        PageSection("Room for the queue", [*tables.storage_lines(plan)]),
        PageSection("Speeds", mean_speed_plots(runs)),
        *(method_section(run.folder, run.day) for run in check.runs(PLAN)[:1]),
        PageSection("What this rests on", [*_basis(plan)]),
        PageSection("Warnings", [Caution(plan.warnings)] if plan.warnings else []),
        PageSection("Appendix for a reviewer", [*appendix(plan)]),
    ]
    traffic = with_traffic(plan.basis.traffic)
    answer = [line for line in plan.verdict if not is_scope(line)]
    return Page(f"Ramp metering plan for {plan.basis.scenario}{traffic}", answer, sections)


def _ramps(plan: Plan, check: Comparison) -> Iterator[Block]:
    yield tables.decisions_table(plan)
    if plan.total_delay_veh_h is None:
        return
    if plan.recommendation == "do-not-meter":
        yield "The rest of this page shows the best setting that was found, which is not advised."
    yield from tables.worth_table(plan)
    yield from tables.operation_table(plan)
    yield from operation_plots(plan, check)


def _year(plan: Plan, check: Comparison) -> Iterator[Block]:
    if plan.days and plan.judged:
        yield days_plot(plan, check)
    if plan.days:
        yield tables.days_table(plan)


def _delay(plan: Plan, check: Comparison) -> Iterator[Block]:
    if plan.total_delay_veh_h:
        yield tables.totals_table(plan)
        yield tables.drivers_table(plan)
        yield savings_plot(plan, check)
        yield from tables.reliability_table(plan)


def money_lines(plan: Plan) -> Iterator[str]:
    """Yield what the saving is worth, if the plan was given a price."""
    if (money := plan.money) is None:
        return
    peak, year = money.saving_per_peak, money.break_even_cost_per_year
    averaged = ", on average over the year" if plan.days else ""
    yield (
        f"At {money.value_of_time:g} for each vehicle-hour, metering "
        f"{'saves' if peak.mean >= 0 else 'costs'} {tables.amount_text(peak)} in a peak. "
        f"A peak is the traffic of one run{averaged}."
    )
    if year.clear and year.mean > 0:
        yield (
            f"With {money.peaks_per_year:g} such peaks a year, the meters break even if they cost "
            f"{tables.amount_text(year)} a year, building and upkeep together."
        )
    elif year.clear:
        yield "The meters would not break even at any cost."
    else:
        yield "These runs show no clear saving to set against the cost of the meters."
    if plan.diversion and year.clear and year.mean > 0:
        kept = plan.diversion.kept_routes_saving_veh_h
        if not (kept and kept.clear and kept.mean > 0):
            yield "That money rests on drivers changing route as they do in the model."
    yield "Only time has a price here. Collisions in a simulation are no forecast of crashes."


def _basis(plan: Plan) -> Iterator[Block]:
    basis = plan.basis
    days = "Days differ as the year says." if plan.days else "Runs differ only by chance."
    routes = "No driver changed route." if plan.diverted_veh == 0 else ""
    if plan.diversion:
        routes = (
            "Drivers choose routes as SUMO's rerouting does, with full knowledge of the traffic."
        )
    yield (
        f"This demand: about {basis.vehicles:,.0f} vehicles in {basis.scenario}, from "
        f"{span_text(basis.begin_s, basis.end_s)}. {days} {routes} Nobody sets out at another time "
        "because of the meters."
    )
    if basis.empty_within_s:
        yield (
            "Whole trips: when the scenario ends, no more vehicles set out, and those on their way "
            f"get up to {basis.empty_within_s / 60:g} minutes to arrive."
        )
    advice = "" if plan.drivers_checked else ", so check that against your own road's detectors"
    yield (
        "These drivers: the scenario's vehicle types, as SUMO drives them. What metering gains "
        f"depends on how much less a jam discharges than flowing traffic{advice}."
    )
    yield from tables.driver_sets_table(plan)
    steps = [f"{len(basis.pilot_seeds)} without meters found where jams begin"]
    if basis.check_seeds:
        steps.append(f"a search chose the setting on seeds {seeds_text(basis.search_seeds)}")
        steps.append(f"all figures come from seeds {seeds_text(basis.check_seeds)}")
    yield (
        f"These runs: {basis.runs} in all. Of them, {'; '.join(steps)}. A seed is the number that "
        "fixes the chance events of one run. The intervals cover that chance alone, and not "
        "errors in the model."
    )
    if basis.ended_early and not plan.identical_runs:
        yield (
            "The check ended as soon as its answer was clear. That can be a run of luck, so the "
            "main intervals are widened. They are those of total delay, time and distance, of who "
            "gains and loses, and of the money that all meters save. The others, such as those of "
            f"a day, of a meter or of fuel, are {LEVEL:.0%} intervals."
        )
    if basis.check_seeds:
        yield _controller(plan)


def _controller(plan: Plan) -> str:
    text = (
        f"This controller: eb-lookahead, with γ = {plan.basis.gamma:g}. It releases a vehicle when "
        "the traffic at the merge leaves room for it under the ramp's threshold."
    )
    if guarded := [place.name for place in plan.bottlenecks if place.threshold_pce_h]:
        text += f" There must be room at {some(guarded)} too, when the vehicle gets there."
    if plan.check_payoff:
        text += " It holds vehicles only while its detectors show that this pays."
    if plan.protect_exits:
        text += " It also holds vehicles while a jam at their merge blocks an exit."
    return text
