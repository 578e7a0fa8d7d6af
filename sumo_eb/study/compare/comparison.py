"""Policies on the same cases: their means, and the paired differences between them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from sumo_eb.config.sensors import SensorSettings
from sumo_eb.config.traffic import TrafficSettings
from sumo_eb.errors import counted
from sumo_eb.estimation.statistics import Estimate, Sample, estimate, paired, with_missed_jam
from sumo_eb.records.run import Summary
from sumo_eb.records.trips import TRIPS_FILE, read_trips
from sumo_eb.study.cases import weights_of
from sumo_eb.study.compare.measures import (
    DELAY,
    TOTAL_DELAY,
    TOTAL_TRAVEL,
    TRAVEL,
    Measure,
    measures_of,
)
from sumo_eb.study.execution.outcomes import Outcome
from sumo_eb.study.idle import OPEN_POLICIES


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


@dataclass(frozen=True)
class Difference:
    """`label` minus `reference`, with an interval that is one of `family` that hold together."""

    measure: Measure
    label: str
    reference: str
    estimate: Estimate
    family: int
    identical_runs: bool = False

    @property
    def finding(self) -> str:
        """What the interval allows one to say of `label`."""
        if self.estimate.half_width is None:
            return f"{'identical runs' if self.identical_runs else 'one seed'}: no interval"
        if not self.estimate.clear:
            return "no clear difference"
        return "clearly lower" if self.estimate.mean < 0 else "clearly higher"


class Comparison:
    """The result of `compare`. A policy with a failed run has no means and no differences."""

    def __init__(self, outcomes: Sequence[Outcome], earlier: Path | None = None) -> None:
        self.outcomes = tuple(outcomes)
        self.earlier = earlier
        """Where the tables of an earlier study in the same folder went, if they had to."""
        self.cases = tuple(dict.fromkeys(outcome.case for outcome in outcomes))
        self.seeds = tuple(case.seed for case in self.cases)
        self.weights = weights_of(self.cases)
        """Each case's share of the year. Without a year they are equal."""
        self.failures = tuple(outcome for outcome in outcomes if outcome.summary is None)
        self.summaries: dict[str, list[Summary]] = {}
        """By label, in the order given; each list follows `cases`."""
        for label in dict.fromkeys(outcome.label for outcome in outcomes):
            finished = [run.summary for run in self.runs(label) if run.summary]
            if len(finished) == len(self.cases):
                self.summaries[label] = finished
        self.measures = measures_of([outcome.summary for outcome in outcomes if outcome.summary])

    def runs(self, label: str) -> list[Outcome]:
        """Return one policy's runs, in the order of `cases`."""
        own = {outcome.case: outcome for outcome in self.outcomes if outcome.label == label}
        return [own[case] for case in self.cases if case in own]

    def on_seeds(self, seeds: Collection[int]) -> "Comparison":
        """Return the comparison of only these seeds' runs. Their days keep their weights."""
        return Comparison([outcome for outcome in self.outcomes if outcome.seed in seeds])

    @property
    def days(self) -> list[str]:
        """The days of the year; none if the study is of one day."""
        return list(dict.fromkeys(case.day for case in self.cases if case.day is not None))

    @property
    def traffic(self) -> str:
        """What a heading says of the traffic: nothing if it is one day of the scenario's own."""
        return traffic_text(self.outcomes)

    @cached_property
    def identical_runs(self) -> bool:
        """Whether the seed changes nothing in the traffic, so that its runs are one observation.

        Detectors that err make a meter's runs differ even so, and so those runs show nothing.
        """
        policies = list(self.summaries.values())
        exact = [runs for runs in policies if runs[0].policy in OPEN_POLICIES or not _errs(runs[0])]
        by_day: defaultdict[str | None, list[object]] = defaultdict(list)
        for at, case in enumerate(self.cases if policies else ()):
            results = tuple(
                (runs[at].mean_delay_s, runs[at].total_travel_time_veh_h) for runs in exact
            )
            if any(runs[at].mean_delay_s for runs in policies):
                by_day[case.day].append(results or policies[0][at].traffic_digest or case)
        return any(len(set(seen)) == 1 < len(seen) for seen in by_day.values())

    @property
    def sample(self) -> Sample:
        """How the cases were drawn, for the intervals."""
        return Sample([case.day for case in self.cases], self.weights, not self.identical_runs)

    def diverted_veh(self, label: str) -> float:
        """Return how many drivers in a run take another route than under the `reference`."""
        found = self._detours.get(label)
        return fmean([detour.diverted_veh for detour in found], self.weights) if found else 0.0

    @property
    def reference(self) -> str:
        """The policy whose routes the others are set against: no control, or else the first."""
        unmetered = (x for x, runs in self.summaries.items() if runs[0].policy in OPEN_POLICIES)
        return next(unmetered, next(iter(self.summaries)))

    @property
    def judged_by(self) -> Measure:
        """Mean delay; but travel time if routes differ, since delay leaves a detour out."""
        return TRAVEL if any(map(self.diverted_veh, self.summaries)) else DELAY

    @property
    def judged_total(self) -> Measure:
        """`judged_by`, as a total over the vehicles of a run."""
        return TOTAL_TRAVEL if self.judged_by == TRAVEL else TOTAL_DELAY

    def values(self, label: str, measure: Measure = DELAY) -> list[float] | None:
        """Return a measure case by case, or None unless every run has it.

        Where routes differ, travel time is that of the same vehicles as under the `reference`.
        """
        runs = self.summaries[label]
        if measure in (TRAVEL, TOTAL_TRAVEL) and label in self._detours:
            pairs = zip(self._detours[label], self.summaries[self.reference], strict=True)
            return [
                detour.travel_veh_h * (3600 / max(run.vehicles.due, 1) if measure == TRAVEL else 1)
                for detour, run in pairs
            ]
        values = [measure.read(summary) for summary in runs]
        return None if None in values else [value for value in values if value is not None]

    def mean(self, label: str, measure: Measure = DELAY) -> Estimate | None:
        """Return the mean over the cases, with its own 95% interval."""
        values = self.values(label, measure)
        return None if values is None else estimate(values, 1, sample_of(self, measure))

    def cell(self, label: str, measure: Measure) -> str:
        """Return a mean as text in the measure's unit, or a dash if it was not measured."""
        mean = self.mean(label, measure)
        return "-" if mean is None else mean.text(measure.decimals, measure.scale)

    def difference(self, label: str, reference: str, measure: Measure = DELAY) -> Difference | None:
        """Return `label` minus `reference`, paired by case.

        Mean delay and `judged_by` are corrected for all pairs of policies; any other measure, for
        the comparisons of one policy with each of the others.
        """
        values, references = self.values(label, measure), self.values(reference, measure)
        if values is None or references is None:
            return None
        others = len(self.summaries) - 1
        family = others * (others + 1) // 2 if measure in (DELAY, self.judged_by) else others
        sample = self.sample if values == references else sample_of(self, measure)
        gap = paired(values, references, family, sample)
        return Difference(measure, label, reference, gap, family, self.identical_runs)

    @property
    def ranking(self) -> list[str]:
        """The labels, from the least of `judged_by` to the most."""
        measure = self.judged_by
        return sorted(
            self.summaries, key=lambda x: fmean(self.values(x, measure) or [], self.weights)
        )

    def all_pairs(self, measure: Measure) -> list[Difference]:
        """Return a measure for all pairs of policies, the better one first."""
        pairs = combinations(self.ranking, 2)
        return [*filter(None, (self.difference(*pair, measure) for pair in pairs))]

    def delay_differences(self) -> list[Difference]:
        """Return mean delay for all pairs, the better one first."""
        return self.all_pairs(DELAY)

    def differences(self) -> Iterator[Difference]:
        """Yield `judged_by` and mean delay for all pairs, then the rest against the first one."""
        labels, main = list(self.summaries), dict.fromkeys((self.judged_by, DELAY))
        for measure in main:
            yield from self.all_pairs(measure)
        for measure in self.measures:
            if measure not in main:
                yield from filter(
                    None, (self.difference(x, labels[0], measure) for x in labels[1:])
                )

    @cached_property
    def _detours(self) -> dict[str, list[Detour]]:
        """By label, case by case; empty unless some driver's route differs between policies."""
        others = [x for x in self.summaries if x != self.reference]
        if not others or not any(x.summary and x.summary.rerouted_veh for x in self.outcomes):
            return {}
        by_case = zip(self.runs(self.reference), *map(self.runs, others), strict=True)
        found = [detours(runs, reference) for reference, *runs in by_case]
        if not any(detour.diverted_veh for case in found for detour in case):
            return {}
        return dict(zip(others, map(list, zip(*found, strict=True)), strict=True))


def sample_of(comparison: Comparison, measure: Measure, *, can_jam: bool = False) -> Sample:
    """Return how the cases were drawn. For delay and travel time, that allows for missed jams.

    It does so if some run was congested, or if other runs have shown that the road `can_jam`.
    """
    lost = {DELAY: DELAY, TRAVEL: DELAY, TOTAL_DELAY: TOTAL_DELAY, TOTAL_TRAVEL: TOTAL_DELAY}
    cases = list(zip(*comparison.summaries.values(), strict=True))
    congested = any(run.congested_share for runs in cases for run in runs)
    if measure not in lost or not (can_jam or congested):
        return comparison.sample
    delays = filter(None, (comparison.values(x, lost[measure]) for x in comparison.summaries))
    least = min((fmean(own, comparison.weights) for own in delays), default=0.0)
    calm = [not any(run.breakdowns for run in runs) for runs in cases]
    return with_missed_jam(comparison.sample, least, calm)


def traffic_text(outcomes: Sequence[Outcome]) -> str:
    """Name what the traffic of these runs has in common, and their year if they have one."""
    runs = [x.summary.settings.get("traffic", {}) for x in outcomes if x.summary]
    shared = {k: v for run in runs[:1] for k, v in run.items() if all(x.get(k) == v for x in runs)}
    parts = [TrafficSettings.model_validate(shared).text()]
    if runs and (count := len({outcome.day for outcome in outcomes} - {None})):
        low, high = (f"{100 * end(run['demand'] for run in runs):.4g}" for end in (min, max))
        spread = f" at {low} to {high}% of the demand" if low != high else ""
        parts.append(f"a year of {counted(count, 'kind')} of day{spread}")
    return ", in ".join(filter(None, parts))


def _errs(run: Summary) -> bool:
    """Whether its detectors make errors by chance."""
    sensors = run.settings.get("sensors")
    return bool(sensors) and not SensorSettings.model_validate(sensors).perfect
