"""Plans for roads whose jams begin past the ramp, against tuned baselines and no control."""

from pathlib import Path

from scripts.results import roads_ahead
from scripts.results.main_study import CAP, exported
from scripts.results.roads import FIELD, bundled
from scripts.results.stored import Afresh, stored_variants
from sumo_eb import Variant, compare, load_scenario, plan
from sumo_eb.records.export import NONE, PLAN
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.variants import variant_from_file

ROAD, CONDITIONS, BASELINES = "far-drop", ("ideal", "field"), ("pi-alinea", CAP)
SEEDS = range(4001, 4041)
UNSEEN = range(100, 108)


def measure(conditions: str, out: Path, afresh: Afresh) -> Comparison:
    """Run the plan, its export and the baselines."""
    road = load_scenario(bundled(ROAD), overrides=[f"control.conditions={conditions}"])
    name, out = f"{ROAD}-{conditions}", out / f"{ROAD}-{conditions}"
    variants = stored_variants(name, road, BASELINES, None, out, afresh)
    study = compare(road, [NONE, *variants], SEEDS, out=out / "compared", detail=False)
    return Comparison([*study.outcomes, *exported(variants[0], road, out, SEEDS, None)])


def measure_unseen(number: int, out: Path) -> tuple[Plan, Comparison | None]:
    """Plan for a generated road, and run any meters that it advises on other seeds."""
    road = roads_ahead.generate(number, out / "roads", FIELD)
    found = plan(road, out=out / f"plan-ahead-{number}")
    print(number, roads_ahead.draw(number), found, sep="\n", flush=True)
    if found.recommendation == "do-not-meter":
        return found, None
    both: list[str | Variant] = [NONE, variant_from_file(PLAN, found.file, road)]
    return found, compare(road, both, SEEDS, out=out / f"ahead-{number}", detail=False)
