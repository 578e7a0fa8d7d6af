"""The time for detours, which SUMO's delay leaves out: that is against the route driven."""

from collections.abc import Sequence
from typing import NamedTuple

from sumo_eb.records.trips import TRIPS_FILE, read_trips
from sumo_eb.study.execution.outcomes import Outcome


class Detour(NamedTuple):
    """One run against the reference run of the same case."""

    diverted_veh: int
    travel_veh_h: float
    """Its total travel time, for the same vehicles as the reference."""
    lost_veh_h: float
    """Its total delay, and the time for its detours."""


def detours(runs: Sequence[Outcome], reference: Outcome) -> list[Detour]:
    """Set finished runs against the reference. Without rerouting, no trip need be read."""
    base, found, base_trips = reference.summary, [], None
    for run in runs:
        assert base and run.summary
        diverted_veh, lost_veh_h = 0, run.summary.total_delay_veh_h or 0.0
        recorded = all((x.folder / TRIPS_FILE).exists() for x in (run, reference))
        if recorded and (base.rerouted_veh or run.summary.rerouted_veh):
            trips, base_trips = read_trips(run.folder), base_trips or read_trips(reference.folder)
            diverted_veh = trips.diverted_veh(base_trips)
            lost_veh_h += trips.detour_s(base_trips) / 3600
        free_veh_h = (base.total_travel_time_veh_h or 0.0) - (base.total_delay_veh_h or 0.0)
        found.append(Detour(diverted_veh, free_veh_h + lost_veh_h, lost_veh_h))
    return found
