"""The main study: a plan, its export and tuned baselines, over a typical year in the field."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from scripts.results.roads import FIELD, ROOT, bundled
from sumo_eb import Variant, compare, export, load_scenario, plan, tune
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.write import settings_toml
from sumo_eb.files.atomic import write_text
from sumo_eb.records.export import EXPORT, PLAN, SUMOCFG_FILE
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.plan.budget import DEFAULT_RUNS, stages_of
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.variants import variant_from_file

YEAR = "typical"
CAP, PAPER = "density-cap", "eb"
CLASSIC = {
    "motorway": ("pi-alinea", "demand-capacity"),
    "krauss": ("fixed", "alinea"),
    "sluggish": ("alinea", "demand-capacity"),
    "idm": ("fixed", "density-adaptive"),
    "corridor": ("demand-capacity", "density-adaptive"),
}
"""The two of each road that did best on its own day."""
FOR_A_DAY = ", for a day"
SEEDS = range(2001, 2049)
_TUNING_SEEDS, _EXPORT_SEEDS = range(1, 10), range(101, 105)


def measure(road: str, out: Path, retune: bool) -> Comparison:
    """Run every policy on the year's cases. What is missing in `configs` is tuned first."""
    files = {PLAN: ROOT / "configs" / "plans" / f"{road}-year.toml"} | {
        name: ROOT / "configs" / "tuned" / f"{road}-year" / f"{name}.toml"
        for name in (CAP, PAPER, *CLASSIC[road])
    }
    scenario, out = load_scenario(bundled(road), overrides=[FIELD]), out / road
    if retune or not all(file.exists() for file in files.values()):
        _tune_all(scenario, files, out)
    variants = [variant_from_file(label, file, scenario) for label, file in files.items()]
    # A search over a year can miss what one over a single day found, so that competes too.
    day = variant_from_file("", ROOT / "configs" / "tuned" / f"{road}-field.toml", scenario)
    variants.append(replace(day, label=f"{day.policy}{FOR_A_DAY}"))
    study = compare(scenario, ["none", *variants], SEEDS, out=out / "year", year=YEAR)
    return Comparison([*study.outcomes, *exported(variants[0], scenario, out, SEEDS, YEAR)])


def streets(out: Path) -> tuple[Plan, Comparison]:
    """Plan for the road on which drivers can divert, and run that on the year's cases."""
    scenario = load_scenario(bundled("streets"), overrides=[FIELD])
    found = plan(scenario, out=out / "streets" / PLAN, year=YEAR)
    print(found, flush=True)
    both = ["none", variant_from_file(PLAN, found.file, scenario)]
    return found, compare(scenario, both, SEEDS, out=out / "streets" / "year", year=YEAR)


def _tune_all(scenario: Scenario, files: Mapping[str, Path], out: Path) -> None:
    """Each baseline gets the most runs that a plan may spend on its pilot and its search."""
    found = plan(scenario, out=out / PLAN, year=YEAR)
    print(found, flush=True)
    basis, days = found.basis, len(found.days)
    settings = variant_from_file(PLAN, found.file, scenario).settings
    comment = f"A plan for a {YEAR} year, from {basis.runs} runs\n{found.verdict[0]}"
    store(files[PLAN], settings, comment)
    stages = stages_of(DEFAULT_RUNS, 1, days)
    effort = len(stages.pilot_seeds) + stages.search_runs
    for name in list(files)[1:]:
        tuning = tune(
            scenario, name, _TUNING_SEEDS, out=out / name, budget=effort, test_seeds=(), year=YEAR
        )
        print(name, effort, dict(tuning.best.values), *tuning.notes, sep="\n  ", flush=True)
        comment = f"Tuned for a {YEAR} year in {effort} runs, on seeds {seeds_text(_TUNING_SEEDS)}"
        store(files[name], {"control.policy": name, **tuning.variant.settings}, comment)


def store(file: Path, settings: Mapping[str, object], comment: str) -> None:
    """Write a file of `configs`."""
    file.parent.mkdir(exist_ok=True)
    write_text(file, settings_toml(settings, comment))


def exported(
    planned: Variant, scenario: Scenario, out: Path, seeds: range, year: str | None
) -> list[Outcome]:
    """SUMO's own signal programs do the metering in these runs, which only measure."""
    if planned.policy == "none":
        return []
    export(planned.apply(scenario), out=out / EXPORT, seeds=_EXPORT_SEEDS, overwrite=True)
    conditions = f"control.conditions={scenario.settings.control.conditions}"
    metered = load_scenario(out / EXPORT / SUMOCFG_FILE, overrides=[conditions])
    study = compare(metered, ["as-is"], seeds, out=out / "exported", year=year, detail=False)
    return [replace(run, label=EXPORT) for run in study.outcomes]
