"""The report of a single run."""

from pathlib import Path

from sumo_eb.config.traffic import TrafficSettings
from sumo_eb.files.times import span_text
from sumo_eb.records.store import read_run
from sumo_eb.report.method import method_section
from sumo_eb.report.page import Block, Caution, Page, PageSection, Table
from sumo_eb.report.traffic import (
    override_notes,
    scenario_name,
    settings_tables,
    traffic_sections,
    with_traffic,
)
from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
from sumo_eb.study.compare.measures import NOT_SHOWN, common_measures, old_kinds
from sumo_eb.study.idle import idle_notes


def run_page(folder: Path) -> Page:
    """Return the report of the run saved in `folder`."""
    summary = read_run(folder).summary
    runs = {summary.policy: [summary]}
    span = span_text(summary.begin_s, summary.end_s)
    verdict = [
        *unfit_scenario(runs),
        f"Mean delay was {summary.mean_delay_s:.1f} s over {summary.vehicles.due:,} vehicles, and "
        f"the bottlenecks were congested {summary.congested_share:.0%} of the time, on average.",
        *idle_notes(summary.policy, [summary]),
        *ramp_costs(summary.policy, [summary]),
        f"This is one run, on seed {summary.seed}, from {span}."
        " It gives no interval: to judge a policy, compare it with others over several seeds.",
    ]
    rows = [
        (m.heading, f"{value * m.scale:.{0 if isinstance(value, int) else m.decimals}f}")
        for m in common_measures([summary])
        if m not in NOT_SHOWN and (value := m.read(summary)) is not None
    ]
    notes = [*summary.warnings, *override_notes(runs), *old_kinds([summary])]
    results: list[Block] = [Caution(notes)] if notes else []
    caption = "Delay counts every vehicle that was due, whether it finished or not."
    sections = [
        PageSection("Results", [*results, Table(caption, ["Measure", "Value"], rows)]),
        method_section(folder),
        *traffic_sections(runs, {summary.policy: folder}),
        PageSection("Settings", settings_tables(runs)),
    ]
    traffic = with_traffic(TrafficSettings(**summary.settings.get("traffic", {})).text())
    return Page(f"{summary.policy} on {scenario_name(summary)}{traffic}", verdict, sections)
