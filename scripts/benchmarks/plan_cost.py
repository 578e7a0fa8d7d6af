"""Time a default plan for the bundled motorway, in runs of plain `sumo` with trip output.

python -m scripts.benchmarks.plan_cost
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from statistics import fmean

from scripts.benchmarks.timing import plain_sumo
from sumo_eb import load_results
from sumo_eb.bundled import networks_folder

MOTORWAY = networks_folder() / "motorway" / "motorway.sumocfg"
FIRST_SEEDS = (1, 101, 201, 301, 401)
"""The first is the default."""
_TURN_S = 5.0


def one_plan(folder: Path, first_seed: int) -> tuple[float, float]:
    """Return the processor time of a plan with its report, and the mean of a plain run.

    Machines drift, so the plan is paused every few seconds for one plain run.
    """
    command = [sys.executable, "-m", "sumo_eb", "plan", str(MOTORWAY), "--jobs", "1"]
    command += ["--first-seed", str(first_seed), "--out", str(folder / "plan")]
    plain_s, seeds, quiet = [], count(first_seed), subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, process_group=0) as plan:
        while not (ended := os.wait4(plan.pid, os.WNOHANG))[0]:
            os.killpg(plan.pid, signal.SIGSTOP)
            try:
                plain_s.append(plain_sumo(MOTORWAY, folder, "--seed", next(seeds)).processor_s)
            finally:
                os.killpg(plan.pid, signal.SIGCONT)
            time.sleep(_TURN_S)
    _, status, used = ended
    if status:
        raise SystemExit(f"this failed: {' '.join(command)}")
    return used.ru_utime + used.ru_stime, fmean(plain_s)


def measure() -> Iterator[tuple[str, str]]:
    """Yield (label, figure) pairs. How soon the search ends depends on the seeds."""
    for first_seed in FIRST_SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            plan_s, plain_s = one_plan(Path(folder), first_seed)
            runs = load_results(Path(folder) / "plan").basis.runs
        label = f"A plan / plain sumo, motorway, processor time, first seed {first_seed}"
        yield label, f"{plan_s / plain_s:.0f}× ({runs} runs; plain {plain_s:.1f} s)"


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
