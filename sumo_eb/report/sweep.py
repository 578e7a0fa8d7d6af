"""The report of a sweep: one table, and one figure for print."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import grid, grid_panels, line, literal, marker
from sumo_eb.report.traffic import scenario_name, with_traffic
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.sweep import Sweep, value_text
from sumo_eb.study.compare.verdict import (
    basis,
    cautions,
    one_of_each_kind,
    run_warnings,
    seeds_text,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_MOST_NAMED = 4
_Panel = Mapping[Any, Comparison]
"""The cells that differ in the first key alone, by its value."""


def sweep_page(sweep: Sweep) -> Page:
    """Return the report of a sweep's saved runs."""
    notes = sweep_warnings(sweep)
    caution = [Caution(notes)] if notes else []
    finished = [outcome.summary for outcome in sweep.outcomes if outcome.summary]
    if not any(cell.summaries for cell in sweep.cells.values()):
        return Page("No result", sweep_verdict(sweep), [PageSection("Failures", caution)])
    title = f"Ramp metering on {scenario_name(finished[0])}, by {' and '.join(sweep.keys)}"
    title += with_traffic(sweep.traffic)
    blocks: list[Block] = [_plot(sweep), sweep_table(sweep), *caution]
    return Page(title, sweep_verdict(sweep), [PageSection("Results", blocks)])


def sweep_verdict(sweep: Sweep) -> list[str]:
    """Say in which cells a policy is clearly the best."""
    measure, wins = sweep.judged_by, dict[str, list[str]]()
    for values, cell in sweep.cells.items():
        best = next(iter(cell.ranking), "")
        gaps = [gap.estimate for gap in cell.all_pairs(measure) if gap.label == best]
        if gaps and all(gap.clear for gap in gaps):
            wins.setdefault(best, []).append(sweep.name(values))
    lines = []
    for label, cells in wins.items():
        named = f": {'; '.join(cells)}" if len(cells) <= _MOST_NAMED else ""
        lines.append(
            f"{label} clearly has the least {measure.title.lower()} in {len(cells)} of "
            f"{len(sweep.cells)} cells{named}."
        )
    if rest := len(sweep.cells) - sum(map(len, wins.values())):
        lines.append(f"In {rest} of {len(sweep.cells)} cells, no policy is clearly the best.")
    if failed := sum(bool(cell.failures) for cell in sweep.cells.values()):
        lines.append(
            f"Runs failed in {failed} of the cells, and their policies are left out there."
        )
    notes = (note for cell in sweep.cells.values() for note in basis(cell))
    return [*lines, *{note[:20]: note for note in notes}.values()]


def sweep_warnings(sweep: Sweep) -> list[str]:
    """Return each cell's warnings, with one example of those that differ in their numbers alone."""
    placed = (
        (sweep.name(values), text)
        for values, cell in sweep.cells.items()
        for text in (*cautions(cell), *run_warnings(cell))
    )
    return [f"At {place}, {text}" for place, text in one_of_each_kind(placed)]


def sweep_table(sweep: Sweep) -> Table:
    """Return a row for each policy in each cell."""
    seeds, measure = next(iter(sweep.cells.values())).seeds, sweep.judged_by

    def rows() -> Iterator[list[str]]:
        for values, cell in sweep.cells.items():
            for at, label in enumerate(labels := list(cell.summaries)):
                gap = cell.difference(label, labels[0], measure) if at else None
                against = [gap.estimate.text(signed=True), gap.finding] if gap else ["", ""]
                yield [*map(value_text, values), label, cell.cell(label, measure), *against]

    traffic = f", for {sweep.traffic}" if sweep.traffic else ""
    return Table(
        f"Means over seeds {seeds_text(seeds)}{traffic}, "
        "with 95% intervals. Policies are compared within a cell, seed by seed. Nothing corrects "
        "for reading many cells.",
        [*sweep.keys, "Policy", measure.heading, "Against the first policy (s)", "Finding"],
        list(rows()),
        text_columns=len(sweep.keys) + 1,
    )


def _plot(sweep: Sweep) -> Plot:
    panels: dict[str, dict[Any, Comparison]] = {}
    for (first, *others), cell in sweep.cells.items():
        panels.setdefault(sweep.name(others), {})[first] = cell
    shown = dict(list(panels.items())[:_MOST_PANELS])
    caption = f"{sweep.judged_by.title} against {sweep.keys[0]}, with 95% intervals."
    if len(shown) < len(panels):
        caption += f" The first {len(shown)} of {len(panels)} panels."
    height_in = 0.8 + 2.1 * grid(len(shown))[0]
    return Plot("sweep", caption, partial(_draw, sweep, shown), height_in)


def _draw(sweep: Sweep, panels: Mapping[str, _Panel], figure: Figure) -> None:
    measure, labels = sweep.judged_by, list(dict.fromkeys(x.label for x in sweep.outcomes))
    axes = grid_panels(figure, len(panels), literal(sweep.keys[0]), measure.heading)
    values = list(next(iter(panels.values())))
    numeric = all(type(value) in (int, float) for value in values)
    places = {x: x for x in sorted(values)} if numeric else {x: n for n, x in enumerate(values)}
    # Policies stand a little apart, so that their intervals do not hide one another.
    step = 0.008 * (max(places.values()) - min(places.values()))
    for panel, (title, cells) in zip(axes, panels.items(), strict=True):
        for index, label in enumerate(labels):
            means = [
                cells[x].mean(label, measure) if label in cells[x].summaries else None
                for x in places
            ]
            panel.errorbar(
                [place + step * (index - (len(labels) - 1) / 2) for place in places.values()],
                [mean.mean if mean else math.nan for mean in means],
                [(mean and mean.half_width) or math.nan for mean in means],
                marker=marker(index),
                capsize=2,
                elinewidth=0.8,
                label=literal(label),
                **line(index),
            )
        panel.set_title(literal(title))
        if len(values) <= _MOST_PANELS or not numeric:
            panel.set_xticks(list(places.values()), [literal(value_text(x)) for x in places])
    axes[0].set_ylim(bottom=0)
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper right", ncols=min(len(labels), 4))
