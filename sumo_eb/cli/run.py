"""sumo-eb run"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli.display import print_table, progress_bar, say, warn
from sumo_eb.cli.options import End, Out, Overrides, Overwrite, ScenarioPath, SettingsFiles, load
from sumo_eb.files.times import span_text

if TYPE_CHECKING:
    from sumo_eb.records.run import Summary


def command(
    scenario: ScenarioPath,
    out: Out,
    policy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A policy, or module:Class; by default eb-lookahead."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The random seed; by default the scenario's.")
    ] = None,
    end: End = None,
    backend: Annotated[
        str | None,
        typer.Option(metavar="libsumo|traci", help="How SUMO is driven; by default libsumo."),
    ] = None,
    gui: Annotated[bool, typer.Option("--gui", help="Watch the run in sumo-gui.")] = False,
    report: Annotated[bool, typer.Option("--report", help="Also write report.html.")] = False,
    overrides: Overrides = None,
    settings_files: SettingsFiles = None,
    overwrite: Overwrite = False,
) -> None:
    """Meter a scenario with one policy."""
    from sumo_eb.study.run import run

    flags = {"control.policy": policy, "sumo.backend": backend, "sumo.gui": gui or None}
    loaded = load(scenario, settings_files, overrides, end, flags)
    with progress_bar(loaded.settings.control.policy) as progress:
        result = run(
            loaded, seed=seed, out=out, overwrite=overwrite, detail=report, progress=progress
        )
    _show(result.summary)
    say(f"Results are in {out}")
    if report:
        from sumo_eb.report.run import run_page

        say(f"Report: {run_page(out).write(out)}")


def _show(summary: Summary) -> None:
    from sumo_eb.study.compare.costs import ramp_costs, unfit_scenario
    from sumo_eb.study.idle import AS_IS, idle_notes

    vehicles = summary.vehicles
    say(f"{summary.policy}, seed {summary.seed}, {span_text(summary.begin_s, summary.end_s)}")
    say(
        f"{vehicles.due} vehicles due: {vehicles.arrived} arrived, {vehicles.running} running, "
        f"{vehicles.waiting} waiting, {vehicles.dropped} dropped\n"
    )
    measures = {
        "mean delay (s)": summary.mean_delay_s,
        "  waiting to enter (s)": summary.boundary_delay_s,
        "mainline delay (s)": summary.mainline_delay_s,
        "total travel time (veh-h)": summary.total_travel_time_veh_h,
        "total distance (km)": summary.total_distance_km,
        "throughput, busiest 15 minutes (veh/h)": summary.peak_throughput_veh_h,
        "congested, mean of all bottlenecks (%)": 100 * summary.congested_share,
        "breakdowns": summary.breakdowns,
        "CO2 inside the network (kg)": summary.co2_kg,
        "CO2, with idling outside (kg)": summary.total_co2_kg,
        "fuel, with idling outside (kg)": summary.total_fuel_kg,
    }
    print_table(["measure", "value"], [row for row in measures.items() if row[1] is not None])
    say()
    if summary.ramps:
        header = ["ramp", "vehicles", "delay (s)", "longest wait (s)", "longest queue"]
        rows = [
            [x.id, x.vehicles, x.mean_delay_s, x.longest_wait_s, x.longest_queue_veh]
            for x in summary.ramps
        ]
        if summary.policy != AS_IS:  # Its ramps' own signals may meter, and that is not measured.
            header.append("metered (%)")
            rows = [
                [*row, 100 * x.metered_share] for row, x in zip(rows, summary.ramps, strict=True)
            ]
        print_table(header, rows)
        say()
    for line in (
        *unfit_scenario({summary.policy: [summary]}),
        *idle_notes(summary.policy, [summary]),
        *ramp_costs(summary.policy, [summary]),
    ):
        say(line)
    for warning in summary.warnings:
        warn(warning)
