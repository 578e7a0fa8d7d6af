"""Figures over time, from the interval rows of one run of each policy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.records.run import IntervalRow, Summary
from sumo_eb.report.page import Plot
from sumo_eb.report.style import GREY, label_time, line, literal
from sumo_eb.study.cases import Case
from sumo_eb.theory.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SMOOTH_S = 300.0
_PER_FIGURE = 5
_MOST = 15
_LEAST_QUEUE_AXIS_VEH = 5


class Series:
    """A run's interval rows, by link or stream."""

    def __init__(self, rows: Iterable[IntervalRow]) -> None:
        self._rows: dict[tuple[str, str], list[IntervalRow]] = {}
        for row in rows:
            self._rows.setdefault((row.kind, row.id), []).append(row)
        self.first_s = min((course[0].time_s for course in self._rows.values()), default=0.0)

    def ids(self, kind: str) -> list[str]:
        """Return the links, the streams or the routes."""
        return [id_ for its_kind, id_ in self._rows if its_kind == kind]

    def raw(self, kind: str, id_: str, column: str) -> tuple[Floats, Floats]:
        """Return times in minutes and a column's values, NaN where it is empty."""
        rows = self._rows.get((kind, id_), [])
        values = np.array([getattr(row, column) for row in rows], dtype=float)
        return np.array([row.time_s / 60 for row in rows]), values

    def smooth(self, kind: str, id_: str, column: str) -> tuple[Floats, Floats]:
        """Return the same as a centred moving mean; empty intervals stay empty."""
        minutes, values = self.raw(kind, id_, column)
        known = np.isfinite(values)
        reach = SMOOTH_S / 120
        first, last = np.searchsorted(minutes, [minutes - reach, minutes + reach], side="right")
        totals, counts = (np.cumsum(np.insert(x, 0, 0)) for x in (np.nan_to_num(values), 1 * known))
        means = (totals[last] - totals[first]) / np.maximum(counts[last] - counts[first], 1)
        return minutes, np.where(known, means, np.nan)


def ramp_plots(
    series: Mapping[str, Series], summaries: Sequence[Summary], day: str | None
) -> list[Plot]:
    """Return figures with a row for each ramp; of very many, those with the longest queues."""
    ramps = [ramp for summary in summaries for ramp in summary.ramps]
    by_queue = dict.fromkeys(r.id for r in sorted(ramps, key=lambda r: -r.longest_queue_veh))
    chosen = list(by_queue)[:_MOST]
    ids = [id_ for id_ in dict.fromkeys(ramp.id for ramp in ramps) if id_ in chosen]
    storage_veh = {ramp.id: ramp.storage_veh for ramp in ramps}
    caption = (
        f"Rates released (means over {SMOOTH_S / 60:g} minutes) and queues, "
        f"{Case(summaries[0].seed, day)}. A queue is every vehicle behind the meter, those outside "
        "the network included. Dots mark where an operating rule overrode the policy."
    )
    if len(by_queue) > _MOST:
        caption += f" Only the {_MOST} ramps with the longest queues are shown."
    return [
        Plot(
            name,
            caption,
            partial(_draw_ramps, series, {id_: storage_veh[id_] for id_ in group}),
            0.8 + 1.5 * len(group),
        )
        for name, group in _groups("ramps", ids)
    ]


def flow_plots(series: Series, summary: Summary) -> list[Plot]:
    """Return figures with a row for each bottleneck, or for each link if none is one."""
    ids = [link.id for link in summary.links if link.bottleneck] or [x.id for x in summary.links]
    caption = (
        f"Load estimated from demand, flow that passed (means over {SMOOTH_S / 60:g} minutes), "
        "and the capacity that the policy worked with."
    )
    if summary.promised_event == "jam":
        caption += (
            " At a metered merge that is its threshold, as a flow. The meter holds vehicles "
            "whenever a platoon would pass it, which these means do not show."
        )
    if any(x.capacity_assumed and x.capacity_pce_h == x.road_capacity_pce_h for x in summary.links):
        caption += " A capacity that was neither set nor estimated is an assumed one."
    if len(ids) > _MOST:
        caption += f" Only the first {_MOST} links are shown."
    return [
        Plot(name, caption, partial(_draw_flows, series, group), 0.8 + 1.4 * len(group))
        for name, group in _groups("flows", ids[:_MOST])
    ]


def _groups(stem: str, ids: Sequence[str]) -> Iterable[tuple[str, Sequence[str]]]:
    for number, start in enumerate(range(0, len(ids), _PER_FIGURE), 1):
        yield stem + (f"-{number}" if start else ""), ids[start : start + _PER_FIGURE]


def _draw_ramps(
    series: Mapping[str, Series], storage_veh: Mapping[str, float | None], figure: Figure
) -> None:
    panels = figure.subplots(len(storage_veh), 2, sharex=True, squeeze=False)
    for (rates, queues), (id_, room_veh) in zip(panels, storage_veh.items(), strict=True):
        if room_veh:
            queues.axhline(room_veh, color="k", linestyle=":", linewidth=1)
            queues.annotate(
                "storage", (0.01, room_veh), (0, 2), ("axes fraction", "data"), "offset points"
            )
            queues.update_datalim([(0, 1.15 * room_veh)], updatex=False)
        demand = next(iter(series.values())).smooth("stream", id_, "demand_veh_h")
        rates.fill_between(*demand, color=GREY, alpha=0.18, linewidth=0, label="demand")
        for index, (label, course) in enumerate(series.items()):
            released = course.smooth("stream", id_, "released_veh_h")
            rates.plot(*released, label=literal(label), **line(index))
            minutes, queue_veh = course.raw("stream", id_, "queue_veh")
            (drawn,) = queues.plot(minutes, queue_veh, **line(index))
            forced = course.raw("stream", id_, "overridden")[1] == 1
            queues.plot(minutes[forced], queue_veh[forced], ".", color=drawn.get_color())
        rates.set(title=f"Ramp {literal(id_)}", ylabel="Released (veh/h)", ylim=(0, None))
        queues.set(ylabel="Queue (veh)", ylim=(0, max(queues.get_ylim()[1], _LEAST_QUEUE_AXIS_VEH)))
    _finish(figure, panels[0][0], panels[-1], next(iter(series.values())).first_s)


def _draw_flows(series: Series, ids: Sequence[str], figure: Figure) -> None:
    panels = figure.subplots(len(ids), sharex=True, squeeze=False)[:, 0]
    for panel, id_ in zip(panels, ids, strict=True):
        panel.plot(*series.smooth("link", id_, "flow_pce_h"), label="flow", **line(0))
        panel.plot(*series.smooth("link", id_, "load_pce_h"), label="load", **line(1))
        panel.plot(*series.raw("link", id_, "capacity_pce_h"), ":", color="k", label="capacity")
        panel.set(title=f"Link {literal(id_)}", ylabel="Flow (pce/h)", ylim=(0, None))
    _finish(figure, panels[0], panels[-1:], series.first_s)


def _finish(figure: Figure, first: Axes, bottom: Iterable[Axes], begin_s: float) -> None:
    for panel in bottom:
        label_time(panel, begin_s)
    figure.legend(*first.get_legend_handles_labels(), loc="outside upper right", ncols=5)
