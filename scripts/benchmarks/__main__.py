"""Print the speed and memory figures of docs/reference/benchmarks.md, as a Markdown table.

    python -m scripts.benchmarks [--only NAME ...] [--scenario FILE ...]

Run it on a quiet machine. Each part also runs by itself.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

PARTS = (
    "plan_cost",
    "whole_run",
    "over_traci",
    "control_update",
    "zones",
    "discovery",
    "memory",
    "parallel",
    "fluid",
    "fit",
    "match",
    "environment",
)


def rows_of(part: str, scenarios: list[Path]) -> list[tuple[str, str]]:
    """Return a part's labels and figures."""
    return list(import_module(f"scripts.benchmarks.{part}").measure(*scenarios))


def main() -> None:
    """Run the chosen parts in turn."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--scenario", nargs="+", type=Path, default=[], help="also time these")
    given = parser.parse_args()
    print("| what | figure |\n|---|---|")
    for part in given.only:
        scenarios = given.scenario if part == "whole_run" else []
        # A process reports its parent's memory as its own peak, so each part starts afresh.
        with ProcessPoolExecutor(1, get_context("fork")) as fresh:
            rows = fresh.submit(rows_of, part, scenarios).result()
        for label, figure in rows:
            print(f"| {label} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
