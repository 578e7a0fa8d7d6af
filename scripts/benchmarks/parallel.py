"""How much faster a whole `sumo-eb compare`, report included, is on two cores than on one."""

import os
import subprocess
import sys
import tempfile
import time

from sumo_eb.bundled import networks_folder
from sumo_eb.study.execution.pool import usable_cores

POLICIES = ("none", "alinea", "eb-lookahead")
SEEDS = 10


def wall_s(cores: int) -> float:
    """Time the command with one worker a core, confined to those cores where the system can."""

    def confine() -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    scenario = networks_folder() / "merge" / "krauss.sumocfg"
    study = ["--policies", ",".join(POLICIES), "--seeds", f"1-{SEEDS}", "--jobs", str(cores)]
    with tempfile.TemporaryDirectory() as out:
        start_s = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "sumo_eb", "compare", scenario, *study, "--out", out],
            stdout=subprocess.DEVNULL,
            check=True,
            preexec_fn=confine if hasattr(os, "sched_setaffinity") else None,
        )
        return time.perf_counter() - start_s


def measure() -> list[tuple[str, str]]:
    label = f"Comparison of {len(POLICIES) * SEEDS} runs on the merge, with its report, two cores"
    if usable_cores() < 2:
        return [(label, "not measured: this machine has one core")]
    one_s, two_s = wall_s(1), wall_s(2)
    return [(label, f"{one_s / two_s:.2f} × as fast as one ({two_s:.1f} s against {one_s:.1f} s)")]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
