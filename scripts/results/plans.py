"""Plans for the results: those that are stored, and the trial of `plan` against brute force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

from scripts.results import roads
from scripts.results.motorway import Motorway
from sumo_eb import Variant, plan
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.write import settings_toml
from sumo_eb.files.atomic import write_text
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.plan.choice import NONE, POLICY
from sumo_eb.study.variants import variant_from_file

FOLDER = Path(__file__).resolve().parents[2] / "configs" / "plans"
PLANNED = "planned"
GRID = (0.7, 0.8, 0.9, 1.0, 1.15)
_FIRST_UNSEEN = 400
_SEEDS_APART = 20_000
"""Between the first seeds of plans for one road, so that none shares a seed with a table."""


def stored(scenario: Scenario, row: str, out: Path, replan: bool) -> Variant:
    """Return a row's plan from configs/plans, making it first if need be."""
    file = FOLDER / f"{row}.toml"
    if replan or not file.exists():
        found = plan(scenario, out=out / f"plan-{row}")
        print(found, flush=True)
        comment = f"The plan for {row}, from {found.basis.runs} runs\n{found.verdict[0]}"
        settings = variant_from_file(PLANNED, found.file, scenario).settings
        FOLDER.mkdir(exist_ok=True)
        write_text(file, settings_toml(settings, comment))
    return variant_from_file(PLANNED, file, scenario)


def made(scenario: Scenario, row: str, out: Path, number: int) -> Variant:
    """Make a row's plan of this number. Its label has the answer and the runs that it took."""
    suffix = f"-{number}" * bool(number)
    found = plan(scenario, out=out / f"plan-{row}{suffix}", first_seed=1 + number * _SEEDS_APART)
    print(found, flush=True)
    metered = ", ".join(f"{x.id} at {x.threshold:g}" for x in found.ramps if x.meter)
    answer = f"`{found.recommendation}`" + f": {metered}" * bool(metered)
    label = f"{PLANNED} {answer} ({found.basis.runs} runs){suffix}"
    return variant_from_file(label, found.file, scenario)


def checked(scenario: Scenario, row: str, out: Path, budget: int) -> list[Outcome]:
    """Make a plan, and return the runs of its own check: its best candidate, and no control."""
    found = plan(scenario, out=out / f"plan-{row}", budget=budget)
    print(found, flush=True)
    ramps = sum(ramp.meter for ramp in found.ramps)
    label = f"{PLANNED} `{found.recommendation}`: {ramps} ramps ({found.basis.runs} runs)"
    return [run if run.label == NONE else replace(run, label=label) for run in found.check.outcomes]


def grid(ramps: Sequence[str] = ()) -> tuple[Variant, ...]:
    """Return five thresholds for all ramps alike; or for each of `ramps` alone, three."""
    always = {f"{POLICY}.check_payoff": False}
    if not ramps:
        return tuple(Variant(f"{x:g}", POLICY, always | {f"{POLICY}.threshold": x}) for x in GRID)
    alone = always | {f"{POLICY}.threshold": "off"}
    return tuple(
        Variant(f"{ramp} at {x:g}", POLICY, alone | {f"{POLICY}.thresholds.{ramp}": x})
        for ramp in ramps
        for x in GRID[2:]
    )


def unseen_roads() -> list[int]:
    """The first six roads from number 400 with two lanes, and the first seven with more.

    The seventh makes up for road 408, which showed that four pilot runs can be too few.
    """

    def drawn(wide: bool) -> Iterator[int]:
        return (n for n in count(_FIRST_UNSEEN) if (roads.draw(n).lanes > 2) == wide)

    return sorted([*islice(drawn(False), 6), *islice(drawn(True), 7)])


def two_ramps(folder: Path) -> Path:
    """Write a road with a long ramp, an exit, and then a short ramp. Both merges congest."""
    road = roads.Draw("merge", 2, 110, 250, 600, 0.1, 1.0, "Krauss", 1.0, True, 1.05, 0.55)
    way = Motorway(road.speed_km_h / 3.6)
    way.run(900, 2)
    way.join(600, 250, signal=True)
    way.run(400, 2)
    way.leave()
    way.run(700, 2)
    way.join(100, 60, signal=True)
    way.run(300, 2)
    return roads.write(road, way, [1.55, 0.55, 0.3], folder / "two-ramps")
