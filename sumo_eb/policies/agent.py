"""A learning agent's view of the road, its actions as rates, and the agent as a policy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sumo_eb.errors import InputError
from sumo_eb.model.observation import Observation
from sumo_eb.model.road import Road
from sumo_eb.policies.base import Decision, Policy
from sumo_eb.policies.eb import EffectiveBandwidth
from sumo_eb.policies.meters import readings_of
from sumo_eb.theory.arrays import Floats

UNKNOWN, HIGHEST = -1.0, 10.0
"""An observation's value where a station does not work, and the value at which it is cut off."""
_USUAL_WAIT_S = 240.0


class Scales:
    """Turns observations into vectors of numbers near 1, and actions from 0 to 1 into rates."""

    def __init__(self, road: Road) -> None:
        self._metered = [at for at, stream in enumerate(road.streams) if stream.meter]
        meters = [stream.meter for stream in road.streams if stream.meter]
        self._most_veh_h = np.array([meter.max_rate_veh_h for meter in meters])
        self._streams = len(road.streams)
        self.meters = tuple(road.streams[at].id for at in self._metered)
        links, streams = [link.id for link in road.links], [stream.id for stream in road.streams]
        capacity_pce_h = [link.capacity_pce_h for link in road.links]
        parts: dict[str, tuple[Any, ArrayLike]] = {
            "flow": (links, capacity_pce_h),
            "occupancy": (links, [100.0] * len(links)),
            "speed": (links, [link.speed_m_s for link in road.links]),
            "demand": (streams, [capacity_pce_h[stream.link] for stream in road.streams]),
            "released": (self.meters, self._most_veh_h),
            "queue": (self.meters, [max(meter.storage_veh, 1.0) for meter in meters]),
            "wait": (self.meters, [_USUAL_WAIT_S] * len(meters)),
        }
        self.names = tuple(f"{part}:{id_}" for part, (ids, _) in parts.items() for id_ in ids)
        self._units = np.concatenate([units for _, units in parts.values()])

    def vector(self, seen: Observation) -> NDArray[np.float32]:
        """Return the values in the order of `names`."""
        readings = readings_of(seen)
        by_link = readings.flow_pce_h, readings.occupancy_pct, readings.speed_m_s
        by_meter = (
            by_stream[self._metered]
            for by_stream in (seen.released_veh_h, seen.queue_veh, seen.wait_s)
        )
        values = np.concatenate([*by_link, seen.demand_veh_h, *by_meter]) / self._units
        return np.where(np.isnan(values), UNKNOWN, values.clip(0, HIGHEST)).astype(np.float32)

    def shares(self, action: ArrayLike) -> Floats:
        """Return an action as one number from 0 to 1 for each meter."""
        shares = np.asarray(action, dtype=float).reshape(-1)
        if len(shares) != len(self.meters) or np.isnan(shares).any():
            raise InputError(
                f"the action {action!r:.80} is not a number from 0 to 1 for each of the "
                f"{len(self.meters)} meter(s)"
            )
        return shares.clip(0.0, 1.0)

    def decision(self, action: ArrayLike) -> Decision:
        """Return each meter's share of its highest rate. At 1 it is off."""
        shares, rates_veh_h = self.shares(action), np.full(self._streams, np.inf)
        rates_veh_h[self._metered] = np.where(shares < 1, shares * self._most_veh_h, np.inf)
        return Decision(rates_veh_h)

    def action(self, decision: Decision) -> Floats:
        """Return the action that comes nearest to a decision."""
        return self.shares(decision.rate_veh_h[self._metered] / self._most_veh_h)


class Cap:
    """Holds actions to what the policy `eb` would admit. Call it once an interval."""

    def __init__(self, road: Road) -> None:
        self._scales, self._rule = Scales(road), EffectiveBandwidth()
        self._rule.start(road)

    def __call__(self, action: ArrayLike, seen: Observation) -> NDArray[np.float32]:
        limits = self._scales.action(self._rule.decide(seen))
        return np.minimum(self._scales.shares(action), limits).astype(np.float32)


class Agent:
    """A policy that asks a function for each action."""

    needs_detectors = True

    def __init__(self, act: Callable[[NDArray[np.float32]], ArrayLike], capped: bool) -> None:
        self._act, self._capped = act, capped

    def start(self, road: Road) -> None:
        """Prepare for this road."""
        self._scales, self._cap = Scales(road), Cap(road) if self._capped else None

    def decide(self, observation: Observation) -> Decision:
        """Return the agent's rates."""
        action = self._act(self._scales.vector(observation))
        return self._scales.decision(self._cap(action, observation) if self._cap else action)


def agent_policy(agent: Any, *, capped: bool = False) -> Policy:
    """Turn a trained agent into a policy for `run` and `compare`.

    Args:
        agent: A function from an observation of the Gymnasium environment to an action, or an
            object with Stable-Baselines3's method `predict`.
        capped: Whether to hold its rates to the effective-bandwidth limit, as the wrapper does.

    Returns:
        The policy.

    Example:
        >>> half_open = sumo_eb.agent_policy(lambda observation: [0.5])
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> sumo_eb.run(road, half_open, out="agent").summary.ramps[0].metered_share
        1.0
    """
    if hasattr(agent, "predict"):
        return Agent(lambda seen: agent.predict(seen, deterministic=True)[0], capped)
    if not callable(agent):
        raise InputError(
            f"an agent is a function or has predict(); a {type(agent).__name__} is not"
        )
    return Agent(agent, capped)
