"""The map of what discovery found: the whole road, and each merge where that is too dense."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sumo_eb.errors import some
from sumo_eb.records.run import Detail
from sumo_eb.report.labels import Label, place_labels
from sumo_eb.report.page import Plot
from sumo_eb.report.style import GREY, WIDTH_IN, colour, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    Points = NDArray[np.complex128]

_LEGIBLE_M = 3500.0
"""A wider road than this leaves no room for the names around a merge."""
_MOST_PANELS, _MOST_STATION_NAMES = 48, 24
_COLUMNS = 2
_PANEL_IN = 1.25
_AROUND_M = 350.0
"""A panel shows at least this much road on either side of its merge."""
_SCALE_BAR_M = 100.0
_NAME_PT = 6.5
_SAME_PLACE_M = 30.0
"""Stations with one role that are this close have one label."""
_LINES: dict[str, dict[str, Any]] = {
    "bottleneck": {"color": colour(4), "linewidth": 5.0, "solid_capstyle": "butt"},
    "mainline": {"color": GREY, "linewidth": 1.6},
    "on-ramp": {"color": colour(0), "linewidth": 1.4},
    "off-ramp": {"color": colour(2), "linewidth": 1.4, "linestyle": "--"},
}
_MARKS: dict[str, dict[str, Any]] = {
    "meter": {"marker": "s", "color": colour(1), "markersize": 5},
    "station": {"marker": "o", "color": "k", "markerfacecolor": "w", "markersize": 2.8, "mew": 0.6},
}


class _MergePanel(NamedTuple):
    point: complex
    heading: complex
    """Of length 1."""
    section: str
    ramps: list[str]

    @property
    def ids(self) -> set[str]:
        """Of its bottleneck, its meters and the stations that they rely on."""
        stations = (f"count:{self.section}", f"watch:{self.section}")
        return {self.section, *stations, *self.ramps, *(f"approach:{r}" for r in self.ramps)}


def map_plot(detail: Detail) -> Plot:
    """Return the map of a road that has shapes."""
    width_m, height_m, whole_in = _extent(detail)
    merges = _merges(detail) if max(width_m, height_m) > _LEGIBLE_M else []
    caption = "The mainline, ramps, meters, stations and bottlenecks. Arrows follow the traffic."
    if merges:
        caption += " Each numbered merge has a panel, turned so that traffic runs to the right."
    rows = math.ceil(min(len(merges), _MOST_PANELS) / _COLUMNS)
    draw = partial(_draw, detail, merges, [whole_in, *[_PANEL_IN] * rows])
    return Plot("map", caption, draw, whole_in + rows * _PANEL_IN)


def stations_plot(detail: Detail, left_out: Collection[str]) -> Plot:
    """Return the map of a road whose marks are the stations of a user's data."""
    caption = "The stations, where they were placed. Arrows follow the traffic."
    if any(marker.id in left_out for marker in detail.markers):
        caption += " Those marked with a cross are left out."
    return Plot("map", caption, partial(_draw_stations, detail, left_out), _extent(detail)[2])


def _extent(detail: Detail) -> tuple[float, float, float]:
    """Return the road's width and height in metres, and the height of its map in inches."""
    everything = _points(*(point for shape in detail.shapes for point in shape.points))
    width_m, height_m = np.ptp(everything.real), np.ptp(everything.imag)
    return width_m, height_m, min(1.5 + 0.9 * WIDTH_IN * height_m / max(width_m, 1), 5.5)


def _points(*pairs: tuple[float, float]) -> Points:
    return np.array([complex(*pair) for pair in pairs], dtype=np.complex128)


def _merges(detail: Detail) -> list[_MergePanel]:
    """The bottlenecks at which on-ramps end, from west to east or from south to north."""
    bottlenecks = [shape for shape in detail.shapes if shape.kind == "bottleneck"]
    starts = [_points(*shape.points) for shape in bottlenecks]
    firsts = np.array([line[0] for line in starts])
    ramps: dict[int, list[str]] = {}
    for shape in detail.shapes:
        if shape.kind == "on-ramp":
            nearest = int(np.abs(firsts - complex(*shape.points[-1])).argmin())
            ramps.setdefault(nearest, []).append(shape.id)
    merges = [
        _MergePanel(
            firsts[at],
            np.exp(1j * np.angle(starts[at][-1] - firsts[at])),
            bottlenecks[at].id,
            names,
        )
        for at, names in ramps.items()
    ]
    upright = len(merges) > 1 and np.ptp(firsts.imag) > np.ptp(firsts.real)
    return sorted(merges, key=lambda merge: merge.point.imag if upright else merge.point.real)


def _draw(
    detail: Detail, merges: list[_MergePanel], heights_in: list[float], figure: Figure
) -> None:
    grid = figure.add_gridspec(len(heights_in), _COLUMNS, height_ratios=heights_in)
    whole = figure.add_subplot(grid[0, :])
    handles, in_km = _draw_whole(whole, detail, thin=bool(merges))
    names = {}
    if not merges:
        names[whole] = _names(detail, in_km, lambda _: True)
    if len(merges) > _MOST_PANELS:
        whole.set_title(f"Only the first {_MOST_PANELS} of {len(merges)} merges have a panel")
    for index, merge in enumerate(merges[:_MOST_PANELS]):
        (at,) = in_km(np.array([merge.point]))
        leader = {"arrowstyle": "-", "linewidth": 0.4, "color": GREY, "shrinkA": 0}
        offset = (0, (12, -18, 24, -30)[index % 4])
        _label(whole, str(index + 1), at, offset, ha="center", arrowprops=leader)
        panel = figure.add_subplot(grid[1 + index // _COLUMNS, index % _COLUMNS])
        drawn, names[panel] = _draw_merge(panel, detail, merge)
        handles |= drawn
        panel.set_title(f"{index + 1}. {literal(some(merge.ramps, 3))}", fontsize=8, pad=2)
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=len(handles))
    place_labels(figure, names, _NAME_PT)


def _draw_stations(detail: Detail, left_out: Collection[str], figure: Figure) -> None:
    panel = figure.subplots()
    handles, in_km = _draw_whole(panel, detail, thin=False)
    places = {marker.id: in_km(_points(marker.point))[0] for marker in detail.markers}
    if crossed := [at for id_, at in places.items() if id_ in left_out]:
        (handles["left out"],) = panel.plot(
            np.real(crossed), np.imag(crossed), "x", color=colour(1), markersize=6
        )
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=len(handles))
    step = math.ceil(len(places) / _MOST_STATION_NAMES)
    named = sorted(places, key=lambda x: places[x].real)[::step]
    if step > 1:
        panel.set_title(f"One station in {step} is named")
    labels = [Label(literal(id_), places[id_], "k", above=True) for id_ in named]
    place_labels(figure, {panel: labels}, _NAME_PT)


def _draw_whole(
    panel: Axes, detail: Detail, thin: bool
) -> tuple[dict[str, Any], Callable[[Points], Points]]:
    """Draw the road. Return the legend's entries, and the function that gives a point's place."""
    corner = _points(*(point for shape in detail.shapes for point in shape.points))
    origin = complex(corner.real.min(), corner.imag.min())

    def in_km(points: Points) -> Points:
        return (points - origin) / 1000

    handles = _draw_road(panel, detail, in_km, thin)
    panel.set(xlabel="x (km)", ylabel="y (km)")
    panel.margins(0.04, 0.25)
    panel.set_aspect("equal", adjustable="datalim")
    return handles, in_km


def _draw_merge(
    panel: Axes, detail: Detail, merge: _MergePanel
) -> tuple[dict[str, Any], list[Label]]:
    def turned(points: Points) -> Points:
        return (points - merge.point) / merge.heading

    ramp_points = [marker.point for marker in detail.markers if marker.id in merge.ids]
    near = np.append(turned(_points(*ramp_points)), [-_AROUND_M, _AROUND_M])
    left, right = near.real.min() - 60, near.real.max() + 90
    middle = (near.imag.min() + near.imag.max()) / 2
    shape = _PANEL_IN * 0.8 / (WIDTH_IN / _COLUMNS)
    half = max((right - left) * shape, np.ptp(near.imag) + 120) / 2
    left, right = (left + right) / 2 + np.array([-half, half]) / shape

    def shown(at: complex) -> bool:
        return bool(left + 30 < at.real < right - 30 and abs(at.imag - middle) < 0.8 * half)

    handles = _draw_road(panel, detail, turned, thin=False, within_m=right - left)
    names = _names(detail, turned, shown, merge)
    bar = complex(right - 20 - _SCALE_BAR_M, middle - 0.85 * half)
    panel.plot([bar.real, bar.real + _SCALE_BAR_M], [bar.imag] * 2, color="k", linewidth=0.8)
    _label(panel, f"{_SCALE_BAR_M:g} m", bar + _SCALE_BAR_M / 2, (0, 2), ha="center")
    panel.set(xlim=(left, right), ylim=(middle - half, middle + half), xticks=[], yticks=[])
    panel.set_aspect("equal")
    panel.spines[:].set(visible=True, color="#cccccc")
    return handles, names


def _draw_road(
    panel: Axes,
    detail: Detail,
    place: Callable[[Points], Points],
    thin: bool,
    within_m: float = math.inf,
) -> dict[str, Any]:
    """Draw the lines and, unless `thin`, the marks. Return one of each kind for the legend."""
    from matplotlib.patches import FancyArrowPatch

    handles = {}
    for kind, look in _LINES.items():
        lines = [place(_points(*shape.points)) for shape in detail.shapes if shape.kind == kind]
        if lines := [line for line in lines if np.abs(line).min() < 3 * within_m]:
            joined = np.concatenate([np.append(line, complex(np.nan, np.nan)) for line in lines])
            width = look["linewidth"] * (0.6 if thin else 1.0)
            (handles[kind],) = panel.plot(joined.real, joined.imag, **look | {"linewidth": width})
        if kind == "mainline" and within_m == math.inf:
            for line in sorted(lines, key=lambda line: -abs(line[-1] - line[0]))[:6]:
                longest = np.abs(np.diff(line)).argmax()
                ends = [
                    (z.real, z.imag) for z in (line[longest], line[longest : longest + 2].mean())
                ]
                arrow = FancyArrowPatch(
                    *ends, arrowstyle="-|>", mutation_scale=12, color=GREY, lw=0
                )
                panel.add_patch(arrow)
    for kind, look in () if thin else _MARKS.items():
        if points := [marker.point for marker in detail.markers if marker.kind == kind]:
            at = place(_points(*points))
            (handles[kind],) = panel.plot(at.real, at.imag, linestyle="", **look)
    return handles


def _names(
    detail: Detail,
    place: Callable[[Points], Points],
    shown: Callable[[complex], bool],
    merge: _MergePanel | None = None,
) -> list[Label]:
    """Return the names of the bottlenecks and ramps, and the role of each mainline station.

    Around a `merge`, the bottlenecks and stations of its neighbours go unnamed.
    """
    names = []
    for shape in detail.shapes:
        line = place(_points(*shape.points))
        visible = [at for at in line.tolist() if shown(at)]
        name, shade = literal(shape.id), _LINES[shape.kind]["color"]
        if shape.kind == "bottleneck" and (merge is None or shape.id in merge.ids):
            names.append(Label(name, line[0], "#8a5f00"))
        elif shape.kind == "on-ramp" and visible and (merge is None or merge.ramps != [shape.id]):
            names.append(Label(name, visible[0], shade))
        elif shape.kind == "off-ramp" and visible:
            names.append(Label(name, visible[-1], shade))
    same_place = abs(np.diff(place(_points((0, 0), (_SAME_PLACE_M, 0))))[0])
    for marker in detail.markers:
        role, (at,) = marker.id.partition(":")[0], place(_points(marker.point))
        wanted = marker.kind == "station" and (merge is None or marker.id in merge.ids)
        if wanted and role in ("approach", "watch", "count"):
            beside = (x for x in names if x.text == role and abs(x.at - at) < same_place)
            if not any(beside):
                names.append(Label(role, at, "k", above=True))
    return names


def _label(panel: Axes, text: str, at: complex, offset: tuple[float, float], **look: Any) -> None:
    look.setdefault("fontsize", _NAME_PT)
    panel.annotate(
        text, (at.real, at.imag), offset, textcoords="offset points", **look
    ).set_in_layout(False)
