"""The page of an export: how it did, and then a sheet for whoever builds each meter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING, Any

from sumo_eb.estimation.statistics import estimate, paired
from sumo_eb.files.times import clock_text, has_clock
from sumo_eb.model.observation import HEAVY_LENGTH_M
from sumo_eb.records.export import (
    EXPORT,
    NONE,
    PLAN,
    SHEET_FILE,
    Export,
    ExportedMeter,
    GuardedAhead,
    LoopSite,
    MeterRule,
)
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import GREY, colour, literal
from sumo_eb.report.traffic import with_traffic
from sumo_eb.study.compare.verdict import IDENTICAL_RUNS, UNCOUNTED, seeds_text
from sumo_eb.study.plan.record import bottleneck_name
from sumo_eb.sumo.plain.folder import DEMAND_LOOP_M
from sumo_eb.sumo.plain.program import COVERED_MEMORY_S, COVERED_PCT, EMPTY_S

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMES = {NONE: "No control", PLAN: "Plan, in Python", EXPORT: "Export, in plain SUMO"}
_TRAVEL = "total_travel_time_veh_h"
_PURPOSES = {
    "approach": "Counts in; length, speed",
    "watch": "Speed in the merge",
    "count": "Counts out; length, speed",
    "entrance": "Counts into the queue",
    "queue": "Occupancy of the queue",
    "demand": f"Calls a green; {DEMAND_LOOP_M:g} m long",
    "release": "Ends a green; counts in; length",
}
_TRUCK_SHARES = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3)


def sheet_page(found: Export) -> Page:
    """Return the page."""
    check: list[Block] = [check_table(found)]
    if found.warnings:
        check.append(Caution(found.warnings))
    if found.dark_seeds:
        check.append(
            "With its meters dark, the export was run beside the scenario. No start, end, stop or "
            f"route differed clearly, on {_seeds(found.dark_seeds)}."
        )
    verdict = _verdict(found)
    if found.unsafe:
        verdict.append(UNCOUNTED)
    left_out = Table("", ["The export leaves out"], [[line] for line in found.left_out])
    sheets = (
        PageSection(f"The meter of ramp {meter.ramp}", _sheet(number, meter, found.begin_s))
        for number, meter in enumerate(found.meters, 1)
    )
    return Page(
        f"Ramp meters for {found.scenario}{with_traffic(found.traffic)}",
        verdict,
        [PageSection("", [*check, left_out]), *sheets],
        SHEET_FILE,
    )


def check_table(found: Export) -> Table:
    """Return no control, the plan and the export on their common seeds."""
    seeds = [run.seed for run in found.runs if run.policy == NONE]

    def cells(label: str, measure: str) -> list[str]:
        values = found.values(label, measure)
        change = paired(values, found.values(NONE, measure), 1, found.sample()).text(signed=True)
        return [estimate(values, 1, found.sample()).text(), "-" if label == NONE else change]

    rows = [
        [
            name,
            *cells(label, "mean_delay_s"),
            *cells(label, _TRAVEL),
            *(f"{sum(found.values(label, x)):g}" for x in ("collisions", "emergency_stops")),
        ]
        for label, name in _NAMES.items()
    ]
    caption = _seeds(seeds).capitalize()
    if len(seeds) > 1 and not found.identical_runs:
        caption = f"Means over seeds {seeds_text(seeds)}, with 95% intervals; the counts are totals"
    caption += with_traffic(found.traffic)
    if days := set(found.sample().days) - {None}:
        caption += f". Each seed is a case of a year of {len(days)} weighted kinds of day"
    header = "Mean delay (s)", "Change", "Total travel time (veh·h)", "Change"
    return Table(caption, ["", *header, "Collisions", "Emergency stops"], rows)


def _seeds(seeds: Sequence[int]) -> str:
    return f"{'seeds' if seeds[1:] else 'seed'} {seeds_text(seeds)}"


def _verdict(found: Export) -> list[str]:
    by_delay = "mean_delay_s", "mean delay", "s"
    measure, name, unit = (
        (_TRAVEL, "total travel time", "veh·h") if found.diverted_veh else by_delay
    )
    none, plan, export = (found.values(label, measure) for label in _NAMES)
    sample = found.sample()

    def effect(values: list[float]) -> str:
        share = (
            fmean(values, sample.weights) / fmean(none, sample.weights) - 1 if any(none) else 0.0
        )
        if abs(share) < 0.0005:
            return f"leaves {name} as it is"
        doubt = "" if paired(values, none, 1, sample).clear else ", which may be chance"
        return f"{'cuts' if share < 0 else 'raises'} {name} by {abs(share):.1%}{doubt}"

    lines = [f"In plain SUMO, the export {effect(export)}.", f"The plan {effect(plan)}."]
    if found.diverted_veh:
        lines.append("Drivers divert here, and delay leaves out their detours.")
    gap, kept = paired(export, plan, 1, sample), found.kept_share(measure)
    if gap.half_width is None:
        return [
            *lines,
            IDENTICAL_RUNS if found.identical_runs else "One seed cannot tell the two apart.",
        ]
    finding = "a clear difference" if gap.clear else "no clear difference"
    lines.append(f"The export differs from the plan by {gap.text(signed=True)} {unit}: {finding}.")
    if kept is not None and paired(plan, none, 1, sample).clear:
        return [*lines, f"On these seeds it keeps {kept:.0%} of the plan's saving."]
    last = "On these seeds the plan itself has no clear saving."
    if not any(sample.days):
        last += (
            " They are all of one day. If the plan gains on heavier days, add --year typical, or "
            "export it for such a day, as with --set demand=1.2."
        )
    return [*lines, last]


def _sheet(number: int, meter: ExportedMeter, begin_s: float) -> list[Block]:
    rule, lanes = meter.rule, "one lane" if meter.lanes == 1 else f"{meter.lanes} lanes"
    signal = "a new signal" if meter.signal_added else f"the signal {meter.signal}"
    names = _names(meter)
    inlets = " and ".join(x for x, site in names.items() if site.role in ("approach", "release"))
    turns = " Each lane has its own green, and the longest red goes first."
    return [
        f"The meter is {signal} across {lanes}, {meter.to_merge_m:.0f} m before the merge. "
        f"{meter.storage_veh:.0f} cars fit behind it.",
        *map(_guarded_text, meter.bottlenecks),
        Plot(f"loops-{number}", "Where the loops lie", partial(_draw, meter), height_in=2.0),
        _loops_table(meter),
        f"The rule. Keep a count of the vehicles in the merge: add those that pass {inlets}, and "
        f"take off those that pass C. A truck, which is anything from {HEAVY_LENGTH_M:g} m long, "
        f"counts as {rule.truck_pce / rule.car_pce:.2f} cars. Give a green to a vehicle on D if "
        f"the count is at most {_most_cars(rule):.0f} cars. Once it reaches the release loop, show "
        f"amber for a second and then red.{turns if meter.lanes > 1 else ''}",
        _rule_table(rule),
        "These figures are for a true count. Loops miss vehicles, so pull the count slowly towards "
        "the number that came in within one travel time, from the speeds at A, W and C. That "
        "estimate can be a tenth too high in a full merge, so check it on site.",
        Table("Switching and overrides", ["What", "When"], _operation(meter), text_columns=2),
        _fixed_table(meter, begin_s),
    ]


def _guarded_text(place: GuardedAhead) -> str:
    return (
        f"It also guards {bottleneck_name(place.kind, place.id)}, {place.distance_m / 1000:.1f} km "
        f"past the merge. The limit on the count below keeps the flow there to about "
        f"{place.threshold_pce_h:,.0f} pce/h, so that place needs no loops of its own."
    )


def _most_cars(rule: MeterRule, room_veh: float = 1.0) -> float:
    """The count, in cars, that leaves room for so many vehicles from the ramp."""
    return max(math.floor((rule.threshold_pce - room_veh * rule.ramp_pce) / rule.car_pce), 0)


def _rule_table(rule: MeterRule) -> Table:
    room_pce = max(rule.threshold_pce - rule.ramp_pce, 0.0)
    most = (room_pce / (rule.car_pce + x * (rule.truck_pce - rule.car_pce)) for x in _TRUCK_SHARES)
    return Table(
        "The same rule in vehicles",
        ["Trucks in the merge", *(f"{share:.0%}" for share in _TRUCK_SHARES)],
        [["Most vehicles there for a green", *(str(math.floor(x)) for x in most)]],
    )


def _operation(meter: ExportedMeter) -> list[tuple[str, str]]:
    rule = meter.rule
    quiet = _most_cars(rule, rule.on_within_veh)
    off = f"The count has been at most {quiet:.0f} cars for {rule.off_after_s:g} s"
    if rule.flush:
        off += f", and D has been free for {EMPTY_S} s"
    queue = wait = "No limit is set."
    if rule.max_queue_veh:
        queue = (
            f"Give every vehicle a green while {rule.max_queue_veh} or more are between E and the "
            f"stop line, or while E was occupied for over {COVERED_PCT}% of about the last "
            f"{COVERED_MEMORY_S} s."
        )
    if rule.max_wait_s:
        wait = (
            "Give greens at least at the steady rate that releases each vehicle within "
            f"{rule.max_wait_s:g} s of passing E."
        )
    return [
        ("Switch on", f"The count passes {quiet:.0f} cars. Begin with {meter.amber_s} s of amber."),
        ("Switch off", f"{off}. Then rest on green."),
        (
            "Minimum rate",
            f"Give a green at least every {rule.longest_red_s:g} s, whatever the count. That is "
            f"{3600 / rule.longest_red_s:.0f} vehicles an hour.",
        ),
        ("Queue", queue),
        ("Wait", wait),
    ]


def _names(meter: ExportedMeter) -> dict[str, LoopSite]:
    """Name each row of loops by the initial of its role, with a number if there are several."""
    roles, names = [site.role for site in meter.sites], {}
    for at, site in enumerate(meter.sites):
        number = str(roles[: at + 1].count(site.role)) if roles.count(site.role) > 1 else ""
        names[site.role[0].upper() + number] = site
    return names


def _loops_table(meter: ExportedMeter) -> Table:
    placed = meter.sites[0].latitude is not None
    rows = [
        [
            name,
            _PURPOSES[site.role],
            site.edge,
            f"{site.position_m:.0f}",
            str(site.loops),
            f"{site.from_merge_m:+.0f}".replace("-", "−"),
            *(f"{x:.1f}" for x in (site.x_m, site.y_m) if not placed),
            *(f"{x:.6f}" for x in (site.latitude, site.longitude) if placed),
        ]
        for name, site in _names(meter).items()
    ]
    coordinates = ("Latitude", "Longitude") if placed else ("x (m)", "y (m)")
    return Table(
        f"The {sum(site.loops for site in meter.sites)} loops, one in each lane of a row. A row "
        "that measures length and speed needs a pair in each. The coordinates are those of the "
        "kerb-side lane" + ("." if placed else ", in the network's own system."),
        ["Row", "Purpose", "Edge", "Along it (m)", "Lanes", "From the merge (m)", *coordinates],
        rows,
        text_columns=3,
    )


def _fixed_table(meter: ExportedMeter, begin_s: float) -> Table:
    rows = [
        [
            f"{clock_text(period.begin_s)} to {clock_text(period.end_s)}",
            f"{rate:.0f}" if (rate := period.rate_veh_h) else "off",
            f"{3600 * meter.lanes / rate:.1f}" if rate else "-",
        ]
        for period in meter.fixed_rates
    ]
    time = "Time of day" if has_clock(begin_s) else "Time from the start (h:min)"
    return Table(
        "When loops fail, run at a fixed rate, and rest on green at other times. Each rate is the "
        "most that the plan released then in its pilot runs. These rates have not been simulated.",
        [time, "Rate (veh/h)", "Seconds between a lane's greens"],
        rows,
    )


def _draw(meter: ExportedMeter, figure: Figure) -> None:
    """A diagram: distances along the road are true, and nothing else is to scale."""
    panel, names = figure.subplots(), _names(meter)
    first_m, last_m = (f(site.from_merge_m for site in meter.sites) for f in (min, max))
    margin_m = 0.04 * (last_m - first_m)
    bend_m = min(meter.to_merge_m / 2, 3 * margin_m)
    road: dict[str, Any] = {"color": "#d9d9d9", "solid_capstyle": "butt", "zorder": 1}
    panel.plot([first_m - margin_m, last_m + margin_m], [0, 0], linewidth=20, **road)
    ramps = dict.fromkeys((meter.ramp, *(site.ramp for site in meter.sites if site.ramp)))
    levels: dict[str | None, float] = {ramp: -1.0 - 0.7 * n for n, ramp in enumerate(ramps)}
    for ramp, level in levels.items():
        start_m = min(x.from_merge_m for x in meter.sites if x.ramp == ramp) - margin_m
        panel.plot([start_m, -bend_m, 0], [level, level, -0.1], linewidth=11, **road)
    style: dict[str, Any] = {"textcoords": "offset points", "ha": "center"}
    for name, site in names.items():
        level = levels.get(site.ramp, 0.0)
        # The demand and release loops are metres apart, so they are drawn beside the signal.
        aside = {"demand": -7, "release": 7}.get(site.role, 0) * (site.ramp == meter.ramp)
        place = site.from_merge_m, level
        height = 20 if site.ramp is None else 11
        bar = {"boxstyle": "square,pad=0", "color": colour(0)}
        panel.annotate(
            "l", place, (aside, 0), va="center", size=height, color=colour(0), bbox=bar, **style
        )
        above = -17 if site.role == "queue" else height / 2 + 4
        panel.annotate(name, place, (aside, above), weight="bold", **style)
    panel.plot(-meter.to_merge_m, -1, "o", color=colour(1), markersize=7)
    panel.annotate("Signal", (-meter.to_merge_m, -1), (0, 21), color=colour(1), **style)
    panel.annotate("Mainline →", (last_m, 0), (-18, -21), color=GREY, **style)
    panel.annotate(literal(f"← ramp {meter.ramp}"), (0, -1), color=GREY, va="center")
    panel.set(ylim=(min(levels.values()) - 0.6, 0.7), yticks=[], xlabel="From the merge (m)")
    panel.spines["left"].set_visible(False)
