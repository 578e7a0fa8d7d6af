"""The sections that a comparison's report shares with a single run's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from sumo_eb.config.keys import leaves, spell
from sumo_eb.records.run import CONTRADICTED_CAPACITY, Detail, FittedNeed, Summary
from sumo_eb.records.store import read_intervals, read_run
from sumo_eb.report.page import Block, PageSection, Plot, Table
from sumo_eb.report.road_map import map_plot
from sumo_eb.report.series_plots import Series, flow_plots, ramp_plots
from sumo_eb.report.speed_maps import WeightedRuns, mean_speed_plots
from sumo_eb.report.style import ASSUMED, ASSUMED_NOTE, grid, grid_panels, literal
from sumo_eb.study.compare.verdict import jam_counts, promises
from sumo_eb.study.idle import AS_IS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NEEDS = 12
Runs = Mapping[str, Sequence[Summary]]
"""Each policy's runs, by its label."""

_MOST_LINKS = 30


def road_plots(detail: Detail, label: str) -> list[Plot]:
    """Return the map and the fitted needs, where the run has them."""
    plots = [map_plot(detail)] if detail.shapes else []
    if needs := detail.needs[:_MOST_NEEDS]:
        caption = (
            f"Needs fitted from the detectors by the end of the run of {label}: how much capacity "
            "one vehicle takes, in passenger-car equivalents (pce)."
        )
        height_in = 0.5 + 1.4 * grid(len(needs))[0]
        plots.append(Plot("needs", caption, partial(_draw_needs, needs), height_in))
    return plots


def _draw_needs(needs: Sequence[FittedNeed], figure: Figure) -> None:
    panels = grid_panels(figure, len(needs), "Need (pce)", "Share (%)")
    edges = np.arange(-0.1, max(max(need.values_pce) for need in needs) + 0.3, 0.2)
    for panel, need in zip(panels, needs, strict=True):
        shares = np.array(need.probabilities)
        panel.stairs(
            100 * np.histogram(need.values_pce, edges, weights=shares)[0], edges, fill=True
        )
        panel.set_title(f"{literal(need.stream)}: mean {shares @ need.values_pce:.2f} pce")
        panel.set_xlim(left=0)


def scenario_name(summary: Summary) -> str:
    """Return the scenario's file name, whichever system's path it was."""
    return PureWindowsPath(summary.scenario).name


def with_traffic(traffic: str) -> str:
    """Return the end of a heading, which names the traffic unless that is the scenario's own."""
    return f", with {traffic}" if traffic else ""


def traffic_sections(
    runs: Runs,
    folders: Mapping[str, Path],
    every: WeightedRuns | None = None,
    day: str | None = None,
) -> list[PageSection]:
    """Return the sections on speeds, ramps, overloads and the road, drawn from `folders`.

    The speeds are the mean over `every` run, if those are given. In a year, `day` names the kind
    of day that the runs in `folders` had.
    """
    shown = {label: read_run(folder) for label, folder in folders.items()}
    series = {label: Series(read_intervals(folder)) for label, folder in folders.items()}
    summaries = [run.summary for run in shown.values()]
    first = next(iter(shown))
    weights = [weight for _, weight in every[first]] if every else [1.0]
    flows = flow_plots(series[first], summaries[0]) if len(shown) == 1 else []
    return [
        PageSection(
            "Speeds", mean_speed_plots(every or {x: [(at, 1.0)] for x, at in folders.items()})
        ),
        PageSection("Ramps", [*ramp_plots(series, summaries, day), *_ramp_table(runs, weights)]),
        PageSection("Overloads", [*_overloads(runs, weights), *_jams(runs), *flows]),
        PageSection("The road and its traffic", road_plots(shown[first].detail, first)),
    ]


def override_notes(runs: Runs, weights: Sequence[float] | None = None) -> Iterator[str]:
    """Yield a line for each policy that the operating rules overrode."""
    for label, summaries in runs.items():
        ramps = zip(*(summary.ramps for summary in summaries), strict=True)
        shares = {
            by_seed[0].id: fmean([ramp.overridden_share for ramp in by_seed], weights)
            for by_seed in ramps
        }
        places = [f"{share:.1%} of intervals at {id_}" for id_, share in shares.items() if share]
        if places:
            note = f"{label}: an operating rule overrode it in {', '.join(places)}."
            if promises(summaries[0]):
                note += " γ does not limit congestion in those intervals."
            yield note


def settings_tables(runs: Runs, year: bool = False) -> list[Table]:
    """Return the settings of each policy, and the versions of the software."""
    firsts = [summaries[0] for summaries in runs.values()]
    values: dict[str, list[str]] = {}
    for column, summary in enumerate(firsts):
        for place, value in leaves(summary.settings):
            described_in_scenario = place[0] in ("fluid", "layout") and len(place) > 2
            varies = year and place[0] == "traffic"
            if value not in (None, [], ()) and not (described_in_scenario or varies):
                values.setdefault(spell(place), [""] * len(firsts))[column] = str(value)
    rows = [[key, *cells] for key, cells in values.items()]
    caption = "Settings. A parameter that is not listed had its default."
    return [
        Table(caption, ["Setting", *runs], rows, text_columns=1 + len(runs)),
        Table("Software.", ["Program", "Version"], list(firsts[0].versions.items()), 2),
    ]


def _ramp_table(runs: Runs, weights: Sequence[float]) -> Iterator[Block]:
    rows = [
        [
            by_seed[0].id,
            label,
            f"{fmean([ramp.mean_delay_s for ramp in by_seed], weights):.1f}",
            f"{max(ramp.longest_wait_s for ramp in by_seed):.0f}",
            f"{max(ramp.longest_queue_veh for ramp in by_seed):.0f}",
            "-" if by_seed[0].storage_veh is None else f"{by_seed[0].storage_veh:.0f}",
            _percent([ramp.over_storage_share for ramp in by_seed], weights),
            "-"
            if summaries[0].policy == AS_IS
            else _percent([x.metered_share for x in by_seed], weights),
            _percent([ramp.overridden_share for ramp in by_seed], weights),
        ]
        for label, summaries in runs.items()
        for by_seed in zip(*(summary.ramps for summary in summaries), strict=True)
    ]
    header = ["Ramp", "Policy", "Mean delay (s)", "Longest wait (s)", "Longest queue (veh)"]
    if rows:
        caption = (
            "Each ramp. The longest wait and queue are the worst in any run. Storage is in "
            "standing cars, so a queue that moves can pass it with fewer vehicles."
        )
        yield Table(
            caption,
            [*header, "Storage (veh)", "Over storage (%)", "Meter on (%)", "Rules overrode (%)"],
            _by_id(rows),
            2,
        )


def _overloads(runs: Runs, weights: Sequence[float]) -> Iterator[Block]:
    common, promised = [], []
    for label, summaries in runs.items():
        links = list(zip(*(summary.links for summary in summaries), strict=True))
        for by_seed in ([by_seed for by_seed in links if by_seed[0].bottleneck] or links)[
            :_MOST_LINKS
        ]:
            road_pce_h = by_seed[0].road_capacity_pce_h
            common.append(
                [
                    by_seed[0].id,
                    label,
                    _capacity(road_pce_h, by_seed[0].capacity_assumed),
                    _percent([link.road_overload_share for link in by_seed], weights),
                    _percent([link.congested_share for link in by_seed], weights),
                ]
            )
            if promises(summaries[0]) and summaries[0].promised_event == "overload":
                promised.append(
                    [
                        by_seed[0].id,
                        label,
                        _capacity(
                            fmean([link.capacity_pce_h for link in by_seed], weights),
                            by_seed[0].capacity_assumed and by_seed[0].capacity_pce_h == road_pce_h,
                        ),
                        f"{100 * by_seed[0].promised_overload_share:.3g}",
                        _percent([link.overload_share for link in by_seed], weights),
                        _percent([link.overload_share_with_room for link in by_seed], weights),
                    ]
                )
    caption = (
        "Windows whose load passed the capacity that the settings give, which is one threshold "
        f"for all policies. Means over the runs, for up to {_MOST_LINKS} bottlenecks."
    )
    if any(row[2].endswith(ASSUMED) for row in common):
        caption += f" {ASSUMED_NOTE}"
    yield Table(
        caption,
        ["Link", "Policy", "Capacity (pce/h)", "Overloaded (%)", "Congested (%)"],
        _by_id(common),
        text_columns=2,
    )
    notes = (note for summaries in runs.values() for run in summaries for note in run.notes)
    if note := next((note for note in notes if note.startswith(CONTRADICTED_CAPACITY)), None):
        yield f"Do not rely on these overloads where {note}."
    if promised:
        yield Table(
            "The policies that promise overloads in at most e^−γ of the windows, each against the "
            "capacity that it worked with plus any allowance that it states. No meter can keep the "
            "promise when unmetered traffic alone breaks it, so the last column counts only the "
            "windows with room.",
            [
                "Link",
                "Policy",
                "Final capacity (pce/h)",
                "Promise, e^−γ (%)",
                "Observed (%)",
                "Observed with room (%)",
            ],
            _by_id(promised),
            text_columns=2,
        )


def _jams(runs: Runs) -> Iterator[Block]:
    rows = []
    for label, summaries in runs.items():
        for link, trials, jams, promised_share, all_jams in jam_counts(summaries):
            if trials or all_jams:
                promised = f"{100 * promised_share:.3g}"
                observed = f"{100 * jams / trials:.3g}" if trials else "-"
                counted = "not counted" if all_jams is None else str(all_jams)
                rows.append([link, label, str(trials), str(jams), promised, observed, counted])
    if rows:
        yield Table(
            "The promise on jams. A trial is an interval that starts with flowing traffic and a "
            "meter that is on and not overridden. It counts as a jam if two minutes of congestion "
            "begin in it. The promise does not cover a jam that begins while the meter is off or "
            "overridden; the last column counts those too. The policy keeps it by learning from "
            "its jams, so a run with few trials can break it. The figures are totals over the "
            "runs.",
            ["Link", "Policy", "Trials", "Jams", "Promise, e^−γ (%)", "Observed (%)", "All jams"],
            _by_id(rows)[:_MOST_LINKS],
            text_columns=2,
        )


def _capacity(capacity_pce_h: float | None, assumed: bool | None) -> str:
    return "-" if capacity_pce_h is None else f"{capacity_pce_h:.0f}" + ASSUMED * bool(assumed)


def _percent(shares: Sequence[float | None], weights: Sequence[float]) -> str:
    known = [pair for pair in zip(shares, weights, strict=True) if pair[0] is not None]
    return f"{100 * fmean(*zip(*known, strict=True)):.1f}" if known else "-"


def _by_id(rows: list[list[str]]) -> list[list[str]]:
    order = {id_: at for at, id_ in enumerate(dict.fromkeys(row[0] for row in rows))}
    return sorted(rows, key=lambda row: order[row[0]])
