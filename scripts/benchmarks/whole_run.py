"""Time a whole `sumo-eb run`, start-up included, against plain `sumo`.

python -m scripts.benchmarks.whole_run [SCENARIO ...]
"""

import compileall
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import sumo_eb
from scripts.benchmarks.timing import Times, ratio_text, timed
from sumo_eb.bundled import networks_folder
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.scenario.inputs import portable_copy, scenario_config
from sumo_eb.sumo.scenario.references import may_name_files, references

BACKENDS = ("libsumo", "traci")
MOST_ROUNDS = 9
BUDGET_S = 600.0
"""No further round of runs is started on a scenario after this long."""
OUTSIDE_S = 1200.0
"""How much of any other scenario than the merge is simulated."""


def measure_one(path: Path, folder: Path, whole: bool) -> list[tuple[str, str]]:
    # Plain SUMO writes beside its scenario, so all run on a copy.
    scenario = sumo_eb.load_scenario(path)
    sumocfg = portable_copy(scenario, folder / "scenario")
    # It also fails if the folder of an output is missing.
    for file in filter(may_name_files, sumocfg.parent.glob("*.xml")):
        for reference in references(parse_xml(file)):
            if reference.role == "output":
                (file.parent / reference.name).parent.mkdir(parents=True, exist_ok=True)
    end_s = scenario_config(scenario).seconds("begin", 0.0) + OUTSIDE_S
    end = [] if whole else ["--end", f"{end_s:g}"]
    program, environment = find_program(None)
    plain = [program, "-c", str(sumocfg), "--no-step-log", *end]
    ours = [sys.executable, "-m", "sumo_eb", "run", str(sumocfg), *end, "--overwrite"]
    ours += ["--out", str(folder / "out"), "--backend"]
    rounds: list[list[Times]] = []
    while len(rounds) < MOST_ROUNDS and sum(x.wall_s for x in chain(*rounds)) < BUDGET_S:
        rounds.append([timed(plain, environment), *(timed([*ours, name]) for name in BACKENDS)])
    plain_runs, *our_runs = zip(*rounds, strict=True)
    return [
        (
            f"`run --backend {name}` / plain sumo, {path.stem}, {kind} time",
            ratio_text(*([getattr(x, f"{kind}_s") for x in side] for side in (runs, plain_runs))),
        )
        for name, runs in zip(BACKENDS, our_runs, strict=True)
        for kind in ("wall", "processor")
    ]


def measure(*scenarios: Path) -> Iterator[tuple[str, str]]:
    """Yield (label, figure) pairs for the bundled merge and for `scenarios`."""
    compileall.compile_dir(Path(sumo_eb.__file__).parent, quiet=1)  # as installing a wheel does
    for scenario in (networks_folder() / "merge" / "krauss.sumocfg", *scenarios):
        with tempfile.TemporaryDirectory() as folder:
            yield from measure_one(scenario, Path(folder), whole=scenario not in scenarios)


if __name__ == "__main__":
    for label, figure in measure(*map(Path, sys.argv[1:])):
        print(f"{label}: {figure}")
