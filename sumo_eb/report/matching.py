"""The part of a match's page that shows its demand and its drivers."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.records.validation import MatchedDemand, MatchedDrivers, MatchRecord
from sumo_eb.report.page import Block, PageSection, Plot, Table
from sumo_eb.report.style import label_time_of_day, line, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 7
_MEANINGS = {
    "tau": "time gap (s)",
    "cc1": "time gap (s)",
    "security": "need for safety",
    "accel": "acceleration (m/s²)",
    "sigma": "dawdling",
    "lcAssertive": "readiness to take small gaps",
    "speedFactor": "own speed over the limit",
}


def demand_section(match: MatchRecord) -> PageSection:
    """Return the demand at each entry, and how much of it the counts determine."""
    if not (demand := match.demand):
        return PageSection("Demand", ["The demand is the scenario's own."])
    hours = np.diff(demand.times_s) / 3600
    rows = [
        [
            entry.id,
            entry.basis,
            f"{hours @ entry.flow_veh_h:.0f}",
            f"{max(entry.flow_veh_h):.0f}",
            f"{entry.heavy_share:.1%}",
            f"{entry.hidden_queue_veh:.0f}",
        ]
        for entry in demand.entries
    ]
    header = "Entry", "Basis", "Vehicles", "Peak (veh/h)", "Heavy", "Unseen queue"
    caption = (
        "Each entry on a mean day. Its flow is counted, derived from other counts, or assumed. "
        "The unseen queue is the most vehicles that are taken to wait before its first station."
    )
    shown = "each entry" if len(rows) <= _MOST_LINES else f"the {_MOST_LINES} busiest entries"
    blocks: list[Block] = [
        Plot("demand", f"The mean demand at {shown}.", partial(_draw_demand, demand), 2.6),
        Table(caption, header, rows, text_columns=2),
        routes_text(demand),
    ]
    return PageSection("Demand", blocks)


def routes_text(demand: MatchedDemand) -> str:
    """Say how much the counts tell of who goes where."""
    if demand.routes_fixed >= demand.routes:
        return f"The counts determine the flow on each of the {demand.routes} routes."
    return (
        f"Counts tell little of who goes where. There are {demand.routes} routes, and the counts "
        f"fix only {demand.routes_fixed} sums of their flows. The rest is assumed: the routes keep "
        "the scenario's proportions, or else usual ones, as far as the counts allow."
    )


def drivers_section(match: MatchRecord) -> PageSection:
    """Return the fitted parameters, and the other sets that fit as well."""
    if not (drivers := match.drivers):
        return PageSection("Drivers", ["The drivers were not fitted."])
    text = f"The search made {drivers.runs} runs."
    if drivers.rejected_for_collisions:
        text += f" In {drivers.rejected_for_collisions}, drivers collided and were rejected."
    blocks: list[Block] = [drivers_table(drivers), text]
    if drivers.alternatives:
        names = list(drivers.alternatives[0])
        rows = [
            [str(number), *(f"{values[name]:.2f}" for name in names)]
            for number, values in enumerate(drivers.alternatives, 1)
        ]
        caption = "Other drivers that fit about as well. They are kept in matched.toml."
        blocks.append(Table(caption, ("Set", *names), rows))
    return PageSection("Drivers", blocks)


def drivers_table(drivers: MatchedDrivers) -> Table:
    """Return each parameter before and after."""
    rows = [
        [
            x.name,
            _MEANINGS[x.name],
            f"{x.before:.2f}",
            f"{x.after:.2f}",
            f"{x.lowest:.2f} to {x.highest:.2f}",
            "left open" if x.open else "",
        ]
        for x in drivers.parameters
    ]
    caption = (
        f"The type {drivers.vehicle_type}, with the {drivers.model} model. Other types change by "
        "the same factors."
    )
    return Table(caption, ("Parameter", "Meaning", "Before", "After", "Also fits", ""), rows, 2)


def _draw_demand(demand: MatchedDemand, figure: Figure) -> None:
    panel = figure.subplots()
    busiest = sorted(demand.entries, key=lambda entry: -sum(entry.flow_veh_h))[:_MOST_LINES]
    minutes = np.array(demand.times_s) / 60
    for index, entry in enumerate(busiest):
        look = {"baseline": None, "linewidth": 1.3, "label": literal(entry.id), **line(index)}
        panel.stairs(entry.flow_veh_h, minutes, **look)
    panel.set(ylabel="Demand (veh/h)", xlim=(minutes[0], minutes[-1]), ylim=(0, None))
    label_time_of_day(panel)
    figure.legend(loc="outside right upper")
