"""The trial of `plan` against brute force, on generated roads."""

from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

from scripts.results import roads
from sumo_eb import Variant, compare, load_scenario, plan
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.plan.choice import NONE, PLAN, POLICY
from sumo_eb.study.plan.record import Plan
from sumo_eb.study.variants import variant_from_file

GRID = (0.7, 0.8, 0.9, 1.0, 1.15)
SEEDS = range(201, 209)
_FIRST_UNSEEN, _USED_IN_DEVELOPMENT = 400, 408


def measure(number: int, out: Path) -> tuple[Plan, Comparison]:
    """Plan for a road, and run that on other seeds. A road that congests gets the grid too."""
    road = load_scenario(roads.generate(number, out / "roads"), overrides=[roads.FIELD])
    found = plan(road, out=out / f"plan-{number}")
    print(number, found, flush=True)
    policies: list[str | Variant] = [NONE]
    if found.basis.check_seeds:
        policies += [*grid(), POLICY]
    if found.recommendation != "do-not-meter":
        policies.append(variant_from_file(PLAN, found.file, road))
    return found, compare(road, policies, SEEDS, out=out / f"grid-{number}")


def grid() -> tuple[Variant, ...]:
    """Return five thresholds, each for all ramps alike."""
    always = {f"{POLICY}.check_payoff": False}
    return tuple(Variant(f"{x:g}", POLICY, always | {f"{POLICY}.threshold": x}) for x in GRID)


def unseen_roads() -> list[int]:
    """Return the first six roads from number 400 with two lanes, and the first six with more."""

    def drawn(wide: bool) -> Iterator[int]:
        fresh = (n for n in count(_FIRST_UNSEEN) if n != _USED_IN_DEVELOPMENT)
        return islice((n for n in fresh if (roads.draw(n).lanes > 2) == wide), 6)

    return sorted([*drawn(False), *drawn(True)])
