"""Time the runs of a study on the bundled motorway, under field conditions, against plain `sumo`.

python -m scripts.benchmarks.study_run
"""

import tempfile

import sumo_eb
from scripts.benchmarks.timing import ratio_text, timed, timing
from sumo_eb.bundled import networks_folder
from sumo_eb.sumo.runtime.installation import find_program

MOTORWAY = networks_folder() / "motorway" / "motorway.sumocfg"
PLAN = networks_folder().parent / "configs" / "plans" / "motorway-field.toml"
SEEDS = range(1, 9)
PAIRS = 5


def measure() -> list[tuple[str, str]]:
    """Return (label, figure) pairs. The worker's start-up is shared among its runs."""
    scenario = sumo_eb.load_scenario(MOTORWAY, [PLAN], ["conditions=field"])
    program, environment = find_program(None)
    plain = [program, "-c", MOTORWAY, "--no-step-log", "--seed"]
    plain_s, ours_s = [], []
    for _ in range(PAIRS):
        runs = [timed([*plain, seed], environment) for seed in SEEDS]
        plain_s.append(sum(run.processor_s for run in runs) / len(SEEDS))
        with tempfile.TemporaryDirectory() as out, timing() as study:
            sumo_eb.compare(scenario, ["eb-lookahead"], SEEDS, out=out, jobs=1)
        ours_s.append(study.processor_s / len(SEEDS))
    label = "A planned run in a study under `field` / plain sumo, motorway, processor time"
    return [(label, ratio_text(ours_s, plain_s))]


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label}: {figure}")
