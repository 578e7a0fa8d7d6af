"""Regenerate the tables of docs/results.md.

    python scripts/results.py [--multiramp FILE.sumocfg] [--only TABLE ...] [--retune]

Finished runs are kept under --out, so the same command resumes. The tuned baselines are read from
configs/tuned; one that is missing there, or every one with --retune, is tuned first.
"""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import generated_merges
import results_tables as tables
from results_tables import OURS

from sumo_eb import Variant, compare, load_scenario, tune
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.write import settings_toml
from sumo_eb.files.atomic import write_text
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.variants import variant_from_file

ROOT = Path(__file__).resolve().parent.parent
FLEETS = ("krauss", "sluggish", "idm")
OTHER_NETWORKS = ("corridor", "lane-drop", "unsignalled")
SEEDS = range(201, 217)
FEWER_SEEDS = range(201, 213)
UNSEEN_MERGES = range(100, 116)
ODD_NETWORKS = {
    "weaving section": "weave",
    "ramp signal shared with a cycle path": "sidewalk, bike lane and shoulder",
    "30 m ramp": "30 m ramp",
    "zipper merge": "zipper",
    "no acceleration lane": "no acceleration lane",
}
STORAGE = "control.max_queue_veh=storage"
HALF_DEMAND = 'sumo.options=["--scale", "0.5"]'

ABLATIONS = {
    "no look-ahead": {"look_ahead": False},
    "no learning": {"learn": False},
    "mean needs": {"mean_needs": True},
    "mean needs, no allowance": {"mean_needs": True, "allowance": 0.0},
}


@dataclass(frozen=True)
class Case:
    """A scenario, the baseline to beat on it, and the effort spent on both."""

    name: str
    sumocfg: Path
    baseline: str | None = None
    overrides: tuple[str, ...] = ()
    seeds: Sequence[int] = SEEDS
    tuning_seeds: Sequence[int] = (1, 2, 3, 4)
    candidates: int = 24
    others: tuple[str | Variant, ...] = ()

    @property
    def slug(self) -> str:
        """The name as a file name."""
        return re.sub(r"\W+", "-", self.name)

    def scenario(self) -> Scenario:
        """The scenario with this case's settings."""
        return load_scenario(self.sumocfg, overrides=self.overrides)


def bundled(name: str) -> Path:
    """Return the configuration of a merge fleet or of another bundled network."""
    return ROOT / "networks" / ("merge" if name in FLEETS else name) / f"{name}.sumocfg"


def ablation(label: str, parameters: dict[str, object]) -> Variant:
    """Return our policy with these parameters."""
    return Variant(label, OURS, {f"policy.{OURS}.{k}": v for k, v in parameters.items()})


def bundled_cases() -> list[Case]:
    """Return the bundled networks at their own demand."""
    ablations = tuple(ablation(*item) for item in ABLATIONS.items())
    alone = ablation(tables.ALONE, {"coordinate": False})
    corridor = bundled("corridor")
    return [
        *(Case(name, bundled(name), "alinea", others=("eb", *ablations)) for name in FLEETS),
        Case("corridor", corridor, "hero", others=(alone,)),
        Case("corridor, queue limits", corridor, "hero", (STORAGE,), others=(alone,)),
        Case("lane-drop", bundled("lane-drop"), "alinea", candidates=16),
        Case("unsignalled", bundled("unsignalled"), "alinea", candidates=16),
    ]


def multiramp_cases(sumocfg: Path) -> list[Case]:
    """Return the outside corridor. A run takes a minute, so it gets fewer of them."""
    return [
        Case(name, sumocfg, "hero", overrides, SEEDS[:4], (1,), 16)
        for name, overrides in (("multiramp", ()), ("multiramp, queue limits", (STORAGE,)))
    ]


def light_cases(multiramp: Path | None) -> list[Case]:
    """Return every network at half its demand."""
    networks = [(name, bundled(name), FEWER_SEEDS) for name in FLEETS + OTHER_NETWORKS]
    networks += [("multiramp", multiramp, SEEDS[:4])] if multiramp else []
    return [Case(f"{name}, half", path, None, (HALF_DEMAND,), s) for name, path, s in networks]


def unseen_cases(folder: Path) -> list[Case]:
    """Return the generated merges that were kept out of development."""
    return [
        Case(str(index), generated_merges.generate(index, folder), seeds=FEWER_SEEDS)
        for index in UNSEEN_MERGES
    ]


def odd_cases(folder: Path) -> list[Case]:
    """Return the tests' networks on which metering has least to win, under 15 dense minutes."""
    sys.path.append(str(ROOT))
    from tests.support.networks import write_scenario
    from tests.support.odd_networks import CASES

    cases = []
    for number, (name, key) in enumerate(ODD_NETWORKS.items()):
        flows = {route: 900 if i else 3200 for i, route in enumerate(CASES[key].routes)}
        sumocfg = write_scenario(CASES[key].build(folder / str(number)), flows, end_s=900)
        cases.append(Case(name, sumocfg))
    return cases


def tuned(case: Case, policy: str, out: Path, retune: bool) -> Variant:
    """Return the baseline with its stored parameters, tuning it first if need be."""
    file = ROOT / "configs" / "tuned" / f"{case.slug}.toml"
    if retune or not file.exists():
        seeds = case.tuning_seeds
        budget = case.candidates * len(seeds)
        folder = out / f"tune-{case.slug}"
        tuning = tune(case.scenario(), policy, seeds, out=folder, budget=budget, test_seeds=())
        print(*tuning.notes, sep="\n")
        comment = f"{policy} on {case.name}: best of {case.candidates}, seeds {seeds_text(seeds)}"
        file.parent.mkdir(exist_ok=True)
        changes = {"control.policy": policy, **tuning.variant.settings}
        write_text(file, settings_toml(changes, comment))
    return variant_from_file(tables.BASELINE, file, case.scenario())


def measure(case: Case, out: Path, retune: bool) -> Comparison:
    """Run one case."""
    print(case.name, flush=True)
    baseline = [tuned(case, case.baseline, out, retune)] if case.baseline else []
    policies = ["none", *baseline, OURS, *case.others]
    result = compare(case.scenario(), policies, case.seeds, out=out / case.slug)
    if result.failures:
        raise SystemExit(f"{case.name}: {result.failures[0].failure}")
    return result


def main() -> None:
    """Run the cases, and put their tables between the markers of the page."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--multiramp", type=Path, help="the outside corridor's .sumocfg")
    parser.add_argument("--only", nargs="+", choices=tables.TABLES)
    parser.add_argument("--retune", action="store_true", help="tune the baselines afresh")
    parser.add_argument("--out", type=Path, default=ROOT / "out" / "results")
    given = parser.parse_args()
    groups: dict[str, Callable[[], list[Case]]] = {
        "bundled": bundled_cases,
        "multiramp": lambda: multiramp_cases(given.multiramp) if given.multiramp else [],
        "light": lambda: light_cases(given.multiramp),
        "unseen": lambda: unseen_cases(given.out / "merges"),
        "odd": lambda: odd_cases(given.out / "odd"),
    }
    for group in given.only or groups:
        results = {case.name: measure(case, given.out, given.retune) for case in groups[group]()}
        if results:
            tables.update(ROOT / "docs" / "results.md", group, results)


if __name__ == "__main__":
    main()
