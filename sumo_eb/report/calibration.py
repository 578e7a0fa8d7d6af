"""The report of a calibration."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.estimation.capacity import Capacity, Evidence, product_limit
from sumo_eb.estimation.congestion import BREAKDOWN_S
from sumo_eb.report.comparison import comparison_page
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import GREY, colour, literal
from sumo_eb.report.traffic import scenario_name, settings_tables, with_traffic
from sumo_eb.study.calibrate import PILOT, Bottleneck, Calibration
from sumo_eb.study.compare.verdict import cautions, run_warnings, seeds_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MINUTES = f"{BREAKDOWN_S / 60:g}"


def findings(calibration: Calibration) -> list[str]:
    """Return what the pilot means for metering, the most congested bottleneck first."""
    worst_first = sorted(calibration.bottlenecks, key=lambda b: -b.congested_share)
    return [f"Bottleneck {bottleneck.id}: {bottleneck.finding}" for bottleneck in worst_first]


def capacity_table(calibration: Calibration) -> Table:
    """Return a row for each bottleneck."""
    header = ["Bottleneck", "Congested (%)", "Breakdowns", "From downstream"]
    return Table(
        f"Pilot runs without metering, seeds {seeds_text(calibration.pilot.seeds)}",
        [*header, "Capacity (pce/h)", "Flow before (pce/h)", "Flow after (pce/h)", "Drop (%)"],
        [list(_row(bottleneck)) for bottleneck in calibration.bottlenecks],
    )


def calibration_page(calibration: Calibration) -> Page:
    """Return the report; if a pilot run failed, that of the runs."""
    if not calibration.bottlenecks:
        return comparison_page(calibration.pilot)
    pilot = calibration.pilot
    method = (
        f"A breakdown is congestion that lasts {_MINUTES} minutes or more. Capacity is the flow "
        f"over {_MINUTES} minutes at which one is as likely as not; if no flow was that high, the "
        "highest is given as a lower bound. The drop sets the flow in the "
        f"{_MINUTES} minutes before a breakdown against the discharge in the half hour after it, "
        "with a 95% interval. Queues from downstream and slowdowns at low flow are left out."
    )
    notes = [*calibration.notes, *cautions(pilot), *run_warnings(pilot)]
    caution = [Caution(notes)] if notes else []
    sections = [
        PageSection("Bottlenecks", [capacity_table(calibration), method, *caution]),
        PageSection("Breakdown probability", list(_plots(calibration))),
        PageSection("Settings", settings_tables(pilot.summaries)),
    ]
    title = f"Capacities on {scenario_name(pilot.summaries[PILOT][0])}{with_traffic(pilot.traffic)}"
    return Page(title, findings(calibration), sections)


def _row(bottleneck: Bottleneck) -> Iterator[str]:
    capacity, evidence = bottleneck.capacity, bottleneck.evidence
    yield from (bottleneck.id, f"{100 * bottleneck.congested_share:.1f}")
    yield from (str(len(evidence.broke_down)), str(len(evidence.spillbacks)))
    more = " or more" if capacity and capacity.lower_bound else ""
    yield f"{capacity.capacity_pce_h:.0f}{more}" if capacity else "-"
    if drop := bottleneck.breakdown_drop:
        yield from (f"{drop.before_pce_h:.0f}", f"{drop.after_pce_h:.0f}")
        yield drop.share.text(scale=100)
    else:
        yield from "---"


def _plots(calibration: Calibration) -> Iterator[Block]:
    seen = (b for b in calibration.bottlenecks if b.evidence.survived or b.evidence.broke_down)
    for number, bottleneck in enumerate(seen, 1):
        caption = (
            f"Bottleneck {bottleneck.id}. Ticks are the {_MINUTES}-minute windows: at the top "
            "those that ended in a breakdown, at the bottom those that did not."
        )
        if fit := bottleneck.capacity:
            caption += f" Weibull shape {fit.shape:.1f}, scale {fit.scale_pce_h:.0f} pce/h."
        name = "breakdowns" + (f"-{number}" if number > 1 else "")
        yield Plot(
            name,
            caption,
            partial(
                draw_breakdowns,
                f"Bottleneck {bottleneck.id}",
                bottleneck.evidence,
                bottleneck.capacity,
            ),
            height_in=2.8,
        )


def capacity_label(lower_bound: bool | None) -> str:
    """Return what a figure calls its line at the capacity."""
    return "highest flow; capacity is above" if lower_bound else "capacity"


def draw_breakdowns(title: str, evidence: Evidence, fit: Capacity | None, figure: Figure) -> None:
    """Draw the probability of a breakdown against flow."""
    panel = figure.subplots()
    for flows, height in ((evidence.survived, -0.04), (evidence.broke_down, 1.04)):
        panel.plot(
            flows,
            [height] * len(flows),
            "|",
            color=GREY,
            markersize=7,
            alpha=0.7,
            rasterized=len(flows) > 2000,
        )
    panel.step(*product_limit(evidence), where="post", color="k", label="product-limit estimate")
    if fit:
        top = 1.06 * max(fit.highest_pce_h, fit.discharge_pce_h or 0)
        grid = np.linspace(0.7 * min(evidence.broke_down), top, 200)
        panel.plot(grid, fit.probability(grid), color=colour(0), label="Weibull fit")
        label = capacity_label(fit.lower_bound)
        panel.axvline(fit.capacity_pce_h, color=colour(2), linestyle="--", label=label)
        if fit.discharge_pce_h:
            panel.axvline(fit.discharge_pce_h, color=colour(1), linestyle=":", label="discharge")
        panel.set_xlim(min(grid[0], 0.95 * (fit.discharge_pce_h or top)), top)
    panel.set(
        title=literal(title),
        xlabel=f"Flow over {_MINUTES} minutes (pce/h)",
        ylabel="Breakdown probability",
        ylim=(-0.09, 1.09),
    )
    panel.legend(loc="center left")
