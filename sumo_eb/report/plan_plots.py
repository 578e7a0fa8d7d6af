"""The figures of a plan's report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sumo_eb.records.run import Detail
from sumo_eb.report import plan_tables as tables
from sumo_eb.report.labels import Label, place_labels
from sumo_eb.report.page import Plot
from sumo_eb.report.style import GREY, WIDTH_IN, colour, label_time, literal, marker
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.plan.appraisal import Appraisal
from sumo_eb.study.plan.choice import PLAN
from sumo_eb.study.plan.operation import Course, ramp_courses
from sumo_eb.study.plan.record import KIND_NAMES, Diversion, Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_METERS = 6
_REPEATS = 20
_NAMED_STREETS = 3
_LEAST_CHANGE = 0.05
"""A street is coloured if its traffic changes by this share of the largest change, or more."""
_MOST_NAMES = 8
"""On a road with more ramps than this, the map names only those that are metered."""


def metered_map(detail: Detail, plan: Plan) -> Plot:
    """Return the road, with a mark on each ramp that says whether to meter it."""
    width_m, height_m = np.ptp([point for shape in detail.shapes for point in shape.points], axis=0)
    height_in = min(1.3 + 0.8 * WIDTH_IN * height_m / max(width_m, 1), 2.8)
    caption = "The motorway and its ramps. The arrow follows the traffic."
    return Plot("map", caption, partial(_draw_map, detail, plan), height_in)


def operation_plots(plan: Plan, check: Comparison) -> list[Plot]:
    """Return a figure with a row for each meter: when it is on, its rate and its queue."""
    ramps = [ramp for ramp in plan.ramps if ramp.operation][:_MOST_METERS]
    runs = [ramp_courses(run.folder, plan.basis.begin_s) for run in check.runs(PLAN)]
    courses = {ramp.id: [run[ramp.id] for run in runs] for ramp in ramps}
    caption = (
        f"Each meter over time, in all {len(runs)} runs. A line is the mean, and a band holds four "
        "runs in five. The queue is every vehicle behind the stop line, moving or not."
    )
    draw = partial(_draw_operation, courses, check.weights, plan.basis.begin_s)
    return [Plot("meters", caption, draw, 0.5 + 1.4 * len(ramps))] if ramps else []


def savings_plot(plan: Plan, check: Comparison) -> Plot:
    """Return total delay on each seed, with and without meters."""
    lost = "delay and detours" if plan.diversion else "delay"
    caption = (
        f"Total {lost} on each seed, sorted by its size without meters. Both marks on a line "
        "had the same vehicles."
    )
    return Plot("delay", caption, partial(_draw_savings, plan, check), 2.4)


def days_plot(plan: Plan, check: Comparison) -> Plot:
    """Return the saving against the day's demand."""
    caption = (
        "The time that metering saves, against the day's demand. Small marks are single seeds, "
        "and large ones the mean of a kind of day."
    )
    return Plot("year", caption, partial(_draw_days, plan, check), 2.6)


def streets_map(diversion: Diversion) -> Plot:
    """Return the roads that gain and lose traffic."""
    points = [point for street in diversion.streets for point in street.points]
    width_m, height_m = np.ptp(points, axis=0)
    height_in = min(1.6 + 0.9 * WIDTH_IN * height_m / max(width_m, 1), 5.0)
    caption = (
        "Roads that gain and lose traffic when there are meters. The wider the line, the larger "
        "the change. The largest are named, with their change in vehicles in a run."
    )
    return Plot("streets", caption, partial(_draw_streets, diversion), height_in)


def _savings_veh_h(check: Comparison) -> tuple[list[float], list[float]]:
    """Return the saving on each case, and the delay there without meters."""
    return Appraisal(check).savings(check.judged_total)


def _draw_days(plan: Plan, check: Comparison, figure: Figure) -> None:
    panel, savings_veh_h = figure.subplots(), np.array(_savings_veh_h(check)[0])
    panel.axhline(0, color=GREY, linewidth=0.8)
    weathers, labels = list(dict.fromkeys(["dry", *(day.weather for day in plan.days)])), []
    for day in plan.days:
        at, demand = weathers.index(day.weather), 100 * day.demand
        own = savings_veh_h[[case.day == day.name for case in check.cases]]
        look: dict[str, Any] = {"color": colour(at), "marker": marker(at), "linestyle": ""}
        panel.plot([demand] * len(own), own, alpha=0.45, ms=3.5, mew=0, **look)
        panel.plot(demand, own.mean(), ms=7, mec="white", **look)
        labels.append(Label(literal(day.name), complex(demand, own.mean()), colour(at), True))
    panel.margins(0.08, 0.12)
    panel.set(xlabel="Demand (% of the scenario's)", ylabel="Saving (vehicle-hours)")
    place_labels(figure, {panel: labels[: 2 * _MOST_NAMES]}, size_pt=7.5)


def _draw_streets(diversion: Diversion, figure: Figure) -> None:
    panel, labels = figure.subplots(), []
    changes = [(street.plan_veh - street.none_veh, street) for street in diversion.streets]
    largest_veh = max(abs(changes[0][0]), 1.0)
    for _, street in changes:
        panel.plot(*np.transpose(street.points), color="#c8c8c8", linewidth=0.7)
    for name, sign, shade in (("more traffic", 1, colour(1)), ("less traffic", -1, colour(0))):
        changed = [pair for pair in changes if sign * pair[0] >= _LEAST_CHANGE * largest_veh]
        panel.plot([], [], color=shade, linewidth=3, label=name)
        for rank, (change_veh, street) in enumerate(changed):
            line, width = np.array(street.points), 0.8 + 4.5 * abs(change_veh) / largest_veh
            panel.plot(*line.T, color=shade, linewidth=width, solid_capstyle="butt")
            if rank < _NAMED_STREETS:
                text = f"{literal(street.id)} " + f"{change_veh:+.0f}".replace("-", "−")
                middle = line[(len(line) - 1) // 2 : len(line) // 2 + 1].mean(axis=0)
                labels.append(Label(text, complex(*middle), shade))
    panel.margins(0.04, 0.2)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set_axis_off()
    figure.legend(loc="outside upper right", ncols=2)
    place_labels(figure, {panel: labels}, size_pt=8)


def _draw_map(detail: Detail, plan: Plan, figure: Figure) -> None:
    panel = figure.subplots()
    ends = {}
    for shape in detail.shapes:
        line = np.array(shape.points)
        if shape.kind != "bottleneck":
            width = 2.2 if shape.kind == "mainline" else 0.9
            panel.plot(*line.T, color=GREY, linewidth=width, solid_capstyle="butt")
        if shape.kind == "on-ramp":
            ends[shape.id] = shape.points[-1]
    sections = (np.array(shape.points) for shape in detail.shapes if shape.kind == "mainline")
    longest = max(sections, key=lambda line: np.hypot(*(line[-1] - line[0])))
    at = np.hypot(*np.diff(longest, axis=0).T).argmax()
    arrow = {"arrowstyle": "-|>", "color": GREY, "mutation_scale": 16, "linewidth": 0}
    panel.annotate("", longest[at : at + 2].mean(axis=0), longest[at], arrowprops=arrow)
    points = ends | {marker.id: marker.point for marker in detail.markers if marker.kind == "meter"}
    yes = "meter" if plan.recommendation == "meter" else "best candidate for a meter"
    labels = []
    for name, metered, face in ((yes, True, colour(1)), ("no meter", False, "white")):
        if ids := [ramp.id for ramp in plan.ramps if ramp.meter == metered]:
            edge, size = (face, 8) if metered else (GREY, 5)
            x, y = np.transpose([points[id_] for id_ in ids])
            panel.plot(x, y, "s" if metered else "o", mfc=face, mec=edge, ms=size, label=name)
            if metered or len(plan.ramps) <= _MOST_NAMES:
                labels += [Label(literal(id_), complex(*points[id_]), edge) for id_ in ids]
    if jams := _jam_points(detail, plan):
        panel.plot(*np.transpose([*jams.values()]), "^", color="k", ms=7, label="jams begin")
        labels += [Label(literal(x), complex(*at), "k", above=True) for x, at in jams.items()]
    panel.margins(0.04, 0.3)
    panel.set_aspect("equal", adjustable="datalim")
    panel.set_axis_off()
    figure.legend(loc="outside upper right", ncols=3)
    place_labels(figure, {panel: labels}, size_pt=8.5)


def _jam_points(detail: Detail, plan: Plan) -> dict[str, tuple[float, float]]:
    """By what to call it: each place at which a jam began."""
    starts = {shape.id: shape.points[0] for shape in detail.shapes if shape.kind == "mainline"}
    places = [place for place in plan.bottlenecks if place.jams and place.id in starts]
    return {f"{KIND_NAMES[place.kind]} {place.id}": starts[place.id] for place in places}


def _draw_operation(
    courses: Mapping[str, Sequence[Course]],
    weights: Sequence[float],
    begin_s: float,
    figure: Figure,
) -> None:
    panels = figure.subplots(len(courses), 3, sharex=True, squeeze=False)
    # Each run is repeated in proportion to its weight, so that means and bands are the year's.
    repeats = np.rint(np.multiply(weights, _REPEATS * len(weights))).astype(int)
    for (on, rates, queues), (id_, runs) in zip(panels, courses.items(), strict=True):
        moments = list(zip(*runs, strict=False))  # As far as the shortest run goes.
        minutes = [rows[0].time_s / 60 for rows in moments]
        share = np.array([[x.allowed_veh_h is not None for x in xs] for xs in moments]) @ weights
        on.fill_between(minutes, 100 * share, color=colour(1), alpha=0.6, linewidth=0)
        on.set(title=f"Ramp {literal(id_)}", ylabel="Meter on (% of runs)", ylim=(0, 100))
        for panel, column in ((rates, "released_veh_h"), (queues, "queue_veh")):
            values = np.array([[getattr(row, column) for row in rows] for rows in moments], float)
            values = values.repeat(repeats, axis=1)
            band = np.quantile(values, (0.1, 0.9), axis=1)
            panel.fill_between(minutes, *band, color=colour(0), alpha=0.2, linewidth=0)
            panel.plot(minutes, values.mean(axis=1), color=colour(0))
        rates.set(ylabel="Released (veh/h)", ylim=(0, None))
        queues.set(ylabel="Queue (vehicles)", ylim=(0, None))
    for panel in panels[-1]:
        label_time(panel, begin_s, ticks=4)


def _draw_savings(plan: Plan, check: Comparison, figure: Figure) -> None:
    panel = figure.subplots()
    saved, without = _savings_veh_h(check)
    planned = np.subtract(without, saved).tolist()
    without_veh_h, planned_veh_h = np.transpose(sorted(zip(without, planned, strict=True)))
    days = np.arange(len(without))
    panel.vlines(days, without_veh_h, planned_veh_h, color="#bbbbbb", linewidth=0.8)
    panel.plot(days, without_veh_h, "o", color=GREY, mfc="white", label=tables.WITHOUT)
    panel.plot(days, planned_veh_h, "s", color=colour(1), label=tables.with_text(plan))
    panel.set(xticks=[], xlabel="Seeds", ylabel="Total delay (vehicle-hours)")
    panel.set_ylim(0, 1.08 * max(*without, *planned))
    figure.legend(loc="outside upper right", ncols=2)
