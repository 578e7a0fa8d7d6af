"""Several policies on one fluid network, over many runs on the same vehicles."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from sumo_eb.config.scenario import Scenario
from sumo_eb.estimation.statistics import LEVEL, Estimate
from sumo_eb.fluid.buffers import Admissions, admit
from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.fluid.replicate import Contest, Tally, replicate
from sumo_eb.policies.registry import make_policy
from sumo_eb.records.run import Progress
from sumo_eb.study.execution.pool import Pool


@dataclass(frozen=True)
class Lineup:
    """What each of several policies admits into one network."""

    network: FluidNetwork
    admissions: tuple[Admissions, ...]
    per_link: bool = False

    def delay_min(self, tally: Tally, policy: int) -> Estimate:
        """The mean delay under the policy at that position, with its 95% interval."""
        from scipy.special import stdtrit

        buffers_s = self.network.delay_s(self.admissions[policy].queue_veh.sum(axis=1))
        mean = float(buffers_s + tally.inside_delay_s[policy]) / 60
        if tally.runs == 1:
            return Estimate(mean, None)
        error_s = math.sqrt(tally.inside_delay_variance_s2[policy] / (tally.runs - 1))
        return Estimate(mean, float(stdtrit(tally.runs - 1, (1 + LEVEL) / 2)) * error_s / 60)


def admit_by_name(scenario: Scenario, network: FluidNetwork, name: str) -> Admissions:
    """Step a named policy, with the scenario's parameters for it, through the demand."""
    policy = make_policy(name, scenario.settings.policy.get(name))
    return admit(network, policy, name, scenario.settings.control.rules_bind_all)


def run_lineups(
    lineups: Sequence[Lineup],
    *,
    seed: int,
    runs: int,
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Tally]:
    """Tally lineups that share their demand. The result does not depend on `jobs`."""
    cases = [
        Contest(each.network, np.array([a.admitted_veh for a in each.admissions]), each.per_link)
        for each in lineups
    ]
    if jobs == 1:
        return replicate(cases, seed=seed, runs=runs, progress=progress)
    with closing(Pool()) as pool:
        return replicate(cases, seed=seed, runs=runs, jobs=jobs, call=pool.call, progress=progress)
