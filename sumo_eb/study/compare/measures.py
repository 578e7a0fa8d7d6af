"""The figures of a run that a comparison sets side by side."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

from sumo_eb.records.run import Summary


@dataclass(frozen=True)
class Measure:
    """One figure. `key` heads its column in `runs.csv`; `scale` converts it to `unit`."""

    key: str
    title: str
    unit: str
    read: Callable[[Summary], float | None]
    decimals: int = 1
    scale: float = 1.0

    @property
    def heading(self) -> str:
        """The title with its unit."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _field(key: str, title: str, unit: str = "", decimals: int = 1, scale: float = 1.0) -> Measure:
    return Measure(key, title, unit, attrgetter(key), decimals, scale)


def _largest(group: str, key: str, summary: Summary) -> float | None:
    values = (getattr(item, key) for item in getattr(summary, group))
    return max((value for value in values if value is not None), default=None)


def _worst(group: str, key: str, title: str, unit: str, scale: float = 1.0) -> Measure:
    return Measure(key, title, unit, partial(_largest, group, key), scale=scale)


def _ramp_delay_s(ramp_id: str, summary: Summary) -> float | None:
    return next((ramp.mean_delay_s for ramp in summary.ramps if ramp.id == ramp_id), None)


def _total_delay_veh_h(summary: Summary) -> float:
    stored = summary.total_delay_veh_h
    return summary.mean_delay_s * summary.vehicles.due / 3600 if stored is None else stored


def _mean_travel_s(summary: Summary) -> float | None:
    total_veh_h = summary.total_travel_time_veh_h
    return total_veh_h and total_veh_h * 3600 / summary.vehicles.due


def _unfinished(summary: Summary) -> float:
    return summary.vehicles.running + summary.vehicles.waiting


DELAY = _field("mean_delay_s", "Mean delay", "s")
CONGESTION = _field("congested_share", "Congested, mean of all bottlenecks", "%", scale=100)
MAINLINE = _field("mainline_delay_s", "Mainline delay", "s")
WAIT = _worst("ramps", "longest_wait_s", "Longest ramp wait", "s")
SPILL = _worst("ramps", "over_storage_share", "Over storage", "% of time", 100)
TOTAL_DELAY = Measure("total_delay_veh_h", "Total delay", "veh·h", _total_delay_veh_h)
TRAVEL = Measure("mean_travel_time_s", "Mean travel time", "s", _mean_travel_s)
TOTAL_TRAVEL = _field("total_travel_time_veh_h", "Total travel time", "veh·h")
DISTANCE = _field("total_distance_km", "Total distance", "km", 0)
CO2 = _field("total_co2_kg", "CO₂, with idling outside", "kg")
FUEL = _field("total_fuel_kg", "Fuel, with idling outside", "kg")
HEADLINE = (DELAY, WAIT, SPILL, MAINLINE, CONGESTION)
OWN_OVERLOADS = _worst("links", "overload_share", "Over the policy's own threshold", "%", 100)
WHOLE_RUN_THROUGHPUT = _field("throughput_veh_h", "Throughput", "veh/h", 0)
NOT_SHOWN = (OWN_OVERLOADS, WHOLE_RUN_THROUGHPUT)
"""They are in the tables on disk, but would mislead side by side: the thresholds differ, and the
throughput is a mean over a run's empty tail too."""

MEASURES = (
    DELAY,
    CONGESTION,
    _field("inside_delay_s", "Delay inside the network", "s"),
    _field("boundary_delay_s", "Waiting to enter it", "s"),
    MAINLINE,
    WHOLE_RUN_THROUGHPUT,
    _field("breakdowns", "Breakdowns"),
    OWN_OVERLOADS,
    WAIT,
    _worst("ramps", "longest_queue_veh", "Longest queue", "veh"),
    _worst("ramps", "overridden_share", "Rules overrode, worst ramp", "%", 100),
    _field("ramp_delay_gini", "Gini of ramp delays", decimals=2),
    _field("co2_kg", "CO₂ inside the network", "kg"),
    _field("teleports", "Teleports"),
    _field("collisions", "Collisions"),
    _field("emergency_stops", "Emergency stops"),
    Measure("due_veh", "Vehicles due", "", attrgetter("vehicles.due"), 0),
    Measure("unfinished_veh", "Unfinished vehicles", "", _unfinished),
    Measure("dropped_veh", "Dropped vehicles", "", attrgetter("vehicles.dropped")),
    TOTAL_DELAY,
    _field("p95_delay_s", "95th percentile of delay", "s"),
    SPILL,
    _worst("links", "road_overload_share", "Overloaded windows, worst link", "%", 100),
    CO2,
    FUEL,
    TRAVEL,
    TOTAL_TRAVEL,
    DISTANCE,
    _field("peak_throughput_veh_h", "Throughput, busiest 15 minutes", "veh/h", 0),
)


def ramp_delay(ramp_id: str) -> Measure:
    """Return the measure of the mean delay of one ramp's drivers."""
    read = partial(_ramp_delay_s, ramp_id)
    return Measure(f"ramp_delay_s:{ramp_id}", f"Delay at ramp {ramp_id}", "s", read)


def old_kinds(summaries: Iterable[Summary]) -> Iterator[str]:
    """Say if these runs were stored by a release that counted breakdowns in another way."""
    if any(run.total_delay_veh_h is None and run.backend != "fluid" for run in summaries):
        yield (
            "Breakdowns here are of the old kind, one minute of congestion. They cannot be "
            "compared with those of a new run, which take five minutes."
        )


def common_measures(summaries: Sequence[Summary]) -> tuple[Measure, ...]:
    """Return the measures of any run, with titles that say what these runs assumed or meant."""
    notes = {}
    if any(old_kinds(summaries)):
        notes["breakdowns"] = ", old kind"
    if any(link.capacity_assumed for run in summaries for link in run.links):
        notes["road_overload_share"] = ", at an assumed capacity"
    return tuple(
        replace(m, title=m.title + notes[m.key]) if m.key in notes else m for m in MEASURES
    )


def measures_of(summaries: Sequence[Summary]) -> tuple[Measure, ...]:
    """Return the common measures, then the delay of each ramp in these runs."""
    ramp_ids = dict.fromkeys(ramp.id for summary in summaries for ramp in summary.ramps)
    return common_measures(summaries) + tuple(map(ramp_delay, ramp_ids))
