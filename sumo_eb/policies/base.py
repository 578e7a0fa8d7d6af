"""The interface between a policy and a back end."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

if TYPE_CHECKING:
    from sumo_eb.model.observation import Observation, Step
    from sumo_eb.model.road import Road
    from sumo_eb.theory.arrays import Floats


class MergeLoad(NamedTuple):
    """A policy's test at one merge. Its fields are the columns of `intervals.csv` so named.

    Example:
        >>> from sumo_eb.policies.base import MergeLoad
        >>> test = MergeLoad(55.1, 56.6, car_bandwidth_pce=1.05, truck_bandwidth_pce=1.61)
        >>> test.charged_pce < test.budget_pce
        True
    """

    charged_pce: float
    """The sum of the vehicles' effective bandwidths."""
    budget_pce: float
    """What that sum may reach."""
    car_bandwidth_pce: float
    truck_bandwidth_pce: float
    peak_charged_pce: float | None = None
    cars_veh: float | None = None
    """With `trucks_veh`: those in the merge, if the policy counts them."""
    trucks_veh: float | None = None
    mainline_veh_h: float | None = None
    """The rate that is not metered there, if the policy goes by rates."""


@dataclass(frozen=True)
class Decision:
    """The metering rates that a policy sets for the next interval.

    Only `rate_veh_h` is needed. The other fields say what the rates rest on, for `intervals.csv`.

    Example:
        >>> import numpy as np
        >>> decision = sumo_eb.Decision(np.array([np.inf, 900.0]))  # The mainline, then a ramp.
        >>> float(decision.rate_veh_h[1])
        900.0
    """

    rate_veh_h: Floats
    """Per stream. Infinity switches the meter off. Ignored for a stream with no meter."""
    s: Floats | None = None
    """Per link: the Chernoff parameter, in 1/pce."""
    bandwidth_pce: Floats | None = None
    """Per stream: one vehicle's effective bandwidth at the stream's tightest link."""
    capacity_pce_h: Floats | None = None
    """Per link, if the policy uses another capacity than the road's."""
    allowance_pce: Floats | None = None
    """Per link: how far a window's load may pass capacity before it counts as an overload."""
    overridden: tuple[bool, ...] | None = None
    """Per stream: a limit on queue or waiting time overrode the policy's own rule."""
    merge_loads: Mapping[int, MergeLoad] | None = None
    """By link: the test behind these rates, or under `admit` that of the interval just ended."""


@runtime_checkable
class Policy(Protocol):
    """What a policy must have: the methods `start` and `decide`.

    Your class need not inherit from this one. Its parameters are the keyword arguments of its
    constructor. It may also have any of these attributes.

    Attributes:
        search_space: The `(low, high)` range that `tune` searches for each parameter, or for a
            setting such as `control.gamma`.
        per_ramp: For a parameter, the name of the one that holds its values by ramp.
        needs_detectors: If true, the policy cannot run on a fluid network.
        follows_rules: If true, the operating rules bind it under any conditions.
        promises: If true, it aims at overloads in at most e^−γ of the windows.
        promises_jams: If true, that promise is about jams instead.
        uses_capacity: If false, a run does not warn that it contradicts an assumed capacity.
        why_idle: A method that takes a ramp's id. A run reports its answer if the policy held
            nobody at that ramp although the merge was congested.

    Example:
        >>> import numpy as np
        >>> class Steady:
        ...     def start(self, road):
        ...         self.streams = len(road.streams)
        ...     def decide(self, observation):
        ...         return sumo_eb.Decision(np.full(self.streams, 600.0))
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> sumo_eb.run(road, Steady, out="steady").summary.ramps[0].metered_share
        1.0
    """

    def start(self, road: Road) -> None:
        """Forget any earlier run and prepare for this road."""

    def decide(self, observation: Observation) -> Decision:
        """Return the rates for the next interval."""


@runtime_checkable
class VehiclePolicy(Policy, Protocol):
    """A policy that releases vehicles one by one, through a third method, `admit`.

    The rates from its `decide` are only recorded.

    Example:
        >>> import numpy as np
        >>> class EveryTenSeconds:
        ...     def start(self, road):
        ...         self.streams = len(road.streams)
        ...     def decide(self, observation):
        ...         return sumo_eb.Decision(np.full(self.streams, 360.0))
        ...     def admit(self, step):
        ...         return [int(step.time_s % 10 == 0)] * self.streams
        >>> isinstance(EveryTenSeconds(), sumo_eb.VehiclePolicy)
        True
    """

    def admit(self, step: Step) -> Sequence[int | None]:
        """Per stream: how many of the ready vehicles go now, or None to have the meter off."""
