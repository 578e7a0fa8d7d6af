"""Measure how much of a plan's gain its export keeps, for docs/results.md.

python -m scripts.results.exports [--only NAME ...] [--replan] [--jobs N]

It prints the table. Finished runs are kept under --out, so the same command resumes.
"""

import argparse
from pathlib import Path

import sumo_eb
from scripts.results import roads
from scripts.results.roads import FIELD, ROOT, bundled
from sumo_eb.config.scenario import Scenario
from sumo_eb.estimation.statistics import paired
from sumo_eb.records.export import EXPORT, EXPORT_FILE, NONE, PLAN, Export, read_export

SEEDS = {"motorway": 40, "sluggish": 24, "400": 20, "402": 30, "403": 20, "411": 20}
"""How many seeds each road gets. Those whose delay varies most get most."""
FIRST_SEED = 20_001
THRESHOLDS = {"400": 0.78, "402": 0.85, "403": 1.1, "411": 0.78}
"""What `plan` chose for the generated roads. Each plan said `meter`."""
HEADER = (
    "road",
    "seeds",
    "no control",
    "plan",
    "export",
    "plan's saving",
    "export's saving",
    "share kept",
    "beyond four fifths",
    "collisions",
)


def planned(name: str, out: Path, replan: bool, jobs: int | None) -> Scenario:
    """Return a road under field conditions, with its plan."""
    if name not in THRESHOLDS:
        stored = ROOT / "configs" / "plans" / f"{name}-field.toml"
        return sumo_eb.load_scenario(bundled(name), [stored], [FIELD])
    sumocfg = roads.generate(int(name), out / "roads")
    if replan:
        found = sumo_eb.plan(sumocfg, out=out / f"plan-{name}", jobs=jobs)
        return sumo_eb.load_scenario(found.file)
    values = {"threshold": THRESHOLDS[name], "check_payoff": "false", "protect_exits": "false"}
    settings = (f"policy.eb-lookahead.{key}={value}" for key, value in values.items())
    return sumo_eb.load_scenario(sumocfg, overrides=[FIELD, *settings])


def row(name: str, found: Export) -> list[str]:
    """Return a road's cells. The last but one is the export's saving less 0.8 of the plan's."""
    none, plan, export = (found.values(label) for label in (NONE, PLAN, EXPORT))
    target = [0.2 * a + 0.8 * b for a, b in zip(none, plan, strict=True)]
    kept = found.kept_share()
    return [
        f"{name}: {roads.describe(int(name))}" if name in THRESHOLDS else name,
        str(len(none)),
        *(f"{sum(delays_s) / len(delays_s):.1f}" for delays_s in (none, plan, export)),
        *(paired(none, delays_s).text() for delays_s in (plan, export)),
        "" if kept is None else f"{kept:.0%}",
        paired(target, export).text(signed=True),
        " / ".join(f"{sum(found.values(x, 'collisions')):g}" for x in (NONE, PLAN, EXPORT)),
    ]


def main() -> None:
    """Export each plan, and print its row."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=SEEDS, default=SEEDS)
    parser.add_argument("--replan", action="store_true", help="plan the generated roads afresh")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "exports")
    given = parser.parse_args()
    print("|", " | ".join(HEADER), "|\n|" + " --- |" * len(HEADER))
    for name in given.only:
        folder, seeds = given.out / name, range(FIRST_SEED, FIRST_SEED + SEEDS[name])
        if given.replan or not (folder / EXPORT_FILE).exists():
            scenario = planned(name, given.out, given.replan, given.jobs)
            afresh = given.replan
            sumo_eb.export(scenario, out=folder, seeds=seeds, jobs=given.jobs, overwrite=afresh)
        print("|", " | ".join(row(name, read_export(folder))), "|", flush=True)


if __name__ == "__main__":
    main()
