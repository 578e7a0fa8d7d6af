"""Put the trip accounts and the sensors' measurements together, with what the user must know."""

import platform
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import numpy as np

from sumo_eb import __version__
from sumo_eb.config.scenario import Scenario
from sumo_eb.files.times import moment_text
from sumo_eb.records.run import RampSummary, Summary
from sumo_eb.records.spread import gini
from sumo_eb.records.trips import MAINLINE
from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.measures.recorder import Measurements
from sumo_eb.sumo.runtime.process import backend_of
from sumo_eb.sumo.trips.accounts import Accounts
from sumo_eb.sumo.trips.emissions import Exhaust

_ORDINARY_WAITING_SHARE = 0.01
"""At any moment a few vehicles wait for a gap to enter; that deserves no warning."""


@dataclass(frozen=True)
class Course:
    """How a run went, as SUMO tells it. The counts include the warm-up."""

    seed: int
    begin_s: float
    end_s: float
    standstill_s: float | None
    """For how long nothing had moved, if gridlock ended the run."""
    teleports: int
    collisions: int
    emergency_stops: int
    sumo_version: str


def read_course(sim: Sim, seed: int, begin_s: float, standstill_s: float | None) -> Course:
    """Ask SUMO at the end of a run, before it closes."""

    def count(name: str) -> int:
        return int(sim.simulation.getParameter("", f"stats.{name}"))

    return Course(
        seed=seed,
        begin_s=begin_s,
        end_s=sim.simulation.getTime(),
        standstill_s=standstill_s,
        teleports=count("teleports.total"),
        collisions=count("safety.collisions"),
        emergency_stops=count("safety.emergencyStops"),
        sumo_version=sim.getVersion()[1].removeprefix("SUMO "),
    )


def summarise(
    scenario: Scenario,
    policy: str,
    layout: Layout,
    course: Course,
    accounts: Accounts,
    measured: Measurements,
    notes: Iterable[str],
) -> Summary:
    """Return the summary of a run. `notes` are further warnings."""
    settings, total = scenario.settings, accounts.total
    sections = {ramp.id: ramp.section for ramp in layout.on_ramps}
    ramps = tuple(
        RampSummary(
            id=ramp,
            vehicles=accounts.by_origin[ramp].vehicles,
            mean_delay_s=accounts.by_origin[ramp].mean_s,
            section=sections[ramp],
            **asdict(seen),
        )
        for ramp, seen in measured.ramps.items()
    )
    mainline = accounts.by_origin[MAINLINE]
    measured_s = course.end_s - course.begin_s - settings.measure.warmup_s
    warnings = [*_warnings(course, accounts), *notes, *measured.warnings]
    exhaust = Exhaust()
    if settings.measure.co2:
        exhaust = accounts.emissions.with_idling(total.boundary_s, settings.sumo.binary)
        warnings += exhaust.warnings
    return Summary(
        policy=policy,
        seed=course.seed,
        backend=backend_of(settings.sumo),
        scenario=str(scenario.path),
        begin_s=course.begin_s,
        end_s=course.end_s,
        mean_delay_s=total.mean_s,
        total_delay_veh_h=(total.boundary_s + total.inside_s) / 3600,
        p95_delay_s=accounts.delay_quantile_s(0.95),
        boundary_delay_s=total.per_vehicle(total.boundary_s),
        inside_delay_s=total.per_vehicle(total.inside_s),
        mainline_delay_s=mainline.mean_s if mainline.vehicles else None,
        throughput_veh_h=accounts.arrivals.total() * 3600 / measured_s if measured_s > 0 else 0.0,
        peak_throughput_veh_h=accounts.peak_throughput_veh_h(),
        total_travel_time_veh_h=accounts.travel_s / 3600,
        # Rounded, or the order of the sum would give equal distances a clear difference.
        total_distance_km=round(accounts.distance_m, 3) / 1000,
        rerouted_veh=accounts.rerouted,
        traffic_digest=accounts.journeys.traffic_digest if accounts.journeys else None,
        congested_share=measured.congested_share,
        breakdowns=measured.breakdowns,
        ramp_delay_gini=gini(ramp.mean_delay_s for ramp in ramps if ramp.vehicles),
        co2_kg=accounts.emissions.inside_co2_kg if settings.measure.co2 else None,
        total_co2_kg=exhaust.co2_kg,
        total_fuel_kg=exhaust.fuel_kg,
        teleports=course.teleports,
        collisions=course.collisions,
        emergency_stops=course.emergency_stops,
        vehicles=accounts.vehicles,
        ramps=ramps,
        links=measured.links,
        warnings=tuple(warnings),
        notes=measured.notes,
        settings=settings.model_dump(mode="json"),
        versions={
            "sumo_eb": __version__,
            "sumo": course.sumo_version,
            "numpy": np.__version__,
            "python": platform.python_version(),
        },
    )


def _warnings(course: Course, accounts: Accounts) -> Iterator[str]:
    vehicles = accounts.vehicles
    if course.standstill_s is not None:
        stopped = moment_text(course.end_s, course.begin_s)
        yield (
            f"gridlock: the run was stopped at {stopped} because no vehicle had moved "
            f"for {course.standstill_s:g} s; delay is counted up to then"
        )
    if not vehicles.due:
        yield "no vehicle was due in the measured time, so the delay of 0 s means nothing"
    counted = {
        "vehicles still waiting to enter at the end": (
            vehicles.waiting if vehicles.waiting > _ORDINARY_WAITING_SHARE * vehicles.due else 0,
            "their wait so far is counted, the rest of it is not",
        ),
        "vehicles dropped or removed by SUMO": (
            vehicles.dropped,
            "their delay is counted only until then, which flatters a policy that causes it",
        ),
        "vehicles with no trip record": (
            accounts.unrecorded,
            "the scenario turns off their tripinfo device, so they are left out",
        ),
        "teleports": (course.teleports, "a teleported vehicle skips part of its delay"),
        "collisions": (course.collisions, "SUMO's warnings log names them"),
        "emergency stops": (course.emergency_stops, "SUMO's warnings log names them"),
    }
    for what, (count, consequence) in counted.items():
        if count:
            yield f"{what}: {count}; {consequence}"
