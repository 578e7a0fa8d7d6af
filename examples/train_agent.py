"""Train a small agent on the bundled merge under field conditions, and compare it.

    python examples/train_agent.py --out DIR

The agent is linear: it lowers the rate with the merge's occupancy and the mainline's flow. The
cross-entropy method finds its three weights. It needs NumPy and Gymnasium alone.
"""

import argparse
from pathlib import Path

import gymnasium
import numpy as np

import sumo_eb
import sumo_eb.rl

SCENARIO = Path(__file__).parents[1] / "networks" / "merge" / "krauss.sumocfg"
TEST_SEEDS = range(1001, 1005)
SEEN = {"occupancy:mg": (0.12, 0.1), "flow:up": (0.7, 0.3)}
"""What the agent looks at, each with a usual value and a spread."""


class LinearAgent:
    def __init__(self, names, weights):
        self.columns = [names.index(name) for name in SEEN]
        self.weights = weights

    def __call__(self, observation):
        usual, spread = np.transpose(list(SEEN.values()))
        above = (observation[self.columns] - usual) / spread
        return np.clip([self.weights[0] - self.weights[1:] @ above], 0, 1).astype(np.float32)


def returns(envs, agents, seed):
    """Let each agent run one episode on the same demand, side by side."""
    observations, _ = envs.reset(seed=[seed] * len(agents))
    totals, running = np.zeros(len(agents)), np.ones(len(agents), bool)
    while running.any():
        actions = [agent(seen) for agent, seen in zip(agents, observations, strict=True)]
        observations, rewards, terminated, truncated, _ = envs.step(np.array(actions))
        totals += running * rewards
        running &= ~(terminated | truncated)
    return totals


def train(scenario, rounds, population):
    envs = gymnasium.make_vec(
        "sumo_eb/RampMetering-v0", population, vectorization_mode="async", scenario=scenario
    )
    names = envs.get_attr("observation_names")[0]
    rng, mean, spread = np.random.default_rng(0), np.array([0.7, 0.0, 0.0]), np.full(3, 0.25)
    for seed in range(1, rounds + 1):
        weights = rng.normal(mean, spread, (population, 3))
        totals = returns(envs, [LinearAgent(names, own) for own in weights], seed)
        best = weights[np.argsort(-totals)[: max(population // 3, 1)]]
        mean, spread = best.mean(axis=0), 0.5 * (spread + best.std(axis=0))
        print(f"round {seed}: {-totals.mean():.1f} vehicle-hours of delay; weights {mean.round(2)}")
    envs.close()
    return LinearAgent(names, mean)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--population", type=int, default=6)
    parser.add_argument("--seeds", type=int, default=len(TEST_SEEDS), help="how many to judge on")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    scenario = sumo_eb.load_scenario(SCENARIO, overrides=["conditions=field", *given.set])
    agent = train(scenario, given.rounds, given.population)
    policies = [
        "none",
        "alinea",
        "eb-lookahead",
        sumo_eb.Variant("agent", sumo_eb.agent_policy(agent)),
        sumo_eb.Variant("agent, capped", sumo_eb.agent_policy(agent, capped=True)),
    ]
    result = sumo_eb.compare(scenario, policies, TEST_SEEDS[: given.seeds], out=given.out)
    for label in result.ranking:
        print(f"{label}: {result.mean(label).text()} s")
    print(f"Report: {result.report()}")


if __name__ == "__main__":
    main()
