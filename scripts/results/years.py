"""Plans for a typical year, against brute force: `python -m scripts.results.years [PART ...]`.

`light` plans for the motorway at 90% of its demand, and `days` checks that plan's yearly mean on a
grid of days. `roads` sets the plans of six generated roads against a grid of thresholds.
"""

import sys
from itertools import count, islice
from statistics import NormalDist

from scripts.results import roads
from scripts.results.plans import grid
from scripts.results.roads import FIELD, ROOT
from scripts.results.tables import relative_change
from sumo_eb import compare, load_results, load_scenario, plan
from sumo_eb.estimation.statistics import Sample, estimate
from sumo_eb.study.compare.measures import TOTAL_DELAY
from sumo_eb.study.variants import variant_from_file

OUT = ROOT / "out" / "years"
MOTORWAY = roads.bundled("motorway")
PLANNED, LIGHT = "planned", 0.9
_FIRST_UNSEEN, _ROADS = 500, 6
_GRID_SEEDS, _FRESH_SEEDS = range(201, 222), range(301, 329)
_DEMANDS = [0.75 + 0.05 * step for step in range(11)]
_SEEDS_A_DAY = 6


def light() -> None:
    """Print the plan for a road whose mean day gains nothing."""
    road = load_scenario(MOTORWAY, overrides=[FIELD, f"traffic.demand={LIGHT}"])
    print(plan(road, out=OUT / "light", year="typical"), flush=True)


def days() -> None:
    """Print that plan's saving over eleven dry days, each on seeds of its own."""
    saved, weights, labels = [], [], []
    for at, demand in enumerate(_DEMANDS):
        road = load_scenario(MOTORWAY, overrides=[FIELD, f"traffic.demand={LIGHT * demand:.4g}"])
        planned = variant_from_file(PLANNED, OUT / "light" / "plan.toml", road)
        seeds = range(1000 + 100 * at, 1000 + 100 * at + _SEEDS_A_DAY)
        day = compare(road, ["none", planned], seeds, out=OUT / f"day-{at}")
        pairs = zip(day.values("none", TOTAL_DELAY), day.values(PLANNED, TOTAL_DELAY), strict=True)
        saved += list(pairs)
        weights += [NormalDist(1, 0.1).pdf(demand)] * len(seeds)
        labels += [at] * len(seeds)
    sample = Sample(labels, [weight / sum(weights) for weight in weights])
    year = load_results(OUT / "light").total_delay_veh_h
    print("grid: delay", estimate([a for a, _ in saved], 1, sample).text(), end=", ")
    print("saving", estimate([a - b for a, b in saved], 1, sample).text())
    print(f"year: delay {year.none:.1f}, saving {year.saving.text()}", flush=True)


def unseen() -> None:
    """Print a row for each of the first six roads from number 500 that run in steps of 1 s."""
    quick = (n for n in count(_FIRST_UNSEEN) if roads.draw(n).step_s == 1)
    for number in islice((n for n in quick if roads.draw(n).lanes <= 3), _ROADS):
        road = load_scenario(roads.generate(number, OUT / "roads"), overrides=[FIELD])
        found = plan(road, out=OUT / f"plan-{number}", year="typical")
        policies = ["none", *grid()]
        if found.recommendation != "do-not-meter":
            policies.append(variant_from_file(PLANNED, found.file, road))
        study = compare(road, policies, _GRID_SEEDS, out=OUT / f"grid-{number}", year="typical")
        best = next(label for label in study.ranking if label != PLANNED)
        own = PLANNED if PLANNED in study.summaries else "none"
        # The grid's best is flattered by the seeds that it was picked on.
        pair = [x for x in policies if getattr(x, "label", x) in (own, best)]
        again = study
        if own != best:
            again = compare(road, pair, _FRESH_SEEDS, out=OUT / f"again-{number}", year="typical")
        against = (study, "none"), (study, best), (again, best)
        gaps = [relative_change(runs, own, reference) for runs, reference in against]
        cells = f"{number}: {roads.describe(number)}", f"`{found.recommendation}`", best
        print(
            "|", " | ".join((*cells, *(x.text(1, 100, signed=True) for x in gaps))), "|", flush=True
        )


if __name__ == "__main__":
    parts = {"light": light, "days": days, "roads": unseen}
    for part in sys.argv[1:] or parts:
        parts[part]()
