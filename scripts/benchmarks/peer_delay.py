"""Run sumoITScontrol's ALINEA beside ours on the bundled merge, with equal tuning effort.

sumoITScontrol is under the GPL. This script installs it from PyPI into an environment of its
own, outside the checkout, and calls it in a separate process. It takes about five minutes.
"""

import itertools
import json
import os
import sys
import tempfile
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple
from xml.etree import ElementTree

from scripts.benchmarks import peer_loop
from scripts.benchmarks.peer_loop import CYCLE_S, MERGE_LANES, RAMP_LANE
from scripts.benchmarks.timing import timed
from sumo_eb.estimation.statistics import estimate, paired
from sumo_eb.sumo.runtime.installation import find_program

PEER = "sumoITScontrol==0.1.0"
SCENARIO = Path(__file__).resolve().parents[2] / "networks" / "merge" / "krauss.sumocfg"
TUNING_SEEDS, REPORT_SEEDS = range(1, 5), range(11, 23)
# (target occupancy, gain). The peer's occupancy is that of an area and its rate a share of green.
PEER_GRID = list(itertools.product((16, 19, 22, 25, 28), (4, 12)))
OUR_GRID = list(itertools.product((12, 14, 16, 18, 20), (70, 120)))


class Result(NamedTuple):
    delay_s: float
    wall_s: float
    cpu_s: float


def sumo_command(folder: Path, seed: int) -> list[object]:
    trips = "--tripinfo-output", folder / "trips.xml"
    return [find_program(None)[0], "-c", SCENARIO, "--seed", seed, *trips, "--no-step-log"]


def peer_command(python: Path, folder: Path, seed: int, target: float, gain: float) -> list[object]:
    detectors = ElementTree.Element("additional")
    for lane in (*MERGE_LANES, RAMP_LANE):
        place = {"id": lane, "lane": lane, "pos": "0", "endPos": "-1", "period": str(CYCLE_S)}
        ElementTree.SubElement(detectors, "laneAreaDetector", place, file="NUL")
    ElementTree.ElementTree(detectors).write(file := folder / "peer.add.xml")
    return [python, peer_loop.__file__, target, gain, *sumo_command(folder, seed), "-a", file]


def run_sumo(command: list[object], folder: Path) -> Result:
    """Run until the road is empty. Delay is time loss plus departure delay, as in `sumo-eb run`."""
    times = timed(command)
    delays = [
        float(trip.attrib["timeLoss"]) + float(trip.attrib["departDelay"])
        for trip in ElementTree.parse(folder / "trips.xml").iter("tripinfo")
    ]
    return Result(fmean(delays), *times)


def run_peer(python: Path, folder: Path, seed: int, target: float, gain: float) -> Result:
    return run_sumo(peer_command(python, folder, seed, target, gain), folder)


def run_ours(folder: Path, seed: int, target: float, gain: float) -> Result:
    command = [sys.executable, "-m", "sumo_eb", "run", SCENARIO, "--policy", "alinea"]
    command += ["--set", f"policy.alinea.target_pct={target}"]
    command += ["--set", f"policy.alinea.gain_veh_h={gain}"]
    times = timed([*command, "--seed", seed, "--out", folder / "ours", "--overwrite"])
    summary = json.loads((folder / "ours" / "summary.json").read_text(encoding="utf-8"))
    return Result(summary["mean_delay_s"], *times)


def install_peer(folder: Path) -> Path:
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    timed([python, "-m", "pip", "install", PEER])
    return python


def tune(name: str, run: Callable[..., Result], grid: list[tuple[int, int]]) -> tuple[int, int]:
    delays = {}
    for point in grid:
        delays[point] = fmean(run(seed, *point).delay_s for seed in TUNING_SEEDS)
        print(f"tuning {name}, target and gain {point}: {delays[point]:.1f} s", flush=True)
    return min(grid, key=delays.__getitem__)


def compare(folder: Path) -> bool:
    """Print the comparison, and return whether ours is no worse within the interval."""
    peer = partial(run_peer, install_peer(folder / "environment"), folder)
    ours = partial(run_ours, folder)
    peer_best, our_best = tune("sumoITScontrol", peer, PEER_GRID), tune("sumo_eb", ours, OUR_GRID)
    rows = [
        (
            run_sumo(sumo_command(folder, seed), folder),
            peer(seed, *peer_best),
            ours(seed, *our_best),
        )
        for seed in REPORT_SEEDS
    ]
    plain, theirs, by_us = zip(*rows, strict=True)
    names = ("plain sumo", f"sumoITScontrol {peer_best}", f"sumo_eb alinea {our_best}")
    for name, results in zip(names, (plain, theirs, by_us), strict=True):
        delay = estimate([result.delay_s for result in results])
        pairs = list(zip(results, plain, strict=True))
        cost = f"{median(a.wall_s / b.wall_s for a, b in pairs):.2f}× wall time"
        cost += f", {median(a.cpu_s / b.cpu_s for a, b in pairs):.2f}× CPU time"
        print(f"{name:26} {delay.mean:5.1f} ± {delay.half_width:4.1f} s, {cost}")
    gap = paired([result.delay_s for result in by_us], [result.delay_s for result in theirs])
    print(f"ours minus theirs, paired: {gap.mean:+.1f} ± {gap.half_width:.1f} s (95%)")
    return not (gap.clear and gap.mean > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if compare(Path(scratch)) else 1)
