"""The result of one run, as both back ends return it. None means not measured."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

Progress = Callable[[float, float | None], None]
"""Hears how much of the work is done, and how much there is (None if that is unknown)."""

Measuring = Literal["lean", "usual", "detail"]
"""How much a run measures. "detail" adds speed maps. "lean" is for a search: it leaves out
`intervals.csv`, the overloads and the warnings about estimates."""

PEAK_S = 900
"""The span over which the peak throughput is taken."""

CONTRADICTED_CAPACITY = "the run contradicts an assumed capacity"
"""How that warning begins."""


@dataclass(frozen=True)
class Vehicles:
    """Where the vehicles that were due are at the end: due is the sum of the other four."""

    due: int
    arrived: int
    running: int
    waiting: int
    dropped: int


@dataclass(frozen=True)
class RampSummary:
    """The vehicles of one on-ramp, or of one metered route of a fluid network."""

    id: str
    vehicles: int
    mean_delay_s: float
    longest_wait_s: float
    longest_queue_veh: float
    metered_share: float
    """Share of intervals in which the meter was on."""
    overridden_share: float
    """Share of intervals in which a queue or waiting limit overrode the policy."""
    storage_veh: float | None = None
    over_storage_share: float | None = None
    """Share of the time in which its queue reached past its storage."""
    section: str | None = None
    """The link that it joins."""
    idle_reason: str | None = None
    """Why the policy left its meter off, if it did so in congestion and can say."""


@dataclass(frozen=True)
class LinkSummary:
    """One link. An overload is a window whose load passed capacity plus allowance."""

    id: str
    bottleneck: bool
    capacity_pce_h: float
    promised_overload_share: float
    """e^−γ."""
    overload_share: float | None
    overload_share_with_room: float | None
    """The same, over the windows in which unmetered traffic alone left room under the bound."""
    congested_share: float | None
    breakdowns: int | None
    road_capacity_pce_h: float | None = None
    """As the settings give it, and so the same under every policy."""
    road_overload_share: float | None = None
    """Share of windows whose load passed that."""
    jam_trials: int | None = None
    """Intervals that started with flowing traffic and a meter that was free to act."""
    jams: int | None = None
    """Those among them in which two minutes of congestion began."""
    all_jams: int | None = None
    """Every spell of two minutes of congestion, whether or not it began in a trial."""
    capacity_assumed: bool | None = None
    """True if `road_capacity_pce_h` is the default for its lanes, which nobody has measured."""


@dataclass(frozen=True)
class Summary:
    """The content of `summary.json`. Delays are means over every vehicle that was due."""

    policy: str
    seed: int
    backend: str
    scenario: str
    begin_s: float
    end_s: float
    mean_delay_s: float
    boundary_delay_s: float
    """The part of `mean_delay_s` spent waiting to enter the network."""
    inside_delay_s: float
    mainline_delay_s: float | None
    """Mean over the vehicles that entered on the mainline."""
    throughput_veh_h: float
    congested_share: float
    breakdowns: int
    ramp_delay_gini: float | None
    co2_kg: float | None
    teleports: int
    collisions: int
    emergency_stops: int
    vehicles: Vehicles
    ramps: tuple[RampSummary, ...]
    links: tuple[LinkSummary, ...]
    warnings: tuple[str, ...]
    settings: dict[str, Any]
    versions: dict[str, str]
    format: int = 1
    total_delay_veh_h: float | None = None
    p95_delay_s: float | None = None
    promises: bool | None = None
    """Whether the policy aims to keep the share of `promised_event` under e^−γ."""
    promised_event: Literal["overload", "jam"] = "overload"
    total_co2_kg: float | None = None
    """`co2_kg`, and what the vehicles would emit if they idled while waiting to enter."""
    total_fuel_kg: float | None = None
    total_travel_time_veh_h: float | None = None
    """From when each vehicle was due until it arrived, so with the wait to enter."""
    total_distance_km: float | None = None
    peak_throughput_veh_h: float | None = None
    """Arrivals in the busiest quarter of an hour."""
    rerouted_veh: int | None = None
    """Those for which SUMO chose or changed a route."""
    traffic_digest: str | None = None
    """In a study: the same for two runs whose seeds gave the same vehicles and the same driving."""
    notes: tuple[str, ...] = ()
    """What is known of the road that does not bear on this run's result."""


@dataclass(frozen=True, slots=True)
class IntervalRow:
    """A row of `intervals.csv`: one link, stream or route in the interval ending at `time_s`."""

    time_s: float
    kind: Literal["link", "stream", "route"]
    id: str
    demand_veh_h: float | None = None
    heavy_share: float | None = None
    mean_need_pce: float | None = None
    bandwidth_pce: float | None = None
    allowed_veh_h: float | None = None
    """Empty while the meter is off."""
    released_veh_h: float | None = None
    queue_veh: float | None = None
    wait_s: float | None = None
    overridden: bool | None = None
    load_pce_h: float | None = None
    """Estimated from demand, turning shares, needs and travel times."""
    flow_veh_h: float | None = None
    flow_pce_h: float | None = None
    capacity_pce_h: float | None = None
    s: float | None = None
    occupancy_pct: float | None = None
    speed_m_s: float | None = None
    limit_m_s: float | None = None
    estimated_queue_veh: float | None = None
    estimated_wait_s: float | None = None
    car_headway_s: float | None = None
    """The time that 1 pce takes up in a lane, as estimated."""
    true_demand_veh_h: float | None = None
    meter_on: bool | None = None
    congested: bool | None = None
    charged_pce: float | None = None
    """This and the rest are the policy's test at a merge: see `MergeLoad`."""
    budget_pce: float | None = None
    car_bandwidth_pce: float | None = None
    truck_bandwidth_pce: float | None = None
    peak_charged_pce: float | None = None
    cars_veh: float | None = None
    trucks_veh: float | None = None
    mainline_veh_h: float | None = None


@dataclass(frozen=True)
class Shape:
    """A line on the map, in metres."""

    id: str
    kind: Literal["mainline", "bottleneck", "on-ramp", "off-ramp"]
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Marker:
    """A point on the map, in metres. A meter has the id of its ramp."""

    id: str
    kind: Literal["meter", "station"]
    point: tuple[float, float]


@dataclass(frozen=True)
class SpeedMap:
    """Speeds along one carriageway; `speed_m_s[time][cell]` is None where no vehicle was."""

    id: str
    free_speed_m_s: float
    cell_edges_m: tuple[float, ...]
    times_s: tuple[float, ...]
    speed_m_s: tuple[tuple[float | None, ...], ...]
    on_ramps_m: dict[str, float]
    bottlenecks_m: dict[str, float] = field(default_factory=dict)
    """Those that are not merges."""


@dataclass(frozen=True)
class FittedNeed:
    """A stream's need distribution at the end of the run, as a histogram."""

    stream: str
    values_pce: tuple[float, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class ClassNeed:
    """The policy's estimate of the needs of cars or trucks at the end of a run, as a histogram."""

    vehicle: Literal["car", "truck"]
    values_s: tuple[float, ...]
    probabilities: tuple[float, ...]


@dataclass(frozen=True)
class Detail:
    """The content of `detail.json`: what only the figures need."""

    shapes: tuple[Shape, ...] = ()
    speed_maps: tuple[SpeedMap, ...] = ()
    needs: tuple[FittedNeed, ...] = ()
    format: int = 1
    markers: tuple[Marker, ...] = ()
    travel_time_indices: tuple[tuple[float, int], ...] = ()
    """Each value of travel time over free-flow time, with the number of vehicles that had it."""
    class_needs: tuple[ClassNeed, ...] = ()
    upstream_ramps: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By bottleneck: the metered ramps that can guard it from before it, the nearest first."""


@dataclass(frozen=True)
class Run:
    """A finished run. Its interval rows went to a sink as they came, so memory stays flat."""

    summary: Summary
    detail: Detail = field(default_factory=Detail)
