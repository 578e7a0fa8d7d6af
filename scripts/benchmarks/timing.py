"""Time commands side by side. The processor times need Linux or macOS."""

import os
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from sumo_eb.sumo.runtime.installation import find_program


class Times(NamedTuple):
    """Wall time, and the processor time of a process with all that it started."""

    wall_s: float
    processor_s: float


def timed(command: Sequence[object], environment: dict[str, str] | None = None) -> Times:
    """Run a command, and return what it took."""
    start_s, quiet = time.perf_counter(), subprocess.DEVNULL
    arguments = list(map(str, command))
    with subprocess.Popen(arguments, env=environment, stdout=quiet, stderr=quiet) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"this failed: {' '.join(arguments)}")
    return Times(time.perf_counter() - start_s, used.ru_utime + used.ru_stime)


def plain_sumo(sumocfg: Path, folder: Path, *options: object) -> Times:
    """Time the baseline of every ratio: `sumo` with the trip output that delay is read from."""
    program, environment = find_program(None)
    trips = "--tripinfo-output", folder / "plain-trips.xml"
    return timed([program, "-c", sumocfg, "--no-step-log", *trips, *options], environment)


def ratio_text(ours_s: Sequence[float], plain_s: Sequence[float]) -> str:
    """Return the median ratio of pairs of times, with its range, since machines drift."""
    ratios = [ours / plain for ours, plain in zip(ours_s, plain_s, strict=True)]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f} in {len(ratios)} pairs"
    return f"{median(ratios):.2f}× ({spread}; plain {median(plain_s):.1f} s)"
