"""The plans and tuned baselines in `configs`, each of which is made if it is missing."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from scripts.results.roads import ROOT
from sumo_eb import Variant, plan, tune
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.write import settings_toml
from sumo_eb.files.atomic import write_text
from sumo_eb.records.export import PLAN
from sumo_eb.study.cases import days_of
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.plan.budget import DEFAULT_RUNS, stages_of
from sumo_eb.study.variants import variant_from_file

_TUNING_SEEDS = range(1, 10)


class Afresh(NamedTuple):
    """What is made again even though it is stored."""

    plans: bool = False
    baselines: bool = False


def stored_variants(
    name: str, road: Scenario, baselines: Iterable[str], year: str | None, out: Path, afresh: Afresh
) -> list[Variant]:
    """Return the plan of this name, and then its baselines."""
    files = {PLAN: ROOT / "configs" / "plans" / f"{name}.toml"}
    if afresh.plans or not files[PLAN].exists():
        _store(files[PLAN], *_planned(road, year, out / PLAN))
    for policy in baselines:
        file = files[policy] = ROOT / "configs" / "tuned" / name / f"{policy}.toml"
        if afresh.baselines or not file.exists():
            _store(file, *_tuned(road, policy, year, out / policy))
    return [variant_from_file(label, file, road) for label, file in files.items()]


def _planned(road: Scenario, year: str | None, out: Path) -> tuple[Mapping[str, object], str]:
    found = plan(road, out=out, year=year)
    print(found, flush=True)
    title = f"A plan for a {year} year," if year else "A plan"
    comment = f"{title} from {found.basis.runs} runs\n{found.verdict[0]}"
    return variant_from_file(PLAN, found.file, road).settings, comment


def _tuned(
    road: Scenario, policy: str, year: str | None, out: Path
) -> tuple[Mapping[str, object], str]:
    """A baseline gets the most runs that a plan may spend on its pilot and its search."""
    stages = stages_of(DEFAULT_RUNS, 1, len(days_of(year, road)))
    effort = len(stages.pilot_seeds) + stages.search_runs
    tuning = tune(road, policy, _TUNING_SEEDS, out=out, budget=effort, test_seeds=(), year=year)
    print(policy, dict(tuning.best.values), *tuning.notes, sep="\n  ", flush=True)
    title = f"Tuned for a {year} year" if year else "Tuned"
    comment = f"{title} in {effort} runs, on seeds {seeds_text(_TUNING_SEEDS)}"
    return {"control.policy": policy, **tuning.variant.settings}, comment


def _store(file: Path, settings: Mapping[str, object], comment: str) -> None:
    file.parent.mkdir(exist_ok=True)
    write_text(file, settings_toml(settings, comment))
