"""Time a run on a corridor of 3 ramps and of 30, in which every bottleneck is guarded from afar."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from scripts.benchmarks.timing import timed
from scripts.results import roads
from scripts.results.motorway import Motorway
from sumo_eb import inspect

_ROAD = replace(roads.draw(0), kind="merge", model="Krauss", step_s=1.0, lanes=2, load=0.8)
_PAIRS = 3


def command(ramps: int, folder: Path) -> list[object]:
    """Return `run` for ten minutes of a road with a ramp and an exit every 1.25 km."""
    way = Motorway(30.0)
    way.run(700, _ROAD.lanes)
    for _ in range(ramps):
        way.join(400, 250, signal=True)
        way.run(500, _ROAD.lanes)
        way.leave()
        way.run(500, _ROAD.lanes)
    sumocfg = roads.write(_ROAD, way, [1.2, *[0.3] * ramps], folder / f"road-{ramps}")
    guarded = [f"bottlenecks_pce_h.{id_}=3500" for id_ in inspect(sumocfg)["bottlenecks"][1:]]
    settings = [f"--set=policy.eb-lookahead.{x}" for x in ("check_payoff=false", *guarded)]
    options = "--end", 600, "--set", roads.FIELD, "--overwrite", "--out", folder / f"run-{ramps}"
    return [sys.executable, "-m", "sumo_eb", "run", sumocfg, *settings, *options]


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs."""
    with tempfile.TemporaryDirectory() as name:
        commands = [command(ramps, Path(name)) for ramps in (3, 30)]
        times_s = [[timed(each).processor_s for each in commands] for _ in range(_PAIRS)]
    few_s, many_s = map(min, zip(*times_s, strict=True))
    label = "`run` with 30 ramps that each guard the merges after them / with 3"
    return [(label, f"{many_s / few_s:.1f}× ({many_s:.1f} s against {few_s:.1f} s)")]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
