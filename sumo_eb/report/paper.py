"""The page of `sumo-eb paper`."""

from collections.abc import Iterable
from functools import partial

from sumo_eb.report import paper_figures as figures
from sumo_eb.report.gamma import gamma_section
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.study.paper.paper import FITTED_LIMIT, POLICIES, Reproduction, TableCell
from sumo_eb.study.paper.paper_cases import FITTED_POLICIES

HEADER = ("Policy", "Basis", "Links", "Delay (min)", "Printed (min)", "Difference")


def table_rows(cells: Iterable[TableCell]) -> list[list[str]]:
    """Return a row of text under `HEADER` for each cell."""
    return [
        [
            figures.LABELS[cell.policy],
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
        figures.draw_region,
    )
    plots = [
        Plot(name, caption, partial(draw, result=result))
        for name, draw, caption in (
            ("demand", figures.draw_demand, "The demand reconstruction and each policy's limit."),
            (
                "violation-probability",
                figures.draw_violations,
                "The share of runs in which the needs admitted in a minute pass capacity, on the "
                "demand reconstruction.",
            ),
            (
                "buffer-and-queue",
                figures.draw_sizes,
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
