"""Time a default plan for the bundled motorway, in runs of plain `sumo` with trip output.

python -m scripts.benchmarks.plan_cost
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import count
from pathlib import Path
from statistics import fmean

from scripts.benchmarks.timing import plain_sumo, ratio_text, timed
from sumo_eb.bundled import networks_folder

MOTORWAY = networks_folder() / "motorway" / "motorway.sumocfg"
PLANS = 3
_PAUSE_S = 3.0


def one_plan(folder: Path, first_seed: int) -> tuple[float, float]:
    """Return the processor time of a plan with its report, and the mean of a plain run.

    The plain runs are spread over the time that the plan takes, since machines drift.
    """
    command = [sys.executable, "-m", "sumo_eb", "plan", MOTORWAY, "--out", folder / "plan"]
    plain_s, seeds = [], count(first_seed)
    with ThreadPoolExecutor(1) as beside:
        plan = beside.submit(timed, [*command, "--jobs", 1, "--first-seed", first_seed])
        while wait([plan], _PAUSE_S).not_done:
            plain_s.append(plain_sumo(MOTORWAY, folder, "--seed", next(seeds)).processor_s)
    return plan.result().processor_s, fmean(plain_s)


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs. Each plan has seeds of its own."""
    pairs = []
    for number in range(PLANS):
        with tempfile.TemporaryDirectory() as folder:
            pairs.append(one_plan(Path(folder), 1 + 1000 * number))
    label = "A default plan / plain sumo, motorway, processor time"
    return [(label, ratio_text(*zip(*pairs, strict=True)))]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
