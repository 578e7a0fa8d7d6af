"""Speed and memory of the fluid back end. Needs a checkout, for the plain reference in tests/."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from sumo_eb.fluid.build import build_network
from sumo_eb.fluid.replicate import Contest, draw_run, replicate
from sumo_eb.study.execution.pool import usable_cores
from sumo_eb.study.fluid_batch import admit_by_name
from sumo_eb.study.paper import PRINTED_MIN, experiment

POLICIES = ("none", "en", "rn", "eb")

# Peak memory is read inside a fresh process: its own, and that of its largest worker.
_REPORT_MEMORY = """
import resource, sys
to_mb = 2**20 if sys.platform == "darwin" else 2**10
whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
print(*(resource.getrusage(who).ru_maxrss / to_mb for who in whose))
"""
_COMMAND = "import sys; from sumo_eb.cli import main; assert main(sys.argv[1:]) == 0"
_SCALING = f"""
import runpy, sys
print(runpy.run_path({__file__!r})["fast_s"](int(sys.argv[1]), (1, 5)))
"""


def cases(chains):
    """The paper's four policies on each chain."""
    for links in chains:
        scenario = experiment(links)
        network = build_network(scenario)
        admitted = [admit_by_name(scenario, network, name).admitted_veh for name in POLICIES]
        yield Contest(network, np.array(admitted), per_link=False)


def fast_s(runs, chains):
    """CPU seconds a run, drawing included."""
    ready = list(cases(chains))
    replicate(ready, seed=1, runs=1)  # loads what is imported on first use
    start = time.process_time()
    replicate(ready, seed=1, runs=runs)
    return (time.process_time() - start) / runs


def plain_s(runs, chains):
    """The same for the per-vehicle reference."""
    sys.path.append(str(Path(__file__).resolve().parents[2]))
    from tests.support.fluid_reference import paper_chain

    ready = list(cases(chains))
    start = time.process_time()
    for run in range(runs):
        (draw,) = draw_run(ready[0].network, 1, run)
        for links, case in zip(chains, ready, strict=True):
            for admitted in case.admitted_veh:
                paper_chain(draw, admitted[:, 0].tolist(), links)
    return (time.process_time() - start) / runs


def in_process(code, *arguments):
    """Run code in a fresh interpreter, and return the words that it prints."""
    command = [sys.executable, "-c", code + _REPORT_MEMORY, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True).stdout.split()


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs."""
    jobs = min(usable_cores(), 2)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        printed = in_process(_COMMAND, "paper", "--jobs", jobs, "--out", folder)
        whole_s = time.perf_counter() - start
    own_mb, worker_mb = map(float, printed[-2:])
    figures = [
        (f"sumo-eb paper, 10,000 runs a cell, {jobs} cores", f"{whole_s:.0f} s"),
        ("sumo-eb paper, peak memory with its workers", f"{own_mb + jobs * worker_mb:.0f} MB"),
    ]
    for label, chains, runs in (("both tables", tuple(PRINTED_MIN), 1), ("Table 1", (1,), 10)):
        ratio = plain_s(runs, chains) / fast_s(600, chains)
        figures.append((f"fluid speed over the per-vehicle reference, {label}", f"{ratio:.0f}×"))
    few, many = (np.array(in_process(_SCALING, runs)[:2], dtype=float) for runs in (1000, 10_000))
    time_ratio, memory_ratio = many / few * (10, 1)
    figures.append(("fluid time, 10,000 runs over 1,000", f"{time_ratio:.1f}×"))
    figures.append(("fluid memory, 10,000 runs over 1,000", f"{memory_ratio:.2f}×"))
    return figures


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
