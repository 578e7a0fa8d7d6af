"""The buffers at the network's boundary, and what a policy admits from them.

Mean demand arrives deterministically and a policy sees nothing else, so one pass serves every run.
"""

from dataclasses import dataclass, replace

import numpy as np

from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.model.observation import Observation
from sumo_eb.policies.base import Decision, Policy
from sumo_eb.policies.checked import CheckedPolicy, refuse_without_detectors
from sumo_eb.policies.rules import IntervalRules, is_bound
from sumo_eb.theory.arrays import Floats

_EMPTY_VEH = 1e-9


@dataclass(frozen=True)
class Admissions:
    """Steps × routes: what the buffers did. Queue and wait are as at the end of the step."""

    allowed_veh_h: Floats
    """Infinite while there is no limit."""
    admitted_veh: Floats
    queue_veh: Floats
    wait_s: Floats
    decisions: tuple[Decision, ...]


def admit(
    network: FluidNetwork, policy: Policy, name: str, rules_bind_all: bool = False
) -> Admissions:
    """Step `policy` through the demand of `network`; `name` is for error messages."""
    refuse_without_detectors(policy, name)
    demand, per_hour = network.demand_veh, 3600 / network.step_s
    allowed, admitted, queue, wait = (np.zeros(demand.shape) for _ in range(4))
    head = _HeadOfQueue(demand)
    decisions = []
    bound = is_bound(policy, rules_bind_all)
    checked = CheckedPolicy(policy, replace(network.road, rules_kept=bound))
    rules = IntervalRules(network.road) if bound else None
    for step, arriving in enumerate(demand):
        # At step 0, row -1 is still zero.
        observation = Observation(
            time_s=network.begin_s + step * network.step_s,
            incidence=network.incidence,
            needs=network.needs,
            demand_veh_h=arriving * per_hour,
            released_veh_h=admitted[step - 1] * per_hour,
            queue_veh=queue[step - 1].copy(),
            wait_s=wait[step - 1].copy(),
        )
        decision = checked.decide(observation)
        decisions.append(rules.bind(decision, observation) if rules else decision)
        allowed[step] = decisions[-1].rate_veh_h
        offered = queue[step - 1] + arriving
        admitted[step] = np.minimum(allowed[step] / per_hour, offered)
        queue[step] = offered - admitted[step]
        wait[step] = head.age_steps(step, queue[step]) * network.step_s
    return Admissions(allowed, admitted, queue, wait, tuple(decisions))


class _HeadOfQueue:
    """Follows the step in which the first vehicle of each buffer arrived."""

    def __init__(self, demand_veh: Floats) -> None:
        self._demand = demand_veh
        self._arrived = demand_veh.cumsum(axis=0)
        self._routes = np.arange(demand_veh.shape[1])
        self._step = np.zeros_like(self._routes)

    def age_steps(self, step: int, queue_veh: Floats) -> Floats:
        gone = self._arrived[step] - queue_veh
        while True:
            left = self._arrived[self._step, self._routes] - gone
            spent = (left <= _EMPTY_VEH) & (self._step < step)
            if not spent.any():
                break
            self._step += spent
        share_left = left / np.maximum(self._demand[self._step, self._routes], _EMPTY_VEH)
        return np.where(queue_veh > _EMPTY_VEH, step - self._step + share_left, 0.0)
