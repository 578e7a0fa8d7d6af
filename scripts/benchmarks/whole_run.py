"""Time a whole run, start-up included, by turns with plain `sumo` and with sumoITScontrol.

python -m scripts.benchmarks.whole_run [SCENARIO ...]
"""

import compileall
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import sumo_eb
from scripts.benchmarks.peer_delay import SCENARIO as MERGE
from scripts.benchmarks.peer_delay import install_peer, peer_command
from scripts.benchmarks.timing import Times, plain_sumo, ratio_text, timed
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.scenario.inputs import portable_copy, scenario_config
from sumo_eb.sumo.scenario.references import may_name_files, references

MOST_ROUNDS = 9
BUDGET_S = 450.0
"""No further round of runs is started on a scenario after this long."""
OUTSIDE_S = 1200.0
"""How much of any other scenario than the merge is simulated."""
SEED, TARGET_PCT, GAIN = 1, 22, 12
"""The last two are the peer's best pair in peer_delay.py."""
_LEAN = """
import sys
from sumo_eb import load_scenario
from sumo_eb.study.run import run_watched
sumocfg, seed, out, *overrides = sys.argv[1:]
scenario = load_scenario(sumocfg, overrides=overrides)
run_watched(scenario, None, int(seed), out, None, True, "lean", kept={})
"""
"""One run as a plan's search makes it."""


def contenders(path: Path, folder: Path) -> dict[str, Callable[[], Times]]:
    """Return what is timed, by label, and the baseline first."""
    # Plain SUMO writes beside its scenario, so all run on a copy.
    scenario = sumo_eb.load_scenario(path)
    sumocfg, out = portable_copy(scenario, folder / "scenario"), folder / "out"
    # It also fails if the folder of an output is missing.
    for file in filter(may_name_files, sumocfg.parent.glob("*.xml")):
        for reference in references(parse_xml(file)):
            if reference.role == "output":
                (file.parent / reference.name).parent.mkdir(parents=True, exist_ok=True)
    end_s = scenario_config(scenario).seconds("begin", 0.0) + OUTSIDE_S
    options = ["--seed", SEED, *([] if path == MERGE else ["--end", end_s])]
    ours = [sys.executable, "-m", "sumo_eb", "run", sumocfg, *options, "--overwrite", "--out", out]
    commands = {"`run`": ours, "`run --backend traci`": [*ours, "--backend", "traci"]}
    if path == MERGE:
        python = install_peer(folder / "environment")
        commands["sumoITScontrol's ALINEA"] = peer_command(python, folder, SEED, TARGET_PCT, GAIN)
    else:
        commands["A lean run"] = [sys.executable, "-c", _LEAN, sumocfg, SEED, out, f"end_s={end_s}"]
    plain = partial(plain_sumo, sumocfg, folder, *options)
    return {"plain": plain} | {label: partial(timed, x) for label, x in commands.items()}


def measure(*scenarios: Path) -> Iterator[tuple[str, str]]:
    """Yield (label, figure) pairs for the bundled merge and for `scenarios`."""
    compileall.compile_dir(Path(sumo_eb.__file__).parent, quiet=1)  # as installing a wheel does
    for path in (MERGE, *scenarios):
        rounds: list[list[Times]] = []
        with tempfile.TemporaryDirectory() as folder:
            calls = contenders(path, Path(folder))
            while len(rounds) < MOST_ROUNDS and sum(x.wall_s for x in chain(*rounds)) < BUDGET_S:
                rounds.append([call() for call in calls.values()])
        (_, plain), *others = zip(calls, zip(*rounds, strict=True), strict=True)
        for label, runs in others:
            for kind in ("wall", "processor"):
                sides = ([getattr(x, f"{kind}_s") for x in side] for side in (runs, plain))
                yield f"{label} / plain sumo, {path.stem}, {kind} time", ratio_text(*sides)


if __name__ == "__main__":
    for label, figure in measure(*map(Path, sys.argv[1:])):
        print(f"{label}: {figure}")
