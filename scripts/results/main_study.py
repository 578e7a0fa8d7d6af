"""The main study: a plan, its export and tuned baselines, over a typical year in the field."""

from dataclasses import replace
from pathlib import Path

from scripts.results.roads import FIELD, ROOT, bundled
from scripts.results.stored import Afresh, stored_variants
from sumo_eb import Variant, compare, export, load_scenario, plan
from sumo_eb.config.scenario import Scenario
from sumo_eb.records.export import EXPORT, PLAN, SUMOCFG_FILE
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import Outcome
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
_EXPORT_SEEDS = range(101, 105)


def measure(road: str, out: Path, afresh: Afresh) -> Comparison:
    """Run the plan, its export and the baselines on the year's cases."""
    scenario, out = load_scenario(bundled(road), overrides=[FIELD]), out / road
    baselines = CAP, PAPER, *CLASSIC[road]
    variants = stored_variants(f"{road}-year", scenario, baselines, YEAR, out, afresh)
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
