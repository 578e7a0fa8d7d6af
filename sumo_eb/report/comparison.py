"""The report of a comparison."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sumo_eb.config.settings import LONGEST_FIELD_WAIT_S
from sumo_eb.report.page import Block, Caution, Page, PageSection, Plot, Table
from sumo_eb.report.style import GREY, colour, literal, marker
from sumo_eb.report.traffic import (
    override_notes,
    scenario_name,
    settings_tables,
    traffic_sections,
    with_traffic,
)
from sumo_eb.study.compare.comparison import Comparison, Difference
from sumo_eb.study.compare.measures import DELAY, HEADLINE, NOT_SHOWN, WAIT
from sumo_eb.study.compare.verdict import cautions, run_warnings, seeds_text, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def comparison_page(comparison: Comparison) -> Page:
    """Return the report of a study's saved runs."""
    runs = comparison.summaries
    notes = [
        *cautions(comparison),
        *override_notes(runs, comparison.weights),
        *run_warnings(comparison),
    ]
    caution = [Caution(notes)] if notes else []
    if not runs:
        return Page("No result", verdict(comparison), [PageSection("Failures", caution)])
    shown = [o for o in comparison.outcomes if o.seed == comparison.seeds[0] and o.label in runs]
    sections = [
        PageSection("Results", [*_results(comparison), *caution]),
        PageSection("Paired differences", [*_differences(comparison)]),
        *traffic_sections(
            runs,
            {outcome.label: outcome.folder for outcome in shown},
            weighted_runs(comparison),
            shown[0].day,
        ),
        PageSection("All measures", [*_all_measures(comparison)]),
        PageSection("Settings", settings_tables(runs, bool(comparison.days))),
    ]
    title = f"Ramp metering on {scenario_name(next(iter(runs.values()))[0])}"
    title += with_traffic(comparison.traffic)
    return Page(title, verdict(comparison), sections)


def weighted_runs(comparison: Comparison) -> dict[str, list[tuple[Path, float]]]:
    """Return the folder and the weight of each policy's runs."""
    return {
        label: list(
            zip((x.folder for x in comparison.runs(label)), comparison.weights, strict=True)
        )
        for label in comparison.summaries
    }


def headline_table(comparison: Comparison) -> Table:
    """Return the main measures of each policy."""
    seeds, shown = comparison.seeds, dict.fromkeys((comparison.judged_by, *HEADLINE))
    basis = f"Means over seeds {seeds_text(seeds)}" if seeds[1:] else f"Seed {seeds[0]}"
    if comparison.days:
        basis += ", weighted by their days"
    has_intervals = seeds[1:] and not comparison.identical_runs
    return Table(
        f"{basis}, with {'95%' if has_intervals else 'no'} intervals.",
        ["Policy", *(measure.heading for measure in shown)],
        [[x, *(comparison.cell(x, measure) for measure in shown)] for x in comparison.summaries],
    )


def _results(comparison: Comparison) -> Iterator[Block]:
    labels = comparison.summaries
    yield headline_table(comparison)
    yield "Delay counts every vehicle that was due, whether it finished or not. " + (
        "Each seed is one case, on one day of the year. Rare and heavy days have more cases than "
        "their share, and each of those counts for less."
        if comparison.days
        else "The figures are for one day's traffic."
    )
    caption = f"{comparison.judged_by.title}: each seed (small marks), the mean and its interval."
    yield Plot("delay", caption, partial(_draw_delays, comparison), 0.6 + 0.35 * len(labels))
    if all(comparison.values(label, WAIT) for label in labels):
        caption = (
            "Mean delay against the longest wait at any ramp: each seed (small marks), and the "
            "means with 95% intervals. Lower and further left is better."
        )
        yield Plot("delay-and-wait", caption, partial(_draw_trade, comparison), 3.0)


def _differences(comparison: Comparison) -> Iterator[Block]:
    pairs, name = comparison.all_pairs(comparison.judged_by), comparison.judged_by.title
    if not pairs:
        return
    if pairs[0].estimate.half_width is not None:
        correction = (
            f", widened so that all {len(pairs)} hold together (Bonferroni)" if pairs[1:] else ""
        )
        yield (
            "Every policy met the same demand on each seed, so differences are taken seed by seed. "
            f"Intervals are 95% Student t intervals{correction}. A difference is clear if its "
            "interval leaves out zero. Judge by these, not by whether the intervals above overlap."
        )
        caption = f"Paired differences in {name.lower()}. Filled marks are clear differences."
        yield Plot("differences", caption, partial(_draw_pairs, pairs), 0.6 + 0.3 * len(pairs))
    yield Table(
        f"{name} of the first policy minus that of the second.",
        ["Policy", "Against", "Difference (s)", "Finding"],
        [[d.label, d.reference, d.estimate.text(signed=True), d.finding] for d in pairs],
        text_columns=2,
    )


def _all_measures(comparison: Comparison) -> Iterator[Block]:
    first, *others = labels = list(comparison.summaries)
    measures = [m for m in comparison.measures if any(comparison.values(x, m) for x in labels)]
    measures = [m for m in measures if m not in NOT_SHOWN]
    rows = [[m.heading, *(comparison.cell(label, m) for label in labels)] for m in measures]
    yield Table("Means over seeds, with 95% intervals.", ["Measure", *labels], rows)
    if others:
        yield Table(
            f"Paired differences from {first}; * marks a clear one. The intervals in a row hold "
            "together at 95% (Bonferroni); those of mean delay hold for all pairs, and can be "
            "wider. Nothing corrects for reading many rows. Measures that were the same under "
            "every policy are left out.",
            ["Measure", *others],
            [
                [m.heading, *(_starred(comparison.difference(x, first, m)) for x in others)]
                for m in measures
                if any(comparison.values(x, m) != comparison.values(first, m) for x in others)
            ],
        )


def _starred(difference: Difference | None) -> str:
    if difference is None:
        return "-"
    gap, measure = difference.estimate, difference.measure
    text = gap.text(measure.decimals, measure.scale, signed=True)
    return f"* {text}" if gap.clear else text


def _draw_delays(comparison: Comparison, figure: Figure) -> None:
    panel, measure = figure.subplots(), comparison.judged_by
    for row, label in enumerate(comparison.summaries):
        delays_s, mean = (comparison.values(label, measure), comparison.mean(label, measure))
        assert delays_s and mean
        look: dict[str, Any] = {"color": colour(row), "marker": marker(row), "linestyle": ""}
        panel.plot(delays_s, [row + 0.25] * len(delays_s), alpha=0.5, ms=3, mew=0, **look)
        panel.errorbar(mean.mean, row - 0.05, xerr=mean.half_width, capsize=3, ms=6, **look)
    panel.set_yticks(range(len(comparison.summaries)), map(literal, comparison.summaries))
    panel.set(xlabel=measure.heading, xlim=(0, None), ylim=(len(comparison.summaries) - 0.4, -0.6))
    panel.grid(axis="y", visible=False)


def _draw_trade(comparison: Comparison, figure: Figure) -> None:
    panel = figure.subplots()
    for index, label in enumerate(comparison.summaries):
        waits_s, delays_s = (comparison.values(label, measure) for measure in (WAIT, DELAY))
        wait, delay = comparison.mean(label, WAIT), comparison.mean(label)
        assert waits_s and delays_s and wait and delay
        look: dict[str, Any] = {"color": colour(index), "marker": marker(index), "linestyle": ""}
        panel.plot(waits_s, delays_s, alpha=0.4, ms=3, mew=0, **look)
        spread = delay.half_width, wait.half_width
        panel.errorbar(wait.mean, delay.mean, *spread, ms=6, label=literal(label), **look)
    panel.axvline(LONGEST_FIELD_WAIT_S, color=GREY, linestyle=":", label="four minutes")
    panel.update_datalim([(0, 0)])  # So that the margins are a share of the whole axis.
    panel.autoscale_view()
    panel.set(xlabel=WAIT.heading, ylabel=DELAY.heading, xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside right upper")


def _draw_pairs(pairs: list[Difference], figure: Figure) -> None:
    panel = figure.subplots()
    panel.axvline(0, color=GREY, linewidth=0.8)
    for row, pair in enumerate(pairs):
        gap, shade = pair.estimate, colour(0)
        face = shade if gap.clear else "white"
        panel.errorbar(gap.mean, row, xerr=gap.half_width, fmt="o", c=shade, mfc=face, capsize=3)
    panel.set_yticks(range(len(pairs)), [literal(f"{d.label} − {d.reference}") for d in pairs])
    panel.set(
        xlabel=f"Difference in {pairs[0].measure.title.lower()} (s)", ylim=(len(pairs) - 0.4, -0.6)
    )
    panel.grid(axis="y", visible=False)
