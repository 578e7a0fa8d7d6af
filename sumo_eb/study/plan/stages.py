"""The runs of a plan, stage by stage."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import some
from sumo_eb.records.run import Summary
from sumo_eb.records.trips import read_trips
from sumo_eb.study.cases import Case, cases_of
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import Outcome, all_finished
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.plan.appraisal import Appraisal
from sumo_eb.study.plan.budget import Stages, time_left
from sumo_eb.study.plan.choice import NONE, PLAN, POLICY, Choice, ZoneSearch
from sumo_eb.study.plan.decision import looks
from sumo_eb.study.plan.drivers import KnownDrivers
from sumo_eb.study.plan.jams import JamSurvey
from sumo_eb.study.plan.record import BottleneckPlan
from sumo_eb.study.plan.storage import limits_queue, room_for_any_queue
from sumo_eb.study.plan.targets import Targets, find_targets
from sumo_eb.study.search.trials import NO_CONTROL, Judge
from sumo_eb.study.variants import Variant
from sumo_eb.sumo.discovery.overview import naming, scenario_layout, with_limit_falls
from sumo_eb.sumo.road import build_road

_RUNS_A_CASE = 4
"""About so many candidates meet on each case of a search."""


def congested_shares(runs: Sequence[Summary], weights: Sequence[float]) -> dict[str, float]:
    """Return the share of the time for which each link was congested, as a mean over the runs."""
    return {
        by_case[0].id: fmean([link.congested_share or 0.0 for link in by_case], weights)
        for by_case in zip(*(run.links for run in runs), strict=True)
    }


def _no_control(layout: Mapping[str, object]) -> Variant:
    """No control, with stations at the bottlenecks that this setting names."""
    return replace(NO_CONTROL, settings=layout)


class Study:
    """The runs of a plan: the pilot, the search, the check, and those that explain its result."""

    pilot: Comparison
    targets: Targets
    search: ZoneSearch
    appraisal: Appraisal
    bottlenecks: dict[str, BottleneckPlan]
    """All of these are there after `run`."""

    def __init__(
        self,
        runner: Runner,
        scenario: Scenario,
        stages: Stages,
        days: Sequence[Day],
        drivers: KnownDrivers,
    ) -> None:
        self.scenario, self._runner, self._stages, self._days = scenario, runner, stages, days
        widened, self.layout = with_limit_falls(scenario)
        """With every fall in the limit for a bottleneck, as the pilot has it."""
        self._watching = _no_control(naming(scenario, widened.settings.layout.bottlenecks))
        self.road = build_road(self.layout, scenario.settings)
        self.choice: Choice | None = None
        self.drivers, self._driver_settings = drivers, drivers.settings()
        self.without_meter: dict[str, list[Outcome]] = {}
        """By ramp: the check's cases under the choice less that meter, if they were asked for."""
        self.failed_checks: list[Outcome] = []
        """Runs of the check that failed under one policy alone."""
        seeds = stages.search_seeds
        if days:  # The days' weights hold only if the search uses every case, so give it fewer.
            cases = len(seeds) // _RUNS_A_CASE
            seeds = seeds[: max(len(days), cases, stages.most_pilots)]
        self._judge = Judge(runner, cases_of(seeds, days))

    def run(self, announce: Callable[[str], None]) -> None:
        """Make all the runs. After the pilot, `announce` the time left if that is long."""
        runner, started_s = self._runner, time.monotonic()
        self.pilot = self._pilot()
        pilot_s = time.monotonic() - started_s
        targets, self.bottlenecks = find_targets(self.scenario, self.layout, self.pilot)
        self.targets = self._with_measured_flows(targets)
        stages = self._stages.after_pilot(self.runs)
        checks = len(stages.check_seeds)
        self.search = ZoneSearch(self._judge, self.pilot.outcomes, self.targets, checks)
        if self.targets:
            left = stages.budget - self.runs
            made = sum(not run.reused for run in self.pilot.outcomes)
            if made and (at_once := runner.processes):
                for line in time_left(pilot_s / math.ceil(made / at_once), left, at_once):
                    announce(line)
            self.choice = self.search.best(stages.search_runs)
        self.appraisal = Appraisal(self.pilot)
        if self.choice:
            check, early = self._check(self.choice, stages)
            self.appraisal = replace(self._explain(self.choice, check, stages), early=early)
            self.bottlenecks |= self._bottlenecks_in(self.choice, check)
        runner.expect(0)

    def run_without_each_meter(self) -> None:
        """Run the check's cases again with one meter off at a time, unless there is only one."""
        choice, check = self.choice, self.appraisal.check
        if choice is None:
            return
        if len(choice.thresholds) == 1:
            self.without_meter = dict.fromkeys(choice.thresholds, check.runs(NONE))
            return
        self._runner.expect(len(choice.thresholds) * len(check.cases))
        for ramp in choice.thresholds:
            others = {id_: x for id_, x in choice.thresholds.items() if id_ != ramp}
            variant = replace(choice, thresholds=others).variant()
            requests = [Request(variant, x, "lean", self._common(x)) for x in check.cases]
            self.without_meter[ramp] = [x for x in self._runner.run(requests) if x.summary]

    def drivers_of(self, case: Case) -> int:
        """Return a checked case's set of drivers. A day with files of its own keeps theirs."""
        if any(day.name == case.day and day.sumocfg for day in self._days):
            return 0
        return (case.seed - self._stages.check_seeds.start) % len(self._driver_settings)

    @property
    def runs(self) -> int:
        """How many runs it has made."""
        return len(self._runner.made)

    def failure_notes(self) -> Iterator[str]:
        """Say what failed, and what was done about it."""
        yield from self._judge.notes()
        if dropped := self.search.failures():
            yield (
                f"The search dropped {len(dropped)} of its candidates, because they failed on a "
                f"case that runs without meters: {some(dropped, 3)}"
            )
        for run in self.failed_checks[:3]:
            yield f"The check leaves one case out, under both policies: {run.failure}"
        yield from self._judge.day_notes(self.appraisal.check.outcomes)

    @property
    def misses_days(self) -> bool:
        """Whether failures have cost the check too much of the year for a firm answer."""
        return self._judge.misses_days(self.appraisal.check.outcomes, self._judge.cases.values())

    def _common(self, case: Case, more: Mapping[str, object] | None = None) -> Mapping[str, object]:
        """The settings that every run of a case of the check has."""
        own = self._driver_settings[self.drivers_of(case)]
        return {**own, **more} if more else own

    def _pilot(self) -> Comparison:
        """Run without control, round by round, until a jam shows something to try."""
        judge, finished = self._judge, list[Outcome]()

        def run(*cases: Case) -> list[Outcome]:
            made = judge.run([Request(self._watching, case, "detail") for case in cases])
            return [outcome for outcome in made if outcome.summary]

        for seeds in self._stages.pilot_rounds:
            finished += run(*(judge.cases[seed] for seed in seeds))
            if finished and find_targets(self.scenario, self.layout, Comparison(finished))[0]:
                break
        for case in judge.cases.values():  # A day on which every case has failed gets another.
            unseen = {x.day for x in judge.left_out} - {outcome.day for outcome in finished}
            if case.day in unseen and case not in judge.left_out:
                finished += run(case)
        if not finished or judge.misses_days(finished, among=judge.left_out):
            raise judge.too_many_failures()
        return Comparison(finished)

    def _with_measured_flows(self, targets: Targets) -> Targets:
        """Measure the flow at each bottleneck that had no station, in one more pilot run."""
        watched = {section.id for section in self.layout.sections}
        if all(place.id in watched for place in targets.ahead):
            return targets
        worst = max(self.pilot.outcomes, key=self._judge.score_s).case
        run = all_finished(self._runner.run([Request(_no_control(targets.layout), worst)]))
        survey = self._survey(targets.layout, Comparison(run))
        ahead = [
            x if x.id in watched else replace(x, carried_pce_h=survey.highest_pce_h(x.id))
            for x in targets.ahead
        ]
        return replace(targets, ahead=ahead)

    def _survey(self, setting: Mapping[str, object], runs: Comparison) -> JamSurvey:
        scenario = with_overrides(self.scenario, setting)
        layout = scenario_layout(scenario)
        road = build_road(layout, scenario.settings)
        return JamSurvey(layout, road, runs.runs(NONE), runs.weights)

    def _check(self, choice: Choice, stages: Stages) -> tuple[Comparison, bool]:
        """Run the choice against no control on new cases, and tell whether that ended early."""
        runs_a_case = 3 if self._judge.diverted else 2
        cases = cases_of(stages.check_seeds_for(self.runs, runs_a_case), self._days)
        made: list[Outcome] = []
        for look in looks(len(cases), len(self._days), len(stages.check_seeds)):
            batch = cases[len(made) // 2 : look]
            self._runner.expect(runs_a_case * (len(cases) - len(made) // 2))
            made += self._pairs(choice, batch, stages)
            failed = {run.case for run in made if run.error}
            if len(failed) == look:
                all_finished(made)
            finished = (run for run in made if run.case not in failed)
            check = Comparison(sorted(finished, key=lambda run: run.label != NONE))
            if check.identical_runs or Appraisal(check, early=True).decision[0] != "unclear":
                break
        self.failed_checks = [x for x in made if x.error and x.case not in self._judge.left_out]
        return check, look < len(cases)

    def _pairs(self, choice: Choice, cases: Sequence[Case], stages: Stages) -> list[Outcome]:
        exhaust = {"measure.co2": True}
        return self._judge.run(
            [
                Request(x, case, "detail", self._common(case, exhaust))
                if case.seed in stages.detail_seeds
                else Request(x, case, common=self._common(case))
                for x in (_no_control(choice.layout), choice.variant())
                for case in cases
            ]
        )

    def _explain(self, choice: Choice, check: Comparison, stages: Stages) -> Appraisal:
        """Run the choice again: with room for any queue, and with routes kept."""
        meters = [x.meter for x in self.road.streams if x.meter and x.id in choice.thresholds]
        storages = len(stages.storage_seeds) * any(map(limits_queue, meters))
        left, least, keeping = stages.budget - self.runs, max(2, len(self._days)), 0
        if check.diverted_veh(PLAN):
            # If the search saw no diversion it left no runs for this, so take the storage study's.
            keeping = min(len(check.cases), left if left < storages + least else left - storages)
        storages = min(storages, left - keeping)
        storage_runs = check.runs(PLAN)[:storages] if storages >= least else []
        limited = [run.case for run in storage_runs if self._met_a_limit(choice, run)]
        self._runner.expect(keeping + len(limited))
        variant, roomy = choice.variant(), room_for_any_queue(self.scenario.settings)
        again = {
            x.case: x
            for x in self._runner.run(
                [Request(variant, x, common=self._common(x, roomy)) for x in limited]
            )
        }
        kept = self._runner.run(
            [
                Request(
                    variant,
                    run.case,
                    "usual",
                    self._common(run.case),
                    read_trips(run.folder).driven(),
                )
                for run in check.runs(NONE)[:keeping]
            ]
        )
        return Appraisal(
            check,
            [x for run in storage_runs if (x := again.get(run.case, run)).summary],
            [run for run in kept if run.summary],
            [seed for seed in check.seeds if seed in stages.detail_seeds],
        )

    def _bottlenecks_in(self, choice: Choice, check: Comparison) -> dict[str, BottleneckPlan]:
        """The check has more runs than the pilot. It may miss a jam that the pilot saw."""
        found, piloted = self._survey(choice.layout, check).bottlenecks, self.bottlenecks
        return {id_: x for id_, x in found.items() if x.jams or not piloted.get(id_, x).jams}

    def _met_a_limit(self, choice: Choice, run: Outcome) -> bool:
        """Tell whether a ramp's room may have mattered. If not, more would give the same run."""
        assert run.summary
        sharing = self.scenario.settings.policy.get(POLICY, {}).get("coordinate")
        overridden = any(ramp.overridden_share for ramp in run.summary.ramps)
        return overridden or choice.protect_exits or bool(sharing)
