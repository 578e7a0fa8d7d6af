"""Demand from the counts, drivers from the speeds, and a check on days that neither has seen."""

import math
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from sumo_eb.config.load import with_overrides
from sumo_eb.config.scenario import Scenario, scenario_of_copy
from sumo_eb.config.settings import MeasureSettings
from sumo_eb.detectors.comparing.figures import state_figures
from sumo_eb.detectors.comparing.period import demand_factors
from sumo_eb.errors import InputError, some
from sumo_eb.files.folders import discard
from sumo_eb.files.limits import MAX_RUNS, check_limit
from sumo_eb.records.loops import LoopRun
from sumo_eb.records.validation import (
    MatchedDemand,
    MatchedDrivers,
    MatchRecord,
    Validation,
    ValidationDetail,
    write_validation,
)
from sumo_eb.study.execution.outcomes import RUNS_FOLDER
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.matching import saving
from sumo_eb.study.matching.demand import DemandFit
from sumo_eb.study.matching.drivers import DriverFit, Figures
from sumo_eb.study.matching.routes import RouteChoice
from sumo_eb.study.plan.budget import duration_text
from sumo_eb.study.validation.judging import LEAST_DAYS, cautions, figure_detail, judge
from sumo_eb.study.validation.simulated import LoopCase, run_cases, simulated_days
from sumo_eb.study.validation.survey import RoadData, scenario_span
from sumo_eb.study.validation.validate import run_notes, validation_record
from sumo_eb.study.variants import EMPTY_WITHIN_S
from sumo_eb.sumo.scenario.copying import copy_with_traffic
from sumo_eb.sumo.scenario.fleet import Fleet
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.new_demand import copy_with_flows
from sumo_eb.sumo.scenario.own_traffic import own_traffic

DEMAND, DRIVERS = "demand", "drivers"
_LEAST_RUNS = {DEMAND: 2, DRIVERS: 16}
_MOST_CHECKS = 12


def runs_of(budget: int, adjust: Collection[str]) -> tuple[int, int, int]:
    """Divide a budget into the runs of the check before, of the search, and of the check after."""
    least = max(_LEAST_RUNS[part] for part in adjust)
    if isinstance(budget, bool) or not isinstance(budget, int) or budget < least:
        raise InputError(f"budget is {budget!r}; this match takes {least} runs or more")
    check_limit(budget, MAX_RUNS, "runs")
    if DRIVERS not in adjust:
        checks = min(budget // 2, _MOST_CHECKS)
        return checks, 0, checks
    checks = max(budget // 15, 2)
    return checks, budget - 2 * checks, checks


def held_out(days: int) -> list[int]:
    """Return the days that judge the fit: a third, evenly spread, and three if there are six."""
    count = max(days // 3, LEAST_DAYS if days >= 2 * LEAST_DAYS else 1)
    return [math.floor((at + 0.75) * days / count) for at in range(count)] if days > 1 else []


@dataclass
class Matching:
    """One match. Its drafts of the scenario lie among its runs."""

    runner: Runner
    scenario: Scenario
    data: RoadData
    adjust: Collection[str]
    budget: int
    heavy_share: float | None = None
    announce: Callable[[str], None] = lambda line: None
    figures: Figures = state_figures

    def __post_init__(self) -> None:
        table = self.data.table
        kept_out = held_out(len(table.days))
        self._fitted = table.on_days([at for at in range(len(table.days)) if at not in kept_out])
        self._judging = table.on_days(kept_out) if kept_out else table
        self._checks, self._searches, _ = runs_of(self.budget, self.adjust)
        self._seeds = range(1, self._checks + 1)
        self._factors = demand_factors(self._fitted, self._checks)
        self._notes: list[str] = []

    def run(self) -> tuple[Validation, ValidationDetail]:
        """Make the runs, write the matched scenario, and save the answer."""
        data, started_s = self.data, time.monotonic()
        has_traffic = data.own.first_s <= data.own.last_s
        start_s = data.table.begin_s
        if DEMAND not in self.adjust:
            start_s = scenario_span(self.scenario, data.own, data.options.clock_s)[0]
        from_s = data.filled_from_s(start_s)
        draft = self._with_traffic_written_in() if has_traffic else self.scenario
        choice, demand = RouteChoice(Fleet(scenario_config(draft))), None
        if has_traffic:
            before = self._check(draft, routes=True)
            self._announce_time(started_s)
            choice.take_own(data, own_traffic(scenario_config(draft)), before[0])
        if DEMAND in self.adjust:
            draft, demand = self._with_demand(draft, choice)
        if not has_traffic:
            before = self._check(draft)
            self._announce_time(started_s)
        fleet, drivers = Fleet(scenario_config(draft)), None
        usual_collisions = fmean(run.collisions for run in before)
        if DRIVERS in self.adjust:
            measured, main_type = self._fitted.since(from_s), choice.main_type()
            search = DriverFit(
                self.runner, draft, data, measured, fleet, main_type, usual_collisions, self.figures
            )
            drivers = search.fit(
                self._searches, simulated_days(data, before, from_s), self.announce
            )
            best = {x.name: x.after for x in drivers.parameters}
            draft = with_overrides(draft, {"traffic.types": fleet.changes(main_type, best)})
        written = saving.write_matched(draft, self.runner.folder)
        matched = scenario_of_copy(written, self.scenario.settings)
        after = self._check(matched)
        self.runner.expect(0)

        measured = self._judging.since(from_s)
        earlier, judged = (judge(data, measured, runs, self._seeds) for runs in (before, after))
        record = MatchRecord(
            earlier.agreement,
            self._fitted.days,
            len(data.table.days) > 1,
            demand,
            drivers,
            len(self.runner.made),
            saving.write_year(data, self.runner.folder),
            from_network=not has_traffic,
        )
        notes = *cautions(data, judged, start_s), *self._notes, *_driver_notes(drivers)
        notes += tuple(run_notes(after, self._factors))
        found = validation_record(
            self.runner.folder, self.scenario.path, matched, data, judged, notes, record
        )
        tables = {"measured": measured, "before": earlier.simulated, "after": judged.simulated}
        detail = figure_detail(data, tables)
        others = drivers.alternatives if drivers else ()
        types = [fleet.changes(drivers.vehicle_type, values) for values in others if drivers]
        saving.write_matched_settings(self._emptied(matched), found, types)
        write_validation(found, detail, self.runner.folder)
        return found, detail

    def _check(self, scenario: Scenario, *, routes: bool = False) -> list[LoopRun]:
        cases = list(map(LoopCase, self._seeds, self._factors))
        return run_cases(self.runner, scenario, self.data, cases, routes=routes)

    def _with_traffic_written_in(self) -> Scenario:
        settings = self.scenario.settings.model_copy(update={"measure": MeasureSettings()})
        copy, notes = copy_with_traffic(
            replace(self.scenario, settings=settings), self._draft("own")
        )
        self._notes += notes
        return scenario_of_copy(copy, self.scenario.settings)

    def _with_demand(self, draft: Scenario, choice: RouteChoice) -> tuple[Scenario, MatchedDemand]:
        data, config = self.data, scenario_config(draft)
        choice.add_network_routes(data)
        fit = DemandFit(data, self._fitted, choice, self.heavy_share)
        flows, demand = fit.fit()
        self._notes += fit.notes
        if data.own.calibrators:
            self._notes.append(
                f"The calibrator {some(sorted(data.own.calibrators), 3)} forces a flow or a speed, "
                "and so overrules the matched traffic there. It may be better left out."
            )
        if config.is_bare_network:  # A vehicle that waits in a queue must not jump it.
            config = replace(config, options={**config.options, "time-to-teleport": "-1"})
        times_s = [time_s - data.options.clock_s for time_s in demand.times_s]
        folder = self._draft(DEMAND)
        copy = copy_with_flows(config, folder, flows, times_s, choice.kept, choice.fleet.added)
        return scenario_of_copy(copy, self.scenario.settings), demand

    def _draft(self, name: str) -> Path:
        folder = self.runner.folder / RUNS_FOLDER / f"with-{name}-traffic"
        discard(self.runner.folder, f"{RUNS_FOLDER}/{folder.name}")
        return folder

    def _emptied(self, matched: Scenario) -> Scenario:
        """Later runs should count the delay of those who are still on the road at the end."""
        measure = self.scenario.settings.measure
        values = {"measure.empty_within_s": measure.empty_within_s or EMPTY_WITHIN_S}
        if DEMAND not in self.adjust and measure.end_s:
            values["measure.end_s"] = measure.end_s
        return with_overrides(matched, values)

    def _announce_time(self, started_s: float) -> None:
        made, left = self._checks - self.runner.reused, self._searches + self._checks
        if made > 0:
            at_once = min(self.runner.processes or made, made)
            run_s = (time.monotonic() - started_s) / math.ceil(made / at_once)
            left_s = run_s * math.ceil(left / (self.runner.processes or made))
            self.announce(
                f"At this pace, the rest will take about {duration_text(left_s)}. "
                "If you stop it, the same command goes on from there."
            )


def _driver_notes(drivers: MatchedDrivers | None) -> Iterator[str]:
    if drivers and drivers.rejected_for_collisions == drivers.runs:
        yield "All drivers that were tried collided, so the scenario's own are kept."
    elif drivers and (unsettled := [x.name for x in drivers.parameters if x.open]):
        yield f"The data leave the drivers' {' and '.join(unsettled)} open."
