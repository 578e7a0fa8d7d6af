"""The figures of a plan, from its runs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import fmean

from sumo_eb.estimation.statistics import Estimate, Sample, estimate, paired, ratio
from sumo_eb.model.road import Road
from sumo_eb.records.spread import quantile
from sumo_eb.records.store import read_run
from sumo_eb.records.trips import read_trips
from sumo_eb.study.cases import weights_of
from sumo_eb.study.compare.comparison import Comparison, sample_of
from sumo_eb.study.compare.measures import DELAY, TOTAL_DELAY, TOTAL_TRAVEL, Measure
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.plan.choice import NONE, PLAN
from sumo_eb.study.plan.decision import EARLY_STRICTNESS, decide
from sumo_eb.study.plan.operation import Course, operation_of, ramp_courses
from sumo_eb.study.plan.record import (
    Change,
    DayResult,
    Money,
    Operation,
    Recommendation,
    Reliability,
    StorageNeed,
    Street,
)
from sumo_eb.study.plan.storage import longest_queue_veh, storage_need

_MOST_STREETS = 500
_UNEQUAL_TRAVEL = 0.001
"""With this share of the trips unfinished, the missing fuel can rival what a meter saves."""
_NOT_EMPTIED = 0.01
_JoinedS = Mapping[str, Sequence[tuple[float, float]]]


@dataclass(frozen=True)
class Appraisal:
    """A candidate against no control. If there was none, `check` has only the pilot's runs."""

    check: Comparison
    roomy: Sequence[Outcome] = ()
    """The candidate on the first cases, with room for any queue."""
    kept: Sequence[Outcome] = ()
    """The same with every driver on the route that they take without meters."""
    detail_seeds: Sequence[int] = ()
    """Those of `check` that measured emissions."""
    early: bool = False
    """Whether the check has not used all its cases."""
    _read: dict[Path, Mapping[str, Course]] = field(default_factory=dict, init=False, repr=False)
    """Each run's rows by ramp, so that a road with many ramps reads them only once."""

    @property
    def metered(self) -> bool:
        """Whether a candidate was run."""
        return PLAN in self.check.summaries

    def change(self, measure: Measure) -> Change | None:
        """Return a measure without control and with the candidate."""
        without = self.check.values(NONE, measure)
        planned = self.check.values(PLAN, measure) if self.metered else None
        return self._change(without, planned, self.sample(measure)) if without and planned else None

    def sample(self, measure: Measure) -> Sample:
        """Return how the cases were drawn, allowing for missed jams, as the pilot has seen one."""
        sample = sample_of(self.check, measure, can_jam=True)
        return sample._replace(strictness=EARLY_STRICTNESS) if self.early else sample

    def savings(self, measure: Measure) -> tuple[list[float], list[float]]:
        """Return a total's saving on each case, and the total delay there without control."""
        without, planned = (self.check.values(label, measure) or [] for label in (NONE, PLAN))
        saved = [a - b for a, b in zip(without, planned, strict=True)]
        return saved, self.check.values(NONE, TOTAL_DELAY) or []

    @property
    def decision(self) -> tuple[Recommendation, int | None]:
        """The answer, and about how many runs would settle an unclear one."""
        total = self.check.judged_total
        return decide(*self.savings(total), self.sample(total))

    def share(self, measure: Measure) -> Estimate | None:
        """Return a total's saving as a share of the delay without control."""
        return ratio(*self.savings(measure), self.sample(measure)) if self.metered else None

    def saving_of(self, runs: Sequence[Outcome], against: str) -> Estimate | None:
        """Return the vehicle-hours that further runs save against one side of the check."""
        cases = {run.case for run in runs}
        if {case.day for case in cases} != {case.day for case in self.check.cases}:
            return None
        others = [run for run in self.check.runs(against) if run.case in cases]
        both = Comparison([*others, *(replace(run, label="further") for run in runs)])
        total = TOTAL_TRAVEL if self.check.diverted_veh(PLAN) else both.judged_total
        before, after = (both.values(x, total) or [] for x in (against, "further"))
        sample = sample_of(both, total, can_jam=True)._replace(
            independent=not self.check.identical_runs
        )
        return paired(before, after, 1, sample)

    @property
    def unfinished_share(self) -> float:
        """The share of all trips that were cut short, under the policy with more of them."""
        return max(
            fmean(
                [1 - x.vehicles.arrived / (x.vehicles.due or 1) for x in runs], self.check.weights
            )
            for runs in self.check.summaries.values()
        )

    @property
    def emptied(self) -> bool:
        """Whether so few trips were cut short that the totals of time stand."""
        return self.unfinished_share <= _NOT_EMPTIED

    def exhaust(self, measure: Measure) -> Change | None:
        """Return fuel or CO₂, unless the two totals would be for different amounts of travel."""
        if self.unfinished_share > _UNEQUAL_TRAVEL or self._detailed is None:
            return None
        return Appraisal(self._detailed).change(measure)

    def withheld(self) -> Iterator[str]:
        """Say which totals are left out, as the road did not empty."""
        if self.metered and self.unfinished_share > _UNEQUAL_TRAVEL:
            totals = "fuel and CO₂" if self.emptied else "fuel, CO₂, money and the yearly saving"
            yield (
                f"{self.unfinished_share:.1%} of the trips were cut short, so {totals} are left "
                "out: they would be for different amounts of travel. If the road did not empty in "
                "time, a longer measure.empty_within_s may help."
            )
        elif self.metered and self._detailed is None:
            yield "Fuel and CO₂ are left out, as too many of the runs that measure them failed."

    def drivers(self, origin: str | None) -> tuple[Change | None, Change | None]:
        """Return the mean delay and travel time of those who, without meters, join that way."""
        cases = [groups.get(origin) for groups in self._groups]
        if not any(cases):
            return None, None
        # On a case with none of them, they count as unaffected.
        usual = [fmean(column) for column in zip(*filter(None, cases), strict=True)]
        filled = (case or (usual[0], usual[0], usual[2], usual[2]) for case in cases)
        delay, planned_delay, travel, planned_travel = zip(*filled, strict=True)
        sample = self.sample(DELAY)
        delay_s = self._change(delay, planned_delay, sample)
        return delay_s, self._change(travel, planned_travel, sample)

    def operation(self, road: Road, at: int) -> Operation | None:
        """Return how the meter of ramp number `at` works."""
        ramps = [run.ramps[at] for run in self.check.summaries[PLAN]]
        courses = [self._courses(run)[ramps[0].id] for run in self.check.runs(PLAN)]
        return operation_of(ramps, courses, road.interval_s, self.check.weights)

    def storage(self, road: Road, ramp: str) -> StorageNeed | None:
        """Return the room that a metered ramp has, and what it could use."""
        meter = next(stream.meter for stream in road.streams if stream.id == ramp)
        if meter is None or len(self._unlimited) < 2:
            return None
        queues_veh, free_courses = [], []
        for held, free, joined_s in self._unlimited:
            course, free_course = self._courses(held)[ramp], self._courses(free)[ramp]
            queues_veh.append(longest_queue_veh(course, free_course, joined_s.get(ramp, ())))
            free_courses.append(free_course)
        weights, saving = weights_of([x.case for x, _, _ in self._unlimited]), self.storage_saving
        pays = bool(saving and saving.clear and saving.mean > 0)
        return storage_need(meter, queues_veh, free_courses, road.interval_s, weights, pays)

    @cached_property
    def storage_saving(self) -> Estimate | None:
        """What the candidate would save besides, with room for any queue."""
        return self.saving_of(self.roomy, PLAN)

    def streets(self, shapes: Mapping[str, Sequence[tuple[float, float]]]) -> tuple[Street, ...]:
        """Return the edges whose traffic changes most, and then the busiest of the rest."""
        volumes: dict[str, dict[str, float]] = {NONE: {}, PLAN: {}}
        for label, volume in volumes.items():
            for run, weight in zip(self.check.runs(label), self.check.weights, strict=True):
                for edge, vehicles in read_trips(run.folder).volumes().items():
                    volume[edge] = volume.get(edge, 0.0) + weight * vehicles
        found = [
            Street(edge, volumes[NONE].get(edge, 0.0), volumes[PLAN].get(edge, 0.0), tuple(points))
            for edge, points in shapes.items()
        ]
        found.sort(key=lambda x: (-abs(x.plan_veh - x.none_veh), -x.none_veh))
        return tuple(found[:_MOST_STREETS])

    def days(self) -> Iterator[DayResult]:
        """Yield the result on each day of the year, from the lightest."""
        found = []
        for name in self.check.days:
            day = Comparison([run for run in self.check.outcomes if run.day == name])
            settings = day.summaries[NONE][0].settings["traffic"]
            cases = zip(self.check.cases, self.check.weights, strict=True)
            delays_veh_h, saving, on = day.values(NONE, TOTAL_DELAY) or [], None, None
            if self.metered:
                saved = zip(self.savings(self.check.judged_total)[0], self.check.cases, strict=True)
                own = [x for x, case in saved if case.day == name]
                saving = estimate(own, 1, day.sample)
                on = fmean(any(x.metered_share for x in run.ramps) for run in day.summaries[PLAN])
            weight = sum(weight for case, weight in cases if case.day == name)
            traffic = settings["demand"], settings["weather"]
            found.append(
                DayResult(name, weight, *traffic, len(day.cases), fmean(delays_veh_h), saving, on)
            )
        yield from sorted(found, key=lambda day: (day.demand, day.delay_veh_h))

    def reliability(self) -> dict[str, Reliability] | None:
        """Return the percentiles of the travel-time index, over all trips of the year."""
        found = {}
        for label in (NONE, PLAN) if self.metered else ():
            vehicles: Counter[float] = Counter()
            for run, weight in zip(self.check.runs(label), self.check.weights, strict=True):
                times = round(1000 * weight * len(self.check.cases))
                indices = read_run(run.folder).detail.travel_time_indices
                vehicles.update({index: count * times for index, count in indices})
            if not vehicles:
                return None
            found[label] = Reliability(*(quantile(vehicles, share) for share in (0.5, 0.8, 0.95)))
        return found or None

    def _change(self, without: Sequence[float], planned: Sequence[float], sample: Sample) -> Change:
        none, plan = (fmean(values, self.check.weights) for values in (without, planned))
        return Change(none, plan, paired(without, planned, 1, sample))

    def _courses(self, run: Outcome) -> Mapping[str, Course]:
        assert run.summary
        if run.folder not in self._read:
            warmup_s = run.summary.settings["measure"]["warmup_s"]
            self._read[run.folder] = ramp_courses(run.folder, run.summary.begin_s + warmup_s)
        return self._read[run.folder]

    @cached_property
    def _detailed(self) -> Comparison | None:
        """The part of the check that measured emissions, if it has all of the check's days."""
        part = self.check.on_seeds(self.detail_seeds)
        return part if part.cases and set(part.days) == set(self.check.days) else None

    @cached_property
    def _unlimited(self) -> list[tuple[Outcome, Outcome, _JoinedS]]:
        """Each run with no limit on queues, its run without meters, and their ramps' drivers."""
        unmetered = {run.case: run for run in self.check.runs(NONE)}
        pairs = ((run, unmetered[run.case]) for run in self.roomy or self.check.runs(PLAN))
        return [(held, free, _joined_s(held, free)) for held, free in pairs]

    @cached_property
    def _groups(self) -> list[dict[str | None, list[float]]]:
        """For each case and origin: mean delay without meters and with them, then travel time."""
        found = []
        for free, held in zip(self.check.runs(NONE), self.check.runs(PLAN), strict=False):
            trips: dict[str | None, list[tuple[float, ...]]] = {}
            for own, same in read_trips(free.folder).beside(read_trips(held.folder)):
                if same:
                    times_s = own.delay_s, same.delay_s, own.travel_s, same.travel_s
                    trips.setdefault(own.origin, []).append(times_s)
            found.append({x: [*map(fmean, zip(*own, strict=True))] for x, own in trips.items()})
        return found


def money_of(saving_veh_h: Estimate, value_of_time: float, peaks_per_year: float) -> Money:
    """Put a price on the time saved. One run stands for one peak."""
    per_peak = saving_veh_h.times(value_of_time)
    return Money(value_of_time, peaks_per_year, per_peak, per_peak.times(peaks_per_year))


def _joined_s(held: Outcome, free: Outcome) -> _JoinedS:
    """By ramp: when each driver who takes it in both runs leaves it, with meters and without."""
    assert held.summary
    found = defaultdict(list)
    for own, same in read_trips(held.folder).beside(read_trips(free.folder)):
        if same and same.joined_s is not None and own.origin and own.origin == same.origin:
            found[own.origin].append((own.joined_s or held.summary.end_s, same.joined_s))
    return found
