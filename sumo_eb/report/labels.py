"""Names on a map, placed so that they cover neither each other nor, if they can, the road."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumo_eb.theory.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Bbox

_POINTS_A_SEGMENT = 40
_SIDES = ("center", "left", "right")
_ROWS = (1, 2, -1, -2, 3)
"""Lines of text away from the point, in the order tried. Negative ones are on its other side."""


class Label(NamedTuple):
    """A name, and the point on the map that it belongs to."""

    text: str
    at: complex
    colour: str
    above: bool = False
    """Whether it would rather stand above its point than below."""


def place_labels(figure: Figure, labels: Mapping[Axes, Sequence[Label]], size_pt: float) -> None:
    """Put each name at the nearest free place by its point. Call it when all else is drawn."""
    figure.draw_without_rendering()  # Texts have their places only once it is laid out.
    for panel, in_panel in labels.items():
        taken = [text.get_window_extent() for text in panel.texts if text.get_text()]
        ink = _ink(panel)
        for label in in_panel:
            taken.append(_place(panel, label, size_pt, taken, ink))


def _place(panel: Axes, label: Label, size_pt: float, taken: Sequence[Bbox], ink: Floats) -> Bbox:
    point = label.at.real, label.at.imag
    text = panel.annotate(
        label.text,
        point,
        (0, 0),
        textcoords="offset points",
        color=label.colour,
        fontsize=size_pt,
        va="center",
    )
    text.set_in_layout(False)
    frame, row_pt = panel.get_window_extent(), 1.4 * size_pt * (1 if label.above else -1)

    def move(row: int, side: str) -> Bbox:
        text.set(position=(0, row_pt * row), horizontalalignment=side)
        return text.get_window_extent().padded(1)

    best, fewest = (_ROWS[0], _SIDES[0]), (len(taken) + 1, True, 0)
    for place in ((row, side) for row in _ROWS for side in _SIDES):
        box = move(*place)
        outside = not (frame.contains(*box.min) and frame.contains(*box.max))
        faults = sum(map(box.overlaps, taken)), outside, box.padded(1).count_contains(ink)
        if faults < fewest:
            best, fewest = place, faults
        if not any(faults):
            break
    if abs(best[0]) > 1:
        leader = {"arrowstyle": "-", "linewidth": 0.3, "color": label.colour, "shrinkA": 4}
        end = 0, row_pt * best[0]
        line = panel.annotate("", point, end, textcoords="offset points", arrowprops=leader)
        line.set_in_layout(False)
    return move(*best)


def _ink(panel: Axes) -> Floats:
    """Return points all along the panel's lines, and on its marks, in pixels."""
    found = []
    for line in panel.lines:
        path = line.get_path()
        dense = path if line.get_linestyle() == "None" else path.interpolated(_POINTS_A_SEGMENT)
        found.append(line.get_transform().transform(dense.vertices))
    return np.concatenate([np.empty((0, 2)), *found])
