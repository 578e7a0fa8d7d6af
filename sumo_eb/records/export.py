"""The content of `export.json`: each meter's rule and loops, and how the export did."""

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from sumo_eb.estimation.statistics import Sample
from sumo_eb.files.stored import read_json
from sumo_eb.records.store import as_record

EXPORT_FILE = "export.json"
SUMOCFG_FILE = "metered.sumocfg"
METERS_FILE = "meters.add.xml"
COPY_FOLDER = "scenario-copy"
SHEET_FILE = "sheet.html"

CHECK_SEEDS = range(20_001, 20_011)
"""No plan uses these, unless it is given another first seed."""
NONE, PLAN, EXPORT = "none", "plan", "export"
"""The labels of the three things that are run."""


@dataclass(frozen=True)
class MeterRule:
    """The constants of one ramp's meter. A limit of None is no limit."""

    threshold_pce: float
    """The most that the vehicles in the merge may be charged, after the allowance and margin."""
    car_pce: float
    truck_pce: float
    ramp_pce: float
    """The charge for a vehicle at the meter, which may be a car or a truck."""
    on_within_veh: float
    off_after_s: float
    longest_red_s: float
    max_queue_veh: int | None
    max_wait_s: float | None
    flush: bool


@dataclass(frozen=True)
class LoopSite:
    """A row of loops across the road, one in each lane."""

    role: str
    """One of "approach", "watch", "count", "entrance", "queue", "demand" and "release"."""
    ramp: str | None
    """The ramp that it lies on; None on the mainline."""
    edge: str
    position_m: float
    loops: int
    from_merge_m: float
    """Along the road; negative before the merge."""
    x_m: float
    y_m: float
    longitude: float | None
    latitude: float | None


@dataclass(frozen=True)
class FixedPeriod:
    """A stretch of the day, and the rate for when loops fail; None leaves the meter off."""

    begin_s: float
    end_s: float
    rate_veh_h: float | None


@dataclass(frozen=True)
class GuardedAhead:
    """A bottleneck further on, whose threshold is part of a meter's rule."""

    id: str
    kind: str
    distance_m: float
    """From the meter's merge."""
    threshold_pce_h: float


@dataclass(frozen=True)
class ExportedMeter:
    """One ramp's meter."""

    ramp: str
    signal: str
    signal_added: bool
    lanes: int
    to_merge_m: float
    storage_veh: float
    amber_s: int
    rule: MeterRule
    sites: tuple[LoopSite, ...]
    fixed_rates: tuple[FixedPeriod, ...]
    bottlenecks: tuple[GuardedAhead, ...] = ()


@dataclass(frozen=True)
class CheckRun:
    """One run of the check. Its figures are over every vehicle that was due."""

    policy: str
    seed: int
    vehicles: int
    mean_delay_s: float
    total_travel_time_veh_h: float
    collisions: int
    emergency_stops: int
    teleports: int
    dropped_veh: int = 0
    """Those that SUMO removed on their way, or gave up on before they entered."""
    unfinished_veh: int = 0
    day: str | None = None
    weight: float = 1.0
    """Its share of the year, against the other runs of its policy."""


@dataclass(frozen=True)
class Export:
    """What `export` made."""

    scenario: str
    traffic: str
    """How the settings changed the scenario's traffic, in words; empty if they did not."""
    begin_s: float
    meters: tuple[ExportedMeter, ...]
    pilot_seeds: tuple[int, ...]
    """The runs of the plan that gave the constants. The check uses none of them."""
    runs: tuple[CheckRun, ...]
    diverted_veh: float
    """Drivers in a run who take another route under the plan. Delay leaves out their detours."""
    left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    format: int = 1
    identical_runs: bool = False
    """True if the seed changes nothing in the traffic, so that no figure has an interval."""
    unsafe: bool = False
    """True if trips were cut short, so that some delay may have gone uncounted."""
    dark_seeds: tuple[int, ...] = ()
    """Those on which the export, with its meters dark, was checked against the scenario."""

    def values(self, policy: str, measure: str = "mean_delay_s") -> list[float]:
        """Return a field of `runs` seed by seed, for "none", "plan" or "export"."""
        return [getattr(run, measure) for run in self.runs if run.policy == policy]

    def sample(self) -> Sample:
        """Return how the seeds were drawn, for the intervals."""
        runs = [run for run in self.runs if run.policy == NONE]
        total = sum(run.weight for run in runs)
        weights = [run.weight / total for run in runs]
        return Sample([run.day for run in runs], weights, not self.identical_runs)

    def kept_share(self, measure: str = "mean_delay_s") -> float | None:
        """Return the export's saving as a share of the plan's; None if the plan saved nothing."""
        weights = self.sample().weights
        none, plan, export = (fmean(self.values(x, measure), weights) for x in (NONE, PLAN, EXPORT))
        return (none - export) / (none - plan) if plan < none else None


def read_export(folder: Path) -> Export:
    """Read an export's `export.json`."""
    return as_record(Export, read_json(folder / EXPORT_FILE, Export.format), folder / EXPORT_FILE)
