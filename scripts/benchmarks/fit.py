"""Time and memory of `sumo-eb fit` on a month of 30-second data, on ten, and on single vehicles.

python -m scripts.benchmarks.fit
"""

import datetime
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

LANES = 3
DAY_INTERVALS = 2880


def write_totals(path: Path, days: int) -> Path:
    """Write one PeMS station with a jam of an hour every morning."""
    rng = np.random.default_rng(0)
    with path.open("w", encoding="ascii") as file:
        for day in range(days):
            hours = np.arange(DAY_INTERVALS) / 120
            counts = rng.poisson(4 + 12 * np.exp(-(((hours - 8) / 2) ** 2)), (LANES, DAY_INTERVALS))
            speeds = np.where(abs(hours - rng.normal(8, 0.3)) < 0.5, 20, 62)
            start = datetime.datetime(2024, 1, 1) + datetime.timedelta(days=day)
            for step, (vehicles, speed) in enumerate(
                zip(counts.T.tolist(), speeds.tolist(), strict=True)
            ):
                time = start + datetime.timedelta(seconds=30 * step)
                lanes = ",".join(f"{count},{count / 150:.4f},{speed}" for count in vehicles)
                file.write(f"{time:%m/%d/%Y %H:%M:%S},400001,{lanes}{',' * 3 * (8 - LANES)}\n")
    return path


def write_vehicles(path: Path, vehicles: int) -> Path:
    """Write single vehicles on three lanes."""
    rng = np.random.default_rng(0)
    columns = (
        np.cumsum(rng.exponential(1.0, vehicles)),
        rng.integers(1, LANES + 1, vehicles),
        np.where(rng.random(vehicles) < 0.1, 14.0, 4.5),
        rng.normal(95, 5, vehicles),
    )
    header = "time,lane,length,speed_km_h"
    np.savetxt(path, np.column_stack(columns), "%.2f,%d,%.1f,%.1f", header=header, comments="")
    return path


def cost(path: Path) -> tuple[float, float]:
    """Return the processor seconds and the peak megabytes of one fit."""
    command = [sys.executable, "-m", "sumo_eb", "fit", str(path), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{path} could not be fitted")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure() -> Iterator[tuple[str, str]]:
    """Yield the rows. What a small file costs is Python and its libraries, and is taken off."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        kinds = {
            "30-second totals": [write_totals(folder / f"{n}.txt", n) for n in (6, 30, 300)],
            "single vehicles": [
                write_vehicles(folder / f"{n}.csv", n) for n in (9000, 85_000, 850_000)
            ],
        }
        for kind, (small, one, ten) in kinds.items():
            (_, base_mb), (one_s, _), (ten_s, ten_mb) = map(cost, (small, one, ten))
            size_mb = ten.stat().st_size / 2**20
            yield (
                f"`fit`, {kind}: memory above {base_mb:.0f} MB of libraries / the file's size",
                f"{(ten_mb - base_mb) / size_mb:.1f}× ({size_mb:.0f} MB file, "
                f"{ten_mb:.0f} MB in all)",
            )
            yield (
                f"`fit`, {kind}: time for that file / for a tenth of it",
                f"{ten_s / one_s:.1f}× ({ten_s:.0f} s against {one_s:.0f} s)",
            )


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=": ", flush=True)
