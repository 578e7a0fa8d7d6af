"""Time sumoITScontrol's ALINEA against plain `sumo`. It is installed in a scratch environment."""

import tempfile
from pathlib import Path
from statistics import median

from scripts.benchmarks.peer_delay import install_peer, run_peer, run_sumo

PAIRS = 5
TARGET_PCT, GAIN = 22, 12
"""Its best pair in peer_delay.py."""


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        python = install_peer(folder / "environment")
        ratios = [
            run_peer(python, folder, 1, TARGET_PCT, GAIN).wall_s
            / run_sumo(folder, 1, [], []).wall_s
            for _ in range(PAIRS)
        ]
    return [
        ("sumoITScontrol's ALINEA / plain sumo with tripinfo, krauss", f"{median(ratios):.2f}×")
    ]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
