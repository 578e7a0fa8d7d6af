"""Print the speed and memory figures of docs/reference/benchmarks.md, as a Markdown table.

    python -m scripts.benchmarks [--only NAME ...] [--scenario FILE ...]

Run it on a quiet machine. Each part also runs by itself.
"""

import argparse
from importlib import import_module
from pathlib import Path

PARTS = (
    "plan_cost",
    "whole_run",
    "over_traci",
    "control_update",
    "discovery",
    "memory",
    "parallel",
    "fluid",
    "fit",
    "environment",
)


def main() -> None:
    """Run the chosen parts in turn."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--scenario", nargs="+", type=Path, default=[], help="also time these")
    given = parser.parse_args()
    print("| what | figure |\n|---|---|")
    for part in given.only:
        scenarios = given.scenario if part == "whole_run" else []
        for label, figure in import_module(f"scripts.benchmarks.{part}").measure(*scenarios):
            print(f"| {label} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
