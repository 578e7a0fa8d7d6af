"""Time a whole `sumo-eb run`, start-up included, against plain `sumo`.

python -m scripts.benchmarks.whole_run [SCENARIO ...]
"""

import compileall
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import sumo_eb
from sumo_eb.bundled import networks_folder
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.scenario.inputs import portable_copy
from sumo_eb.sumo.scenario.references import may_name_files, references

BACKENDS = ("libsumo", "traci")
MOST_ROUNDS = 5
BUDGET_S = 120.0
"""No further round of runs is started on a scenario after this long."""


def wall_s(command: list[str], environment: dict[str, str] | None = None) -> float:
    start_s = time.perf_counter()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start_s


def measure_one(path: Path, folder: Path) -> list[tuple[str, str]]:
    # Plain SUMO writes beside its scenario, so all run on a copy.
    scenario = sumo_eb.load_scenario(path)
    sumocfg = portable_copy(scenario, folder / "scenario")
    # It also fails if the folder of an output is missing.
    for file in filter(may_name_files, sumocfg.parent.glob("*.xml")):
        for reference in references(parse_xml(file)):
            if reference.role == "output":
                (file.parent / reference.name).parent.mkdir(parents=True, exist_ok=True)
    end_s = scenario.settings.measure.end_s
    end = [] if end_s is None else ["--end", f"{end_s:g}"]
    program, environment = find_program(None)
    plain = [program, "-c", str(sumocfg), "--no-step-log", *end]
    ours = [sys.executable, "-m", "sumo_eb", "run", str(sumocfg), *end, "--overwrite"]
    ours += ["--out", str(folder / "out"), "--backend"]
    rounds: list[list[float]] = []
    while len(rounds) < MOST_ROUNDS and sum(map(sum, rounds)) < BUDGET_S:
        rounds.append([wall_s(plain, environment), *(wall_s([*ours, name]) for name in BACKENDS)])
    plain_s, *times_s = map(median, zip(*rounds, strict=True))
    return [
        (
            f"`run --backend {name}` / plain sumo, {path.stem}",
            f"{ours_s / plain_s:.2f}× ({ours_s:.1f} s / {plain_s:.1f} s, median of {len(rounds)})",
        )
        for name, ours_s in zip(BACKENDS, times_s, strict=True)
    ]


def measure(*scenarios: Path) -> Iterator[tuple[str, str]]:
    """Yield (label, figure) pairs for the bundled merge and for `scenarios`."""
    compileall.compile_dir(Path(sumo_eb.__file__).parent, quiet=1)  # as installing a wheel does
    for scenario in (networks_folder() / "merge" / "krauss.sumocfg", *scenarios):
        with tempfile.TemporaryDirectory() as folder:
            yield from measure_one(scenario, Path(folder))


if __name__ == "__main__":
    for label, figure in measure(*map(Path, sys.argv[1:])):
        print(f"{label}: {figure}")
