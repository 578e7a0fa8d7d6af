"""The page of `sumo-eb paper`, with the paper's figures redrawn."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sumo_eb.report.gamma import gamma_section
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import GREY, colour, line
from sumo_eb.study.paper import (
    FITTED_LIMIT,
    FITTED_POLICIES,
    POLICIES,
    Reproduction,
    TableCell,
)
from sumo_eb.theory.bandwidths import road_bandwidth
from sumo_eb.theory.chernoff import acceptance_edge
from sumo_eb.theory.load import Load
from sumo_eb.theory.needs import Exponential
from sumo_eb.theory.network import Incidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sumo_eb.theory.arrays import Floats

HEADER = ("Policy", "Basis", "Links", "Delay (min)", "Printed (min)", "Difference")
LABELS = {
    "none": "NC (none)",
    "en": "EN",
    "rn": "RN, by its formula",
    "eb": "EB",
    "eb-exact": "Exact tail (eb-exact)",
    FITTED_LIMIT: "Limit fitted to printed RN",
}

_CAR_PCE, _TRUCK_PCE = 2 / 3, 16 / 9
_CAPACITY_PCE, _GAMMA = 50.0, 4.0
_CARS_A_TRUCK = 7 / 3


def table_rows(cells: Iterable[TableCell]) -> list[list[str]]:
    """Return a row of text under `HEADER` for each cell."""
    return [
        [
            LABELS[cell.policy],
            cell.basis,
            str(cell.links),
            cell.delay_min.text(2),
            "-" if cell.paper_min is None else f"{cell.paper_min:.2f}",
            "-" if cell.difference is None else f"{cell.difference:+z.1%}".replace("-", "−"),
        ]
        for cell in sorted(cells, key=lambda cell: POLICIES.index(cell.policy))
    ]


def verdict(result: Reproduction) -> list[str]:
    """Say what reproduces and what does not."""
    worst = {
        basis: max(
            abs(cell.difference or 0.0)
            for cell in result.cells
            if cell.policy in FITTED_POLICIES and cell.basis == basis
        )
        for basis in ("fitted", "predicted")
    }
    single = {cell.policy: cell for cell in result.cells if cell.links == 1}
    delay = {policy: f"{cell.delay_min.mean:.1f}" for policy, cell in single.items()}
    limit = {
        policy: f"{course.limit_veh_min.max():.1f}" for policy, course in result.courses.items()
    }
    return [
        f"On a reconstruction of the demand, NC, EN and EB lie within {worst['fitted']:.1%} of "
        f"the printed delays in the 9 fitted cells, and within {worst['predicted']:.1%} in the 6 "
        "predicted ones.",
        f"RN does not reproduce. Its formula admits {limit['rn']} veh/min against EB's "
        f"{limit['eb']}, and gives {delay['rn']} minutes on one link where the paper prints "
        f"{single['rn'].paper_min}. A limit of {limit[FITTED_LIMIT]} veh/min would explain the "
        "printed column.",
        f"Admitting up to the exact tail keeps EB's promise, and takes the delay on one link from "
        f"{delay['eb']} to {delay['eb-exact']} minutes.",
    ]


def paper_page(result: Reproduction) -> Page:
    """Return the report."""
    runs = f"{result.runs:,} runs of seed {result.seed}" if result.runs else "the runs"
    method = f"Means over {runs}, with 95% intervals."
    caution = Caution(
        [
            "The paper gives its demand only as a figure. The curve here is a reconstruction, "
            "fitted to the NC, EN and EB cells for 1, 5 and 20 links. The tables do not determine "
            "it, and the intervals do not cover that uncertainty.",
            "The fitted limit is not the RN rule. It is the constant limit that comes nearest to "
            "the printed RN cells for 1, 5 and 20 links.",
        ]
    )
    first = table_rows(cell for cell in result.cells if cell.links == 1)
    second = table_rows(cell for cell in result.cells if cell.links > 1)
    tables: list[Block] = [
        caution,
        Table(f"Table 1: one link, on the demand reconstruction. {method}", HEADER, first, 2),
        Table(f"Table 2: a chain, on the demand reconstruction. {method}", HEADER, second, 2),
    ]
    region = Plot(
        "acceptance-region",
        "The rates of cars and trucks at which the Chernoff bound for a capacity of 50 a minute "
        "stays within e^−4. Needs are exponential, with means of 2/3 and 16/9.",
        draw_region,
    )
    plots = [
        Plot(name, caption, partial(draw, result=result))
        for name, draw, caption in (
            ("demand", draw_demand, "The demand reconstruction and each policy's limit."),
            (
                "violation-probability",
                draw_violations,
                "The share of runs in which the needs admitted in a minute pass capacity, on the "
                "demand reconstruction.",
            ),
            (
                "buffer-and-queue",
                draw_sizes,
                "Mean vehicles in the buffer and on the link, on the demand reconstruction.",
            ),
        )
    ]
    sections = [
        PageSection("The tables", tables),
        PageSection("The acceptance region", [region]),
        PageSection("Experiment 1 over time", plots),
        gamma_section(result.gamma, "Experiment 1 with the demand reconstruction"),
    ]
    title = "Reproducing Levering and Núñez-Queija, arXiv 2306.04218"
    return Page(title, verdict(result), sections)


def draw_region(figure: Figure) -> None:
    """The acceptance region for the paper's cars and trucks as two streams."""
    needs = (Exponential(_CAR_PCE), Exponential(_TRUCK_PCE))
    load = Load(Incidence.from_dense([[1.0], [1.0]]), needs)

    def edge(cars: float, trucks: float) -> tuple[float, float, float]:
        s, scale = acceptance_edge(load, np.array([cars, trucks]), _CAPACITY_PCE, _GAMMA)
        return cars * scale[0], trucks * scale[0], s[0]

    def half_space(s: float) -> tuple[list[float], list[float]]:
        cars, trucks = ((_CAPACITY_PCE - _GAMMA / s) / road_bandwidth(need, s) for need in needs)
        return [0.0, cars], [trucks, 0.0]

    cars, trucks, _ = np.transpose([edge(1 - share, share) for share in np.linspace(0, 1, 61) ** 3])
    family, chosen = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes in (family, chosen):
        axes.fill_between(cars, trucks, color="#dcdcdc", linewidth=0, label="Acceptance region")
    for index, s in enumerate((0.12, 0.2, 0.3, 0.42)):
        family.plot(*half_space(s), label=f"s = {s}", **line(index))
    *point, s = edge(_CARS_A_TRUCK, 1.0)
    chosen.plot(*half_space(s), color=colour(0), label=f"Half-space of s = {s:.3f}")
    chosen.plot(*point, "o", color="black", label=f"30% trucks: {sum(point):.1f} veh/min")
    family.set(title="Half-spaces, whose union is the region", ylabel="Trucks (veh/min)")
    chosen.set(title="The half-space for the present mix")
    for axes in (family, chosen):
        axes.set(xlabel="Cars (veh/min)", xlim=(0, None), ylim=(0, 1.25 * trucks.max()))
        axes.legend(loc="upper right")


def draw_demand(figure: Figure, result: Reproduction) -> None:
    """The demand reconstruction, with each policy's limit."""
    axes, minutes = figure.subplots(), result.courses["none"].time_min
    demand = result.courses["none"].reconstructed_demand_veh_min
    axes.plot(minutes, demand, color="black", label="Demand (a reconstruction)")
    for index, course in enumerate(result.courses.values()):
        if np.isfinite(limits := course.limit_veh_min).all():
            axes.plot(minutes, limits, **_look(index, f": {limits.max():.1f}"))
    _finish(figure, {axes: "Vehicles a minute"}, minutes)


def draw_violations(figure: Figure, result: Reproduction) -> None:
    """The simulated probability that a minute's needs pass capacity."""
    whole, low = figure.subplots(1, 2)
    minutes, aim = result.courses["none"].time_min, np.exp(-_GAMMA)
    for axes in (whole, low):
        for index, course in enumerate(result.courses.values()):
            axes.plot(minutes, course.violation_probability, **_look(index))
        axes.axhline(aim, color=GREY, linewidth=0.8, label=r"The aim, $e^{-4}$")
    whole.set_title("All policies")
    low.set(title="Near the aim", ylim=(0, 2.5 * aim))
    _finish(figure, dict.fromkeys((whole, low), "Violation probability"), minutes)


def draw_sizes(figure: Figure, result: Reproduction) -> None:
    """The buffer, and the mean queue on the link."""
    buffer, queue = figure.subplots(1, 2, sharey=True)
    minutes = result.courses["none"].time_min
    for index, course in enumerate(result.courses.values()):
        buffer.plot(minutes, course.buffer_veh, **_look(index))
        queue.plot(minutes, course.queue_veh, **_look(index))
    buffer.set_title("In the buffer")
    queue.set_title("In the link's queue")
    _finish(figure, {buffer: "Vehicles", queue: ""}, minutes)


def _look(index: int, suffix: str = "") -> dict[str, Any]:
    return line(index) | {"label": LABELS[POLICIES[index]] + suffix}


def _finish(figure: Figure, labels: dict[Axes, str], minutes: Floats) -> None:
    for axes, label in labels.items():
        axes.set(xlabel="Time (min)", ylabel=label, xlim=(0, minutes[-1]), ylim=(0, None))
    handles, names = next(iter(labels)).get_legend_handles_labels()
    figure.legend(handles, names, loc="outside upper center", ncols=3 + len(names) % 2)
