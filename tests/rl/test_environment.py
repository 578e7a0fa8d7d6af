"""The Gymnasium environment, against ordinary runs."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from sumo_eb import InputError, agent_policy, load_results, load_scenario, run
from sumo_eb.rl import EffectiveBandwidthCap
from tests.support.runs import merge_scenario

pytestmark = pytest.mark.sumo

ID = "sumo_eb/RampMetering-v0"
DEMAND = """
    <flow id="m" route="main" end="400" period="exp(0.8)" departLane="best" departSpeed="avg"/>
    <flow id="r" route="ramp" end="400" period="exp(0.5)"/>
"""


@pytest.fixture
def sumocfg(tmp_path):
    return merge_scenario(tmp_path / "in", '<end value="360"/>', demand=DEMAND)


def episode(env, act, **reset):
    seen, _ = env.reset(**reset)
    rewards, ends = [], (False, False)
    while not any(ends):
        seen, reward, *ends, _ = env.step(act(seen))
        rewards.append(reward)
    return np.array(rewards), tuple(ends)


def red(_):
    return np.zeros(1, np.float32)


def by_occupancy(seen):
    return np.array([0.8 - 4 * seen[3]], np.float32).clip(0, 1)


@pytest.mark.parametrize("warmup_s", [0, 100])
def test_rewards_add_up_to_the_delay_of_runs_that_end_then(sumocfg, tmp_path, warmup_s):
    with gymnasium.make(ID, scenario=sumocfg, warmup_s=warmup_s) as env:
        rewards, ends = episode(env, red, seed=3, options={"out": tmp_path / "episode"})
    saved = load_results(tmp_path / "episode").summary
    assert (len(rewards), ends) == (12, (False, True))
    assert saved.vehicles.waiting > 20
    assert -rewards.sum() == pytest.approx(saved.total_delay_veh_h)
    for steps in (6, 11):
        shorter = load_scenario(sumocfg, overrides=[f"end_s={30 * steps}", f"warmup_s={warmup_s}"])
        summary = run(shorter, agent_policy(red), seed=3, out=tmp_path / str(steps)).summary
        assert -rewards[:steps].sum() == pytest.approx(summary.total_delay_veh_h, rel=0.002)


@pytest.mark.parametrize("capped", [False, True])
def test_an_agent_does_the_same_as_a_policy_under_field_conditions(sumocfg, tmp_path, capped):
    class Model:
        def predict(self, seen, deterministic):
            return by_occupancy(seen), None

    scenario = load_scenario(sumocfg, overrides=["conditions=field"])
    with gymnasium.make(ID, scenario=sumocfg, conditions="field") as env:
        assert env.unwrapped.observation_names[3] == "occupancy:mg"
        rewards, _ = episode(EffectiveBandwidthCap(env) if capped else env, by_occupancy, seed=5)
    summary = run(
        scenario, agent_policy(Model(), capped=capped), seed=5, out=tmp_path / "a"
    ).summary
    assert -rewards.sum() == pytest.approx(summary.total_delay_veh_h)
    assert summary.ramps[0].overridden_share > 0


def test_an_open_agent_is_no_control_and_a_capped_one_is_eb(sumocfg, tmp_path):
    def delay_s(policy, name):
        return run(sumocfg, policy, seed=1, out=tmp_path / name).summary.mean_delay_s

    free, capped = (delay_s(agent_policy(lambda _: [1], capped=c), str(c)) for c in (False, True))
    assert free == delay_s("none", "none") != capped
    assert capped == pytest.approx(delay_s("eb", "eb"))


def test_it_passes_check_env_and_survives_a_bad_action(tmp_path):
    with gymnasium.make(ID, scenario=merge_scenario(tmp_path)) as env:
        check_env(env.unwrapped)
        env.reset(seed=1)
        with pytest.raises(InputError, match="for each of the 1 meter"):
            env.step(np.array([0.5, 0.5]))
        assert episode(env, lambda _: np.ones(1, np.float32))[1] == (True, False)
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(red(None))


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_several_run_at_once_each_by_its_seed(sumocfg, mode):
    envs = gymnasium.make_vec(ID, 3, vectorization_mode=mode, scenario=sumocfg, end_s=90)
    envs.reset(seed=[1, 2, 1])
    rewards = np.array([envs.step(np.full((3, 1), 0.5, np.float32))[1] for _ in range(5)])
    envs.close()
    assert list(rewards[:3, 0]) == list(rewards[:3, 2]) != list(rewards[:3, 1])
    assert (rewards[4] < 0).all()  # They have started anew.


def trips(*departures_s):
    return "".join(f'<vehicle id="v{s}" route="ramp" depart="{s}"/>' for s in departures_s)


@pytest.mark.parametrize(
    ("demand", "terminated"),
    [
        (trips(0), True),
        (trips(0, 500, 2000), False),
        (trips(0) + '<flow id="f" route="main" begin="400" end="500" number="9"/>', False),
        ('<flow id="f" route="main" begin="0" period="300"/>', False),
    ],
    ids=["all have left", "trips to come", "a flow to come", "an endless flow"],
)
def test_an_end_time_in_a_lull_truncates(tmp_path, demand, terminated):
    with gymnasium.make(ID, scenario=merge_scenario(tmp_path, demand=demand), end_s=145) as env:
        _, ends = episode(env, lambda _: np.ones(1, np.float32), seed=1)
    assert ends == (terminated, not terminated)


def test_a_capped_action_is_in_the_action_space(sumocfg):
    with EffectiveBandwidthCap(gymnasium.make(ID, scenario=sumocfg)) as env:
        env.reset(seed=1)
        for _ in range(5):
            env.step(np.ones(1, np.float32))
        capped = env.action(np.ones(1, np.float32))
    assert capped in env.action_space
    assert capped < 1
