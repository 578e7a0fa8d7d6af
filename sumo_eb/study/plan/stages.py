"""The runs of a plan, stage by stage."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from sumo_eb.config.scenario import Scenario
from sumo_eb.config.year import Day
from sumo_eb.errors import some
from sumo_eb.estimation.congestion import JAM_S
from sumo_eb.model.road import Road
from sumo_eb.records.run import Summary
from sumo_eb.records.trips import read_trips
from sumo_eb.study.cases import cases_of
from sumo_eb.study.compare.comparison import Comparison
from sumo_eb.study.execution.outcomes import Outcome, all_finished
from sumo_eb.study.execution.runner import Request, Runner
from sumo_eb.study.plan.appraisal import Appraisal
from sumo_eb.study.plan.budget import Stages, time_left
from sumo_eb.study.plan.choice import NONE, PLAN, POLICY, Choice, MergeSearch
from sumo_eb.study.plan.storage import limits_queue, room_for_any_queue
from sumo_eb.study.search.trials import NO_CONTROL, Judge
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.road import build_road

_RUNS_A_CASE = 4
"""About so many candidates meet on each case of a search."""


def congested_shares(runs: Sequence[Summary], weights: Sequence[float]) -> dict[str, float]:
    """Return the share of the time for which each link was congested, as a mean over the runs."""
    return {
        by_case[0].id: fmean([link.congested_share or 0.0 for link in by_case], weights)
        for by_case in zip(*(run.links for run in runs), strict=True)
    }


def congested_links(runs: Sequence[Summary]) -> set[str]:
    """Return the links that were congested for two minutes or more, in all, in any of the runs."""
    return {
        link.id
        for run in runs
        for link in run.links
        for measured_s in [run.end_s - run.begin_s - run.settings["measure"]["warmup_s"]]
        if (link.congested_share or 0.0) * measured_s >= JAM_S
    }


def congested_merges(road: Road, runs: Sequence[Summary]) -> dict[str, list[str]]:
    """Return each merge that congests, with its ramps that have a meter and any traffic."""
    congested = congested_links(runs)
    used = {ramp.id for run in runs for ramp in run.ramps if ramp.vehicles}
    merges: dict[str, list[str]] = {}
    for zone in road.zones:
        link = road.links[zone.link].id
        ramps = [road.streams[ramp.stream].id for ramp in zone.ramps]
        if link in congested and used.intersection(ramps):
            merges[link] = [ramp for ramp in ramps if ramp in used]
    return merges


def has_exit_before(layout: Layout, merges: Sequence[str]) -> bool:
    """Whether a queue from any of these merges could reach back to an exit."""
    exits = {section.id for section in layout.sections if section.starts_at == "diverge"}
    return any(
        exits.intersection(route.sections[: route.sections.index(merge)])
        for route in layout.routes
        for merge in merges
        if merge in route.sections
    )


def out_of_reach(layout: Layout, runs: Sequence[Summary]) -> Iterator[str]:
    """Say which bottlenecks congest where no ramp joins."""
    if others := sorted(congested_links(runs) - {ramp.section for ramp in layout.on_ramps}):
        yield (
            f"Traffic also congests at {some(others, 3)}, where no ramp joins. The meters respond "
            "to that queue only once it reaches a merge."
        )


class Study:
    """Makes all the runs: the pilot, the search, the check, and those that explain its result."""

    def __init__(
        self,
        runner: Runner,
        scenario: Scenario,
        layout: Layout,
        stages: Stages,
        days: Sequence[Day],
        announce: Callable[[str], None],
    ) -> None:
        self.scenario, self.layout, self._runner, self._days = scenario, layout, runner, days
        self.road = build_road(layout, scenario.settings)
        self.failed_checks: list[Outcome] = []
        """Runs of the check that failed under one policy alone."""
        seeds = stages.search_seeds
        if days:  # The days' weights hold only if the search uses every case, so give it fewer.
            cases = len(seeds) // _RUNS_A_CASE
            seeds = seeds[: max(len(days), cases, stages.most_pilots)]
        self._judge = judge = Judge(runner, cases_of(seeds, days))
        started_s = time.monotonic()
        self.pilot = self._pilot(stages)
        pilot_s = time.monotonic() - started_s
        stages = stages.after_pilot(self.runs)
        self.merges = congested_merges(self.road, self.pilot.summaries[NONE])
        exits = has_exit_before(layout, list(self.merges))
        ramps, checks = list(self.merges.values()), len(stages.check_seeds)
        self.search = MergeSearch(judge, self.pilot.outcomes, ramps, exits, checks)
        self.choice: Choice | None = None
        if self.merges:
            left = stages.budget - self.runs
            made = sum(not run.reused for run in self.pilot.outcomes)
            if made and (at_once := runner.processes):
                for line in time_left(pilot_s / math.ceil(made / at_once), left, at_once):
                    announce(line)
            self.choice = self.search.best(stages.search_runs)
        self.appraisal = Appraisal(self.pilot)
        if self.choice:
            self.appraisal = self._explain(self.choice, self._check(self.choice, stages), stages)
        runner.expect(0)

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

    def _pilot(self, stages: Stages) -> Comparison:
        """Run without control, round by round, until a merge congests or the rounds are used up."""
        judge, finished = self._judge, list[Outcome]()
        for seeds in stages.pilot_rounds:
            made = judge.run([Request(NO_CONTROL, judge.cases[seed]) for seed in seeds])
            finished += [outcome for outcome in made if outcome.summary]
            if congested_merges(self.road, [x.summary for x in finished if x.summary]):
                break
        for case in judge.cases.values():  # A day on which every case has failed gets another.
            unseen = {x.day for x in judge.left_out} - {outcome.day for outcome in finished}
            if case.day in unseen and case not in judge.left_out:
                finished += [x for x in judge.run([Request(NO_CONTROL, case)]) if x.summary]
        if not finished or judge.misses_days(finished, among=judge.left_out):
            raise judge.too_many_failures()
        return Comparison(finished)

    def _check(self, choice: Choice, stages: Stages) -> Comparison:
        """Run the choice against no control, on cases that the search has not seen."""
        judge, variant, exhaust = self._judge, choice.variant(), {"measure.co2": True}
        self._runner.expect(stages.runs_after_search + len(stages.check_seeds) * judge.diverted)
        cases = cases_of(stages.check_seeds, self._days)
        made = judge.run(
            [
                Request(x, case, "detail", exhaust)
                if case.seed in stages.detail_seeds
                else Request(x, case)
                for x in (NO_CONTROL, variant)
                for case in cases
            ]
        )
        failed = {run.case for run in made if run.error}
        self.failed_checks = [run for run in made if run.error and run.case not in judge.left_out]
        if len(failed) == len(cases):
            all_finished(made)
        return Comparison([run for run in made if run.case not in failed])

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
            for x in self._runner.run([Request(variant, x, common=roomy) for x in limited])
        }
        kept = self._runner.run(
            [
                Request(variant, run.case, kept=read_trips(run.folder).driven())
                for run in check.runs(NONE)[:keeping]
            ]
        )
        return Appraisal(
            check,
            [x for run in storage_runs if (x := again.get(run.case, run)).summary],
            [run for run in kept if run.summary],
            [seed for seed in check.seeds if seed in stages.detail_seeds],
        )

    def _met_a_limit(self, choice: Choice, run: Outcome) -> bool:
        """Tell whether a ramp's room may have mattered. If not, more would give the same run."""
        assert run.summary
        sharing = self.scenario.settings.policy.get(POLICY, {}).get("coordinate")
        overridden = any(ramp.overridden_share for ramp in run.summary.ramps)
        return overridden or choice.protect_exits or bool(sharing)
