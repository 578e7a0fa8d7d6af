"""Follow a run's memory over 24 simulated hours, or to the end of the scenarios that are named.

python -m scripts.benchmarks.memory [SCENARIO.sumocfg ...]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

import sumo_eb
from sumo_eb.bundled import networks_folder

HOURS = 24
SETTLING_SHARE = 2 / HOURS
"""By then every module is loaded and the road has had its first rush."""


def day_of_rushes(folder: Path) -> Path:
    """Write the merge with a ramp rush of ten minutes in every hour, and return its .sumocfg."""
    shutil.copytree(networks_folder() / "merge", folder)
    entry = 'departLane="best" departSpeed="avg"'
    rushes = "".join(
        f'<flow id="rush{hour}" begin="{hour}:10:00" end="{hour}:20:00" period="exp(0.25)" '
        f'route="ramp" {entry}/>'
        for hour in range(HOURS)
    )
    (folder / "krauss.rou.xml").write_text(
        '<routes><route id="main" edges="up mg dn"/><route id="ramp" edges="r ra mg dn"/>'
        f'<flow id="main" period="exp(0.8)" route="main" {entry}/>'
        f'<flow id="ramp" period="exp(0.12)" route="ramp" {entry}/>{rushes}</routes>',
        encoding="utf-8",
    )
    return (folder / "krauss.sumocfg").rename(folder / "merge.sumocfg")


def follow(scenario: Path) -> str:
    """Run the scenario in this process, and describe its resident memory."""
    process = psutil.Process()
    samples: list[tuple[float, float]] = []

    def sample(done_s: float, total_s: float | None) -> None:
        if not samples or done_s >= samples[-1][0] + 60 or done_s == total_s:
            samples.append((done_s, process.memory_info().rss / 1e6))

    with tempfile.TemporaryDirectory() as out:
        due = sumo_eb.run(scenario, out=out, progress=sample).summary.vehicles.due
    (early_s, early_mb), (end_s, end_mb) = samples[int(SETTLING_SHARE * len(samples))], samples[-1]
    return (
        f"{end_mb / early_mb:.2f}× ({end_mb:.0f} MB at {end_s / 3600:.1f} h / "
        f"{early_mb:.0f} MB at {early_s / 3600:.1f} h; {due:,} vehicles)"
    )


def measure(*scenarios: Path) -> list[tuple[str, str]]:
    """Return (label, figure) pairs, each measured in a new process."""
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for scenario in (day_of_rushes(Path(folder, "day")), *scenarios):
            command = [sys.executable, "-X", "utf8", __file__, "--follow", str(scenario)]
            figure = subprocess.check_output(command, encoding="utf-8").strip()
            figures.append((f"Memory late / early in a run, {scenario.stem}", figure))
    return figures


if __name__ == "__main__":
    if sys.argv[1:2] == ["--follow"]:
        print(follow(Path(sys.argv[2])))
    else:
        for label, figure in measure(*map(Path, sys.argv[1:])):
            print(f"{label}: {figure}")
