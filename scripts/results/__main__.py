"""Regenerate the tables of docs/results.md.

    python -m scripts.results [--i210 FILE] [--multiramp FILE] [--only GROUP ...] [--retune]

Finished runs are kept under --out, so the same command resumes. The tuned baselines are read from
configs/tuned; one that is missing there, or every one with --retune, is tuned first.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from scripts.results import baselines, cases, tables
from scripts.results.baselines import OURS
from scripts.results.cases import ROOT, Case
from sumo_eb import compare
from sumo_eb.study.compare.comparison import Comparison


def measure(case: Case, out: Path, retune: bool) -> Comparison:
    """Run one case."""
    print(case.slug, flush=True)
    scenario = case.scenario()
    tuned = [baselines.tuned(scenario, case.slug, name, out, retune) for name in case.baselines]
    result = compare(scenario, [*case.others, *tuned, OURS], case.seeds, out=out / case.slug)
    if result.failures:
        raise SystemExit(f"{case.name}: {result.failures[0].failure}")
    if len(tuned) > 1:
        baselines.keep_best(case.slug, tables.best_classic(result))
    return result


def main() -> None:
    """Run the cases, and put their tables between the markers of the page."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--i210", type=Path, help="the I-210 model's settings file")
    parser.add_argument("--multiramp", type=Path, help="multiramp's .sumocfg")
    parser.add_argument("--only", nargs="+", choices=tables.TABLES)
    parser.add_argument("--retune", action="store_true", help="tune the baselines afresh")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "results")
    given = parser.parse_args()
    folder = given.out / "roads"
    groups: dict[str, Callable[[], list[Case]]] = {
        "field": cases.field,
        "rules": cases.rules,
        "ideal": cases.ideal,
        "outside": lambda: cases.outside(given.i210, given.multiramp),
        "unseen": lambda: cases.unseen(folder),
        "little": lambda: cases.little(folder),
        "miscount": cases.miscount,
        "dial": cases.dial,
        "parts": lambda: cases.parts(folder),
    }
    for group in given.only or groups:
        if results := {x.name: measure(x, given.out, given.retune) for x in groups[group]()}:
            tables.update(ROOT / "docs" / "results.md", group, results)


if __name__ == "__main__":
    main()
