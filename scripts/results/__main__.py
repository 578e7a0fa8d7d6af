"""Regenerate the tables of docs/results.md.

    python -m scripts.results [--i210 FILE] [--multiramp FILE] [--only GROUP ...]
                              [--rows START ...] [--retune]

Finished runs are kept under --out, so the same command resumes. Tuned baselines and plans are read
from configs; one that is missing there, or every one with --retune, is made first. With --rows,
only the cases whose names start so are run, and the tables keep their other rows.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

from scripts.results import baselines, cases, plans, tables
from scripts.results.baselines import OURS
from scripts.results.cases import ROOT, Case
from sumo_eb import compare
from sumo_eb.study.compare.comparison import Comparison


def measure(case: Case, out: Path, retune: bool) -> Comparison:
    """Run one case."""
    print(case.slug, flush=True)
    scenario = case.scenario()
    tuned = [baselines.tuned(scenario, case.slug, name, out, retune) for name in case.baselines]
    policies = [*case.others, *tuned, OURS]
    if case.plan == "stored":
        policies.append(plans.stored(scenario, case.slug, out, retune))
    elif case.plan:
        policies += [plans.made(scenario, case.slug, out, number) for number in range(case.plans)]
    known = plans.checked(scenario, case.slug, out, case.budget) if case.budget else []
    seeds = Comparison(known).seeds if known else case.seeds
    result = Comparison([*known, *compare(scenario, policies, seeds, out=out / case.slug).outcomes])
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
    parser.add_argument("--rows", nargs="+", default=[""], metavar="START")
    parser.add_argument("--retune", action="store_true", help="tune and plan afresh")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "results")
    given = parser.parse_args()
    folder = given.out / "roads"
    groups: dict[str, Callable[[], list[Case]]] = {
        "field": cases.field,
        "planning": lambda: cases.planning(folder),
        "two-ramps": lambda: cases.two_ramps(folder),
        "no-gain": lambda: cases.no_gain(folder),
        "rules": cases.rules,
        "ideal": cases.ideal,
        "i210-plan": lambda: cases.i210_plan(given.i210),
        "outside": lambda: cases.outside(given.i210, given.multiramp),
        "unseen": lambda: cases.unseen(folder),
        "little": lambda: cases.little(folder),
        "miscount": cases.miscount,
        "dial": cases.dial,
        "parts": lambda: cases.parts(folder),
    }
    for group in given.only or groups:
        chosen = [case for case in groups[group]() if case.name.startswith(tuple(given.rows))]
        if results := {case.name: measure(case, given.out, given.retune) for case in chosen}:
            tables.update(ROOT / "docs" / "results.md", group, results, given.rows != [""])


if __name__ == "__main__":
    main()
