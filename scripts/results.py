"""Regenerate the tables of docs/results.md.

    python scripts/results.py [--multiramp FILE.sumocfg] [--only GROUP ...] [--retune]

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
import results_baselines as baselines
import results_tables as tables
from results_tables import OURS

from sumo_eb import Variant, compare, load_scenario
from sumo_eb.config.scenario import Scenario
from sumo_eb.policies.registry import POLICY_NAMES
from sumo_eb.study.compare.comparison import Comparison

ROOT = Path(__file__).resolve().parent.parent
FLEETS = ("krauss", "sluggish", "idm")
OTHER_NETWORKS = ("corridor", "lane-drop", "unsignalled")
FRESH_SEEDS = range(1001, 1009)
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
FIELD = "control.conditions=field"
HALF_DEMAND = 'sumo.options=["--scale", "0.5"]'

ABLATIONS = {
    "no look-ahead": {"look_ahead": False},
    "no learning": {"learn": False},
    "mean needs": {"mean_needs": True},
    "mean needs, no allowance": {"mean_needs": True, "allowance": 0.0},
}


@dataclass(frozen=True)
class Case:
    """A scenario, and what runs on it besides no control and our policy."""

    name: str
    sumocfg: Path
    overrides: tuple[str, ...] = ()
    seeds: Sequence[int] = SEEDS
    baselines: tuple[str, ...] = ()
    """Each is tuned for this case."""
    others: tuple[str | Variant, ...] = ()

    @property
    def slug(self) -> str:
        """The name as a file name."""
        return re.sub(r"\W+", "-", self.name + "-field" * (FIELD in self.overrides))

    def scenario(self) -> Scenario:
        """The scenario with this case's settings."""
        return load_scenario(self.sumocfg, overrides=self.overrides)


def bundled(name: str) -> Path:
    """Return the configuration of a merge fleet or of another bundled network."""
    return ROOT / "networks" / ("merge" if name in FLEETS else name) / f"{name}.sumocfg"


def ablation(label: str, parameters: dict[str, object]) -> Variant:
    """Return our policy with these parameters."""
    return Variant(label, OURS, {f"policy.{OURS}.{k}": v for k, v in parameters.items()})


def baseline_cases(*overrides: str) -> list[Case]:
    """Return the merges and the corridor, each against every baseline."""
    return [
        *(Case(x, bundled(x), overrides, FRESH_SEEDS, baselines.for_ramps(False)) for x in FLEETS),
        Case(
            "corridor", bundled("corridor"), overrides, FRESH_SEEDS[:4], baselines.for_ramps(True)
        ),
    ]


def rules_cases() -> list[Case]:
    """Return every bundled network under the policies that the baseline tables leave out."""
    closed = Variant("always red", "results_baselines:AlwaysRed")
    tested = {"as-is", "none", OURS, "metaline", "hero", *baselines.for_ramps(several=False)}
    untested = tuple(name for name in POLICY_NAMES if name not in tested)
    others = tuple(name for name in POLICY_NAMES if name not in ("as-is", "none", OURS))
    return [
        Case(name, bundled(name), (FIELD,), FRESH_SEEDS[:1], others=(closed, *policies))
        for names, policies in (((*FLEETS, "corridor"), untested), (OTHER_NETWORKS[1:], others))
        for name in names
    ]


def bundled_cases() -> list[Case]:
    """Return the bundled networks with parts of our policy taken out."""
    ablations = tuple(ablation(*item) for item in ABLATIONS.items())
    return [
        *(Case(name, bundled(name), others=("eb", *ablations)) for name in FLEETS),
        Case(
            "corridor",
            bundled("corridor"),
            others=(ablation("no coordination", {"coordinate": False}),),
        ),
        *(Case(name, bundled(name)) for name in OTHER_NETWORKS[1:]),
    ]


def multiramp_cases(sumocfg: Path) -> list[Case]:
    """Return the outside corridor. A run takes a minute, so it gets fewer of them."""
    return [Case("multiramp", sumocfg, seeds=SEEDS[:4])]


def light_cases(multiramp: Path | None) -> list[Case]:
    """Return every network at half its demand."""
    networks = [(name, bundled(name), FEWER_SEEDS) for name in FLEETS + OTHER_NETWORKS]
    networks += [("multiramp", multiramp, SEEDS[:4])] if multiramp else []
    return [Case(f"{name}, half", path, (HALF_DEMAND,), seeds) for name, path, seeds in networks]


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


def measure(case: Case, out: Path, retune: bool) -> Comparison:
    """Run one case."""
    print(case.slug, flush=True)
    scenario = case.scenario()
    tuned = [baselines.tuned(scenario, case.slug, name, out, retune) for name in case.baselines]
    policies = ["none", *tuned, OURS, *case.others]
    result = compare(scenario, policies, case.seeds, out=out / case.slug)
    if result.failures:
        raise SystemExit(f"{case.name}: {result.failures[0].failure}")
    if tuned:
        baselines.keep_best(case.slug, tables.best_classic(result))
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
        "field": lambda: baseline_cases(FIELD),
        "rules": rules_cases,
        "ideal": baseline_cases,
        "bundled": bundled_cases,
        "multiramp": lambda: multiramp_cases(given.multiramp) if given.multiramp else [],
        "light": lambda: light_cases(given.multiramp),
        "unseen": lambda: unseen_cases(given.out / "merges"),
        "odd": lambda: odd_cases(given.out / "odd"),
    }
    for group in given.only or groups:
        results = {
            case.name: measure(case, given.out / group, given.retune) for case in groups[group]()
        }
        if results:
            tables.update(ROOT / "docs" / "results.md", group, results)


if __name__ == "__main__":
    main()
