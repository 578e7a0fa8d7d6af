"""The tables of a plan's report."""

from collections.abc import Iterator
from dataclasses import astuple

from sumo_eb.files.times import clock_text, has_clock
from sumo_eb.model.road import QUEUED_CAR_M
from sumo_eb.report.page import Table
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.record import Change, Operation, Plan, RampPlan, StorageNeed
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


def operation_table(plan: Plan) -> Iterator[Table]:
    """Yield when each meter is on, what it releases, and how long drivers wait."""
    header = ["Ramp", "On between", "Threshold", "On (% of time)", "Rate while on (veh/h)"]
    header += ["Mean wait (s)", "Longest wait (s)", "Rules overrode (% of time)"]
    if rows := [_operation(plan, ramp, ramp.operation) for ramp in plan.ramps if ramp.operation]:
        yield Table(
            "How each meter works in a typical run. It switches on and off by itself. In brackets "
            "are its lowest and highest rate over five minutes, and the longest wait in any run. "
            "The threshold is how full the merge may get before the meter holds vehicles. The "
            "controller's own choice is 1, and a higher one holds fewer.",
            header,
            rows,
            text_columns=2,
        )


def drivers_table(plan: Plan) -> Table:
    """Return what each group of drivers gains or loses."""
    groups = [("Mainline", plan.mainline_delay_s)]
    groups += [(f"Ramp {ramp.id}", ramp.mean_delay_s) for ramp in plan.ramps]
    return Table(
        "Who gains and who loses: the mean delay of a whole trip, by where drivers join. Delay is "
        "the time lost against an empty road, and includes every wait. Intervals are 95%.",
        ["Drivers", WITHOUT, with_text(plan), "Metering"],
        [
            _change(name, change, " s")
            for name, change in (*groups, ("All", plan.mean_delay_s))
            if change
        ],
    )


def storage_table(plan: Plan) -> Table:
    """Return the storage that each metered ramp has, and what it could use."""
    needs = {ramp.id: ramp.storage for ramp in plan.ramps if ramp.storage}
    header = ["Ramp", "Has (cars)", "Has (lane m)", "Longest queue if unlimited"]
    header += ["Could use (cars)", "Could use (lane m)"]
    risk = next(iter(needs.values())).overflow_risk
    margin = (
        " That queue takes more room than its number of cars, as a moving queue is spread out and "
        "the limit on it keeps a margin."
    )
    return Table(
        f"Storage in standing cars of {QUEUED_CAR_M:g} m. The longest queue is that of a meter "
        f"with all the room that it wants, and is passed in one peak out of {1 / risk:.0f}."
        + margin
        * (plan.storage_saving_veh_h is not None),
        header,
        [[id_, *_storage(need)] for id_, need in needs.items()],
    )


def reliability_table(plan: Plan) -> Iterator[Table]:
    """Yield the percentiles of the travel-time index."""
    if index := plan.travel_time_index:
        names = ("Half of all trips (50th percentile)", "4 in 5 (80th)", "19 in 20 (95th)")
        values = zip(names, astuple(index[NONE]), astuple(index[PLAN]), strict=True)
        yield Table(
            "The travel-time index: the time that a trip takes, over its time on an empty road. "
            "At 1.50, ten minutes become fifteen. It counts the trips of all the runs together.",
            ["At or below this index", WITHOUT, with_text(plan)],
            [[name, f"{without:.2f}", f"{planned:.2f}"] for name, without, planned in values],
        )


def emissions_table(plan: Plan) -> Iterator[Table]:
    """Yield fuel and CO₂."""
    changes = {"Fuel": plan.fuel_kg, "CO₂": plan.co2_kg}
    if rows := [_change(name, change, " kg") for name, change in changes.items() if change]:
        yield Table(
            "Totals for a run, by SUMO's emission model. A vehicle that waits outside the network "
            "counts as idling. Intervals are 95%.",
            ["", WITHOUT, with_text(plan), "Metering"],
            rows,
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
    return [
        ramp.id,
        between,
        f"{ramp.threshold:g}",
        f"{100 * operation.on_share:.0f}",
        f"{rate} ({lowest} to {highest})",
        f"{operation.mean_wait_s:.0f}",
        f"{operation.longest_wait_s:.0f} ({operation.worst_wait_s:.0f})",
        f"{100 * operation.overridden_share:.0f}",
    ]


def _storage(need: StorageNeed) -> list[str]:
    sizes = need.has_veh, need.has_lane_m, need.longest_queue_veh, need.needs_veh, need.needs_lane_m
    return ["another lane" if size is None else f"{size:.0f}" for size in sizes]
