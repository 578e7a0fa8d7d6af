"""Run sumoITScontrol's ALINEA beside ours on the bundled merge, with equal tuning effort.

sumoITScontrol is under the GPL. This script installs it from PyPI into an environment of its
own, outside the checkout, and calls it in a separate process. It takes about five minutes.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple
from xml.etree import ElementTree

PEER = "sumoITScontrol==0.1.0"
SCENARIO = Path(__file__).resolve().parents[2] / "networks" / "merge" / "krauss.sumocfg"
TUNING_SEEDS, REPORT_SEEDS = range(1, 5), range(11, 23)
CYCLE_S = 30
# (target occupancy, gain). The peer's occupancy is that of an area and its rate a share of green.
PEER_GRID = list(itertools.product((16, 19, 22, 25, 28), (4, 12)))
OUR_GRID = list(itertools.product((12, 14, 16, 18, 20), (70, 120)))
MERGE_LANES, RAMP_LANE, SIGNAL = ("mg_1", "mg_2"), "r_0", "r1"


class Result(NamedTuple):
    delay_s: float
    wall_s: float
    cpu_s: float


def timed(command: list[object]) -> tuple[float, float]:
    """Run a command; return its wall time and the CPU time of its processes (0 on Windows)."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return time.perf_counter() - start, sum(os.times()[2:4]) - before


def sumo_command(folder: Path, seed: int) -> list[object]:
    from sumo_eb.sumo.runtime.installation import find_program

    trips = "--tripinfo-output", folder / "trips.xml"
    return [find_program(None)[0], "-c", SCENARIO, "--seed", seed, *trips, "--no-step-log"]


def peer_command(python: Path, folder: Path, seed: int, target: float, gain: float) -> list[object]:
    detectors = ElementTree.Element("additional")
    for lane in (*MERGE_LANES, RAMP_LANE):
        place = {"id": lane, "lane": lane, "pos": "0", "endPos": "-1", "period": str(CYCLE_S)}
        ElementTree.SubElement(detectors, "laneAreaDetector", place, file="NUL")
    ElementTree.ElementTree(detectors).write(file := folder / "peer.add.xml")
    return [python, __file__, "--drive", target, gain, *sumo_command(folder, seed), "-a", file]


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


def drive(target: str, gain: str, *sumo: str) -> None:
    """The peer's own TraCI loop; this runs in its environment."""
    import traci
    from sumoITScontrol import RampMeter
    from sumoITScontrol.control import ALINEA
    from sumolib.miscutils import getFreeSocketPort

    port = getFreeSocketPort()
    process = subprocess.Popen([*sumo, "--remote-port", str(port)])
    # traci.start would sleep for a second, which is no cost of the peer's.
    traci.connect(port, 500, proc=process, waitBetweenRetries=0.02, label="default")
    traci.switch("default")
    law = {"target_occupancy": float(target), "K_P": float(gain), "K_I": 0}
    timing = {"cycle_duration": CYCLE_S, "measurement_period": CYCLE_S}
    meter = RampMeter(tl_id=SIGNAL, mainline_sensors=MERGE_LANES, queue_sensors=[RAMP_LANE])
    controller = ALINEA({**law, **timing, "min_rate": 10, "max_rate": 100}, meter)
    for time_s in itertools.count(1):
        traci.simulationStep()
        controller.execute_control(time_s)
        if time_s % CYCLE_S == 0 and not traci.simulation.getMinExpectedNumber():
            break
    traci.close()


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
    from sumo_eb.estimation.statistics import estimate, paired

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
        if plain[0].cpu_s:
            cost += f", {median(a.cpu_s / b.cpu_s for a, b in pairs):.2f}× CPU time"
        print(f"{name:26} {delay.mean:5.1f} ± {delay.half_width:4.1f} s, {cost}")
    gap = paired([result.delay_s for result in by_us], [result.delay_s for result in theirs])
    print(f"ours minus theirs, paired: {gap.mean:+.1f} ± {gap.half_width:.1f} s (95%)")
    return not (gap.clear and gap.mean > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drive", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    if arguments := parser.parse_args().drive:
        drive(*arguments)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(0 if compare(Path(scratch)) else 1)
