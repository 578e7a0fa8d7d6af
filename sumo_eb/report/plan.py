"""The report of a plan: an appraisal for someone who has to decide."""

import math
from collections.abc import Iterator

from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.times import span_text
from sumo_eb.records.store import read_run
from sumo_eb.report import plan_tables as tables
from sumo_eb.report.page import Block, Caution, Page, PageSection
from sumo_eb.report.plan_plots import metered_map, operation_plots, savings_plot
from sumo_eb.report.road_plots import speed_plots
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.plan import Planning
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.plan.wording import saving_text


def plan_page(plan: Planning) -> Page:
    """Return the report of a saved plan."""
    check = plan.check
    labels = {NONE: tables.WITHOUT, PLAN: tables.with_text(plan)}
    details = {labels[x]: read_run(check.runs(x)[0].folder).detail for x in check.summaries}
    opening: list[Block] = [metered_map(details[tables.WITHOUT], plan)]
    if plan.warnings:
        opening.append("Read the warnings at the end of this page before you rely on it.")
    sections = [
        PageSection("", opening),
        PageSection("Each ramp", [*_ramps(plan)]),
        PageSection("Storage", [*_storage(plan)]),
        PageSection("Delay and reliability", [*_delay(plan)]),
        PageSection("Speeds", speed_plots(details, check.seeds[0])),
        PageSection("Fuel and CO₂", [*tables.emissions_table(plan)]),
        PageSection("Money", [*money_lines(plan)]),
        PageSection("What this rests on", [*_basis(plan)]),
        PageSection("Warnings", [Caution(plan.warnings)] if plan.warnings else []),
    ]
    return Page(f"Ramp metering plan for {plan.basis.scenario}", plan.verdict, sections)


def _ramps(plan: Planning) -> Iterator[Block]:
    yield tables.decisions_table(plan)
    if plan.total_delay_veh_h is None:
        return
    if plan.recommendation == "do-not-meter":
        yield "The rest of this page shows the best setting that was found, which is not advised."
    yield from tables.operation_table(plan)
    yield from operation_plots(plan)
    yield tables.drivers_table(plan)


def _storage(plan: Plan) -> Iterator[Block]:
    needs = [ramp.storage for ramp in plan.ramps if ramp.storage]
    if not needs:
        return
    yield (
        "Storage is the room behind a meter's stop line. When it is full, the meter must either "
        "release vehicles that it would rather hold, or let its queue reach into the streets."
    )
    yield tables.storage_table(plan)
    if (saving := plan.storage_saving_veh_h) is None:
        yield "Queues have no limit here, so more storage would save no delay on the motorway."
        return
    finding = "" if saving.clear else " That is not clearly different from nothing."
    yield (
        f"With that much room at every metered ramp, the same plan {saving_text(saving, '')} "
        f"vehicle-hours in a run, on top of its effect today.{finding} The figure comes from "
        f"{len(plan.basis.storage_seeds)} runs in which queues were known exactly and could be of "
        "any length, with the limit on waits kept. To be sure, lengthen the ramp in your network "
        "and plan again."
    )


def _delay(plan: Planning) -> Iterator[Block]:
    if plan.total_delay_veh_h:
        yield savings_plot(plan)
        yield from tables.reliability_table(plan)


def money_lines(plan: Plan) -> Iterator[str]:
    """Yield what the saving is worth, if the plan was given a price."""
    if (money := plan.money) is None:
        return
    peak, year = money.saving_per_peak, money.break_even_cost_per_year
    yield (
        f"At {money.value_of_time:g} for each vehicle-hour, metering "
        f"{'saves' if peak.mean >= 0 else 'costs'} {_amount(peak)} in a peak. "
        "A peak is the traffic of one run."
    )
    if year.mean > 0:
        yield (
            f"With {money.peaks_per_year:g} such peaks a year, the meters break even if they cost "
            f"{_amount(year)} a year, building and upkeep together."
        )
    elif year.clear:
        yield "The meters would not break even at any cost."
    else:
        yield "These runs show no saving to set against the cost of the meters."
    yield "Only time has a price here. Collisions in a simulation are no forecast of crashes."


def _amount(money: Estimate) -> str:
    """Return an amount without its sign, to three digits of it or of its interval."""
    parts = abs(money.mean), money.half_width or 0.0
    decimals = 2 - math.floor(math.log10(max(parts) or 1))
    return " ± ".join(f"{round(part, decimals):,.{max(decimals, 0)}f}" for part in parts)


def _basis(plan: Plan) -> Iterator[Block]:
    basis = plan.basis
    yield (
        f"This demand: about {basis.vehicles:,.0f} vehicles in {basis.scenario}, from "
        f"{span_text(basis.begin_s, basis.end_s)}. Days differ only by chance. No driver changes "
        "route or time because of the meters, unless the scenario reroutes them."
    )
    yield (
        "These drivers: the scenario's vehicle types, as SUMO drives them. What metering gains "
        "depends on how much less a jam discharges than flowing traffic, so check that against "
        "your own road's detectors."
    )
    steps = [f"{len(basis.pilot_seeds)} without meters found the merges that congest"]
    if basis.check_seeds:
        steps.append(f"a search chose the setting on seeds {seeds_text(basis.search_seeds)}")
        steps.append(f"all figures come from seeds {seeds_text(basis.check_seeds)}")
    yield (
        f"These runs: {basis.runs} in all. Of them, {'; '.join(steps)}. A seed is the number that "
        "fixes the chance events of one run. The intervals cover that chance alone, and not "
        "errors in the model."
    )
    if basis.check_seeds:
        yield _controller(plan)


def _controller(plan: Plan) -> str:
    text = (
        f"This controller: eb-lookahead, with γ = {plan.basis.gamma:g}. It releases a vehicle when "
        "the traffic at the merge leaves room for it under the ramp's threshold."
    )
    if plan.check_payoff:
        text += " It holds vehicles only while its detectors show that this pays."
    if plan.protect_exits:
        text += " It also holds vehicles while a jam at their merge blocks an exit."
    return text
