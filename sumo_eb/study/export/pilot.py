"""Runs of a plan, and the constants that stand in for what its policy works out as it goes."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from statistics import fmean, median
from typing import NamedTuple

from sumo_eb.config.scenario import Scenario
from sumo_eb.model.observation import Observation, Step
from sumo_eb.model.road import Meter, Road
from sumo_eb.policies.base import Decision, MergeLoad
from sumo_eb.policies.gate import _OFF_AFTER_S, _ON_WITHIN_VEH
from sumo_eb.policies.lookahead.policy import EbLookahead
from sumo_eb.policies.pacing import MinimumRate
from sumo_eb.policies.registry import make_policy
from sumo_eb.policies.rules import usable_queue_veh
from sumo_eb.records.export import FixedPeriod, MeterRule
from sumo_eb.study.execution.probes import Probe
from sumo_eb.study.run import run_watched
from sumo_eb.sumo.discovery.overview import scenario_layout
from sumo_eb.sumo.plain.zone import ExactCount, merge_zones
from sumo_eb.sumo.road import build_road

_FEWEST_OPENINGS = 10


class _Note(NamedTuple):
    """One ramp at the end of one control interval."""

    time_s: float
    on: bool
    car_pce: float
    truck_pce: float
    ramp_pce: float
    room_pce: float | None
    """What the policy let the merge carry in that interval; None if it could not count there."""
    demand_veh_h: float
    released_veh_h: float


@dataclass
class RampNotes:
    """What the policy did at one ramp in one run."""

    intervals: list[_Note] = field(default_factory=list)
    openings: list[tuple[int, int]] = field(default_factory=list)
    """The cars and trucks that were truly in the merge, each time that it found room for a
    vehicle that it had held."""

    @property
    def was_on(self) -> bool:
        """Whether its meter ever came on."""
        return any(note.on for note in self.intervals)


@dataclass(frozen=True)
class PilotNotes:
    """The notes of one run, by ramp."""

    ramps: dict[str, RampNotes]
    format: int = 1


class _NotingPolicy(EbLookahead):
    """The plan's policy, with notes on what it is told and what it answers.

    The exact count has no part in its decisions.
    """

    exact: ExactCount

    def start(self, road: Road) -> None:
        super().start(road)
        zones = merge_zones(road)
        self._noted = {i: (x.id, zones[x.id].link) for i, x in enumerate(road.streams) if x.meter}
        self.notes = {ramp: RampNotes() for ramp, _ in self._noted.values()}
        self._minimums = {stream: MinimumRate(self.min_rate_veh_h) for stream in self._noted}
        self._holding: set[int] = set()

    def decide(self, observation: Observation) -> Decision:
        self._ahead_pce = {x: self._room_ahead_pce(x) for x in self._noted}
        decision, readings = super().decide(observation), observation.readings
        assert readings and decision.s is not None and decision.bandwidth_pce is not None
        for stream, (ramp, link) in self._noted.items():
            if math.isnan(ramp_pce := float(decision.bandwidth_pce[stream])):
                continue  # The plan leaves this ramp unmetered.
            s, load = float(decision.s[link]), (decision.merge_loads or {}).get(link)
            needs = readings.light_need, readings.heavy_need
            car_pce, truck_pce = (need.log_mgf(s) / s if s else need.mean for need in needs)
            note = _Note(
                observation.time_s,
                math.isfinite(decision.rate_veh_h[stream]),
                car_pce,
                truck_pce,
                ramp_pce,
                self._room_pce(stream, load),
                float(observation.demand_veh_h[stream]),
                float(observation.released_veh_h[stream]),
            )
            self.notes[ramp].intervals.append(note)
        return decision

    def _room_pce(self, stream: int, load: MergeLoad | None) -> float | None:
        """The least of the zones' budgets in the interval that has ended."""
        return min(load.budget_pce, self._ahead_pce[stream]) if load else None

    def admit(self, step: Step) -> list[int | None]:
        # Releases for the minimum rate say nothing of the room.
        free = {x for x, minimum in self._minimums.items() if not minimum.is_due(step.time_s, 1)}
        counts = super().admit(step)
        for stream, (ramp, _) in self._noted.items():
            if counts[stream] != 0:
                self._minimums[stream].released_s = step.time_s
            if counts[stream] and stream in free and stream in self._holding:
                self.notes[ramp].openings.append(self.exact.cars_and_trucks(ramp))
        self._holding = {stream for stream in free if step.ready[stream] and counts[stream] == 0}
        return counts


@dataclass(frozen=True)
class Pilot(Probe[PilotNotes]):
    """A run of the plan. Like the export, it keeps no queue for an exit or for another ramp."""

    kind = "pilot"
    file = "pilot.json"
    record = PilotNotes

    def take(self, scenario: Scenario, seed: int) -> PilotNotes:
        """Run the scenario's policy, which must be `eb-lookahead`."""
        name = scenario.settings.control.policy
        parameters = vars(make_policy(name, scenario.settings.policy.get(name)))
        noting = replace(_NotingPolicy(**parameters), protect_exits=False, coordinate=False)
        layout = scenario_layout(scenario)
        noting.exact = ExactCount(layout, build_road(layout, scenario.settings))
        with tempfile.TemporaryDirectory(prefix="sumo-eb-") as folder:
            run_watched(scenario, noting, seed, folder, noting.exact.watch, measuring="lean")
        return PilotNotes(noting.notes)


def shows_threshold(pilots: Sequence[RampNotes]) -> bool:
    """Tell whether a meter held enough vehicles to show at what load it releases one."""
    return sum(len(notes.openings) for notes in pilots) >= _FEWEST_OPENINGS


def rule_of(
    pilots: Sequence[RampNotes], meter: Meter, road_lanes: int, longest_red_s: float, flush: bool
) -> MeterRule:
    """Each constant is a median over the time in which the meter was on.

    The threshold is the true load at which the policy found room for one more. Its own threshold
    goes with its own count from loops, which can be a tenth too high when the merge is full.
    """
    every = [note for notes in pilots for note in notes.intervals]
    notes = [note for note in every if note.on] or [notes.intervals[-1] for notes in pilots]
    car_pce = round(median(note.car_pce for note in notes), 2)
    truck_pce = round(median(note.truck_pce for note in notes), 2)
    ramp_pce = round(median(note.ramp_pce for note in notes), 2)
    loads_pce = [cars * car_pce + trucks * truck_pce for x in pilots for cars, trucks in x.openings]
    if shows_threshold(pilots):
        threshold_pce = median(loads_pce) + ramp_pce
    else:
        rooms_pce = [note.room_pce for note in notes if note.room_pce is not None]
        threshold_pce = median(rooms_pce or [x.room_pce for x in every if x.room_pce is not None])
    demand_veh_h = median(note.demand_veh_h for note in notes)
    queue_veh = usable_queue_veh(replace(meter, max_wait_s=math.inf), demand_veh_h)
    return MeterRule(
        threshold_pce=round(threshold_pce, 1),
        car_pce=car_pce,
        truck_pce=truck_pce,
        ramp_pce=ramp_pce,
        on_within_veh=_ON_WITHIN_VEH * road_lanes,
        off_after_s=_OFF_AFTER_S,
        longest_red_s=max(int(longest_red_s), 1),
        max_queue_veh=max(round(queue_veh), 1) if queue_veh < math.inf else None,
        max_wait_s=meter.max_wait_s if meter.max_wait_s < math.inf else None,
        flush=flush,
    )


def fixed_rates(
    pilots: Sequence[RampNotes], least_veh_h: float, most_veh_h: float
) -> Iterator[FixedPeriod]:
    """Where the meter was mostly on, the most that any pilot run released.

    Without loops nothing watches the queue, so the rate must serve a busy day.
    """
    begin_s, end_s = pilots[0].intervals[0].time_s, max(x.intervals[-1].time_s for x in pilots)
    period_s = next((s for s in (300, 900, 1800) if end_s - begin_s <= 16 * s), 3600)
    periods: dict[int, list[list[_Note]]] = defaultdict(list)
    for notes in pilots:
        ended = notes.intervals[1:]
        for number, within in groupby(ended, lambda note: math.ceil(note.time_s / period_s) - 1):
            periods[number].append(list(within))

    def rate_veh_h(number: int) -> float | None:
        if fmean(note.on for notes in periods[number] for note in notes) < 0.5:
            return None
        busiest = max(fmean(note.released_veh_h for note in notes) for notes in periods[number])
        rate = max(50 * math.ceil(busiest / 50), least_veh_h)
        return rate if rate <= most_veh_h else None

    for rate, same in groupby(sorted(periods), rate_veh_h):
        numbers = list(same)
        yield FixedPeriod(max(numbers[0] * period_s, begin_s), (numbers[-1] + 1) * period_s, rate)
