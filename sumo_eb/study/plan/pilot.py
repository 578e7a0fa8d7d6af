"""What runs without control show: which merges congest."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from sumo_eb.errors import some
from sumo_eb.estimation.congestion import JAM_S
from sumo_eb.records.run import Summary
from sumo_eb.sumo.layout import Layout


def congested_shares(runs: Sequence[Summary], weights: Sequence[float]) -> dict[str, float]:
    """Return the share of the time for which each link was congested, as a mean over the runs."""
    return {
        by_case[0].id: fmean([link.congested_share or 0.0 for link in by_case], weights)
        for by_case in zip(*(run.links for run in runs), strict=True)
    }


def congested_links(runs: Sequence[Summary]) -> set[str]:
    """Return the links that were congested for two minutes or more, in all, in any of the runs."""
    return {
        link.id
        for run in runs
        for link in run.links
        for measured_s in [run.end_s - run.begin_s - run.settings["measure"]["warmup_s"]]
        if (link.congested_share or 0.0) * measured_s >= JAM_S
    }


def congested_merges(layout: Layout, runs: Sequence[Summary]) -> dict[str, list[str]]:
    """Return each merge that congests, with its ramps that have a meter and any traffic."""
    congested = congested_links(runs)
    used = {ramp.id for run in runs for ramp in run.ramps if ramp.vehicles}
    merges: dict[str, list[str]] = {}
    for ramp in layout.on_ramps:
        if ramp.metered and ramp.id in used and ramp.section in congested:
            merges.setdefault(ramp.section, []).append(ramp.id)
    return merges


def has_exit_before(layout: Layout, merges: Sequence[str]) -> bool:
    """Whether a queue from any of these merges could reach back to an exit."""
    exits = {section.id for section in layout.sections if section.starts_at == "diverge"}
    return any(
        exits.intersection(route.sections[: route.sections.index(merge)])
        for route in layout.routes
        for merge in merges
        if merge in route.sections
    )


def out_of_reach(layout: Layout, runs: Sequence[Summary]) -> Iterator[str]:
    """Say which bottlenecks congest where no ramp joins."""
    if others := sorted(congested_links(runs) - {ramp.section for ramp in layout.on_ramps}):
        yield (
            f"Traffic also congests at {some(others, 3)}, where no ramp joins. The meters respond "
            "to that queue only once it reaches a merge."
        )
