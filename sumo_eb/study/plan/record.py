"""The content of `plan.json`. None means not measured."""

from dataclasses import dataclass
from typing import Literal

from sumo_eb.estimation.statistics import Estimate

Recommendation = Literal["meter", "do-not-meter", "unclear"]


@dataclass(frozen=True)
class Change:
    """A measure without control and with the plan, as means over the check's seeds."""

    none: float
    plan: float
    saving: Estimate
    """`none` minus `plan`, seed by seed, with its 95% interval."""


@dataclass(frozen=True)
class Operation:
    """How one meter works. Times and rates are those of a typical run, the median one."""

    on_share: float
    """Of the whole time."""
    on_from_s: float
    on_to_s: float
    """When it first comes on, and when it last goes off."""
    rate_veh_h: float
    """What it releases while it is on."""
    lowest_rate_veh_h: float
    highest_rate_veh_h: float
    """Over five minutes in which it is on."""
    mean_wait_s: float
    """While it is on."""
    longest_wait_s: float
    worst_wait_s: float
    """The longest in any run."""
    overridden_share: float
    """The share of the whole time in which a rule released vehicles against the policy."""


@dataclass(frozen=True)
class StorageNeed:
    """The room that one ramp has behind its stop line, and the room that the plan could use."""

    has_veh: float
    has_lane_m: float
    longest_queue_veh: float
    """With room for any queue. It is passed in a share `overflow_risk` of the peaks."""
    needs_veh: float | None
    needs_lane_m: float | None
    """Room for that queue, with the margin that the limit on the queue keeps."""
    overflow_risk: float


@dataclass(frozen=True)
class RampPlan:
    """One on-ramp. The figures are those of the best candidate, even if that is not advised."""

    id: str
    meter: bool
    reason: str
    congested_share: float
    """Of the time, at its merge, without control."""
    threshold: float | None = None
    vehicles: float = 0.0
    """In a run."""
    mean_delay_s: Change | None = None
    """Of its drivers, over their whole trip."""
    operation: Operation | None = None
    storage: StorageNeed | None = None
    metered_congested_share: float | None = None
    """The share of the time for which its merge is congested under the best candidate."""


@dataclass(frozen=True)
class Reliability:
    """Percentiles of travel time over free-flow time, of all trips on all the check's seeds."""

    p50: float
    p80: float
    p95: float


@dataclass(frozen=True)
class Money:
    """In the currency of `value_of_time`, which is per vehicle-hour."""

    value_of_time: float
    peaks_per_year: float
    saving_per_peak: Estimate
    break_even_cost_per_year: Estimate


@dataclass(frozen=True)
class Basis:
    """What the figures rest on."""

    scenario: str
    begin_s: float
    end_s: float
    vehicles: float
    """Due in a run."""
    gamma: float
    runs: int
    pilot_seeds: tuple[int, ...]
    search_seeds: tuple[int, ...]
    check_seeds: tuple[int, ...]
    storage_seeds: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The answer, and the appraisal of the best candidate. Most is None if nothing congests."""

    format: int = 1
    recommendation: Recommendation
    verdict: tuple[str, ...] = ()
    """The answer in words."""
    conditions: str
    conditions_given: bool
    """False if the plan chose them because the scenario set none."""
    ramps: tuple[RampPlan, ...]
    protect_exits: bool | None = None
    check_payoff: bool | None = None
    total_delay_veh_h: Change | None = None
    saving_share: Estimate | None = None
    """The saving in total delay, as a share of that without control."""
    runs_to_settle: int | None = None
    """If the answer is unclear: about how many runs a new comparison would take."""
    mean_delay_s: Change | None = None
    mainline_delay_s: Change | None = None
    storage_saving_veh_h: Estimate | None = None
    """What the plan would save besides, if every ramp had the room that it needs."""
    travel_time_index: dict[str, Reliability] | None = None
    """For `none` and for `plan`."""
    fuel_kg: Change | None = None
    co2_kg: Change | None = None
    money: Money | None = None
    basis: Basis
    warnings: tuple[str, ...] = ()
