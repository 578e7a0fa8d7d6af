"""The method at work in one run: its estimates, and the test by which it admitted vehicles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.estimation.congestion import spells
from sumo_eb.records.run import ClassNeed, Run
from sumo_eb.records.store import read_intervals, read_run
from sumo_eb.report.page import Block, PageSection, Plot
from sumo_eb.report.series_plots import SMOOTH_S, Series
from sumo_eb.report.style import GREY, colour, grid, grid_panels, label_time, line, literal
from sumo_eb.study.cases import Case
from sumo_eb.theory.arrays import Flags, Floats
from sumo_eb.theory.chernoff import acceptance_edge
from sumo_eb.theory.load import Load
from sumo_eb.theory.needs import Empirical
from sumo_eb.theory.network import Incidence

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROUTES = 6
_MOST_MERGES = 3
_FEW_TRUCKS = 0.01
_MEANS = f"means over {SMOOTH_S / 60:g} minutes"
_HELD, _OVERRIDDEN, _ACCEPTED = "#f5dfb5", colour(1), "#d5ece3"

_IDEA = (
    "Each vehicle has a need: the time that it takes up in a lane. Needs vary, so the meter "
    "charges a vehicle more than the mean of its kind. That charge is its effective bandwidth, "
    "and the charges at a merge add up to its load."
)
_COUNTED = (
    "This policy counts the cars and trucks that are in the merge, and releases one more from the "
    "ramp whenever the load leaves room for it under a threshold."
)
_AHEAD = (
    "A bottleneck further on is tested with the same count, since those vehicles get there "
    "together. Only the share that stays on the road counts, and what joins on the way lowers the "
    "threshold."
)
_BY_RATES = (
    "This policy is the paper's. It charges the vehicles that the estimated rates bring in a "
    "window, and holds the ramp's rate down so that the load stays under a threshold."
)


@dataclass(frozen=True)
class _MeteredLink:
    """A link at which the policy tested the load, and the metered ramps that guard it."""

    series: Series
    id: str
    ramps: Sequence[str]
    is_ahead: bool = False
    """True if those ramps join before it."""

    def of(self, column: str) -> Floats:
        return self.series.raw("link", self.id, column)[1]

    def at_a_ramp(self, column: str) -> Flags:
        values = np.array([self.series.raw("stream", ramp, column)[1] for ramp in self.ramps])
        return np.asarray((values == 1).any(axis=0))

    def last(self, column: str) -> float:
        values = self.of(column)
        return float(values[np.isfinite(values)][-1])

    @property
    def was_tested(self) -> bool:
        return bool(np.isfinite(self.of("charged_pce")).any())

    @property
    def title(self) -> str:
        ramps = literal(" and ".join(self.ramps))
        return f"{literal(self.id)}, from ramp {ramps}" if self.is_ahead else f"Ramp {ramps}"

    @property
    def busyness(self) -> tuple[float, float]:
        fill = np.nanmax(self.of("charged_pce") / np.maximum(self.of("budget_pce"), 1))
        return float(self.at_a_ramp("meter_on").mean()), float(fill)


def method_section(folder: Path, day: str | None = None) -> PageSection:
    """Return the section on the run saved in `folder`. In a year, `day` names its kind of day.

    It is empty unless the policy was `eb-lookahead` or `eb` and the run has recorded its test.
    """
    title = "The bandwidths at work"
    run, series = read_run(folder), Series(read_intervals(folder))
    every = sorted(_merges(run, series), key=lambda merge: merge.busyness, reverse=True)
    if not (merges := every[:_MOST_MERGES]):
        return PageSection(title, [])
    counted = bool(np.isfinite(merges[0].of("cars_veh")).any())
    shown = f"The figures are of one run, on {Case(run.summary.seed, day)}"
    if len(every) > len(merges):
        shown += f", and of the {len(merges)} busiest of its {len(every)} guarded zones"
    rule = _COUNTED if counted else _BY_RATES
    if any(merge.is_ahead for merge in merges):
        rule += f" {_AHEAD}"
    blocks: list[Block] = [
        f"{_IDEA} {rule} {shown}.",
        *_route_plots(series, counted),
        _needs_plot(run, merges[0]),
        _load_plot(merges, counted),
        _region_plot(run, merges, counted),
    ]
    return PageSection(title, blocks)


def _merges(run: Run, series: Series) -> list[_MeteredLink]:
    ramps: dict[str, list[str]] = {}
    for ramp in run.summary.ramps:
        if ramp.section and np.isfinite(series.raw("stream", ramp.id, "meter_on")[1]).any():
            ramps.setdefault(ramp.section, []).append(ramp.id)
    merges = [_MeteredLink(series, link, ids) for link, ids in ramps.items()]
    merges = [merge for merge in merges if merge.was_tested]
    tested = {ramp: merge for merge in merges for ramp in merge.ramps}
    for link, upstream in run.detail.upstream_ramps.items():
        nearest = next((tested[ramp] for ramp in upstream if ramp in tested), None)
        if nearest and all(merge.id != link for merge in merges):
            merges.append(_MeteredLink(series, link, nearest.ramps, is_ahead=True))
    return [merge for merge in merges if merge.was_tested]


def _legend(figure: Figure, panels: Sequence[Axes]) -> None:
    handles: dict[str, Artist] = {}
    for panel in panels:
        handles |= {x: drawn for drawn, x in zip(*panel.get_legend_handles_labels(), strict=True)}
    figure.legend(
        [*handles.values()], [*handles], loc="outside upper right", ncols=6, columnspacing=1
    )


def _route_plots(series: Series, counted: bool) -> list[Plot]:
    def busiest_veh_h(route: str) -> float:
        rates = [series.raw("route", route, x)[1] for x in ("demand_veh_h", "true_demand_veh_h")]
        return float(np.nan_to_num(rates).mean(axis=1).max())

    every = series.ids("route")
    busiest = sorted(every, key=busiest_veh_h, reverse=True)[:_MOST_ROUTES]
    if not (routes := [route for route in every if route in busiest]):
        return []
    known = bool(np.isfinite(series.raw("route", routes[0], "true_demand_veh_h")[1]).any())
    caption = (
        "The rate of each route, as estimated from the detectors. A route leads from an entry to "
        "an off-ramp, or to the road's last section. "
    )
    if known:
        caption += f"The true rate counts vehicles by where they are bound ({_MEANS}), "
        caption += "which no detector can see. The estimate gives every entry the same "
        caption += "share of an exit, so it can be far out for a route while their sum is right."
    else:
        caption += "A run with --report, or detail=True, records the true rate too."
    if counted:
        caption += " This policy uses rates only for traffic that a merge's loops do not count."
    if len(every) > len(routes):
        caption += f" These are the {len(routes)} busiest of {len(every)} routes."
    draw = partial(_draw_routes, series, routes, known)
    return [Plot("routes", caption, draw, 0.8 + 1.4 * grid(len(routes))[0])]


def _draw_routes(series: Series, routes: Sequence[str], known: bool, figure: Figure) -> None:
    panels = grid_panels(figure, len(routes), "", "Rate (veh/h)", same_y=False)
    for panel, route in zip(panels, routes, strict=True):
        if known:
            true = series.smooth("route", route, "true_demand_veh_h")
            panel.fill_between(*true, color=GREY, alpha=0.25, linewidth=0, label="true")
        panel.plot(*series.raw("route", route, "demand_veh_h"), label="estimated", **line(0))
        panel.set(title=literal(route.replace(">", " → ")), ylim=(0, None))
    for panel in panels[-grid(len(routes))[1] :]:
        label_time(panel, series.first_s, ticks=4)
    _legend(figure, panels)


def _needs_plot(run: Run, merge: _MeteredLink) -> Plot:
    pce_s = merge.last("car_headway_s")
    bandwidths_s = [
        pce_s * merge.last(f"{x.vehicle}_bandwidth_pce") for x in run.detail.class_needs
    ]
    caption = (
        "The needs of cars and of trucks, as estimated by the end of the run: the gap ahead of a "
        "vehicle that follows another, plus its own length. The bandwidths are those of the test "
        f"at {merge.id}. A car's mean need, {pce_s:.2f} s, is one passenger-car "
        "equivalent (pce)."
    )
    streams = merge.series.ids("stream")
    if all(merge.series.raw("stream", x, "heavy_share")[1][-1] < _FEW_TRUCKS for x in streams):
        caption += " Next to no trucks passed, so their needs are the ones assumed at the start."
    draw = partial(_draw_needs, run.detail.class_needs, bandwidths_s)
    return Plot("bandwidths", caption, draw, 2.3)


def _draw_needs(needs: Sequence[ClassNeed], bandwidths_s: Sequence[float], figure: Figure) -> None:
    panels = grid_panels(figure, len(needs), "Need (s)", "Share of vehicles (%)")
    edges_s = np.arange(0, max(max(need.values_s) for need in needs) + 0.3, 0.1)
    for panel, need, bandwidth_s in zip(panels, needs, bandwidths_s, strict=True):
        shares = np.histogram(need.values_s, edges_s, weights=need.probabilities)[0]
        mean_s = np.dot(need.values_s, need.probabilities)
        panel.stairs(100 * shares, edges_s, fill=True, color=GREY, alpha=0.35)
        panel.axvline(mean_s, label="mean", color="k", linestyle=":")
        panel.axvline(bandwidth_s, label="effective bandwidth", **line(0))
        title = f"{need.vehicle.capitalize()}s: mean {mean_s:.2f} s, bandwidth {bandwidth_s:.2f} s"
        panel.set(title=title, xlim=(0, edges_s[-1]))
    _legend(figure, panels)


def _load_plot(merges: Sequence[_MeteredLink], counted: bool) -> Plot:
    caption = "The load in each guarded zone, against its threshold. "
    if counted:
        caption += (
            "The threshold is what its bottleneck can carry, less a margin for γ. The meter "
            "comes on as the load nears it, unless the policy has found that holding does not "
            "pay. "
        )
    else:
        caption += (
            "The load is that of the demand, before the meter. The threshold is the capacity in a "
            "window, less a margin for γ. "
        )
    caption += (
        "The mainline alone can take the load above it, and so can an operating rule that "
        "overrides the meter to limit a queue or a wait."
    )
    return Plot("load", caption, partial(_draw_loads, merges), 0.8 + 1.6 * len(merges))


def _draw_loads(merges: Sequence[_MeteredLink], figure: Figure) -> None:
    panels = figure.subplots(len(merges), sharex=True, squeeze=False)[:, 0]
    for panel, merge in zip(panels, merges, strict=True):
        minutes, load_pce = merge.series.raw("link", merge.id, "charged_pce")
        length_min = minutes[1] - minutes[0] if len(minutes) > 1 else 0.5
        for column, label, shade, height in (
            ("meter_on", "meter holds", _HELD, 1.0),
            ("overridden", "a rule overrides it", _OVERRIDDEN, 0.06),
        ):
            flags = merge.at_a_ramp(column)
            if bars := [(minutes[a] - length_min, (b - a) * length_min) for a, b in spells(flags)]:
                look = {"color": shade, "linewidth": 0, "transform": panel.get_xaxis_transform()}
                panel.broken_barh(bars, (0, height), label=label, **look)
        middles = minutes - length_min / 2
        panel.plot(middles, load_pce, label="load", **line(0))
        if np.isfinite(peak_pce := merge.of("peak_charged_pce")).any():
            look = {"color": colour(0), "alpha": 0.3, "linewidth": 0}
            panel.fill_between(middles, load_pce, peak_pce, label="up to its peak", **look)
        panel.plot(middles, merge.of("budget_pce"), "k--", label="threshold")
        # Until the first vehicles have shown their speed, the threshold is far off the scale.
        top_pce = np.nanmax([*load_pce, *peak_pce, np.nanmedian(merge.of("budget_pce")), 1])
        panel.set(title=merge.title, ylabel="Load (pce)", ylim=(0, 1.15 * top_pce))
    label_time(panels[-1], merges[0].series.first_s)
    _legend(figure, [*panels])


def _region_plot(run: Run, merges: Sequence[_MeteredLink], counted: bool) -> Plot:
    if counted:
        caption = (
            "The acceptance region: the numbers of cars and trucks in the merge whose load is "
            "under the threshold. Each dot is an interval's mean, and the line joins them in "
            "order. The edge moves a little as the policy learns; this is its median place."
        )
        draw = partial(_draw_counts, merges)
    else:
        caption = (
            "The acceptance region: the rates at which an overload is as rare as γ asks, for the "
            "needs at the end of the run. Mean needs with no margin would admit all up to the "
            f"dotted line. The dots are the path that the traffic took ({_MEANS}), and the thin "
            "line is its demand."
        )
        draw = partial(_draw_rates, run, merges)
    return Plot("region", caption, draw, 3.2)


def _draw_counts(merges: Sequence[_MeteredLink], figure: Figure) -> None:
    panels = grid_panels(figure, len(merges), "Cars in the merge", "Trucks in the merge")
    widest = tallest = 0.0
    for panel, merge in zip(panels, merges, strict=True):
        cars, trucks = (
            max(float(np.nanmedian(merge.of("budget_pce") / merge.of(f"{x}_bandwidth_pce"))), 0.0)
            for x in ("car", "truck")
        )
        _draw_edge(panel, np.array([0, cars]), np.array([trucks, 0]))
        _draw_path(panel, merge, merge.of("cars_veh"), merge.of("trucks_veh"))
        widest = max(widest, cars, np.nanmax(merge.of("cars_veh")))
        tallest = max(tallest, np.nanmax(merge.of("trucks_veh")))
    panels[0].set(xlim=(0, 1.05 * widest + 1), ylim=(0, 1.4 * tallest + 1))
    _legend(figure, panels)


def _draw_rates(run: Run, merges: Sequence[_MeteredLink], figure: Figure) -> None:
    panels = grid_panels(figure, len(merges), "Mainline (veh/h)", "Ramp (veh/h)")
    widest = tallest = 0.0
    for panel, merge in zip(panels, merges, strict=True):
        edge_veh_h, mean_edge_veh_h = _edges_veh_h(run, merge)
        _draw_edge(panel, *edge_veh_h)
        panel.plot(*mean_edge_veh_h, ":", color="k", label="by mean needs")
        mainline = merge.series.smooth("link", merge.id, "mainline_veh_h")[1]
        demand, released = (
            np.sum([merge.series.smooth("stream", x, column)[1] for x in merge.ramps], axis=0)
            for column in ("demand_veh_h", "released_veh_h")
        )
        panel.plot(mainline, demand, color=colour(2), linewidth=0.7, label="demand")
        _draw_path(panel, merge, mainline, released)
        widest = max(widest, mean_edge_veh_h[0].max(), np.nanmax(mainline))
        tallest = max(tallest, np.nanmax(demand), np.nanmax(released))
    panels[0].set(xlim=(0, 1.05 * widest), ylim=(0, 1.4 * tallest + 100))
    _legend(figure, panels)


def _edges_veh_h(run: Run, merge: _MeteredLink) -> tuple[Floats, Floats]:
    """The mainline's and the ramp's rates along the region's edge, and along that of mean needs."""
    fitted = {x.stream: Empirical(x.values_pce, x.probabilities) for x in run.detail.needs}
    others = [stream for stream in fitted if stream not in merge.ramps] or merge.ramps
    busiest = max(others, key=lambda x: merge.series.raw("stream", x, "demand_veh_h")[1].sum())
    # Each mix of the two is taken for a link of its own, so that one call finds the whole edge.
    ramp_share = np.linspace(0, 1, 41)
    mixes = np.array([1 - ramp_share, ramp_share])
    load = Load(Incidence.from_dense(mixes), [fitted[busiest], fitted[merge.ramps[0]]])
    link = next(link for link in run.summary.links if link.id == merge.id)
    window_h = run.summary.settings["control"]["window_s"] / 3600
    capacity_pce_h = float(np.nanmedian(merge.of("capacity_pce_h")))
    gamma = -np.log(link.promised_overload_share)
    scale = acceptance_edge(load, np.ones(2), capacity_pce_h * window_h, gamma).scale
    return mixes * scale / window_h, mixes * capacity_pce_h / load.mean(np.ones(2))


def _draw_edge(panel: Axes, x: Floats, y: Floats) -> None:
    panel.fill([0, *x], [0, *y], color=_ACCEPTED, linewidth=0, label="accepted")
    panel.plot(x, y, "k--")


def _draw_path(panel: Axes, merge: _MeteredLink, x: Floats, y: Floats) -> None:
    held, overridden = merge.at_a_ramp("meter_on"), merge.at_a_ramp("overridden")
    panel.plot(x, y, color=GREY, linewidth=0.4)
    for flags, label, shape, shade in (
        (~held, "meter off", "o", colour(0)),
        (held & ~overridden, "meter holds", "s", colour(4)),
        (held & overridden, "a rule overrides it", "^", _OVERRIDDEN),
    ):
        if flags.any():
            panel.plot(x[flags], y[flags], shape, color=shade, markersize=3, label=label)
    panel.set_title(merge.title)
