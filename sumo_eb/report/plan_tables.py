"""The tables of a plan's report."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import astuple

from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.times import clock_text, has_clock
from sumo_eb.report.page import Table
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.decision import WORTHWHILE_SHARE
from sumo_eb.study.plan.record import KIND_NAMES, Change, Operation, Plan, RampPlan, StorageNeed
from sumo_eb.study.plan.wording import saving_text

WITHOUT = "Without meters"


def with_text(plan: Plan) -> str:
    """Name the metered runs. They are the plan only if metering is advised."""
    return "With the plan" if plan.recommendation == "meter" else "With the best candidate"


def decisions_table(plan: Plan) -> Table:
    """Return whether each ramp is metered, and why. Unused ramps share one row."""
    yes = "yes" if plan.recommendation == "meter" else "perhaps"
    rows = [[x.id, yes if x.meter else "no", x.reason] for x in plan.ramps if x.vehicles]
    if unused := [ramp for ramp in plan.ramps if not ramp.vehicles]:
        name = unused[0].id if len(unused) == 1 else f"{len(unused)} others"
        rows.append([name, "no", "No vehicle uses it." if len(unused) == 1 else "They are unused."])
    return Table("Which ramps to meter.", ["Ramp", "Meter", "Why"], rows, text_columns=3)


def worth_table(plan: Plan) -> Iterator[Table]:
    """Yield what each meter adds, if that was measured."""
    rows = []
    for ramp in plan.ramps:
        if adds := ramp.adds_veh_h:
            rows.append([ramp.id, adds.text()])
            if cost := ramp.break_even_cost_per_year:
                is_gain = cost.clear and cost.mean > 0
                rows[-1].append(amount_text(cost) if is_gain else "no clear saving")
    if rows:
        header = ["Meter", "Saves beside the others (veh·h)", "Breaks even at a yearly cost of"]
        yield Table(
            "Each meter's own worth: the plan against the same plan without that meter. Meters "
            "can stand in for each other, so these need not add up to the whole saving.",
            header[: len(rows[0])],
            rows,
        )


def driver_sets_table(plan: Plan) -> Iterator[Table]:
    """Yield the saving with each set of drivers that fits the road."""
    findings = {
        True: "Their savings clearly differ.",
        False: "Their savings do not clearly differ, but each has few runs.",
        None: "They have too few runs to be compared.",
    }

    def name(types: Mapping[str, Mapping[str, float]]) -> str:
        id_, values = next(iter(types.items()), ("", {}))
        shown = ", ".join(f"{key} {value:g}" for key, value in values.items())
        return f"{id_}: {shown}" if types else "the scenario's own"

    if sets := plan.drivers.sets:
        finding = findings[plan.drivers.sets_differ]
        yield Table(
            f"The drivers that fit the road's data equally well. {finding}",
            ["Drivers", "Seeds", "Metering saves (veh·h)"],
            [[name(x.types), str(x.cases), x.saving_veh_h.text()] for x in sets],
        )


def amount_text(money: Estimate) -> str:
    """Return an amount without its sign, to three digits of it or of its interval."""
    parts = [x for x in (abs(money.mean), money.half_width) if x is not None]
    decimals = 2 - math.floor(math.log10(max(parts) or 1))
    return " ± ".join(f"{round(part, decimals):,.{max(decimals, 0)}f}" for part in parts)


def jams_table(plan: Plan) -> Iterator[Table]:
    """Yield the places at which jams begin, what they carry, and which ramps feed them."""

    def flow(value: float | None) -> str:
        return "-" if value is None else f"{round(value, -1):,.0f}"

    places = sorted((x for x in plan.bottlenecks if x.jams), key=lambda x: -x.jams / x.runs)
    rows = [
        [
            f"{KIND_NAMES[x.kind]} {x.id}",
            ", ".join(f"{y.id} ({y.share:.0%}, {y.travel_s:.0f} s)" for y in x.ramps) or "none",
            f"{x.jams} of {x.runs}",
            *map(flow, (x.flow_before_veh_h, x.flow_during_veh_h, x.threshold_pce_h)),
        ]
        for x in places
    ]
    header = ["Bottleneck", "Fed by", "Runs with a jam", "Before it (veh/h)", "During it (veh/h)"]
    caption = (
        "Where jams begin without meters. Each ramp has the share of its traffic that gets there, "
        "and its travel time. The flow before a jam is that of the busiest five minutes."
    )
    if any(x.threshold_pce_h for x in places):
        header.append("Threshold (pce/h)")
        caption += " The meters before a bottleneck keep its flow under the threshold."
    if rows:
        yield Table(caption, header, [row[: len(header)] for row in rows], text_columns=2)


def operation_table(plan: Plan) -> Iterator[Table]:
    """Yield when each meter is on, what it releases, and how long drivers wait."""
    header = ["Ramp", "On between", "Threshold", "On (% of time)", "Rate while on (veh/h)"]
    header += ["Mean wait (s)", "Longest wait (s)", "Rules overrode (% of time)"]
    if rows := [_operation(plan, ramp, ramp.operation) for ramp in plan.ramps if ramp.operation]:
        yield Table(
            "How each meter works in a typical run. It switches on and off by itself. The rate's "
            "brackets give its lowest and highest five-minute mean. The other brackets give the "
            "worst of any run. The threshold is how full the merge may get before the meter holds "
            "vehicles. The controller's own choice is 1, and a higher one holds fewer.",
            header,
            rows,
            text_columns=2,
        )


def drivers_table(plan: Plan) -> Table:
    """Return what each group of drivers gains or loses: in travel time, if some change route."""
    groups = [
        ("Mainline", plan.mainline_delay_s, plan.mainline_travel_time_s),
        *((f"Ramp {x.id}", x.mean_delay_s, x.mean_travel_time_s) for x in plan.ramps),
        ("Streets only", plan.street_delay_s, plan.street_travel_time_s),
        ("All", plan.mean_delay_s, plan.mean_travel_time_s),
    ]
    measure = (
        "the mean time from door to door, with every wait and detour"
        if plan.diversion
        else "the mean delay of a whole trip. Delay is the time lost against driving at one's "
        "chosen speed, and includes every wait"
    )
    changes = ((name, travel if plan.diversion else delay) for name, delay, travel in groups)
    return Table(
        f"Who gains and who loses: {measure}. Drivers are grouped by where they join the motorway "
        "when there are no meters.",
        ["Drivers", WITHOUT, with_text(plan), "Metering"],
        [_change(name, change, " s") for name, change in changes if change],
    )


def totals_table(plan: Plan) -> Table:
    """Return the totals of a run, and what metering does to each."""
    totals = [
        ("Delay", plan.total_delay_veh_h, " veh·h"),
        ("Travel time, door to door", plan.total_travel_time_veh_h, " veh·h"),
        ("Distance", plan.total_distance_km if plan.diversion else None, " km"),
        ("Fuel", plan.fuel_kg, " kg"),
        ("CO₂", plan.co2_kg, " kg"),
    ]
    seeds, all_seeds = len(plan.basis.detail_seeds or ()), len(plan.basis.check_seeds)
    part = f" They are from {seeds} of the {all_seeds} seeds." if 0 < seeds < all_seeds else ""
    exhaust = (
        " Fuel and CO₂ are by SUMO's emission model, and a vehicle that waits outside the network "
        f"counts as idling.{part}"
        if plan.co2_kg
        else " The warnings say why there is no figure for fuel and CO₂."
    )
    return Table(
        f"Totals for {'a day, on average' if plan.days else 'a run'}.{exhaust}",
        ["", WITHOUT, with_text(plan), "Metering"],
        [_change(name, change, unit) for name, change, unit in totals if change],
    )


def days_table(plan: Plan) -> Table:
    """Return the result on each day of the year."""
    header = ["Day", "Share of days (%)", "Demand (%)", "Seeds", "Delay without meters (veh·h)"]
    rows = [
        [
            x.name,
            f"{100 * x.weight:.1f}",
            f"{100 * x.demand:.4g}",
            str(x.cases),
            f"{x.delay_veh_h:.1f}",
        ]
        for x in plan.days
    ]
    if plan.judged:
        header += ["Metering saves (veh·h)", "A meter comes on (% of seeds)"]
        for row, day in zip(rows, plan.days, strict=True):
            saving = day.saving_veh_h.text() if day.saving_veh_h else "-"
            row += [saving, f"{100 * (day.metered_share or 0):.0f}"]
    return Table("The days of the year. Each alone has too few seeds to say much.", header, rows)


def storage_lines(plan: Plan) -> Iterator[str]:
    """Say whether longer ramps would save time, and how long only if they clearly would."""
    needs = {ramp.id: ramp.storage for ramp in plan.ramps if ramp.storage}
    saving = plan.storage_saving_veh_h
    pays = bool(saving and saving.clear and saving.mean > 0)  # An older plan has only this.
    advised = {id_: pays if need.advised is None else need.advised for id_, need in needs.items()}
    for id_, need in needs.items():
        yield (
            f"Ramp {id_} has {need.has_lane_m:,.0f} m of lane behind its meter, which is room for "
            f"{need.has_veh:.0f} waiting cars." + (_more_room(need) if advised[id_] else "")
        )
    if not needs:
        return
    if saving is None:
        yield "Longer ramps were not tried, since queues have no limit here or no runs were left."
        return
    tried = (
        f"In {len(plan.basis.storage_seeds)} runs with room for any queue, and its length known "
        f"exactly, the same plan {saving_text(saving, ' vehicle-hours')} against today's ramps."
    )
    delay_veh_h = plan.total_delay_veh_h.none if plan.total_delay_veh_h else 0.0
    most_veh_h = math.inf if saving.half_width is None else saving.mean + saving.half_width
    if any(advised.values()):
        yield f"{tried} Before you build, lengthen the ramp in your network and plan again."
    elif most_veh_h < WORTHWHILE_SHARE * delay_veh_h:
        yield f"{tried} A longer ramp would save under {WORTHWHILE_SHARE:.0%} of the delay."
    elif pays:
        yield f"{tried} The ramps are long enough, so that comes from knowing the queue exactly."
    else:
        yield f"{tried} So these runs cannot tell whether a longer ramp would help."


def reliability_table(plan: Plan) -> Iterator[Table]:
    """Yield the percentiles of the travel-time index."""
    if index := plan.travel_time_index:
        names = ("Half of all trips (50th percentile)", "4 in 5 (80th)", "19 in 20 (95th)")
        values = zip(names, astuple(index[NONE]), astuple(index[PLAN]), strict=True)
        yield Table(
            "The travel-time index: the time that a trip takes, over its time at the speed that "
            "its driver would choose. At 1.50, ten minutes become fifteen. Starting and red lights "
            "count, so even a car alone on the road is a little above 1.",
            ["At or below this index", WITHOUT, with_text(plan)],
            [[name, f"{without:.2f}", f"{planned:.2f}"] for name, without, planned in values],
        )


def _change(name: str, change: Change, unit: str) -> list[str]:
    levels = (f"{value:,.1f}{unit}" for value in (change.none, change.plan))
    return [name, *levels, saving_text(change.saving, unit)]


def _operation(plan: Plan, ramp: RampPlan, operation: Operation) -> list[str]:
    minutes = [round(time_s / 60) for time_s in (operation.on_from_s, operation.on_to_s)]
    if has_clock(plan.basis.begin_s):
        between = " and ".join(clock_text(60 * minute) for minute in minutes)
    else:
        between = f"minutes {minutes[0]} and {minutes[1]}"
    rate, lowest, highest = (
        f"{round(x, -1):.0f}"
        for x in (operation.rate_veh_h, operation.lowest_rate_veh_h, operation.highest_rate_veh_h)
    )
    overridden = f"{100 * operation.overridden_share:.0f}"
    if operation.worst_overridden_share is not None:
        overridden += f" ({100 * operation.worst_overridden_share:.0f})"
    return [
        ramp.id,
        between,
        f"{ramp.threshold:g}",
        f"{100 * operation.on_share:.0f}",
        f"{rate} ({lowest} to {highest})",
        f"{operation.mean_wait_s:.0f}",
        f"{operation.longest_wait_s:.0f} ({operation.worst_wait_s:.0f})",
        overridden,
    ]


def _more_room(need: StorageNeed) -> str:
    queue = (
        " If the meter could hold everyone that it wants to, more than "
        f"{need.longest_queue_veh:.0f} vehicles would wait at once in one peak out of "
        f"{1 / need.overflow_risk:.0f}."
    )
    if need.needs_lane_m is None:
        return f"{queue} It is too busy for more length to help, and would need another lane."
    return (
        f"{queue} That takes about {round(need.needs_lane_m, -1):,.0f} m of lane, since a moving "
        "queue spreads out and the meter gives way before the ramp is full."
    )
