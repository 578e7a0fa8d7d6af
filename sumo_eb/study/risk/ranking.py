"""The results of `bottlenecks` as a folder."""

from pathlib import Path

from sumo_eb.config.scenario import Scenario
from sumo_eb.files.folders import prepare_output
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.records.run import Progress
from sumo_eb.records.store import as_record
from sumo_eb.study.risk.bottlenecks import BOTTLENECKS_FILE, Bottlenecks, find_bottlenecks
from sumo_eb.study.risk.gamma import GAMMA_FILE, GammaPoint, read_gamma, sweep_gamma, write_gamma

Ranking = tuple[Bottlenecks, tuple[GammaPoint, ...]]


def rank_and_save(
    scenario: Scenario,
    seed: int | None,
    out: Path | None,
    overwrite: bool,
    progress: Progress | None,
) -> Ranking:
    """Rank the links. With `out`, save them, and on a fluid network delay against γ too."""
    if out and not overwrite:
        prepare_output(out, [BOTTLENECKS_FILE])
    found = find_bottlenecks(scenario, seed=seed, progress=progress)
    points = sweep_gamma(scenario, seed, progress) if out and not scenario.sumocfg else ()
    if out:
        prepare_output(out, [BOTTLENECKS_FILE], overwrite)
        if points:
            write_gamma(points, out)
        write_json(out / BOTTLENECKS_FILE, found)
    return found, points


def read_ranking(folder: Path) -> Ranking:
    """Read what `rank_and_save` wrote."""
    path = folder / BOTTLENECKS_FILE
    stored = read_json(path, Bottlenecks.format)
    for link in stored.get("links", ()):
        if link.get("headroom_veh_h") is None:  # JSON has no infinity.
            link["headroom_veh_h"] = float("inf")
    points = read_gamma(folder) if (folder / GAMMA_FILE).exists() else ()
    return as_record(Bottlenecks, stored, path), points
