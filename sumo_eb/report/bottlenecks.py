"""The table and the page of `sumo-eb bottlenecks`."""

import math
from collections.abc import Sequence

from sumo_eb.records.run import CONTRADICTED_CAPACITY
from sumo_eb.report.gamma import gamma_section
from sumo_eb.report.page import Caution, Page, PageSection, Table
from sumo_eb.report.style import ASSUMED, ASSUMED_NOTE
from sumo_eb.report.traffic import with_traffic
from sumo_eb.study.risk.bottlenecks import Bottlenecks, LinkRisk
from sumo_eb.study.risk.gamma import GammaPoint

HEADER = (
    "Link",
    "Routes (share of load)",
    "Violation",
    "Target",
    "Headroom (veh/h)",
    "Load (pce/h)",
    "Capacity (pce/h)",
)

_ROUTES_SHOWN = 3
_LEAST_SHOWN = 1e-9


def table_rows(found: Bottlenecks) -> list[list[str]]:
    """Return a row of text under `HEADER` for each link."""
    return [
        [
            link.id,
            _routes(link),
            _probability(link.violation_probability),
            _probability(link.target_probability),
            f"{link.headroom_veh_h:+z.0f}" if math.isfinite(link.headroom_veh_h) else "-",
            f"{link.load_pce_h:.0f}",
            f"{link.capacity_pce_h:.0f}" + ASSUMED * bool(link.capacity_assumed),
        ]
        for link in found.links
    ]


def verdict(found: Bottlenecks) -> list[str]:
    """Say how many links miss their target, and what the numbers mean."""
    over = sum(link.violation_probability > link.target_probability for link in found.links)
    head = f"Links above their target without control: {over} of {len(found.links)}."
    if assumed := sum(bool(link.capacity_assumed) for link in found.links):
        head += f" That rests on an assumed capacity for {assumed} of them."
    if any(CONTRADICTED_CAPACITY in warning for warning in found.warnings):
        head += " The pilot run contradicts it, so do not rely on these figures."
    return [
        head,
        *([ASSUMED_NOTE] if assumed else []),
        f"Violation is the probability that the needs of {found.window_s:g} s pass capacity, at "
        "the link's peak. Headroom is how much more of the same traffic eb would admit.",
    ]


def bottleneck_page(found: Bottlenecks, gamma: Sequence[GammaPoint]) -> Page:
    """Return the report, with the plot against γ if there are points for it."""
    table = Table("Links, most at risk first.", HEADER, table_rows(found), text_columns=2)
    sections = [
        PageSection("Links", [Caution(found.warnings), table] if found.warnings else [table])
    ]
    if gamma:
        sections.append(gamma_section(gamma, "the scenario's demand"))
    return Page(f"Bottlenecks{with_traffic(found.traffic)}", verdict(found), sections)


def _routes(link: LinkRisk) -> str:
    shown = [f"{route.id} {route.share:.0%}" for route in link.routes[:_ROUTES_SHOWN]]
    more = len(link.routes) - len(shown)
    return ", ".join([*shown, f"{more} more"] if more else shown) or "none"


def _probability(value: float) -> str:
    return f"{value:.2g}" if value >= _LEAST_SHOWN else "0"
