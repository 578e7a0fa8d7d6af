"""How often `validate` accepts a true scenario, and how often one with other drivers."""

from pathlib import Path

from scripts.simulate_loops import Survey, read_sites, write_loops
from sumo_eb import validate
from sumo_eb.records.validation import Validation

SETS, _FIRST_SEED = 10, 20001


def measure(truth: Path, out: Path) -> dict[str, list[Validation]]:
    """Validate each scenario in the truth's folder against fresh sets of the truth's days."""
    sites, found = truth.with_name("sites.csv"), dict[str, list[Validation]]()
    out.mkdir(parents=True, exist_ok=True)
    for number in range(SETS):
        if not (loops := out / f"loops-{number}.csv").exists():
            survey = Survey(first_seed=_FIRST_SEED + 100 * number, length_s=2400, day_spread=0)
            write_loops(truth, read_sites(sites), survey, loops)
        for scenario in (truth, *sorted(set(truth.parent.glob("*.sumocfg")) - {truth})):
            checked = validate(scenario, loops, sites=sites, clock="7:00", out=out / scenario.stem)
            found.setdefault(scenario.stem, []).append(checked)
    return found
