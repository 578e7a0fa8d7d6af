"""The content of `plan.json`. None means not measured."""

from dataclasses import dataclass
from typing import Literal

from sumo_eb.estimation.statistics import Estimate
from sumo_eb.sumo.layout import BottleneckKind

Recommendation = Literal["meter", "do-not-meter", "unclear"]
KIND_NAMES = {
    "merge": "merge",
    "lane-drop": "lane drop",
    "limit-fall": "fall in the speed limit",
    "named": "bottleneck",
}


def bottleneck_name(kind: str, id_: str) -> str:
    """Return, for instance, "the lane drop at m5"."""
    return f"the {KIND_NAMES[kind]} at {id_}"


@dataclass(frozen=True)
class Change:
    """A measure without control and with the plan, as means over the check's cases."""

    none: float
    plan: float
    saving: Estimate
    """`none` minus `plan`, case by case, with its 95% interval."""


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
    worst_overridden_share: float | None = None
    """The largest in any run. Rules mostly override on heavy days, so the median can be 0."""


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
    advised: bool | None = None
    """Whether it needs more than it has, and more storage clearly saves time."""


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
    """Over the whole trip, of the drivers who take this ramp when there are no meters."""
    operation: Operation | None = None
    storage: StorageNeed | None = None
    metered_congested_share: float | None = None
    """The share of the time for which its merge is congested under the best candidate."""
    mean_travel_time_s: Change | None = None
    adds_veh_h: Estimate | None = None
    """With `--each-meter`: what the best candidate saves against the same without this meter."""
    break_even_cost_per_year: Estimate | None = None
    """That saving in money, if time has a price."""


@dataclass(frozen=True)
class FeedingRamp:
    """A metered ramp whose traffic reaches a bottleneck, as the detectors show it."""

    id: str
    share: float
    """Of its vehicles, those that get there."""
    flow_veh_h: float
    """What they add to the flow there, as a mean over a run."""
    travel_s: float
    """From its stop line, while the road flows."""


@dataclass(frozen=True)
class BottleneckPlan:
    """A place where a jam can begin. All but its threshold is from runs without control."""

    id: str
    kind: BottleneckKind
    runs: int
    jams: int
    """In so many of those runs, a jam began here."""
    ramps: tuple[FeedingRamp, ...]
    congested_share: float | None = None
    """Of the time, wherever the queue came from."""
    highest_flow_pce_h: float | None = None
    """Over five minutes. This and the next two are medians of the runs with such a jam."""
    flow_before_veh_h: float | None = None
    """In the busiest five minutes before it. None if it came too soon for that to show."""
    flow_during_veh_h: float | None = None
    """While it lasted."""
    threshold_pce_h: float | None = None
    """If the best candidate guards it from the ramps before it: the flow that it may carry."""

    @property
    def name(self) -> str:
        """What to call it in a sentence."""
        return bottleneck_name(self.kind, self.id)


@dataclass(frozen=True)
class Reliability:
    """Percentiles of a trip's time over its time at the driver's desired speed."""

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
class Street:
    """One edge of the network, with its vehicles in a run."""

    id: str
    none_veh: float
    plan_veh: float
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Diversion:
    """What drivers who change route mean for the result."""

    saving_share: Estimate
    """The saving in travel time, as a share of the delay without control."""
    kept_routes_saving_veh_h: Estimate | None
    """The saving if everyone keeps the route that they take without meters."""
    kept_routes_seeds: tuple[int, ...]
    streets: tuple[Street, ...]
    """From the largest change in traffic to the smallest."""


@dataclass(frozen=True)
class DayResult:
    """One day of a year."""

    name: str
    weight: float
    demand: float
    weather: str
    cases: int
    delay_veh_h: float
    """Without control."""
    saving_veh_h: Estimate | None
    metered_share: float | None
    """Of its cases, those in which a meter came on."""


@dataclass(frozen=True)
class DriverSet:
    """One of several sets of drivers that fit the road's data equally well."""

    types: dict[str, dict[str, float]]
    """As for `traffic.types`. It is empty for the scenario's own."""
    cases: int
    saving_veh_h: Estimate


@dataclass(frozen=True)
class DriverBasis:
    """What ties the scenario's drivers to the road."""

    checked_by: Literal["match", "validate"] | None = None
    agrees: bool | None = None
    """Whether that check found the scenario to agree with the road; None if it could not tell."""
    validation: tuple[str, ...] = ()
    """Its answer in words."""
    lapsed: str | None = None
    """Why a check that was made does not count."""
    sets: tuple[DriverSet, ...] = ()
    sets_differ: bool | None = None
    """Whether their savings differ by more than chance."""


@dataclass(frozen=True)
class PlanInputs:
    """What a reviewer needs to repeat the study. It is for the scenario's own day."""

    versions: dict[str, str]
    files: dict[str, str]
    """By path from the scenario's folder: the file's SHA-256."""
    warmup_s: float
    times_s: tuple[float, ...]
    """The edges of the periods of `demand_veh_h`."""
    demand_veh_h: dict[str, tuple[float, ...]]
    """By the edge on which they set out: the vehicles that SUMO loads, on one seed."""
    vehicle_types: dict[str, dict[str, float | str]]
    """Each type that those vehicles have, with its `vehicles` and its parameters."""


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
    traffic: str = ""
    """In words, unless it is one day of the scenario's own."""
    empty_within_s: float | None = None
    """If the demand was stopped at the scenario's end: how long the road then had to empty."""
    detail_seeds: tuple[int, ...] | None = None
    """The check's seeds behind fuel, CO₂ and the speed maps. None stands for all of them."""
    ended_early: bool = False
    """Whether the check ended before its last case. Its intervals are then wider."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The answer, and the appraisal of the best candidate. Most is None if nothing congests."""

    format: int = 1
    recommendation: Recommendation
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
    total_travel_time_veh_h: Change | None = None
    total_distance_km: Change | None = None
    mean_travel_time_s: Change | None = None
    mainline_travel_time_s: Change | None = None
    street_delay_s: Change | None = None
    street_travel_time_s: Change | None = None
    """Of the drivers who stay on the streets when there are no meters."""
    diverted_veh: float | None = None
    """The drivers in a run who take another route than they do without meters."""
    diversion: Diversion | None = None
    identical_runs: bool = False
    """True if the seed changes nothing in the traffic, so that no figure has an interval."""
    days: tuple[DayResult, ...] = ()
    peaks_per_year: float | None = None
    yearly_saving_veh_h: Estimate | None = None
    metered_days_share: float | None = None
    bottlenecks: tuple[BottleneckPlan, ...] = ()
    drivers_checked: bool = False
    drivers: DriverBasis = DriverBasis()
    inputs: PlanInputs | None = None
    basis: Basis
    warnings: tuple[str, ...] = ()
    verdict: tuple[str, ...] = ()
    """The answer in words."""

    @property
    def judged(self) -> tuple[Estimate, Estimate] | None:
        """The saving that the answer goes by, in vehicle-hours and as a share of the delay."""
        if self.diversion and self.total_travel_time_veh_h:
            return self.total_travel_time_veh_h.saving, self.diversion.saving_share
        if self.total_delay_veh_h and self.saving_share:
            return self.total_delay_veh_h.saving, self.saving_share
        return None
