"""The content of `validation.json`, and of the file that its figures are drawn from.

Times are times of day, in seconds. None means not measured.
"""

from dataclasses import dataclass
from pathlib import Path

from sumo_eb.estimation.statistics import Estimate
from sumo_eb.files.stored import read_json, write_json
from sumo_eb.records.run import Detail
from sumo_eb.records.store import as_record

VALIDATION_FILE = "validation.json"
VALIDATION_DETAIL_FILE = "validation-detail.json"


@dataclass(frozen=True)
class Compared:
    """One figure: its means over the days and over the runs, with their 95% intervals."""

    measured: Estimate | None
    simulated: Estimate | None
    days: int
    runs: int
    """How many of each show the figure."""
    differs: bool = False
    """Whether the gap is more than chance explains, and more than is tolerated."""


@dataclass(frozen=True)
class StationPeriod:
    """One station, over about an hour of the mean day."""

    begin_s: float
    end_s: float
    measured_veh_h: float
    simulated_veh_h: float
    geh: float
    measured_km_h: float | None
    simulated_km_h: float | None


@dataclass(frozen=True)
class StationCheck:
    """One station of the data."""

    id: str
    used: bool
    problem: str | None
    """Why it is left out, or what is in doubt about it."""
    edge: str | None = None
    position_m: float | None = None
    flow_veh_h: Compared | None = None
    speed_km_h: Compared | None = None
    periods: tuple[StationPeriod, ...] = ()


@dataclass(frozen=True)
class BottleneckCheck:
    """The jams at one place. All but the first and third figure are of the days with a jam."""

    id: str
    queue_station: str
    flow_station: str
    jam_below_km_h: float
    jam_share: Compared
    jam_start_s: Compared
    jam_minutes: Compared
    flow_before_veh_h: Compared
    flow_during_veh_h: Compared
    highest_flow_veh_h: Compared
    drop: Compared
    jam_speed_km_h: Compared


@dataclass(frozen=True)
class FhwaCheck:
    """FHWA's criteria for one measure at one station."""

    station: str
    measure: str
    runs_meeting: tuple[float, ...]
    """The share of the runs that meet each of the four."""
    days_meeting: tuple[float, ...]
    """The same for the road's own other days."""


@dataclass(frozen=True, kw_only=True)
class LoopAgreement:
    """How one scenario compares with the data."""

    agrees: bool | None
    differences: tuple[str, ...]
    """In words, the clearest first."""
    doubt: str | None
    """Why the data cannot tell."""
    geh_under_5_share: float
    stations: tuple[StationCheck, ...]
    bottlenecks: tuple[BottleneckCheck, ...]
    representative_day: str | None
    fhwa: tuple[FhwaCheck, ...]
    begin_s: float
    end_s: float
    days: tuple[str, ...]
    seeds: tuple[int, ...]
    collisions: int = 0
    teleports: int = 0


@dataclass(frozen=True)
class EntryDemand:
    """The traffic that sets off from one edge."""

    id: str
    basis: str
    """One of "counted", "derived" from the other counts, or "assumed"."""
    heavy_share: float
    flow_veh_h: tuple[float, ...]
    hidden_queue_veh: float
    """The most that are taken to wait before its first station, on a mean day."""


@dataclass(frozen=True)
class MatchedDemand:
    """The demand that the counts gave."""

    times_s: tuple[float, ...]
    """The edges of the periods."""
    entries: tuple[EntryDemand, ...]
    routes: int
    routes_fixed: int
    """How many sums of the routes' flows the counts determine."""


@dataclass(frozen=True)
class FittedParameter:
    """One parameter of the most common type of driver. Other types change by the same factor."""

    name: str
    before: float
    after: float
    lowest: float
    highest: float
    """Between these, it fits about as well."""
    open: bool
    """The data say little about it."""


@dataclass(frozen=True)
class MatchedDrivers:
    """The drivers that the speeds and flows gave."""

    vehicle_type: str
    model: str
    parameters: tuple[FittedParameter, ...]
    alternatives: tuple[dict[str, float], ...]
    runs: int
    rejected_for_collisions: int


@dataclass(frozen=True)
class MatchRecord:
    """What `match` changed."""

    before: LoopAgreement
    fit_days: tuple[str, ...]
    held_out: bool
    """Whether the days that judge it were kept out of the fit."""
    demand: MatchedDemand | None
    drivers: MatchedDrivers | None
    runs: int
    year_file: str | None
    from_network: bool
    """There was no traffic, so `before` has the matched demand and unfitted drivers."""


@dataclass(frozen=True, kw_only=True)
class Validation(LoopAgreement):
    """The answer of `validate`, or of `match` about what it wrote."""

    format: int = 1
    verdict: tuple[str, ...]
    scenario: str
    data: tuple[str, ...]
    clock_s: float
    warnings: tuple[str, ...]
    match: MatchRecord | None = None
    files_digest: str | None = None
    """Of the scenario's files and its `traffic.types`, by which a plan knows the same drivers."""


@dataclass(frozen=True)
class StationTraffic:
    """One station's mean speeds by interval, and a sample of its single intervals."""

    interval_s: float
    mean_km_h: list[float | None]
    flow_veh_h: list[float]
    speed_km_h: list[float]


@dataclass(frozen=True)
class ValidationDetail:
    """The content of `validation-detail.json`."""

    road: Detail
    """The map, whose marks are the data's stations."""
    carriageways: list[dict[str, float]]
    """How far along each its stations lie, in metres."""
    traffic: dict[str, dict[str, StationTraffic]]
    """By "measured", "simulated" or else "before" and "after", and then by station."""
    format: int = 1


def has_speeds(found: LoopAgreement) -> bool:
    """Whether speeds were compared. Counts alone say next to nothing of the drivers."""
    return any(station.used and station.speed_km_h for station in found.stations)


def write_validation(found: Validation, detail: ValidationDetail, folder: Path) -> None:
    """Write both files."""
    write_json(folder / VALIDATION_DETAIL_FILE, detail, indent=None)
    write_json(folder / VALIDATION_FILE, found)


def read_validation(folder: Path) -> tuple[Validation, ValidationDetail]:
    """Read what `write_validation` wrote."""
    main, detail = folder / VALIDATION_FILE, folder / VALIDATION_DETAIL_FILE
    return (
        as_record(Validation, read_json(main, Validation.format), main),
        as_record(ValidationDetail, read_json(detail, ValidationDetail.format), detail),
    )
