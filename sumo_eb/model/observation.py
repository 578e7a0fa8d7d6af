"""What detectors report: vehicle by vehicle each step, and as estimates each interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sumo_eb.theory.arrays import Floats
    from sumo_eb.theory.needs import Need
    from sumo_eb.theory.network import Incidence

HEAVY_LENGTH_M = 7.5
"""A vehicle at least this long counts as heavy."""


class Passage(NamedTuple):
    """One vehicle that has crossed one station."""

    station: int
    lane: int
    """0 is the station's kerb-side lane."""
    time_s: float
    """When its front reached the loop."""
    length_m: float
    speed_m_s: float


class Step(NamedTuple):
    """What `VehiclePolicy.admit` gets after each simulation step.

    Attributes:
        time_s: The simulation's time.
        passages: The vehicles that crossed a station in this step.
        ready: For each stream, the vehicles at the stop line that a release would set off now.
            There is at most one for each lane.
        queue_veh: For each stream, the vehicles behind its meter.

    Example:
        >>> step = sumo_eb.Step(time_s=10.0, passages=[], ready=[0, 1], queue_veh=[0, 25])
        >>> [int(queue > 20) for queue in step.queue_veh]  # Release one from a long queue.
        [0, 1]
    """

    time_s: float
    passages: Sequence[Passage]
    ready: Sequence[int]
    queue_veh: Sequence[int]


@dataclass(frozen=True)
class Readings:
    """Detector readings of the last interval. NaN where a link has no working station."""

    flow_veh_h: Floats
    """Per link, at its count station."""
    flow_pce_h: Floats
    occupancy_pct: Floats
    """Per link, at its watch station if it has one, else at its count station; mean over lanes."""
    speed_m_s: Floats
    """Per link, harmonic mean at the same station; the speed limit if the road was empty."""
    light_need: Need
    """Need of a vehicle shorter than `HEAVY_LENGTH_M`; its mean is 1 pce."""
    heavy_need: Need
    car_headway_s: float
    """Mean headway of a car that follows another: the time that 1 pce takes up in a lane."""
    limit_m_s: Floats | None = None
    """Per link: the speed limit in force at that station, the lower one if it has just changed."""
    lanes: Floats | None = None
    """Per link: the through lanes that are open now."""
    faulty_stations: frozenset[int] = frozenset()
    """A meter that relies on one of these is off, whatever the policy decides."""


@dataclass(frozen=True)
class Observation:
    """What `Policy.decide` gets after each control interval: the estimates from the detectors.

    Its arrays have one value for each stream, in the order of `Road.streams`.

    Example:
        >>> class Watcher:
        ...     def start(self, road):
        ...         self.times_s = []
        ...     def decide(self, observation):
        ...         self.times_s.append(observation.time_s)
        ...         return sumo_eb.Decision(observation.demand_veh_h + 600)
        >>> road = sumo_eb.load_scenario("networks/merge/krauss.sumocfg", overrides=["end_s=60"])
        >>> _ = sumo_eb.run(road, watcher := Watcher(), out="watched")
        >>> watcher.times_s
        [0.0, 30.0, 60.0]
    """

    time_s: float
    incidence: Incidence
    """The share of each stream that passes each link."""
    needs: tuple[Need, ...]
    demand_veh_h: Floats
    """Arrivals, smoothed; at a meter, measured before it."""
    released_veh_h: Floats
    """What entered the road in the last interval."""
    queue_veh: Floats
    """Vehicles behind the meter, those that wait outside the network included."""
    wait_s: Floats
    """How long the first of them has waited."""
    readings: Readings | None = None
    """None on the fluid back end."""
