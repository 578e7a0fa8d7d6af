"""Time a whole `sumo-eb run`, start-up included, against plain `sumo`.

python scripts/benchmarks/whole_run.py [SCENARIO.sumocfg ...]
"""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

import sumo_eb
from sumo_eb.bundled import networks_folder
from sumo_eb.sumo.controller import Controller
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.scenario.inputs import portable_copy

MOST_PAIRS = 7
BUDGET_S = 180.0
"""No further pair of runs is started on a scenario after this long."""


def wall_s(command: list[str], environment: dict[str, str] | None = None) -> float:
    start_s = time.perf_counter()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start_s


def controller_s(sumocfg: Path, out: Path) -> float:
    """Return the seconds that one run spends in the controller: sensors, policy and meters."""
    spent_s, step = 0.0, Controller.step

    def timed_step(controller: Controller) -> None:
        nonlocal spent_s
        start_s = time.perf_counter()
        step(controller)
        spent_s += time.perf_counter() - start_s

    with patch.object(Controller, "step", timed_step):
        sumo_eb.run(sumocfg, out=out, overwrite=True)
    return spent_s


def measure_one(scenario: Path, folder: Path) -> list[tuple[str, str]]:
    # Plain SUMO writes beside its scenario, so both run on a copy.
    sumocfg = portable_copy(sumo_eb.load_scenario(scenario), folder / "scenario")
    program, environment = find_program(None)
    plain = [program, "-c", str(sumocfg), "--no-step-log"]
    out = folder / "out"
    ours = [sys.executable, "-m", "sumo_eb", "run", str(sumocfg), "--out", str(out), "--overwrite"]
    pairs: list[tuple[float, float]] = []
    while len(pairs) < MOST_PAIRS and sum(map(sum, pairs)) < BUDGET_S:
        pairs.append((wall_s(plain, environment), wall_s(ours)))
    plain_s, ours_s = map(median, zip(*pairs, strict=True))
    return [
        (
            f"Whole run with eb-lookahead / plain sumo, {scenario.stem}",
            f"{ours_s / plain_s:.2f}× ({ours_s:.2f} s / {plain_s:.2f} s, median of {len(pairs)})",
        ),
        (
            f"The controller's share of that run, {scenario.stem}",
            f"{controller_s(sumocfg, out) / ours_s:.0%}",
        ),
    ]


def measure(*scenarios: Path) -> list[tuple[str, str]]:
    """Return (label, figure) pairs for the bundled merge and for `scenarios`."""
    compileall.compile_dir(Path(sumo_eb.__file__).parent, quiet=1)  # as installing a wheel does
    figures = []
    for scenario in (networks_folder() / "merge" / "krauss.sumocfg", *scenarios):
        with tempfile.TemporaryDirectory() as folder:
            figures += measure_one(scenario, Path(folder))
    return figures


if __name__ == "__main__":
    for label, figure in measure(*map(Path, sys.argv[1:])):
        print(f"{label}: {figure}")
