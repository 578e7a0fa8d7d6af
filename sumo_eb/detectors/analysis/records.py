"""What `fit` finds: the fields of its JSON."""

from dataclasses import dataclass

from sumo_eb.detectors.analysis.counts import CountFit
from sumo_eb.detectors.analysis.needs import NeedFit


@dataclass(frozen=True)
class LaneRate:
    """The traffic on one lane."""

    id: str
    vehicles: int
    rate_veh_h: float
    speed_m_s: float | None
    imputed_share: float = 0.0
    """Of its counts, those that are the agency's estimates."""


@dataclass(frozen=True)
class Admissible:
    """The largest mean rates at which the Chernoff bound on overload is e^−γ."""

    capacity_pce_h: float
    gamma: float
    window_s: float
    rate_veh_h: float
    """With the measured needs and the fitted count model."""
    poisson_rate_veh_h: float
    """With the measured needs and Poisson counts: what the policy `eb` admits."""
    gamma_fit_rate_veh_h: float | None = None
    """With the fitted gamma needs and the fitted count model."""
    capacity_source: str = "given"
    """Or "measured", "lower-bound" or "default"."""


@dataclass(frozen=True)
class MeasuredCapacity:
    """A station's capacity and its drop, each with the half-width of its 95% interval."""

    capacity_pce_h: float
    capacity_ci95_pce_h: float | None
    capacity_veh_h: float
    discharge_pce_h: float | None
    drop: float | None
    """From `capacity_pce_h` to `discharge_pce_h`. It is often well above `breakdown_drop`."""
    drop_ci95: float | None
    lower_bound: bool | None = None
    """The capacity is only the highest flow seen. None in a fit saved before this was checked."""
    before_breakdown_pce_h: float | None = None
    after_breakdown_pce_h: float | None = None
    breakdown_drop: float | None = None
    """From the flow just before a breakdown to the discharge just after it."""
    breakdown_drop_ci95: float | None = None


@dataclass(frozen=True)
class Period:
    """A time of day, as a mean over days of one kind."""

    time_s: float
    demand_veh_h: float
    ramp_rate_veh_h: float | None
    congested_share: float | None = None


@dataclass(frozen=True)
class StationFit:
    """What one cross-section shows."""

    id: str
    vehicles: int
    duration_s: float
    rate_veh_h: float
    peak_rate_veh_h: float | None
    lanes: tuple[LaneRate, ...]
    through_lanes: int | None
    heavy_share: float | None
    occupancy_pct: float | None
    dispersion: float | None
    congested_below_m_s: float | None
    breakdowns: int | None
    capacity: MeasuredCapacity | None
    admissible: Admissible | None
    profile: tuple[Period, ...]
    days: str = "all"
    """Those that `profile` is for: "working", "weekend", "all", or a list such as "tue,wed"."""
    weekend_profile: tuple[Period, ...] = ()
    """If the user chose no days, and the data has both kinds."""
    incidents: int | None = None


@dataclass(frozen=True)
class UsedColumn:
    """A column, and what it was taken for."""

    role: str
    title: str
    unit: str | None


@dataclass(frozen=True)
class FileSummary:
    """How one file was read."""

    file: str
    layout: str
    columns: tuple[UsedColumn, ...]
    unused: tuple[str, ...]
    times: str
    interval_s: float | None
    period: tuple[str, str]
    records: int
    skipped: dict[str, int]
    time_marks: str | None = None
    """Whether a time is its interval's "start" or "end"."""


@dataclass(frozen=True)
class DemandClass:
    """Days with much the same demand, as a factor on the mean working day's."""

    name: str
    days: int
    demand: float


@dataclass(frozen=True)
class MeasuredYear:
    """How one station's total over its peak varies among working days."""

    station: str
    peak_start_s: float
    peak_end_s: float
    days_with_gaps: int
    """Those that are left out, as too much of their peak is missing."""
    classes: tuple[DemandClass, ...]
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class DetectorFit:
    """What `sumo-eb fit --json` prints. The fields before `warnings` are the busiest station's."""

    vehicles: int
    duration_s: float
    rate_veh_h: float
    peak_rate_veh_h: float | None
    lanes: tuple[LaneRate, ...]
    need: NeedFit | None
    counts: CountFit | None
    admissible: Admissible | None
    warnings: tuple[str, ...]
    format: int = 1
    station: str = ""
    stations: tuple[StationFit, ...] = ()
    files: tuple[FileSummary, ...] = ()
    year: MeasuredYear | None = None
    why_no_year: str | None = None
