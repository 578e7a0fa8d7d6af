"""Plans for roads whose jams begin past the ramp, against tuned baselines and no control."""

from collections.abc import Sequence
from pathlib import Path

from scripts.results import roads_ahead
from scripts.results.main_study import CAP, exported, store
from scripts.results.roads import FIELD, ROOT, bundled
from sumo_eb import Variant, compare, load_scenario, plan, tune
from sumo_eb.config.scenario import Scenario
from sumo_eb.records.export import NONE, PLAN
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.plan.budget import DEFAULT_RUNS, stages_of
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.variants import variant_from_file

ROAD, CONDITIONS, BASELINES = "far-drop", ("ideal", "field"), ("pi-alinea", CAP)
SEEDS = range(4001, 4041)
UNSEEN = range(100, 108)
_TUNING_SEEDS = range(1, 10)


def measure(
    conditions: str, out: Path, retune: bool, baselines: Sequence[str] = BASELINES
) -> Comparison:
    """Run the plan, its export and the baselines. What is missing in `configs` is tuned first."""
    road = load_scenario(bundled(ROAD), overrides=[f"control.conditions={conditions}"])
    name, out = f"{ROAD}-{conditions}", out / f"{ROAD}-{conditions}"
    files = {PLAN: ROOT / "configs" / "plans" / f"{name}.toml"}
    files |= {x: ROOT / "configs" / "tuned" / name / f"{x}.toml" for x in baselines}
    for label, file in files.items():
        if retune or not file.exists():
            store(file, *(_planned(road, out) if label == PLAN else _tuned(road, label, out)))
    variants = [variant_from_file(label, file, road) for label, file in files.items()]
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


def _planned(road: Scenario, out: Path) -> tuple[dict[str, object], str]:
    found = plan(road, out=out / PLAN)
    print(found, flush=True)
    settings = variant_from_file(PLAN, found.file, road).settings
    return dict(settings), f"A plan from {found.basis.runs} runs\n{found.verdict[0]}"


def _tuned(road: Scenario, policy: str, out: Path) -> tuple[dict[str, object], str]:
    """A baseline gets the most runs that a plan may spend on its pilot and its search."""
    stages = stages_of(DEFAULT_RUNS, 1)
    effort = len(stages.pilot_seeds) + stages.search_runs
    tuning = tune(road, policy, _TUNING_SEEDS, out=out / policy, budget=effort, test_seeds=())
    print(policy, dict(tuning.best.values), *tuning.notes, sep="\n  ", flush=True)
    comment = f"Tuned in {effort} runs, on seeds {seeds_text(_TUNING_SEEDS)}"
    return {"control.policy": policy, **tuning.variant.settings}, comment
