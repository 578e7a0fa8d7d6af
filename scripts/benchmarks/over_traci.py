"""Count round trips over TraCI, and time `attach` against the same loop without it.

python -m scripts.benchmarks.over_traci
"""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from statistics import median
from unittest.mock import patch

import traci
from traci.connection import Connection

import sumo_eb
from sumo_eb.bundled import networks_folder
from sumo_eb.sumo.runtime.installation import find_program

MERGE = networks_folder() / "merge" / "krauss.sumocfg"
PAIRS = 3


@contextmanager
def round_trips() -> Iterator[list[int]]:
    """Yield a list whose one number is the messages sent so far."""
    sent, send = [0], Connection._sendExact

    def counted(connection: Connection) -> object:
        sent[0] += 1
        return send(connection)

    with patch.object(Connection, "_sendExact", counted):
        yield sent


def own_loop(attached: bool) -> tuple[float, float]:
    """Return the seconds that a user's loop takes, and its round trips a step."""
    with redirect_stdout(None):  # traci prints each try to connect
        command = [find_program(None)[0], "-c", str(MERGE), "--no-warnings"]
        traci.start(command, stdout=subprocess.DEVNULL)
    with round_trips() as sent:
        start_s, steps = time.perf_counter(), 0
        if attached:
            sumo_eb.attach(traci)
        while traci.simulation.getMinExpectedNumber():
            traci.simulationStep()
            steps += 1
        spent_s = time.perf_counter() - start_s
    traci.close()
    return spent_s, sent[0] / steps


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs."""
    scenario = sumo_eb.load_scenario(MERGE, overrides=["sumo.backend=traci"])
    with tempfile.TemporaryDirectory() as out, round_trips() as sent:
        steps = sumo_eb.run(scenario, out=out).summary.end_s
    pairs = [(own_loop(attached=False), own_loop(attached=True)) for _ in range(PAIRS)]
    bare_s, ours_s = (median(run[0] for run in runs) for runs in zip(*pairs, strict=True))
    return [
        ("Round trips a step, `run --backend traci`, krauss", f"{sent[0] / steps:.1f}"),
        ("The same when attached, the loop's own two included", f"{pairs[0][1][1]:.1f}"),
        (
            "`attach` / the bare `traci` loop, krauss",
            f"{ours_s / bare_s:.2f}× ({ours_s:.1f} s / {bare_s:.1f} s, median of {PAIRS})",
        ),
    ]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
