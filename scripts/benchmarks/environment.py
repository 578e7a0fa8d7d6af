"""Time an episode of the Gymnasium environment against a plain `run` with the same decisions.

python -m scripts.benchmarks.environment
"""

import tempfile
import time
from statistics import median

import gymnasium
import numpy as np

import sumo_eb
import sumo_eb.rl
from sumo_eb.bundled import networks_folder

PAIRS = 5
ACTION = np.array([0.7], np.float32)


def measure() -> list[tuple[str, str]]:
    """Return the row. The first pair loads the libraries, and is left out."""
    scenario = networks_folder() / "merge" / "krauss.sumocfg"
    policy, ratios = sumo_eb.agent_policy(lambda _: ACTION), []
    with (
        gymnasium.make("sumo_eb/RampMetering-v0", scenario=scenario) as env,
        tempfile.TemporaryDirectory() as out,
    ):
        for _ in range(PAIRS + 1):
            start_s = time.perf_counter()
            sumo_eb.run(scenario, policy, seed=1, out=out, overwrite=True)
            middle_s = time.perf_counter()
            env.reset(seed=1)
            while not any(env.step(ACTION)[2:4]):
                pass
            ratios.append((time.perf_counter() - middle_s) / (middle_s - start_s))
    figure = f"{median(ratios[1:]):.2f}× ({min(ratios[1:]):.2f} to {max(ratios[1:]):.2f})"
    return [(f"An episode of the environment / `run`, on the merge, median of {PAIRS}", figure)]


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=": ")
