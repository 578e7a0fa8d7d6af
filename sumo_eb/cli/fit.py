"""sumo-eb fit"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumo_eb.cli.display import print_json, print_table, say, warn
from sumo_eb.cli.options import AsJson, parse_time_option

if TYPE_CHECKING:
    from sumo_eb.estimation.fit_counts import CountFit
    from sumo_eb.estimation.fit_needs import ClassFit
    from sumo_eb.study.calibrate.fit import DetectorFit

_VERDICTS = {
    "poisson": "Poisson is not rejected at the 1% level",
    "binomial": "more regular than Poisson; use a binomial count",
    "negative-binomial": "more bunched than Poisson; use a negative binomial count",
}


def command(
    detector_file: Annotated[
        Path,
        typer.Argument(
            metavar="DETECTOR_FILE",
            help="SUMO's instant-loop XML, or CSV with time, lane, length and speed.",
        ),
    ],
    capacity: Annotated[
        float | None,
        typer.Option(metavar="PCE_H", help="Over all lanes, in pce/h; by default 2200 a lane."),
    ] = None,
    gamma: Annotated[
        float | None, typer.Option(help="Overload has probability e^−γ at most; 4 by default.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(metavar="TIME", help="The counting window; 60 s by default.")
    ] = None,
    lanes: Annotated[
        str, typer.Option(metavar="A,B", help="Only these lanes or loops; * is a wildcard.")
    ] = "",
    as_json: AsJson = False,
) -> None:
    """Fit rates, needs and counts to detector records."""
    from sumo_eb.study.calibrate.fit import fit_detector_file

    fit = fit_detector_file(
        detector_file,
        capacity_pce_h=capacity,
        gamma=gamma,
        window_s=None if window is None else parse_time_option("--window", window),
        lanes=[lane.strip() for lane in lanes.split(",") if lane.strip()],
    )
    if as_json:
        print_json(fit)
    else:
        _show(fit)


def _show(fit: DetectorFit) -> None:
    need, limit = fit.need, fit.admissible
    peak = f", {fit.peak_rate_veh_h:.0f} in the busiest 15 min" if fit.peak_rate_veh_h else ""
    minutes = fit.duration_s / 60
    say(f"{fit.vehicles} vehicles in {minutes:.1f} min: {fit.rate_veh_h:.0f} veh/h{peak}")
    say()
    print_table(
        ["lane", "vehicles", "veh/h", "mean m/s"],
        [[lane.id, lane.vehicles, round(lane.rate_veh_h), lane.speed_m_s] for lane in fit.lanes],
    )
    say()
    classes = [_class_row("light", need.light), _class_row("heavy", need.heavy)]
    print_table(
        ["class", "following", "mean pce", "gamma shape", "scale", "KS distance", "p"],
        classes if need.heavy_share else classes[:1],
        title=f"Need: mean {need.mean_pce:.2f} pce with {need.heavy_share:.1%} heavy vehicles; "
        f"1 pce is {need.car_headway_s:.2f} s of a lane",
    )
    say()
    if fit.counts:
        say(_count_line(fit.counts, limit.window_s))
    say(
        f"Admissible at {limit.capacity_pce_h:g} pce/h and γ = {limit.gamma:g}: "
        f"{limit.rate_veh_h:.0f} veh/h"
    )
    if fit.counts and not fit.counts.poisson:
        say(f"  if counts were Poisson: {limit.poisson_rate_veh_h:.0f} veh/h")
    if limit.gamma_fit_rate_veh_h is not None:
        say(f"  with the gamma fits for the measured needs: {limit.gamma_fit_rate_veh_h:.0f} veh/h")
    for warning in fit.warnings:
        warn(warning)


def _class_row(name: str, kind: ClassFit) -> list[object]:
    law = kind.gamma_fit
    numbers = [law.shape, law.scale, law.ks_distance, law.p_value] if law else [None] * 4
    return [name, kind.following, kind.mean_pce, *numbers]


def _count_line(counts: CountFit, window_s: float) -> str:
    return (
        f"Counts per {window_s:g} s: mean {counts.mean:.1f}, variance/mean {counts.dispersion:.2f} "
        f"(p = {counts.p_value:.2g}): {_VERDICTS[counts.model]}"
    )
